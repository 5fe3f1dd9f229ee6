"""Resampling: turn weighted points into unweighted ones, by copying the heavy points.

Each scheme takes weights that sum to 1, and returns ``size`` indices among which i appears
size * weights[i] times on average. The schemes differ in how far the count strays from that,
which is the noise that resampling adds; the multinomial scheme usually adds the most.
Importance sampling followed by any of them is sampling importance resampling, or SIR.
"""

import numpy as np
from numpy import ndarray
from numpy.random import Generator


def inverse_cdf(weights: ndarray, uniforms: ndarray) -> ndarray:
    """Lay the weights end to end on (0, 1], and find the one under each uniform."""
    ends = np.cumsum(weights)
    return np.searchsorted(ends / ends[-1], uniforms)


def resample_multinomial(rng: Generator, weights: ndarray, size: int) -> ndarray:
    """Indices drawn by weight, from independent uniforms."""
    return inverse_cdf(weights, 1 - rng.random(size))


def resample_stratified(rng: Generator, weights: ndarray, size: int) -> ndarray:
    """Indices drawn by weight, from one uniform in each of ``size`` equal strips of (0, 1]."""
    return inverse_cdf(weights, (np.arange(1, size + 1) - rng.random(size)) / size)


def resample_systematic(rng: Generator, weights: ndarray, size: int) -> ndarray:
    """Indices drawn by weight, from the same random place in each of ``size`` equal strips."""
    return inverse_cdf(weights, (np.arange(1, size + 1) - rng.random()) / size)


def resample_residual(rng: Generator, weights: ndarray, size: int) -> ndarray:
    """The whole part of each index's expected count for certain, and the rest at random."""
    whole = (size * weights + 1e-9).astype(int)  # 49 * (1 / 49) is just under 1
    certain = np.repeat(np.arange(weights.size), whole)
    if certain.size == size:
        return certain
    left_over = np.maximum(size * weights - whole, 0)
    return np.concatenate([certain, resample_multinomial(rng, left_over, size - certain.size)])
