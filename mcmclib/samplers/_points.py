"""Many points at once: as a user gives them, and as the rows that a sampler moves."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .. import _engine as engine
from .. import _validate
from .._engine import BAD_DENSITY, State
from .._errors import SamplingError
from .._trace import Trace
from ..algorithms import resampling


def point_columns(points: Any) -> tuple[State, bool]:
    """Each variable's values, a row a point, and whether the user named the variables."""
    if isinstance(points, Trace):
        named = points.names != ["x"]
        given = {name: np.concatenate(points[name]) for name in points}
    else:
        named = isinstance(points, Mapping) or hasattr(points, "columns")
        given = dict(points.items()) if named else {"x": points}
    columns = {}
    for name, values in given.items():
        engine.check_name(name)
        checked = _validate.array(f"points[{name!r}]" if named else "points", values, None, 2)
        whole = np.asarray(values).dtype.kind in "biu"
        columns[name] = checked.astype(np.int64) if whole else checked
    lengths = {name: len(values) for name, values in columns.items()}
    if len(set(lengths.values())) != 1 or min(lengths.values()) < 2:
        raise ValueError(f"points has lengths {lengths}. Give each the same, 2 or more.")
    return columns, named


def log_values(
    label: str, given: Any, columns: State, named: bool, data: Any, compile: bool
) -> np.ndarray:
    """A log density at every point. ``given`` is the function, or already its values."""
    count = len(next(iter(columns.values())))
    if not callable(given):
        values = np.asarray(given)
        if values.shape != (count,) or values.dtype.kind not in "iuf":
            raise ValueError(
                f"{label} is {_validate.shown(given)}, of shape {values.shape}. Pass a "
                f"function of one point, or its value at each of the {count} points."
            )
        return values.astype(float)

    of_x = engine.given_state(given, data is not None)
    call = given if named else lambda s: of_x(s["x"], s)
    load = engine.unrolled(_load, [(name, f"{name}:points") for name in columns])

    def fill(rng: np.random.Generator, s: State) -> None:
        for i in range(s[":values"].size):
            s[":index"] = i
            load(i, s)
            s[":values"][i] = call(s)

    s = {**engine.frozen_data(data, columns), ":values": np.empty(count), ":index": 0}
    for name, column in engine.frozen_data(columns, {}).items():
        s[f"{name}:points"], s[name] = column, column[0].copy()
    with engine.located(
        lambda: f"This was {label} at draw {s[':index']}, with {engine.described(s, columns)}."
    ):
        if np.ndim(first := call(s)) or np.asarray(first).dtype.kind not in "iuf":
            raise SamplingError(BAD_DENSITY.format(found=_validate.shown(first)))
        fill_all = engine.compile_step(fill) if compile else fill
        fill_all(np.random.default_rng(0), s)  # it draws nothing
    return s[":values"]


def _load(i: int, s: State, keys: list[tuple[str, str]]) -> None:
    for name, column in keys:
        s[name] = s[column][i]


def per_point(values: Any, leading: tuple[int, ...]) -> np.ndarray:
    """The argument of a result's ``estimate``: h at each of its points."""
    if callable(values):
        raise ValueError("values is a function. Apply it to the points, and pass the array.")
    result = _validate.array("values", values, ndim=None)
    if result.shape[: len(leading)] != leading:
        raise ValueError(
            f"values has shape {result.shape}. Give one for each point, so that the shape "
            f"begins with {leading}."
        )
    return result


def scheme_named(name: str) -> Callable[[np.random.Generator, np.ndarray, int], np.ndarray]:
    """The ``resampling`` argument as a function."""
    names = "multinomial", "stratified", "systematic", "residual"
    return getattr(resampling, f"resample_{_validate.one_of('resampling', name, names)}")
