"""One run of a sampler, checked, as an Animation is to show it."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate
from ..diagnostics._chains import Floats
from ..plots._view import view_of


class Scene:
    """A run to be played by an `Animation`: points that move, beside a histogram that grows.

    ``points`` has a row for the start, and then one for each step. So has every other argument
    that changes with the step. The start's proposal and flag are ignored, so the arrays of
    one chain of a `Trace` can be passed as they are.

    Parameters
    ----------
    points
        Shape (rows, 2) for one chain, or (rows, N, 2) for N points that move together.
    proposals
        For one chain, each step's proposed point, or the path of points that led to it.
        A point that is not finite is a gap in its path.
    accepted
        Whether each step was accepted, or the share of its proposals that were; NaN for a
        step that proposed nothing. It gives the running acceptance rate.
    weights, parents
        Shape (rows, N): each point's weight, and which point of the row before it came from.
    joined
        Join the N points in order, as a closed tour.
    trail
        The number of steps for which a point's track stays in view.
    values
        What the second panel shows; by default the first coordinate. One value a row is added
        to the histogram, unless it is NaN. N values a row are a weighted sample of their own.
    exact
        Their exact density: a function of an array, or ``(grid, heights)``, where heights may
        have a row for each row. If it is one number, such as a known optimum, the panel
        instead plots the values against time, with a line at that number.
    log_density, lines
        What lies underneath: contours as in `mcmclib.plots.path`, and arrays of points to be
        joined, which are shaded if closed.
    limits, labels
        ``(low, high)`` and a name for each coordinate, and then, if you wish, for ``values``.
        The label "" hides an axis.
    times, unit
        The time at each row, such as the evaluations so far, and the name of its unit.
    notes
        A sentence for the read-out, or one for each row.
    """

    def __init__(
        self,
        points: ArrayLike,
        *,
        proposals: Any = None,
        accepted: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        parents: ArrayLike | None = None,
        joined: bool = False,
        trail: int = 20,
        values: ArrayLike | None = None,
        exact: Any = None,
        log_density: Callable[[Any], float] | None = None,
        lines: Sequence[ArrayLike] = (),
        limits: ArrayLike | None = None,
        labels: Sequence[str] = ("x", "y"),
        times: ArrayLike | None = None,
        unit: str = "Step",
        notes: str | Sequence[str] = "",
    ) -> None:
        given = _validate.array("points", points, ndim=None)
        if given.ndim not in (2, 3) or given.shape[-1] != 2 or len(given) < 2:
            raise ValueError(
                f"points has shape {given.shape}. Pass (rows, 2) for one chain, or (rows, N, "
                "2) for N points, with a row for the start and one for each step."
            )
        rows = len(given)
        self._points = given.reshape(rows, -1, 2)
        crowd = self._points.shape[:2]
        ranges = None if limits is None else _limits(limits)
        self._view = view_of(None, given.reshape(-1, 2)) if ranges is None else ranges[:2]
        self._proposals = None if proposals is None else _paths(proposals, crowd)
        self._accepted = None if accepted is None else _shares(accepted, rows)
        self._weights = None if weights is None else _weights(weights, crowd)
        self._parents = None if parents is None else _parents(parents, crowd)
        self._joined, self._trail = bool(joined), _validate.whole("trail", trail)

        chosen = given[..., 0] if values is None else values
        self._values = _shaped("values", chosen, (rows,), crowd)
        self._level = None
        if isinstance(exact, numbers.Real):
            self._level, exact = _validate.number("exact", exact), None
            _validate.array("values", self._values)  # one finite number a row
        if ranges is not None and len(ranges) == 3:
            self._span = ranges[2]
        elif values is None and self._level is None:
            self._span = self._view[0]
        else:
            self._span = _span(self._values, self._level)
        self._exact = None if exact is None else _density(exact, self._span, rows)

        self._log_density = log_density
        self._lines = [_path("each of lines", line) for line in lines]
        self._labels = _texts("labels", labels, 2, 3)
        self._times = np.arange(float(rows)) if times is None else _times(times, rows)
        self._unit = str(unit)
        self._notes = [notes] if isinstance(notes, str) else _texts("notes", notes, rows)


def _shaped(name: str, values: Any, *shapes: tuple[int, ...]) -> Floats:
    array = _validate.as_floats(name, values)
    if array.shape not in shapes:
        raise ValueError(
            f"{name} has shape {array.shape}. Pass {' or '.join(map(str, shapes))}: like "
            "points, it has a row for the start and one for each step."
        )
    return array


def _path(name: str, points: Any) -> Floats:
    path = _validate.as_floats(name, points)
    if path.size and (path.ndim not in (1, 2) or path.shape[-1] != 2):
        raise _validate.refusal(name, points, "Pass a point [x, y], or a list of them.")
    return path.reshape(-1, 2)


def _paths(proposals: Any, crowd: tuple[int, ...]) -> list[Floats]:
    if crowd[1] > 1:
        raise ValueError(f"proposals are for one chain, but points has {crowd[1]} in a row.")
    if not hasattr(proposals, "__len__") or len(proposals) != crowd[0]:
        mend = f"Pass a point or a path for each of the {crowd[0]} rows of points."
        raise _validate.refusal("proposals", proposals, mend)
    return [_path("each of proposals", path) for path in proposals]


def _shares(accepted: Any, rows: int) -> Floats:
    shares = _shaped("accepted", accepted, (rows,))
    inside = np.isnan(shares) | ((shares >= 0) & (shares <= 1))
    _validate.require("accepted", shares, inside, "Pass True, False or a share from 0 to 1.")
    return shares


def _weights(weights: Any, crowd: tuple[int, ...]) -> Floats:
    array = _shaped("weights", weights, crowd)
    usable = np.isfinite(array) & (array >= 0) & array.any(axis=1, keepdims=True)
    mend = "Pass weights, and not their logs, with one or more above 0 in each row."
    _validate.require("weights", array, usable, mend)
    array /= array.max(axis=1, keepdims=True)  # so that their sum cannot overflow
    return array / array.mean(axis=1, keepdims=True)


def _parents(parents: Any, crowd: tuple[int, ...]) -> np.ndarray:
    array = _shaped("parents", parents, crowd)
    mend = f"Pass whole numbers from 0 to {crowd[1] - 1}."
    _validate.require("parents", array, np.isin(array, np.arange(crowd[1])), mend)
    return array.astype(int)


def _limits(limits: ArrayLike) -> Floats:
    ranges = _validate.array("limits", limits, ndim=None)
    if ranges.shape not in ((2, 2), (3, 2)) or np.any(ranges[:, 0] >= ranges[:, 1]):
        raise _validate.refusal("limits", limits, "Pass 2 or 3 pairs (low, high).")
    return ranges


def _span(values: Floats, level: float | None) -> Floats:
    finite = np.append(values[np.isfinite(values)], [] if level is None else level)
    if not finite.size:
        raise _validate.refusal("values", values, "At least one must be a finite number.")
    return view_of(None, finite[:, None])[0]


def _density(exact: Any, span: Floats, rows: int) -> tuple[Floats, Floats]:
    """A grid, and one row of heights or one for each row."""
    if callable(exact):
        grid = np.linspace(span[0], span[1], 241)
        exact = grid, exact(grid)
    if not isinstance(exact, tuple | list) or len(exact) != 2:
        raise _validate.refusal("exact", exact, "Pass a density, (grid, heights) or a number.")
    grid = _validate.array("exact's grid", exact[0], min_size=2)
    _validate.require("exact's grid", grid[1:], np.diff(grid) > 0, "The grid must rise.")
    heights = _validate.array("exact's heights", exact[1], ndim=None)
    if heights.shape not in (grid.shape, (rows, grid.size)):
        raise ValueError(
            f"exact's heights have shape {heights.shape}. Pass one for each point of the "
            f"grid: {grid.shape} or {(rows, grid.size)}."
        )
    _validate.require("exact's heights", heights, heights >= 0, "Pass a density, not its log.")
    return grid, np.atleast_2d(heights)


def _times(times: Any, rows: int) -> Floats:
    array = _validate.array("times", _shaped("times", times, (rows,)))
    _validate.require("times", array, np.diff(array, prepend=-np.inf) > 0, "Times must rise.")
    return array


def _texts(name: str, texts: Any, *counts: int) -> list[str]:
    if isinstance(texts, str) or not hasattr(texts, "__len__") or len(texts) not in counts:
        raise _validate.refusal(name, texts, f"Pass {' or '.join(map(str, counts))} texts.")
    return [str(text) for text in texts]
