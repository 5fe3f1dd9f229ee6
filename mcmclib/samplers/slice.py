"""Slice sampling: draw a height under the density, then a point where it is that high.

The two draws are a Gibbs sampler for the uniform law on the region under the curve, whose
marginal is the target. See the chapter on slice sampling and Hamiltonian Monte Carlo.
"""

from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np

from .. import _validate
from .._engine import Kernel, RunOptions, State, Target, run
from .._errors import SamplingError
from .._trace import Trace
from ._continuous import VectorTarget
from .proposals.base import per_coordinate

MAX_WIDTHS = 100  # the longest interval that stepping out can reach
ENDLESS = "The slice has no end. Check that the density has a finite integral."


def slice_move(height_at: Callable[..., float]) -> Callable[..., float]:
    """Move coordinate j of x in place, and return the log density where it lands."""

    def move(rng: np.random.Generator, x: Any, j: int, log_f: float, w: float, s: State) -> Any:
        origin, level = x[j], log_f - rng.standard_exponential()  # log(U f(x))

        # Step out. The interval, and the limit on its growth, are placed at random.
        left = origin - w * rng.random()
        right = left + w
        to_left = int(MAX_WIDTHS * rng.random())
        to_right = MAX_WIDTHS - 1 - to_left
        while to_left > 0 and height_at(left, x, j, s) >= level:
            left, to_left = left - w, to_left - 1
        while to_right > 0 and height_at(right, x, j, s) >= level:
            right, to_right = right + w, to_right - 1
        if not right - left < 1e300:
            raise SamplingError(ENDLESS)

        # Shrink. Each miss becomes the end of the interval on its side of the origin.
        while True:
            point = left + (right - left) * rng.random()
            log_f = height_at(point, x, j, s)
            if log_f >= level or point == origin:
                return log_f
            left, right = (point, right) if point < origin else (left, point)

    return move


def slice_kernel(target: Target, widths: np.ndarray, learn: bool) -> Kernel:
    """One iteration moves each coordinate in turn."""
    position, log_f, log_density = target.key, target.log_density_key, target.log_density
    width, jump, evaluations = (f"{target.name}:{k}" for k in ("width", "jump", "evaluations"))

    def height_at(value: float, x: Any, j: int, s: State) -> float:
        x[j] = value
        s[evaluations] += 1
        return log_density(x, s)

    move = slice_move(height_at)

    def step(rng: np.random.Generator, s: State) -> None:
        x, s[evaluations] = s[position].copy(), 0
        for j in range(x.size):
            s[log_f] = move(rng, x, j, s[log_f], s[width][j], s)
            s[jump][j] = abs(x[j] - s[position][j])
        s[position] = x

    def tune(rng: np.random.Generator, s: State) -> None:
        # Two uniform points of an interval lie a third of its length apart, on average.
        for j in range(s[width].size):
            s[width][j] += 0.05 * (3 * s[jump][j] - s[width][j])

    kernel = Kernel(
        step,
        entries={width: widths, jump: np.zeros(widths.size), evaluations: 0},
        tune=[tune] if learn else [],
        stats=[evaluations],
        rates=[evaluations],
        tuning=[width],
    )
    return target.complete(kernel)


def slice_sample(
    log_density: Callable[..., float],
    start: Any,
    *,
    width: Any = None,
    data: Mapping[str, Any] | None = None,
    **options: Unpack[RunOptions],
) -> Trace:
    """Sample a continuous density, known up to a constant, by slice sampling.

    Each coordinate moves in turn, by stepping out and shrinking. Nothing is rejected, and a
    poor ``width`` costs evaluations rather than effective draws, unless it is under a
    hundredth of the slice or the target has separate modes.

    Parameters
    ----------
    log_density, start, data
        As for `metropolis`.
    width
        The length of each step out: one number, or one for each coordinate. By default it
        is learned in warm-up.
    **options
        See `RunOptions`.

    Returns
    -------
    Trace
        ``stats["evaluations"]`` counts the calls of ``log_density`` in each kept iteration,
        ``rates["evaluations"]`` is their average, and ``tuning["width"]`` has the widths.
    """
    target = VectorTarget(log_density, start, data)
    given = _validate.positive_array("width", 1.0 if width is None else width, ndim=None)
    widths = per_coordinate("width", given, target.start, None)
    kernel = slice_kernel(target, widths, learn=width is None)
    return run(kernel, target.starts, target.data, options)
