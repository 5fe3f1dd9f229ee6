"""Many points at once: as a user gives them, and as the rows that a sampler moves."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .. import _validate
from .._engine import (
    BAD_DENSITY,
    LogDensity,
    State,
    add_context,
    check_name,
    compile_step,
    frozen_data,
    in_turn,
)
from .._errors import SamplingError
from .._trace import Trace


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
        check_name(name)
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

    def with_data(s: State) -> Any:
        return given(s["x"], s)

    def alone(s: State) -> Any:
        return given(s["x"])

    call = given if named else alone if data is None else with_data
    load = in_turn([_loader(name) for name in columns])

    def fill(rng: np.random.Generator, s: State) -> None:
        for i in range(s[":values"].size):
            s[":index"] = i
            load(i, s)
            s[":values"][i] = call(s)

    s = {**frozen_data(data, columns), ":values": np.empty(count), ":index": 0}
    for name, column in frozen_data(columns, {}).items():
        s[f"{name}:points"], s[name] = column, column[0].copy()
    try:
        if np.ndim(first := call(s)) or np.asarray(first).dtype.kind not in "iuf":
            raise SamplingError(BAD_DENSITY.format(found=_validate.shown(first)))
        (compile_step(fill) if compile else fill)(
            np.random.default_rng(0), s
        )  # it draws nothing
    except Exception as error:
        point = ", ".join(f"{name} = {_validate.shown(s[name])}" for name in columns)
        add_context(error, f"This was {label} at draw {s[':index']}, with {point}.")
        raise
    return s[":values"]


def _loader(name: str) -> Callable[[int, State], None]:
    column = f"{name}:points"

    def load(i: int, s: State) -> None:
        s[name] = s[column][i]

    return load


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


def of_row(log_density: LogDensity, start: Any) -> LogDensity:
    """A function of a position, as one of a row: a lone number is a row of length one."""

    def of_number(row: np.ndarray, s: State) -> float:
        return log_density(float(row[0]), s)

    return log_density if np.ndim(start) else of_number
