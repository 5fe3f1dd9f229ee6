"""Metropolis-Hastings: a Markov chain that keeps to a density f, known up to a constant.

From the point x, draw a proposal y from a density q(y | x). Move to y with probability
min(1, R), and otherwise stay at x, which then counts as a draw again. Here

    R = f(y) q(x | y) / (f(x) q(y | x)).

The constant in f cancels. The ratio of the q's, the Hastings term, is 1 if q is symmetric.
If the proposals can lead wherever f is positive, the draws follow f in the long run.
"""

import math
from collections.abc import Callable
from typing import Any

from numpy.random import Generator


def accept(rng: Generator, log_ratio: float) -> bool:
    """True with probability min(1, R), given log R. A log R of NaN gives False."""
    return -rng.standard_exponential() < log_ratio  # the left side is log U, for a uniform U


def metropolis_step(
    rng: Generator, x: Any, log_f: float, log_density: Callable, propose: Callable, data: Any
) -> tuple[Any, float, bool]:
    """A Metropolis-Hastings step from x, where log f is log_f. Returns (x, log_f, accepted).

    ``log_density(y, data)`` returns log f(y), and ``propose(rng, x, data)`` returns a new y and
    the log Hastings term, log q(x | y) - log q(y | x). ``data`` is only handed on to them.
    """
    y, log_hastings = propose(rng, x, data)
    if log_hastings == -math.inf:  # y cannot lead back to x, so R is 0 whatever f(y) is
        return x, log_f, False
    log_f_y = log_density(y, data)
    if accept(rng, log_f_y - log_f + log_hastings):
        return y, log_f_y, True
    return x, log_f, False
