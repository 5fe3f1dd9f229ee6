"""The front door of sampling importance resampling. See ``algorithms/importance.py``."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate, diagnostics
from .._engine import State, described
from .._errors import SamplingError, warn
from .._trace import Trace
from ..algorithms.importance import normalise, weight_ess, weighted_mean
from ._points import log_values, per_point, point_columns, scheme_named

ENOUGH_ESS = 100


@dataclass(frozen=True, eq=False)
class SIRResult:
    """Weighted points, and an unweighted sample drawn from them.

    Attributes
    ----------
    points : array or dict of arrays
        The source's draws, a row each. Chains are laid end to end.
    weights : array
        Their weights, which sum to one.
    draws : array or dict of arrays
        The resampled points, in random order.
    ess : float
        One over the sum of the squared weights. It takes no account of autocorrelation in
        the source's draws; the standard error from `estimate` does.
    log_evidence : float
        The log of the mean of f0 / g0, which estimates the log of the ratio of their
        integrals: with prior draws weighted by the likelihood, the log marginal likelihood.
    """

    points: Any = field(repr=False)
    weights: np.ndarray = field(repr=False)
    draws: Any = field(repr=False)
    ess: float
    log_evidence: float
    _chains: int | None = field(default=None, repr=False)  # None for independent draws

    def estimate(self, values: ArrayLike) -> tuple[Any, Any]:
        """The weighted mean of h, and its standard error.

        ``values`` holds h at each of ``points``, a row each: ``result.points`` itself for
        the mean, or ``result.points > 1`` for a probability.
        """
        h = np.moveaxis(per_point(values, self.weights.shape), 0, -1)
        mean, error = weighted_mean(self.weights, h)
        if self._chains is None:
            return mean, error
        terms = self.weights * (h - mean[..., None])  # the error is close to their sum
        chains = (self.weights.size * terms).reshape(mean.size, self._chains, -1)
        return mean, np.reshape([*map(diagnostics.mcse, chains)], mean.shape)[()]


def sir(
    points: Any,
    log_target: Callable[..., float] | ArrayLike,
    log_source: Callable[..., float] | ArrayLike | None = None,
    *,
    draws: int | None = None,
    resampling: str = "systematic",
    data: Mapping[str, Any] | None = None,
    seed: _validate.Seed = None,
    compile: bool = False,
) -> SIRResult:
    """Turn draws from a source density into weighted and resampled draws from a target.

    Warns if the weights degenerate: if their ESS is under both 100 and half the points.

    Parameters
    ----------
    points
        Independent draws from the source, a row each, or a dict or DataFrame of them by
        name; or a `Trace` of Markov chains whose target was the source.
    log_target, log_source
        The two log densities, each up to a constant: a function of one point, called as in
        `metropolis`, or an array of its values at all the points. Without ``log_source``,
        ``log_target`` is the log weight itself: for draws from a prior, the log-likelihood.
    draws
        How many to resample. The default is the weights' ESS, rounded.
    resampling
        ``"systematic"``, ``"stratified"``, ``"residual"`` or ``"multinomial"``.
    data
        Constants for the densities, which are then called as ``log_target(x, data)``.
    seed, compile
        See `RunOptions`. Only the densities are compiled.
    """
    columns, named = point_columns(points)
    resample, (rng,) = scheme_named(resampling), _validate.generators(seed, 1)
    size = None if draws is None else _checked_size(draws, columns)

    log_weights = log_values("log_target", log_target, columns, named, data, compile)
    if log_source is not None:
        log_g = log_values("log_source", log_source, columns, named, data, compile)
        with np.errstate(invalid="ignore"):
            log_weights = log_weights - log_g
    _check_weights(log_weights, columns)
    weights, log_evidence = normalise(log_weights)
    ess = weight_ess(weights)
    chosen = rng.permutation(resample(rng, weights, size or round(ess)))

    if ess < min(ENOUGH_ESS, weights.size / 2):
        warn(
            f"The weights have degenerated: {weights.size:,} points have an ESS of {ess:.1f}, "
            f"and draw {weights.argmax()} alone has {weights.max():.0%} of the weight. Use a "
            "source nearer the target and with heavier tails, or more points."
        )
    resampled = {name: values[chosen] for name, values in columns.items()}
    before, after = (columns, resampled) if named else (columns["x"], resampled["x"])
    chains = points.chains if isinstance(points, Trace) else None
    return SIRResult(before, weights, after, ess, log_evidence, chains)


def _checked_size(draws: int, columns: State) -> int:
    size = _validate.whole("draws", draws, 1)
    each = 32 + sum(values[0].nbytes for values in columns.values())
    _validate.memory(size * each, f"draws={size}", "Ask for fewer draws.")
    return size


def _check_weights(log_weights: np.ndarray, columns: State) -> None:
    def point(i: int) -> str:
        return described({name: values[i] for name, values in columns.items()}, columns)

    if (bad := np.flatnonzero(~(log_weights < np.inf))).size:
        raise SamplingError(
            f"The log weight is NaN or +inf for {bad.size} of the {log_weights.size} draws: "
            f"numbers {_validate.shown(bad)}. Draw {bad[0]} has {point(bad[0])}. "
            "log_source must be finite at its own draws, and log_target finite or -inf."
        )
    if log_weights.max() == -np.inf:
        raise SamplingError(
            f"The weight is zero for every draw, 0 to {log_weights.size - 1}; draw 0 has "
            f"{point(0)}. Choose a source that covers the target; if the target only "
            "underflowed, add logs instead of multiplying."
        )
