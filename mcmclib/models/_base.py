"""What the models share: starts, the call to `gibbs`, and exact moments."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _validate
from .._engine import RunOptions, State, named_starts, split_starts
from .._trace import Trace, scalar_labels
from ..samplers.gibbs import Updates, gibbs

Bounds = Mapping[str, tuple[Any, Any]]

TINY = 1e-300  # keeps a log or a ratio finite where a positive number has rounded to 0
UNIT = (-TINY, np.nextafter(1, 2))  # the bounds of a probability, which may round to 0 or 1


class GibbsModel:
    """A model whose sampler is ``gibbs(model.updates, model.start, data=model.data)``.

    Attributes
    ----------
    updates : dict
        The conditional draws, in the order of a sweep.
    start : dict
        The default start.
    data : dict
        The data and prior constants, as the updates read them.
    samplers : dict
        The updates of each further ``method`` of `sample` that is a Gibbs sampler.
    """

    samplers: Mapping[str, Updates] = {}
    updates: Updates
    start: State
    data: State
    _bounds: Bounds = {}  # each variable's support: closed for integers, open for floats
    _defaults: RunOptions = {}  # where this model's differ from the library's

    def sample(self, *, start: Any = None, **options: Unpack[RunOptions]) -> Trace:
        """Draw from the posterior.

        ``start`` is a dict that sets some or all of the variables, or a list of one for
        each chain. Bare numbers set the real scalar variables, in order. For the other
        arguments see `RunOptions`.
        """
        return self._run(self.updates, start, options)

    def _derived(self) -> State:
        """Entries of ``data`` that follow from the rest, and that older pickles lack."""
        return {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.data = self.data | {k: v for k, v in self._derived().items() if k not in self.data}

    def _updates_of(self, method: str) -> Updates:
        choices = {"gibbs": self.updates, **self.samplers}
        return choices[_validate.one_of("method", method, choices)]

    def _run(self, updates: Updates, start: Any, options: RunOptions) -> Trace:
        options = self._defaults | options
        return run_gibbs(updates, self.start, self.data, self._bounds, start, options)


def run_gibbs(
    updates: Updates, default: State, data: State, bounds: Bounds, start: Any, options: Any
) -> Trace:
    """`gibbs`, from a user's start laid over the default, whose types it takes."""
    starts = laid_over(default, bounds, start)
    return gibbs(updates, starts, data=data, integers=_integers(default), **options)


def laid_over(default: State, bounds: Bounds, start: Any) -> list[State]:
    """A user's start, or one for each chain, checked and completed from the default."""
    if start is None:
        return [default]
    given = [named_starts([_named(point, default)])[0] for point in split_starts(start)]
    return [default | _checked(point, default, bounds, _integers(default)) for point in given]


def _integers(default: State) -> list[str]:
    return [name for name, v in default.items() if np.asarray(v).dtype.kind in "biu"]


def _named(point: Any, default: State) -> Any:
    """Bare numbers stand for the model's real scalar variables, in order."""
    if isinstance(point, Mapping):
        return point
    names = [name for name, value in default.items() if isinstance(value, float)]
    if np.shape(np.squeeze(point)) != np.shape(np.squeeze(names)) or not names:
        raise _validate.refusal(
            "start", point, f"Pass a dict that sets some of {list(default)}."
        )
    return dict(zip(names, np.ravel(point), strict=True))


def _checked(start: State, default: State, bounds: Bounds, integers: list[str]) -> State:
    # Compiled models index arrays unchecked, so a start out of range must stop here.
    for name, value in start.items():
        label = f"start[{_validate.one_of('each name in start', name, default)!r}]"
        if value.shape != np.shape(default[name]):
            raise ValueError(
                f"{label} has shape {value.shape}. Give it shape {np.shape(default[name])}."
            )
        low, high = bounds.get(name, (-np.inf, np.inf))
        ends = _validate.shown(low), _validate.shown(high)
        if name in integers:
            inside, support = (low <= value) & (value <= high), "from {} to {}"
        else:
            inside, support = (low < value) & (value < high), "above {} and below {}"
        _validate.require(label, value, inside, f"Start it {support.format(*ends)}.")
        if value.dtype == bool and name in integers:
            # As booleans it could hold only 0 and 1, and would compile again.
            start[name] = value.astype(np.asarray(default[name]).dtype)
    return start


def as_objects(values: Any) -> np.ndarray:
    """Labels or cells of any type, with None for those that are masked."""
    cells: Any = np.ma.array(values, dtype=object)
    return np.where(np.ma.getmaskarray(cells), np.array(None), cells.data)


def mixed(weights: np.ndarray, means: np.ndarray, variances: Any = 0.0) -> tuple[Any, Any]:
    """A mean and sd, from the conditional ones at nodes along the leading axes."""
    mean = np.tensordot(weights, means, weights.ndim)
    return mean, np.sqrt(np.tensordot(weights, variances + (means - mean) ** 2, weights.ndim))


def beta_moments(a: Any, b: Any) -> tuple[Any, Any]:
    """The mean and variance of Beta(a, b), and so of one share of a Dirichlet."""
    return a / (a + b), a / (a + b) * b / (a + b) / (a + b + 1)


def moments_table(moments: Mapping[str, tuple[ArrayLike, ArrayLike]]) -> pd.DataFrame:
    """Each variable's (mean, sd), as a table with the rows of `Trace.summary`."""
    labels = [s for name, (m, _) in moments.items() for s in scalar_labels(name, np.shape(m))]
    pairs = [np.broadcast_arrays(mean, sd) for mean, sd in moments.values()]
    means, sds = (np.concatenate([p[k].ravel() for p in pairs]).astype(float) for k in (0, 1))
    return pd.DataFrame({"mean": means, "sd": sds}, index=labels)
