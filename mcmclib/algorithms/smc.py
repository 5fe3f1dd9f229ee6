"""Sequential Monte Carlo: carry a cloud of points, the particles, from prior to posterior.

The targets are prior x likelihood^lam, as lam climbs from 0 to 1. Begin with draws from the
prior, and repeat these stages until lam is 1:

1. `smc_reweight`: raise lam, and weight each particle by the new target over the old.
2. Resample the particles, with their log densities, by weight: the heavy ones are copied.
3. `smc_move`, several times: part the copies by Metropolis steps on the new target.

The product of the stages' mean weights estimates the marginal likelihood.
"""

import math
from collections.abc import Callable
from typing import Any

from numpy import ndarray
from numpy.random import Generator
from scipy.optimize import brentq

from .importance import normalise, weight_ess
from .metropolis import accept

LOG_TINIEST = -745  # the log of the smallest positive float


def spare_ess(log_rise: float, log_l: ndarray, ess_fraction: float) -> float:
    """The weights' ESS as a share, less ess_fraction, if lam rises by exp(log_rise)."""
    weights, _ = normalise(math.exp(log_rise) * log_l)
    return weight_ess(weights) / log_l.size - ess_fraction


def smc_reweight(
    log_l: ndarray, lam: float, ess_fraction: float
) -> tuple[float, ndarray, float]:
    """Raise lam as far as the weights allow. Returns (lam, weights, the log mean weight).

    ``log_l`` holds the particles' log-likelihoods. The weights' effective sample size (ESS),
    1 / sum(w^2), may fall to ``ess_fraction`` of the particles whose likelihood is not 0.
    """
    possible = log_l[log_l > -math.inf]  # the rest get no weight, however small the rise
    rise, new_lam = 1 - lam, 1.0
    if spare_ess(math.log(rise), possible, ess_fraction) < 0:
        # Find where the spare ESS is 0, on the log scale because the rise may be tiny.
        root = brentq(spare_ess, LOG_TINIEST, math.log(rise), args=(possible, ess_fraction))
        rise = math.exp(root)
        new_lam = lam + rise
    weights, log_mean_weight = normalise(rise * log_l)  # each is likelihood^rise
    return new_lam, weights, log_mean_weight


def smc_move(
    rng: Generator,
    x: ndarray,
    log_p: ndarray,
    log_l: ndarray,
    lam: float,
    log_prior: Callable,
    log_likelihood: Callable,
    scale: float,
    factor: ndarray,
    data: Any,
) -> float:
    """A random-walk Metropolis step for each particle, in place. Returns the share accepted.

    Row i of ``x`` is a particle, where ``log_prior(x[i], data)`` is ``log_p[i]`` and
    ``log_likelihood(x[i], data)`` is ``log_l[i]``. A step is ``scale`` times a normal vector
    shaped like the cloud: ``factor`` is a Cholesky factor of the particles' covariance.
    """
    accepted = 0
    for i in range(len(x)):
        y = x[i] + scale * (factor @ rng.standard_normal(len(factor)))
        log_p_y = log_prior(y, data)
        # Where the prior is 0, the likelihood may not even be defined.
        log_l_y = log_likelihood(y, data) if log_p_y > -math.inf else -math.inf
        if accept(rng, (log_p_y - log_p[i]) + lam * (log_l_y - log_l[i])):
            x[i], log_p[i], log_l[i] = y, log_p_y, log_l_y
            accepted += 1
    return accepted / len(x)
