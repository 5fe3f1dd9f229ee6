"""An annealing problem as the kernel sees it, whatever the user's states and moves are.

A state lives in a box, an array whose only entry it is. In plain mode the box holds any
Python object, so that the chain loop can carry a state that it knows nothing about.
"""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _validate
from .._engine import (
    State,
    add_context,
    as_entry,
    as_log_density,
    checked_density,
    copier,
    ignoring_data,
)
from .._errors import CompileError, SamplingError
from .._validate import shown

TRIAL_MOVES = 100


@dataclass(frozen=True)
class Search:
    """Functions of the state ``x``, a proposed ``move`` and the chain's dict ``s``."""

    value: Callable[[Any, State], float]
    propose: Callable[[np.random.Generator, Any, State], Any]
    value_after: Callable[[Any, Any, State], float]
    make: Callable[[Any, State], None]  # changes s["x:current"]
    save: Callable[[State], None]  # copies it to s["x:saved"]


def search_of(
    functions: dict[str, Any], start: Any, has_data: bool, compile: bool, keep_states: bool
) -> Search:
    """The user's ``value``, ``move`` and perhaps ``change`` and ``apply``, in one form."""
    if (functions["change"] is None) != (functions["apply"] is None):
        raise ValueError("Only one of change and apply was given. Pass both, or neither.")
    in_place = functions["change"] is not None
    for name in functions if in_place else ("value", "move"):
        _validate.function(name, functions[name])
    objective = functions["value"] if has_data else ignoring_data(functions["value"])
    value = checked_density(objective, "x")
    move, change, apply = (
        functions[name] if has_data else _two_without_data(functions[name])
        for name in ("move", "change", "apply")
    )
    # Typed loosely, because each is one of several functions.
    own: Any = copy.deepcopy
    put: Any = _put
    if compile:
        own, put = copier(start), _fill if np.ndim(start) else _put

    def save(s: State) -> None:
        put(s["x:saved"], own(s["x:current"][0]))
        s["x:saved_value"] = s["V(x)"]

    def new_state(rng: np.random.Generator, x: Any, s: State) -> Any:
        return move(rng, own(x), s)  # a copy, so that a move may work in place

    def value_of_new(x: Any, proposed: Any, s: State) -> float:
        return value(proposed, s)

    def go_to(proposed: Any, s: State) -> None:
        put(s["x:current"], proposed)

    def value_plus_change(x: Any, proposed: Any, s: State) -> float:
        return s["V(x)"] + as_log_density(change(x, proposed, s))

    def alter(proposed: Any, s: State) -> None:
        s["x:changing"] = True  # if the run stops here, the state may be neither old nor new
        apply(s["x:current"][0], proposed, s)
        s["x:changing"] = False

    def alter_a_copy(proposed: Any, s: State) -> None:
        s["x:current"][0] = own(s["x:current"][0])  # the history refers to the old object
        alter(proposed, s)

    if not in_place:
        return Search(value, new_state, value_of_new, go_to, save)
    make = alter_a_copy if keep_states and not compile else alter
    return Search(value, move, value_plus_change, make, save)


def first_state(search: Search, start: Any, data: State, compile: bool) -> State:
    """The entries that depend on the start."""

    def boxed() -> np.ndarray:
        box = np.array([start]) if compile else np.empty(1, dtype=object)
        box[0] = copy.deepcopy(start)
        return box

    with _naming_the_state(s := dict(data)):
        value = search.value(copy.deepcopy(start), s)
    if value == -math.inf:
        raise SamplingError(f"start is {shown(start)}, whose value is -inf. Start elsewhere.")
    tried = copy.deepcopy(start)
    return {"V(x)": value, "x:current": boxed(), "x:saved": boxed(), "x:tried": tried}


def wander(search: Search, start: Any, data: State, rng: np.random.Generator) -> list[Any]:
    """Make a few moves whatever they cost, checking them. Returns each (state, value)."""
    s = {**data, **first_state(search, start, data, compile=False)}
    visited = [(start, s["V(x)"])]
    for _ in range(TRIAL_MOVES):
        move = search.propose(rng, s["x:current"][0], s)
        if move is None:
            raise SamplingError("move returned None. Return the new state, even if in place.")
        with _naming_the_state(s):
            promised = search.value_after(s["x:current"][0], move, s)
        if promised == -math.inf:
            continue
        search.make(move, s)
        state = copy.deepcopy(s["x:current"][0])
        found = search.value(state, s)
        if not abs(found - promised) <= 1e-6 * max(
            abs(promised), *(abs(v) for _, v in visited)
        ):
            raise SamplingError(
                f"The move {shown(move)} should have taken the value from {s['V(x)']} to "
                f"{promised}, but gave {found}. value must not be random; change must be the "
                "new value minus the old; and apply must alter the state in place."
            )
        s["V(x)"] = found
        visited.append((state, found))
    return visited


@contextmanager
def _naming_the_state(s: State) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        add_context(
            error, f"This was the value of a state at or next to {shown(s['x:tried'])}."
        )
        raise


def as_state(start: Any, compile: bool) -> Any:
    """The start as given; as a number or an array if it is a column, or to be compiled."""
    if hasattr(start, "to_numpy") and not hasattr(start, "columns"):
        start = start.to_numpy()
    if not compile:
        return start
    if (entry := as_entry(start)) is not None:
        return entry
    raise CompileError(
        f"Cannot compile with start = {shown(start)}: compiled code takes numbers and arrays "
        "of numbers. Plain mode (compile=False) will run it."
    )


def as_floats_if_needed(
    search: Search, start: Any, data: State, rng: np.random.Generator
) -> Any:
    """An integer start stays one, unless its moves give it fractions when it is a float."""
    if isinstance(start, int | np.ndarray) and np.asarray(start).dtype.kind in "iu":
        with suppress(Exception):  # it is used as an index; or the next trial will say why
            floats = start * 1.0
            if any(np.any(state % 1) for state, _ in wander(search, floats, data, rng)):
                return floats
    return start


def _two_without_data(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any, State], Any]:
    return lambda first, second, s: function(first, second)


def _put(box: np.ndarray, x: Any) -> None:
    box[0] = x


def _fill(box: np.ndarray, x: np.ndarray) -> None:
    for i in range(x.size):
        box.flat[i] = x.flat[i]
