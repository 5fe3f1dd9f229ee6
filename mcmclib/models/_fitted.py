"""An independence sampler fitted to a posterior's peak. See the chapter on three proposals."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import expit, log_expit

from .._engine import State
from .._trace import Trace
from ..samplers.metropolis import metropolis
from ..samplers.proposals.independence import Independence
from ._quadrature import climb

FREEDOM = 5  # of the t proposal: few, so that its tails are heavier than the target's


def run_fitted(
    log_density: Callable[[State], float],
    starts: list[State],
    transform: str,
    data: State,
    options: Any,
) -> Trace:
    """Sample one variable, whose ``"log"`` or ``"logit"`` u must have a single mode."""
    (name,) = starts[0]

    def log_f(u: float) -> float:  # with the Jacobian
        if transform == "log":
            return log_density(data | {name: math.exp(u)}) + u
        return log_density(data | {name: expit(u)}) + log_expit(u) + log_expit(-u)

    # The parabola through three points near the peak is the log of a normal density.
    peak, step = climb(np.vectorize(log_f), 0.0)
    left, top, right = (log_f(peak + side * step) for side in (-1, 0, 1))
    bend = 2 * top - left - right
    centre, scale = peak + step * (right - left) / (2 * bend), step / math.sqrt(bend)
    proposal = Independence(stats.t(FREEDOM, centre, scale))
    return metropolis(log_density, starts, proposal, transform=transform, data=data, **options)
