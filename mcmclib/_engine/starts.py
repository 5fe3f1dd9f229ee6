"""Starting points: one or one for each chain, and which variables are integers."""

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .. import _validate
from .._errors import NotAnInteger
from .._trace import Trace
from .state import State, check_name, copied, owned

TRIAL_ITERATIONS = 20


class PerChain:
    """One start for each chain, as in ``start=PerChain([0.2, 0.4, 0.6, 0.8])``.

    A bare list of numbers would be a single point with four coordinates. A list of dicts,
    or the rows of a two-dimensional array, are one start each without this wrapper.
    """

    def __init__(self, starts: Iterable[Any]) -> None:
        self._starts = list(starts) if isinstance(starts, Iterable) else []
        if not self._starts or isinstance(starts, Mapping):
            raise ValueError(f"PerChain needs a list of starts, not {_validate.shown(starts)}.")


def split_starts(start: Any) -> list[Any]:
    """The ``start`` argument as a list: of one point, or of one for each chain."""
    if isinstance(start, PerChain):
        return start._starts
    if isinstance(start, Mapping):
        return [start]
    if isinstance(start, list | tuple) and start and isinstance(start[0], Mapping):
        return list(start)
    if _validate.array("start", start, ndim=None).ndim == 2:
        return list(np.asarray(start))
    return [start]


def position_starts(start: Any) -> tuple[list[State], bool]:
    """The starts by name, and whether the user named them. A bare position is ``x``."""
    points = split_starts(start)
    if isinstance(points[0], Mapping):
        return named_starts(points), True
    for point in points:
        if _validate.array("start", point, ndim=None).ndim > 1:
            raise ValueError(
                f"A start has shape {np.shape(point)}. Give a number or a vector, "
                "or name it, as in start={'w': matrix}."
            )
    return named_starts([{"x": point} for point in points]), False


def named_starts(points: list[Any]) -> list[State]:
    """Dicts as checked arrays of floats, integers or booleans, alike in names and shapes."""
    starts = []
    for point in points:
        if not isinstance(point, Mapping) or not point:
            raise _validate.refusal("start", point, "Name each variable, as in {'a': 0.5}.")
        starts.append({name: _values(name, value) for name, value in point.items()})
    shapes = [{name: value.shape for name, value in start.items()} for start in starts]
    for chain, found in enumerate(shapes):
        if found != shapes[0]:
            raise ValueError(
                f"The start of chain {chain} has shapes {found}, but that of chain 0 has "
                f"{shapes[0]}. Give every chain the same variables and shapes."
            )
    return [{name: start[name] for name in starts[0]} for start in starts]


def _values(name: str, value: Any) -> np.ndarray:
    check_name(name)
    values = _validate.array(f"start[{name!r}]", value, ndim=None, min_size=0)
    return np.asarray(owned(value)) if np.asarray(value).dtype.kind in "biu" else values


def integer_names(starts: list[State]) -> set[str]:
    """The variables that every start gives as integers."""
    return {name for name in starts[0] if all(s[name].dtype.kind != "f" for s in starts)}


def with_types(starts: list[State], integers: Collection[str]) -> list[State]:
    """The starts as a state holds them: floats except for ``integers``, scalars unwrapped."""

    def typed(name: str, values: np.ndarray) -> Any:
        if name not in integers:
            values = values.astype(float)
        elif any(start[name].dtype.kind != "b" for start in starts):
            mend = "This variable takes whole numbers, so start it at one."
            _validate.require(f"start[{name!r}]", values, values % 1 == 0, mend)
            values = values.astype(np.int64)
        return values if values.ndim else values.item()

    return [{name: typed(name, values) for name, values in copied(s).items()} for s in starts]


def run_with_types(
    attempt: Callable[[set[str], Mapping[str, Any]], Trace],
    starts: list[State],
    integers: set[str],
    undecided: set[str],
    options: Mapping[str, Any],
) -> Trace:
    """Call ``attempt(integers, options)``, having found which undecided names are integers.

    A start of ``0`` may be an index, or a real number typed without its point. It stays an
    integer until it is given a fraction, and then the run begins again with a float.
    """
    if not undecided:
        return attempt(integers, options)
    options = {**options, "seed": _validate.seed_sequence(options.get("seed"))}
    brief = {"draws": TRIAL_ITERATIONS, "warmup": 0, "seed": options["seed"]}

    def settled(integers: set[str], options: Mapping[str, Any]) -> Trace:
        try:
            return attempt(integers, options)
        except NotAnInteger as error:
            if not (real := error.names & integers & undecided):
                raise
        return settled(integers - real, options)

    def as_floats(name: str) -> np.ndarray:
        return settled(integers - {name}, brief | {"keep": name})[name]

    integers = integers | undecided
    for name in sorted(undecided):
        # `x[i] = 0.5` truncates silently inside the user's own code, so try arrays as floats.
        if starts[0][name].ndim and takes_fractions(partial(as_floats, name)):
            integers = integers - {name}
    return settled(integers, options)


def takes_fractions(trial: Callable[[], Iterable[Any]]) -> bool:
    """Whether a short run from whole numbers, held as floats, visits any that are not whole."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return any(np.any(visited % 1) for visited in trial())
    except Exception:
        return False  # they are used as indices; or the real run will report the mistake
