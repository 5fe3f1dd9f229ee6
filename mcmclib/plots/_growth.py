"""A diagnostic against the part of the run that it is computed from."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import diagnostics
from ..diagnostics._chains import Floats, defect, unusable
from ..diagnostics._drift import geweke_z
from ..diagnostics._ess import bulk_ess, mean_error, tail_ess
from ..diagnostics._rhat import RHAT_LIMIT, rank_rhat
from ..diagnostics._summary import ENOUGH_ESS
from ._layout import (
    REFERENCE,
    Draws,
    Names,
    Where,
    each,
    plain,
    scalars,
    show_from_zero,
)
from ._style import colour, styled

POINTS = 10


def _as_it_grows(
    panel: Axes, chains: Floats, measure: Callable[[Floats], float], **line: Any
) -> None:
    lengths = np.unique(np.arange(1, POINTS + 1) * chains.shape[1] // POINTS)
    parts = [chains[:, :length] for length in lengths]
    values = [math.nan if defect(part) else measure(part) for part in parts]
    panel.plot(lengths, values, markersize=4, **{"color": colour(0), "marker": "o", **line})
    panel.set_xlabel("Draws in each chain")
    panel.locator_params(axis="x", nbins=4)


@styled()
def ess(draws: Draws, names: Names = None, *, ax: Where = None) -> Any:
    """Bulk and tail ESS as the run lengthens. Both should climb steadily past the line."""
    axes, panels = each(scalars(draws, names), ax)
    for panel, label, chains in panels:
        unusable(chains, f"The ESS of {label}")
        _as_it_grows(panel, chains, bulk_ess, label="bulk")
        _as_it_grows(panel, chains, tail_ess, label="tail", color=colour(1), marker="s")
        panel.axhline(ENOUGH_ESS, **REFERENCE)
        panel.set_ylabel(f"ESS of {plain(label)}")
        show_from_zero(panel, 1.1 * ENOUGH_ESS)
        panel.legend(loc="upper left")
    return axes


@styled()
def mcse(draws: Draws, names: Names = None, *, ax: Where = None) -> Any:
    """The MCSE of the mean as the run lengthens.

    It should follow the dashed curve, which halves when the run is four times as long.
    """
    axes, panels = each(scalars(draws, names), ax)
    for panel, label, chains in panels:
        _as_it_grows(panel, chains, mean_error)
        share = np.linspace(1 / POINTS, 1)
        expected = diagnostics.mcse(chains) / np.sqrt(share)
        panel.plot(share * chains.shape[1], expected, **REFERENCE)
        panel.set_ylabel(f"MCSE of {plain(label)}")
        show_from_zero(panel)
    return axes


@styled()
def rhat(draws: Draws, names: Names = None, *, ax: Where = None) -> Any:
    """R-hat as the run lengthens. It should fall below the line at 1.01, and stay there."""
    axes, panels = each(scalars(draws, names), ax)
    for panel, label, chains in panels:
        if not math.isnan(diagnostics.rhat(chains)):
            _as_it_grows(panel, chains, rank_rhat)
        panel.axhline(RHAT_LIMIT, **REFERENCE)
        panel.set(xlabel="Draws in each chain", ylabel=f"R-hat of {plain(label)}")
    return axes


@styled()
def geweke(draws: Draws, names: Names = None, *, ax: Where = None) -> Any:
    """Each chain's Geweke z as more of its beginning is discarded, up to half.

    Once the warm-up is gone, about 19 points in 20 should lie between the lines.
    """
    axes, panels = each(scalars(draws, names), ax)
    for panel, label, chains in panels:
        cuts = np.arange(POINTS + 1) * (chains.shape[1] // 2) // POINTS
        if not np.isnan(diagnostics.geweke(chains)).all():
            for index, chain in enumerate(chains):
                rests = [chain[cut:] for cut in cuts]
                z = [geweke_z(r[: len(r) // 10], r[len(r) - len(r) // 2 :]) for r in rests]
                panel.plot(cuts, z, "o-", color=colour(index), markersize=4, linewidth=0.7)
        for level in (-2, 2):
            panel.axhline(level, **REFERENCE)
        panel.set(xlabel="Draws discarded", ylabel=f"Geweke's z for {plain(label)}")
        panel.locator_params(axis="x", nbins=4)
    return axes
