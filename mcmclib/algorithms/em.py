"""The EM algorithm: maximise a likelihood that would be simple if no data were missing.

The E step averages the complete-data log-likelihood over the missing data, given the observed
data and the present parameters theta. Usually that needs only a few expectations, such as an
expected count. The M step finds the theta that maximises the average. No iteration lowers the
likelihood of the observed data, but the peak that is reached may be only a local one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator


def em_step(theta: Any, e_step: Callable, m_step: Callable, data: Any) -> Any:
    """One iteration: the expectations at theta, and then the theta that is best given them."""
    expectations = e_step(theta, data)
    return m_step(expectations, data)


def monte_carlo_em_step(
    rng: Generator, theta: Any, draws: int, e_step: Callable, m_step: Callable, data: Any
) -> Any:
    """One iteration whose expectations are averages over draws of the missing data.

    Their noise may lower the likelihood, so raise ``draws`` as theta settles.
    """
    averages = e_step(rng, theta, draws, data)
    return m_step(averages, data)


def em_iterate(
    theta: Any, step: Callable, tolerance: float, max_iterations: int
) -> tuple[Any, bool]:
    """Repeat ``theta = step(theta)`` until no entry moves. Returns (theta, converged).

    ``theta`` is a number or an array, and ``step`` makes one `em_step`. A move is measured
    against the entry's size, or against 0.001 for an entry near 0.
    """
    for _ in range(max_iterations):
        old, theta = theta, step(theta)
        if np.all(np.abs(theta - old) <= tolerance * (np.abs(theta) + 0.001)):
            return theta, True
    return theta, False
