"""Correlation against lag."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import diagnostics
from ..diagnostics._chains import Floats
from ._layout import Draws, Names, Where, axes_for, each, plain, scalars, two_scalars
from ._style import colour, styled


def _spikes(panel: Axes, first_lag: int, correlations: Floats) -> None:
    lags = first_lag + np.arange(len(correlations))
    panel.vlines(lags, 0, correlations, color=colour(0), linewidth=1.5)
    panel.axhline(0, color="black", linewidth=0.8)
    panel.locator_params(axis="x", integer=True, nbins=5)


@styled()
def autocorrelation(
    draws: Draws, names: Names = None, *, max_lag: int | None = None, ax: Where = None
) -> Any:
    """Autocorrelation up to ``max_lag``, over all chains. The sooner it dies, the better."""
    found = scalars(draws, names).items()
    axes, panels = each({k: diagnostics.autocorrelation(x, max_lag) for k, x in found}, ax)
    for panel, label, rho in panels:
        _spikes(panel, 0, rho)
        panel.set(xlabel="Lag", ylabel=f"Autocorrelation of {plain(label)}")
    return axes


@styled()
def cross_correlation(
    draws: Draws, names: Names = None, *, max_lag: int | None = None, ax: Where = None
) -> Any:
    """The correlation of one scalar with another up to ``max_lag`` draws before or after.

    ``names`` picks the two; an array has shape (chain, draw, 2).
    """
    (first, x), (second, y) = two_scalars(draws, names).items()
    rho = diagnostics.cross_correlation(x, y, max_lag)
    (panel,) = axes_for(ax, 1)
    _spikes(panel, -(len(rho) // 2), rho)
    panel.set(xlabel=f"Lag of {plain(second)} after {plain(first)}", ylabel="Cross-correlation")
    return panel
