"""The gamma and Poisson above a bound, by rejection: a few tries, wherever the bound is."""

import math

import numpy as np

from .._errors import ArgumentError
from ._inverse_cdf import truncated_exponential


def truncated_gamma(rng: np.random.Generator, shape: float, rate: float, lower: float) -> float:
    """Gamma(shape, rate), given that it is above ``lower``.

    The draw is exact for every shape, and however far into the tail ``lower`` lies.
    """
    if not (0 < shape < math.inf and 0 < rate < math.inf and 0 <= lower < math.inf):
        message = "shape is {}, rate is {}, lower is {}. Give finite numbers > 0 (lower >= 0)."
        raise ArgumentError(message, shape, rate, lower)
    bound = float(rate) * lower  # where a Gamma(shape, 1) draw is cut
    if bound > max(shape, 1):
        return lower + _gamma_excess(rng, shape, bound) / rate
    if shape < 1 and lower > 0:
        log_bound = math.log(rate) + math.log(lower)
        return max(lower, _gamma_near_zero(rng, shape, log_bound) / rate)
    while True:  # over a third of all draws clear a bound that is below the mean
        x = rng.standard_gamma(shape)
        if x >= bound:
            return max(lower, x / rate)


def _gamma_excess(rng: np.random.Generator, shape: float, bound: float) -> float:
    """How far a Gamma(shape, 1) draw passes a high bound, under an exponential envelope."""
    gap = 1 - shape / bound
    scale = 2 / (gap + math.sqrt(gap * gap + 4 / bound))  # the best, for shape >= 1
    while True:
        if shape >= 1:
            excess = scale * rng.standard_exponential()
            w = (excess - scale) / (bound + scale)  # the envelope touches where w = 0
            log_accept = (shape - 1) * (math.log1p(w) - w)
        else:
            excess = rng.standard_exponential()
            log_accept = (shape - 1) * math.log1p(excess / bound)
        if -rng.standard_exponential() <= log_accept:
            return excess


def _gamma_near_zero(rng: np.random.Generator, shape: float, log_bound: float) -> float:
    """Gamma(shape < 1, 1) above a bound below 1, under x^(shape - 1) to 1 and e^-x beyond."""
    near_area, far_area = -math.expm1(shape * log_bound) / shape, 1 / math.e
    while True:
        if rng.random() * (near_area + far_area) < near_area:
            x = math.exp(-truncated_exponential(rng, shape, -log_bound))
            log_accept = -x
        else:
            x = 1 + rng.standard_exponential()
            log_accept = (shape - 1) * math.log(x)
        if -rng.standard_exponential() <= log_accept:
            return x


def truncated_poisson(rng: np.random.Generator, rate: float, lower: int) -> int:
    """Poisson(rate), given that it is ``lower`` or more.

    The draw is exact however far into the tail ``lower`` lies. A rate of 0 gives ``lower``.
    """
    if not (0 <= rate <= 1e18 and 0 <= lower <= 1e18 and lower % 1 == 0):
        message = "rate is {} and lower is {}. Keep both from 0 to 1e18, and lower whole."
        raise ArgumentError(message, rate, lower)
    if lower - rate <= math.sqrt(rate):
        while True:  # over a seventh of all draws clear such a bound
            count = rng.poisson(rate)
            if count >= lower:
                return count
    # Count a Poisson process on (0, 1). Event number `lower` comes at a time exp(-y),
    # drawn by rejection, and the events in the time left over are an ordinary Poisson.
    while True:
        y = rng.standard_exponential() / (lower - rate)
        time_left = -math.expm1(-y)
        if -rng.standard_exponential() <= rate * (time_left - y):
            return int(lower) + rng.poisson(rate * time_left)
