"""Rejection sampling. See the chapter on direct sampling."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import ArgumentError


def rejection(
    rng: np.random.Generator,
    log_density: Callable[[Any], float],
    propose: Callable[[np.random.Generator], Any],
    log_envelope: Callable[[Any], float],
    max_tries: int = 100_000,
) -> tuple[Any, int]:
    """One exact draw from a density, and the number of proposals that it took.

    Parameters
    ----------
    rng
        The source of randomness.
    log_density
        The log of the target density, up to a constant.
    propose
        ``propose(rng)`` returns one draw from a density g.
    log_envelope
        The log of M g, where the constant M lifts it above the target everywhere.
    max_tries
        How many proposals to make before giving up.

    Raises
    ------
    ValueError
        If a proposal lands where the envelope is below the target, or none is accepted.
        A gap in the envelope where no proposal lands cannot be noticed.
    """
    for tries in range(1, max_tries + 1):
        x = propose(rng)
        log_accept = log_density(x) - log_envelope(x)
        if not log_accept <= 1e-9:  # room for rounding, where the two curves touch
            message = "log_density - log_envelope is {} at {}. Make it 0 or less everywhere."
            raise ArgumentError(message, log_accept, x)
        if -rng.standard_exponential() < log_accept:  # the log of a uniform draw
            return x, tries
    message = "Nothing was accepted in max_tries={} proposals. Find a closer envelope."
    raise ArgumentError(message, max_tries)
