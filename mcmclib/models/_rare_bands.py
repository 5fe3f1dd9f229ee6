"""A jump between the modes of `SparseMultinomial`. See the chapter on collapsing.

A labelling is a *band* if its rare categories are just those whose counts lie between two
limits. The likeliest labellings are bands or near them, and bands are few enough to list.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from .._engine import State

MAX_LEVELS = 64


def list_bands(
    y: np.ndarray, own: np.ndarray, log_posterior: Callable[..., np.ndarray]
) -> State:
    """Each category's level, which is the rank of its count; and a row for each band, with
    its lowest level, its highest, and its cumulative probability among the bands."""
    distinct, levels = np.unique(y, return_inverse=True)
    number = min(len(distinct), MAX_LEVELS)
    levels = levels * number // len(distinct)
    low, high = np.triu_indices(number)
    proper = high - low < number - 1  # something must be left to be abundant
    low, high = low[proper], high[proper]
    running = (np.append(0, np.bincount(levels, v).cumsum()) for v in (None, y, own))
    logs = log_posterior(*(sums[-1] - sums[high + 1] + sums[low] for sums in running))
    cumulative = softmax(logs).cumsum() if number > 1 else logs
    return {"levels": levels, "bands": np.column_stack([low, high, cumulative])}


def jump_between_bands(rng: np.random.Generator, s: State) -> np.ndarray:
    """If z is a band, draw it afresh from the posterior restricted to bands."""
    z, levels, bands = s["z"], s["levels"], s["bands"]
    rare = levels[z == 0]
    between = (rare.min() <= levels) & (levels <= rare.max())
    if between.sum() > rare.size:  # an abundant category lies among the rare ones
        return z
    low, high, _ = bands[np.searchsorted(bands[:-1, 2], rng.random())]
    return ((levels < low) | (high < levels)).astype(np.int64)
