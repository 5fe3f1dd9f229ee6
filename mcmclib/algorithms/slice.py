"""Slice sampling: draw a height under the density f, then a point where f is that high.

The two draws are a Gibbs sampler for the uniform law on the region under the curve of f, and
under that law the point has density f. The points at which f reaches the height form the
slice. Its ends are unknown, so an interval steps out until both ends are outside the slice,
and then shrinks until a uniform draw from it lands inside. It may miss a piece of the slice,
but still leaves the uniform law unchanged. For a vector, take a step in each coordinate.
"""

from collections.abc import Callable
from typing import Any

from numpy.random import Generator

MAX_WIDTHS = 100  # stepping out stops when the interval is this many widths long


def slice_step(
    rng: Generator, x: float, log_f: float, log_density: Callable, width: float, data: Any
) -> tuple[float, float]:
    """A slice step from the number x, where the log density is log_f. Returns (x, log_f).

    ``log_density(y, data)`` returns log f(y), and ``width`` is a guess at the slice's length.
    """
    level = log_f - rng.standard_exponential()  # the log of a uniform height in (0, f(x))

    # Step out. Placing the interval and the limit on its growth at random makes this interval
    # as likely from any other point of the slice within it as from x.
    left = x - width * rng.random()
    right = left + width
    steps_left = int(MAX_WIDTHS * rng.random())
    steps_right = MAX_WIDTHS - 1 - steps_left
    while steps_left > 0 and log_density(left, data) >= level:
        left, steps_left = left - width, steps_left - 1
    while steps_right > 0 and log_density(right, data) >= level:
        right, steps_right = right + width, steps_right - 1

    # Shrink. Each miss becomes the end of the interval on its side of x.
    while True:
        y = left + (right - left) * rng.random()
        log_f_y = log_density(y, data)
        if log_f_y >= level or y == x:  # y is x once the interval has shrunk to nothing
            return y, log_f_y
        left, right = (y, right) if y < x else (left, y)
