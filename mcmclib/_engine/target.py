"""A user's log density and start, as a function of one position: a number or a vector."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from .. import _validate
from .._errors import SamplingError
from .kernel import Kernel, in_turn
from .starts import named_starts, split_starts
from .state import State, Step, as_log_density, ignoring_data

LogDensity: TypeAlias = Callable[[Any, State], float]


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


@dataclass(frozen=True)
class Position:
    """Variables seen as one point, ``s[key]``, for a sampler to move.

    A lone number or vector is its own position. Anything else is laid end to end in a
    vector, and ``name`` joins the variables' names with commas.
    """

    name: str
    key: str
    shapes: dict[str, tuple[int, ...]]

    @classmethod
    def of(cls, start: State, names: Sequence[str]) -> "Position":
        shapes = {name: np.shape(start[name]) for name in names}
        name = ",".join(names)
        alone = len(names) == 1 and len(shapes[name]) < 2
        return cls(name, name if alone else f"{name}:position", shapes)

    def value(self, s: State) -> Any:
        if self.key == self.name:
            return s[self.key]
        return np.concatenate([np.ravel(s[name]) for name in self.shapes])

    def by_name(self, rows: np.ndarray) -> State:
        """Positions, along the last axis, cut back into the variables."""
        parts = np.split(rows, [first for _, first, _ in self._places()[1:]], axis=-1)
        pairs = zip(self.shapes.items(), parts, strict=True)
        return {name: part.reshape(*rows.shape[:-1], *shape) for (name, shape), part in pairs}

    def unpacker(self) -> Callable[[Any, State], None]:
        """``unpack(x, s)`` sets the variables to the position ``x``."""
        if self.key == self.name:
            return _whole_unpacker(self.name)
        return in_turn([_part(*place)[0] for place in self._places()])

    def packer(self) -> Callable[[Any, State], None]:
        """``pack(x, s)`` fills the vector ``x`` from the variables."""
        return in_turn([_part(*place)[1] for place in self._places()])

    def _places(self) -> list[tuple[str, int, bool]]:
        ends = np.cumsum([np.prod(shape, dtype=int) for shape in self.shapes.values()])
        firsts = [0, *ends.tolist()]
        return [(n, firsts[k], bool(shape)) for k, (n, shape) in enumerate(self.shapes.items())]


def _whole_unpacker(name: str) -> Callable[[Any, State], None]:
    def unpack(x: Any, s: State) -> None:
        s[name] = x

    return unpack


def _part(name: str, first: int, is_array: bool) -> tuple[Callable[[Any, State], None], ...]:
    def unpack_number(x: Any, s: State) -> None:
        s[name] = x[first]

    def pack_number(x: Any, s: State) -> None:
        x[first] = s[name]

    def unpack_array(x: Any, s: State) -> None:
        s[name] = x[first : first + s[name].size].copy().reshape(s[name].shape)

    def pack_array(x: Any, s: State) -> None:
        values = s[name].ravel()
        for i in range(values.size):
            x[first + i] = values[i]

    return (unpack_array, pack_array) if is_array else (unpack_number, pack_number)


class Target:
    """What `metropolis` and its relatives sample.

    ``log_density(x, s)`` is the user's function, checked. The chain stands at ``s[key]``,
    where the log density is ``s[log_density_key]``; a step must keep both up to date.
    """

    def __init__(self, log_density: Any, start: State, named: bool, has_data: bool) -> None:
        _validate.function("log_density", log_density)
        position = self.position = Position.of(start, list(start))
        if named:
            # The variables show the user each point tried, so the chain stands elsewhere.
            position = replace(position, key=f"{position.name}:position")
        self.name, self.key, self.named = position.name, position.key, named
        self.log_density_key = f"{self.name}:log_density"
        self.start = self.position.value(start)
        self._has_data = has_data
        self.log_density = checked_density(self.adapted(log_density), self.name)

    def adapted(self, function: Callable[..., Any]) -> Callable[[Any, State], Any]:
        """A function called as the user's log density is, as a function of ``(x, s)``."""
        unpack = self.position.unpacker()

        def of_names(x: Any, s: State) -> Any:
            unpack(x, s)
            return function(s)

        return (
            of_names if self.named else function if self._has_data else ignoring_data(function)
        )

    def complete(self, kernel: Kernel) -> Kernel:
        """Add the target's own entries and checks to a kernel that moves ``s[key]``."""
        entries = {self.log_density_key: 0.0, f"{self.name}:tried": self.start}
        step = in_turn([kernel.step, self._show()]) if self.named else kernel.step
        begin = [self._begin, *kernel.begin]
        return replace(kernel, step=step, entries=entries | kernel.entries, begin=begin)

    def _show(self) -> Step:
        key, unpack = self.key, self.position.unpacker()

        def show(rng: np.random.Generator, s: State) -> None:
            unpack(s[key], s)

        return show

    def _begin(self, s: State) -> None:
        s[self.key] = self.position.value(s)
        s[self.log_density_key] = density_at_start(self.log_density, s[self.key], s)


def checked_density(log_density: LogDensity, name: str) -> LogDensity:
    """The same function, refusing NaN, +inf and arrays, and noting the point for errors."""
    tried = f"{name}:tried"

    def checked(x: Any, s: State) -> float:
        s[tried] = x
        return as_log_density(log_density(x, s))

    return checked


def density_at_start(log_density: LogDensity, x: Any, s: State) -> float:
    """The log density at a start, which must be a point that the target can produce."""
    trial = x.copy() if isinstance(x, np.ndarray) else x
    value = log_density(trial, s)
    if not np.array_equal(trial, x):
        raise SamplingError(
            "The log density changed the point that it was given. Write x = x - mean, "
            "not x -= mean."
        )
    if value == -np.inf:
        raise SamplingError(
            f"start is {_validate.shown(x)}, where the log density is -inf. Start where the "
            "density is above zero; if it only underflowed, add logs instead of multiplying."
        )
    return value
