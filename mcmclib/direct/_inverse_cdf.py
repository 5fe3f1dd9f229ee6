"""Draws whose distribution function can be inverted by hand."""

import math

import numpy as np

from .._errors import ArgumentError


def truncated_exponential(rng: np.random.Generator, rate: float, upper: float) -> float:
    """Exp(rate), given that it is below ``upper``, by the inverse CDF.

    A rate of 0 gives the uniform distribution on (0, upper).
    """
    if not (0 <= rate < math.inf and 0 < upper < math.inf):
        message = "rate is {} and upper is {}. Give a finite rate >= 0 and upper > 0."
        raise ArgumentError(message, rate, upper)
    u = rng.random()
    if rate * upper < 1e-17:  # flat, to the last digit of a float
        return u * upper
    return -math.log1p(u * math.expm1(-rate * upper)) / rate


def mono(rng: np.random.Generator, a: float, b: float) -> float:
    """Mono(a, b), with density proportional to x^(a - 1) on (0, b).

    Its reciprocal is Pareto, with shape ``a`` and least value ``1 / b``.
    """
    if not (0 < a < math.inf and 0 < b < math.inf):
        raise ArgumentError("a is {} and b is {}. Both must be finite and above 0.", a, b)
    return b * rng.random() ** (1 / a)
