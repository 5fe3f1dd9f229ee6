"""Sequential Monte Carlo: carry a cloud of particles from the prior to the posterior.

The targets are prior x likelihood^lambda, as lambda climbs from 0 to 1. Each stage weights,
resamples and moves the particles, and the mean weights multiply to give the marginal
likelihood. See the chapter on many modes.
"""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .. import _validate
from .._engine import Kernel, LogDensity, State
from ._smc_model import CARRIED, Model, spread
from ._smc_run import Runs, SMCResult
from .metropolis import metropolis_hastings
from .resampling import Scheme, normalised, scheme_named, weight_ess

__all__ = ["SMCResult", "smc"]

SHORTEST_LOG_STEP = -745  # the log of the smallest float


def next_step(log_likelihood: np.ndarray, room: float, ess_fraction: float) -> float:
    """The longest step in lambda, up to ``room``, whose weights keep this share of the ESS."""
    from scipy.optimize import brentq

    possible = log_likelihood[log_likelihood > -math.inf]  # the rest die at any step

    def surplus(log_step: float) -> float:
        weights, _ = normalised(math.exp(log_step) * possible)
        return weight_ess(weights) / possible.size - ess_fraction

    if surplus(math.log(room)) >= 0:
        return room
    return math.exp(brentq(surplus, SHORTEST_LOG_STEP, math.log(room)))


def weight_and_resample(
    rng: np.random.Generator, s: State, resample: Scheme, ess_fraction: float
) -> None:
    """Raise lambda, and let the particles that suit the new target multiply."""
    room = 1 - s[":lambda"]
    step = next_step(s[":log_likelihood"], room, ess_fraction)
    weights, log_mean_weight = normalised(step * s[":log_likelihood"])
    s[":lambda"] = 1.0 if step == room else s[":lambda"] + step
    s[":log_evidence"] += log_mean_weight
    s[":ess"] = weight_ess(weights)
    chosen = resample(rng, weights, weights.size)
    for key in CARRIED:  # the particles, their log priors and their log-likelihoods
        s[key] = s[key][chosen]
    s[":factor"] = spread(s[":particles"], s[":factor"])  # of the cloud's covariance


def move_kernel(log_prior: LogDensity, log_likelihood: LogDensity) -> Kernel:
    """One iteration gives every particle a random-walk step, shaped like the cloud."""

    def tempered(x: np.ndarray, s: State) -> float:
        s[":new_prior"] = log_prior(x, s)
        if s[":new_prior"] == -math.inf:  # where the likelihood may not be defined
            return -math.inf
        s[":new_likelihood"] = log_likelihood(x, s)
        return s[":new_prior"] + s[":lambda"] * s[":new_likelihood"]

    def propose(rng: np.random.Generator, x: np.ndarray, s: State) -> Any:
        return x + s[":scale"] * np.dot(s[":factor"], rng.standard_normal(x.size)), 0.0

    attempt = metropolis_hastings(tempered, propose)

    def step(rng: np.random.Generator, s: State) -> None:
        x, prior, likelihood, moved = s[":particles"], s[":log_prior"], s[":log_likelihood"], 0
        for i in range(len(x)):
            proposed, _, accepted = attempt(
                rng, x[i], prior[i] + s[":lambda"] * likelihood[i], s
            )
            if accepted:
                for j in range(proposed.size):
                    x[i, j] = proposed[j]
                prior[i], likelihood[i] = s[":new_prior"], s[":new_likelihood"]
                moved += 1
        s[":acceptance"] = moved / len(x)
        # Tune the step, for a cloud with several modes is far wider than any one of them.
        s[":scale"] *= math.exp(2 * (s[":acceptance"] - s[":wanted"]))

    changed = (*CARRIED, ":scale", ":acceptance")
    return Kernel(step, {":new_prior": 0.0, ":new_likelihood": 0.0}, stats=changed)


def smc(
    log_likelihood: Callable[..., float],
    log_prior: Callable[..., float],
    draw_prior: Callable[[np.random.Generator], Any],
    *,
    particles: int = 500,
    runs: int = 10,
    moves: int | None = None,
    ess_fraction: float = 0.5,
    resampling: str = "systematic",
    data: Mapping[str, Any] | None = None,
    seed: _validate.Seed = None,
    progress: bool | None = None,
    compile: bool = False,
    executor: Executor | None = None,
) -> SMCResult:
    """Sample a posterior, and estimate its marginal likelihood, by adaptive tempering.

    Parameters
    ----------
    log_likelihood, log_prior
        Functions of one point, called as in `metropolis`. The evidence is right only if
        the likelihood has all its constants; the prior needs none.
    draw_prior
        ``draw_prior(rng)`` returns one draw from the prior: a number, a vector or a dict.
        The variables are continuous. This function is never compiled.
    particles
        The number in each run. Tuning on the particles biases the result by an amount that
        shrinks as they grow: with many parameters, check that doubling them changes nothing.
    runs
        Independent runs, at least 2, whose spread gives the standard errors.
    moves
        Metropolis steps for each particle at each stage. The default is 5 + 5d for d
        coordinates.
    ess_fraction
        The share of the particles that each stage's weights are worth. Nearer 1 gives more
        and gentler stages.
    resampling
        As in `sir`.
    data
        Constants for the densities, which are then called as ``log_prior(x, data)``.
    seed, progress, compile, executor
        See `RunOptions`. The runs take the place of chains.

    Notes
    -----
    If an error or Ctrl-C stops the runs after the prior has been drawn, ``error.partial``
    (in a notebook, ``sys.last_value.partial``) is an `SMCResult` with each run's particles
    after its last whole stage. They follow the tempered target that ``history`` shows that
    run to have reached, or the prior if it has no row there, and not yet the posterior.
    """
    ess_fraction = _validate.probability("ess_fraction", ess_fraction)
    resample, (rng,) = scheme_named(resampling), _validate.generators(seed, 1)
    model = Model(log_likelihood, log_prior, draw_prior, data, rng)
    kernel = move_kernel(model.log_prior, model.log_likelihood)

    all_runs = Runs(model, rng, particles, runs, moves, compile, executor)  # from the prior
    with all_runs.watched(progress):
        while clouds := all_runs.unfinished():
            for cloud in clouds:
                weight_and_resample(rng, cloud, resample, ess_fraction)
            all_runs.move(clouds, kernel)
    return all_runs.result()
