"""Parallel tempering: chains on flattened copies of a density f, which trade places.

The ladder holds inverse temperatures 1 = lam[0] > lam[1] > ... > 0, and rung k samples f to the
power lam[k], which must have a finite integral. On the hot rungs, where lam is small, a chain
can cross the valleys between modes. Swaps carry its points to rung 0, whose draws follow f.

One iteration is `explore` and then `exchange`. Both change the float arrays x and log_f.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from .metropolis import accept


def explore(
    rng: Generator,
    x: ndarray,
    log_f: ndarray,
    lam: ndarray,
    log_density: Callable,
    scale: ndarray,
    data: Any,
) -> ndarray:
    """A random-walk Metropolis step in each coordinate of each rung. Returns which moved.

    Row k of ``x`` is the point at inverse temperature ``lam[k]``, and ``log_f[k]`` is
    ``log_density(x[k], data)``. ``scale[k, j]`` is the sd of its step in coordinate j.
    """
    moved = np.zeros(x.shape, np.bool_)
    for k in range(len(x)):
        for j in range(len(x[k])):
            y = x[k].copy()
            y[j] += scale[k, j] * rng.standard_normal()
            log_f_y = log_density(y, data)
            if accept(rng, lam[k] * (log_f_y - log_f[k])):
                x[k, j], log_f[k], moved[k, j] = y[j], log_f_y, True
    return moved


def exchange(rng: Generator, x: ndarray, log_f: ndarray, lam: ndarray) -> ndarray:
    """Propose that each tempered chain k swap points with k + 1. Returns which pairs did.

    ``x``, ``log_f`` and ``lam`` are as in `explore`. A swap is a Metropolis step on the
    product of all the rungs' densities, in which only two factors change.
    """
    swapped = np.zeros(len(x) - 1, np.bool_)
    for first in 0, 1:  # the pairs (0, 1), (2, 3), ...; and then (1, 2), (3, 4), ...
        for k in range(first, len(x) - 1, 2):
            if accept(rng, (lam[k] - lam[k + 1]) * (log_f[k + 1] - log_f[k])):
                x[k], x[k + 1] = x[k + 1].copy(), x[k].copy()
                log_f[k], log_f[k + 1] = log_f[k + 1], log_f[k]
                swapped[k] = True
    return swapped
