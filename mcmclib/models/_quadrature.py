"""Quadrature for a posterior on the real line, wherever it lies and however narrow it is."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax


def climb(log_density: Callable, guess: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """A point near the mode, and a step to either side of which the density is a bit lower."""
    peak, step = np.asarray(guess), np.ones(np.shape(guess))
    while True:
        left, top, right = (log_density(peak + side * step) for side in (-1, 0, 1))
        uphill = np.select([left > top, right > top], [-1, 1])
        steep = (uphill == 0) & (np.minimum(left, right) < top - 1)
        if not (uphill.any() or steep.any()):
            return peak, step
        peak, step = peak + uphill * step, np.where(steep, step / 2, step)


def concave_grid(log_density: Callable, guess: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Nodes for a density with one mode, and the log of the unnormalised mass at each.

    ``log_density`` acts on each entry of an array. A column of guesses at the mode stands for
    as many densities, and gives a row of nodes for each.
    """
    peak, step = climb(log_density, guess)
    # The trapezium rule, on nodes that spread out. Only the left tail can be very long.
    v, gap = np.linspace(-12, 6, 433, retstep=True)
    nodes = peak + step * np.sinh(v)
    return nodes, log_density(nodes) + np.log(step * np.cosh(v) * gap)


def line_grid(log_density: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Even nodes that cover every mode of a log parameter's density, and their weights."""
    low, high = -600.0, 600.0
    for _ in range(4):
        nodes = np.linspace(low, high, 8001)
        with np.errstate(over="ignore"):
            heights = np.maximum(log_density(nodes), -1e300)
        # Keep every local peak's neighbours in view until the grid is fine enough to judge it.
        hidden = np.pad(np.abs(np.diff(heights, 2)), 1)
        peak = np.pad((heights[1:-1] >= heights[:-2]) & (heights[1:-1] >= heights[2:]), 1)
        kept = np.flatnonzero(heights + peak * hidden >= heights.max() - 200)
        low, high = nodes[np.clip([kept[0] - 1, kept[-1] + 1], 0, len(nodes) - 1)]
    return nodes, softmax(heights)
