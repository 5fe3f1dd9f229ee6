"""A rectangle of the plane, and a log density over it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate
from ..diagnostics._chains import Floats

CONTOURS = [-8, -4.5, -2, -0.5]  # a normal's log density at 4, 3, 2 and 1 sds from its peak


def view_of(limits: ArrayLike | None, points: Floats) -> Floats:
    """[(left, right), (bottom, top)]: as given, or else with room for all the points."""
    if limits is None:
        low, high = points.min(axis=0), points.max(axis=0)
        size = np.where(low == 0, 1.0, np.abs(low))  # for a coordinate that has not moved
        margin = np.where(high - low > 1e-12 * np.abs(low), 0.1 * (high - low), size)
        return np.column_stack([low - margin, high + margin])
    view = _validate.array("limits", limits, ndim=None)
    if view.shape != (2, 2) or np.any(view[:, 0] >= view[:, 1]):
        raise _validate.refusal("limits", limits, "Pass [(left, right), (bottom, top)].")
    return view


def below_peak(
    log_density: Callable[[Any], float], view: Floats, size: int
) -> tuple[Floats, Floats, Any]:
    """A grid's xs and ys, and the log density less its highest, masked where not finite."""
    _validate.functions(log_density=log_density)
    xs, ys = np.linspace(view[:, 0], view[:, 1], size).T
    points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    with np.errstate(all="ignore"):  # the view may reach outside the support
        heights = _validate.as_floats("log_density(point)", [log_density(x) for x in points])
    if heights.size != len(points) or not np.isfinite(heights).any():
        raise ValueError(
            f"log_density({points[0].tolist()}) is {_validate.shown(heights[0])}. It must "
            "return one number for each point, and be finite somewhere in view."
        )
    surface = np.ma.masked_invalid(heights.reshape(size, size))
    return xs, ys, surface - surface.max()
