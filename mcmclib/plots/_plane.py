"""One scalar against another."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import FigureBase
from numpy.typing import ArrayLike

from .. import _validate
from .._trace import Trace
from .._validate import as_floats
from ..diagnostics._chains import Floats
from ._layout import Draws, Names, Where, axes_for, drawn, finite_scalars, plain, two_scalars
from ._style import colour, panels, styled
from ._view import CONTOURS, below_peak, view_of

MOST_POINTS = 4000
GRID = 60
REJECTED = colour(4)


@styled()
def pairs(draws: Draws, names: Names = None, *, ax: Where = None) -> Any:
    """A scatter plot of each pair among 2 to 6 scalars, thinned to about 4,000 points.

    Draws that followed a divergence are marked with black crosses.
    """
    found = finite_scalars(draws, names, most=6)
    labels, side = list(found), len(found) - 1
    if not side:
        raise ValueError(f"pairs needs two scalars or more, but has only {labels}.")
    places = [(row, column) for row in range(side) for column in range(row + 1)]
    if ax is None:
        size = (5, 3) if side == 1 else (max(7, 2 * side), max(6, 1.8 * side))
        ax = panels(figsize=size)[0]
        ax.clear()
    if isinstance(ax, FigureBase) and not ax.axes:
        ax = [ax.add_subplot(side, side, row * side + column + 1) for row, column in places]
    flags = draws.stats.get("diverging", {}).values() if isinstance(draws, Trace) else ()
    diverged = np.any(list(flags), axis=0)

    axes = axes_for(ax, len(places))
    for panel, (row, column) in zip(axes, places, strict=True):
        x, y = found[labels[column]], found[labels[row + 1]]
        kept = slice(None, None, math.ceil(x.size / MOST_POINTS))
        for index in range(len(x)):
            points = x[index, kept], y[index, kept]
            panel.plot(*points, ".", color=colour(index), markersize=3, alpha=0.4, mew=0)
        if diverged.any():
            panel.plot(x[diverged], y[diverged], "x", color="black", label="diverged")
            axes[0].legend(loc="upper right")
        panel.set(xlabel=plain(labels[column]), ylabel=plain(labels[row + 1]))
        panel.locator_params(nbins=4)
    return drawn(axes)


@styled()
def path(
    draws: Draws,
    names: Names = None,
    *,
    log_density: Callable[[Any], float] | None = None,
    proposed: bool | ArrayLike = False,
    steps: int | None = None,
    limits: ArrayLike | None = None,
    ax: Where = None,
) -> Any:
    """Each chain's route through the plane, from a hollow square to a large dot.

    Parameters
    ----------
    draws
        A Trace, or an array of shape (draw, 2) or (chain, draw, 2).
    log_density
        A function of a point ``[x, y]``, whose contours go underneath. They are at the
        heights that a normal density has at 1, 2, 3 and 4 sds from the highest point in view.
    proposed
        Mark rejected proposals with crosses. True takes them from a run made with
        ``keep_proposals=True``; or pass the point proposed for each draw, shaped as ``draws``.
    steps
        Show only this many moves. By default, all.
    limits
        The view, ``[(left, right), (bottom, top)]``. By default it holds every point shown.
    """
    found = two_scalars(draws if isinstance(draws, Trace | dict) else _routes(draws), names)
    routes = np.stack(list(found.values()), axis=-1)
    offers = _proposals(draws, proposed, list(found), routes)
    shown = slice(None if steps is None else _validate.whole("steps", steps) + 1)
    routes, offers = routes[:, shown], offers[:, shown]
    rejected = (offers != routes).any(axis=-1) & np.isfinite(offers).all(axis=-1)
    view = view_of(limits, np.concatenate([routes.reshape(-1, 2), offers[rejected]]))

    (panel,) = axes_for(ax, 1)
    if log_density is not None:
        surface = below_peak(log_density, view, GRID)
        panel.contour(*surface, CONTOURS, colors="0.6", linewidths=0.8, linestyles="-")
    if rejected.any():
        # A rejected proposal leaves the chain where it was, so the draw is where it began.
        spokes = list(np.stack([routes[rejected], offers[rejected]], axis=1))
        panel.add_collection(LineCollection(spokes, colors=REJECTED, linewidths=0.5, alpha=0.4))
        panel.plot(*offers[rejected].T, "x", color=REJECTED, label="rejected")
        panel.legend(loc="upper left")
    for index, route in enumerate(routes):
        ink, marker = colour(index), "." if len(route) <= 300 else ""
        panel.plot(*route.T, color=ink, marker=marker, linewidth=1 if marker else 0.4)
        panel.plot(*route[0], "s", color=ink, markerfacecolor="white", markersize=7, zorder=3)
        panel.plot(*route[-1], "o", color=ink, markeredgecolor="black", markersize=7, zorder=3)
    first, second = map(plain, found)
    panel.set(xlabel=first, ylabel=second, xlim=view[0], ylim=view[1])
    return panel


def _routes(points: Any, name: str = "draws") -> Floats:
    array = as_floats(name, points)
    if array.ndim not in (2, 3) or array.shape[-1] != 2:
        raise ValueError(f"{name} has shape {array.shape}. Pass (draw, 2) or (chain, draw, 2).")
    return array if array.ndim == 3 else array[None]


def _proposals(draws: Draws, proposed: Any, labels: list[str], routes: Floats) -> Floats:
    """The point proposed for each draw. Where none is known, the draw itself."""
    if proposed is False or proposed is None:
        return routes
    if proposed is True:
        kept = draws.stats.get("proposed") if isinstance(draws, Trace) else None
        offers = Trace(kept).scalars() if kept else {}
        if not set(labels) <= set(offers):
            raise ValueError(
                f"proposed=True, but no proposals were kept for {labels}. "
                "Run with keep_proposals=True, or pass the proposed points."
            )
        return np.stack([offers[label] for label in labels], axis=-1)
    points = _routes(proposed, "proposed")
    if points.shape != routes.shape:
        raise ValueError(
            f"proposed has shape {points.shape}. Pass one for each draw: {routes.shape}."
        )
    return points
