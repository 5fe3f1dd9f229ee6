"""A Scene as the numbers that the player draws: JSON, compressed with gzip.

A position is a whole number of thousandths of its panel, so the script needs no scales.
"""

import gzip
import json
from typing import Any

import contourpy
import numpy as np
from matplotlib.ticker import MaxNLocator
from scipy.integrate import cumulative_trapezoid

from ..diagnostics._chains import Floats
from ..plots._view import CONTOURS, below_peak
from ._scene import Scene

SIDE = 1000
FARTHEST = 10  # panels from the middle, beyond which a point only shows its direction
GRID, BINS = 100, 40


class Packer:
    """Keeps each target's contours, which cost more to find than most runs do to make."""

    def __init__(self) -> None:
        self._contours: dict[tuple[int, bytes], tuple[Any, list[Any]]] = {}

    def pack(self, scene: Scene) -> bytes:
        view, weights, parents = scene._view, scene._weights, scene._parents
        lines = [_shape(line, view) for line in scene._lines if line.size]
        data = {
            "axes": [_axis(scene._labels[k], view[k]) for k in (0, 1)],
            "shapes": self._contours_of(scene) + lines,
            "points": _placed(scene._points, view).reshape(len(scene._points), -1).tolist(),
            "proposals": scene._proposals and _paths(scene._proposals, view),
            "accepted": None if scene._accepted is None else _listed(scene._accepted, 4),
            "weights": None if weights is None else _listed(weights, 3),
            "parents": None if parents is None else parents.tolist(),
            "joined": scene._joined,
            "trail": scene._trail,
            "times": scene._times.tolist(),
            "unit": scene._unit,
            "notes": scene._notes,
            **(_histogram(scene) if scene._level is None else _series(scene, scene._level)),
        }
        text = json.dumps(data, separators=(",", ":"), allow_nan=False)
        return gzip.compress(text.encode(), compresslevel=4, mtime=0)

    def _contours_of(self, scene: Scene) -> list[Any]:
        if scene._log_density is None:
            return []
        key = id(scene._log_density), scene._view.tobytes()
        if key not in self._contours:  # the function is kept, so that its id stays its own
            self._contours[key] = scene._log_density, _contours(scene._log_density, scene._view)
        return self._contours[key][1]


def _contours(log_density: Any, view: Floats) -> list[Any]:
    """Each level is a set of closed loops, which are completed just out of sight."""
    xs, ys, surface = below_peak(log_density, view, GRID)
    low = 10 * CONTOURS[0]
    heights = np.pad(np.maximum(surface.filled(low), low), 1, "edge")
    xs, ys = (np.pad(grid, 2, "reflect", reflect_type="odd") for grid in (xs, ys))
    finder = contourpy.contour_generator(xs, ys, np.pad(heights, 1, constant_values=low))
    levels: list[Any] = [finder.lines(level) for level in CONTOURS]
    return [{"pieces": _paths(loops, view), "shaded": True} for loops in levels]


def _shape(line: Floats, view: Floats) -> dict[str, Any]:
    is_closed = np.isclose(line[0], line[-1], rtol=0, atol=np.ptp(view, axis=1) / SIDE).all()
    return {"pieces": _paths([line], view), "shaded": bool(is_closed)}


def _placed(points: Floats, view: Floats) -> np.ndarray:
    offset = (points - view.mean(axis=1)) / np.ptp(view, axis=1)
    offset /= np.maximum(np.abs(offset).max(axis=-1, keepdims=True) / FARTHEST, 1)
    return np.rint(SIDE * (offset + 0.5)).astype(int)


def _paths(paths: list[Floats], view: Floats) -> list[list[int | None]]:
    """Each path as [x, y, x, y, ...], with None for a gap."""
    points = np.concatenate(paths)
    known = np.abs(points).max(axis=1, initial=0) < 1e150
    placed = np.full(points.shape, None)
    placed[known] = _placed(points[known], view)
    flat, ends = placed.ravel().tolist(), np.cumsum([path.size for path in paths]).tolist()
    return [flat[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def _listed(values: Floats, decimals: int) -> list[Any]:
    listed = values.round(decimals).astype(object)
    listed[np.isnan(values)] = None
    return listed.tolist()


def _axis(label: str, span: Floats) -> dict[str, Any]:
    low, high = span
    ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
    ticks = ticks[(low <= ticks) & (ticks <= high)] if label else ticks[:0]
    style = "z,.10g" if np.abs(span).max() >= 10_000 else "z.10g"  # a year has no comma
    texts = [f"{tick:{style}}".replace("-", "−") for tick in ticks]
    places = (SIDE * (ticks - low) / (high - low)).round().tolist()
    return {"label": label, "ticks": list(zip(places, texts, strict=True))}


def _value_label(scene: Scene) -> str:
    return scene._labels[2 if len(scene._labels) == 3 else 0]


def _histogram(scene: Scene) -> dict[str, Any]:
    """Each value's bin, or -1 outside them all; and the exact curve, as mass for each bin."""
    (low, high), values = scene._span, scene._values
    with np.errstate(invalid="ignore", over="ignore"):
        bins = np.minimum(np.floor(BINS * (values - low) / (high - low)), BINS - 1)
    bins = np.where((values < low) | (values > high), -1, bins)
    listed = np.where(np.isnan(bins), np.array(None), np.nan_to_num(bins).astype(int)).tolist()
    data = {"axis": _axis(_value_label(scene), scene._span), "size": BINS, "bins": listed}
    if scene._exact is not None:
        grid, heights = scene._exact
        edges = np.linspace(low, high, BINS + 1)
        totals = cumulative_trapezoid(heights, grid, initial=0)
        masses = np.diff([np.interp(edges, grid, total) for total in totals])
        data["grid"] = (SIDE * (grid - low) / (high - low)).round(1).tolist()
        data["curves"] = _listed(heights * (high - low) / BINS, 5)
        data["masses"] = _listed(masses, 5)
    return {"histogram": data}


def _series(scene: Scene, level: float) -> dict[str, Any]:
    span = scene._span
    view = np.array([scene._times[[0, -1]], span])
    points = _placed(np.column_stack([scene._times, scene._values]), view)
    axes = [_axis(scene._unit, view[0]), _axis(_value_label(scene), span)]
    height = SIDE * (level - span[0]) / np.ptp(span)
    return {"series": {"axes": axes, "points": points.ravel().tolist(), "level": height}}
