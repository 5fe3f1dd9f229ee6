"""The Gibbs sampler: draw each variable in turn from its law given all the others.

Each draw keeps the target, so a sweep of them does. See the chapter on the Gibbs sampler.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeAlias, Unpack

import numpy as np

from .. import _validate
from .._engine import (
    Kernel,
    RunOptions,
    State,
    combined,
    count_of,
    frozen_data,
    in_turn,
    integer_names,
    named_starts,
    run,
    run_with_types,
    split_starts,
    store,
    with_types,
)
from .._errors import SamplingError
from .._trace import Trace
from .hybrid import MetropolisUpdate

Draw: TypeAlias = Callable[[np.random.Generator, State], Any]
Updates: TypeAlias = Mapping[Any, Draw | MetropolisUpdate]


def gibbs_update(name: str, draw: Draw) -> Kernel:
    """The new value is stored at once, so that the next update sees it."""

    def step(rng: np.random.Generator, s: State) -> None:
        store(s, name, draw(rng, s))

    return Kernel(step)


def block_update(names: tuple[str, ...], draw: Draw) -> Kernel:
    """Several variables drawn together."""
    store_all = in_turn([_store_part(name, place) for place, name in enumerate(names)])
    size = len(names)
    message = f"The update of {names} must return {size} values, as a tuple in that order."

    def step(rng: np.random.Generator, s: State) -> None:
        values = draw(rng, s)
        if count_of(values) != size:
            raise SamplingError(message)
        store_all(values, s)

    return Kernel(step)


def _store_part(name: str, place: int) -> Callable[[Any, State], None]:
    def store_part(values: Any, s: State) -> None:
        store(s, name, values[place])

    return store_part


def sweep(updates: Updates, start: State) -> Kernel:
    """One iteration: every update, in order."""
    kernels = []
    for key, update in updates.items():
        if isinstance(update, MetropolisUpdate):
            kernels.append(update._kernel(names_in(key), start))
        elif isinstance(key, tuple):
            kernels.append(block_update(key, update))
        else:
            kernels.append(gibbs_update(key, update))
    return combined(kernels)


def gibbs(
    updates: Updates,
    start: Any,
    *,
    data: Mapping[str, Any] | None = None,
    integers: Collection[str] | None = None,
    **options: Unpack[RunOptions],
) -> Trace:
    """Sample by drawing each variable from its conditional distribution.

    Parameters
    ----------
    updates
        For each name, a function ``draw(rng, s)`` that returns the variable's new value;
        ``s`` holds the newest value of every variable, and the data. The updates run in
        order. A tuple of names is a block, whose function returns a tuple. Any update may
        be a `MetropolisUpdate` instead.
    start
        A dict with a number or array for every variable, or a list of one for each chain.
    data
        Constants that the updates read from ``s``. Compiled code takes new values of these,
        arrays of other lengths too, without compiling again.
    integers
        The variables that hold integers. By default, those that start as integers and are
        never given a fraction; naming them saves the short trial run that finds this out
        for arrays.
    **options
        See `RunOptions`.
    """
    starts = named_starts(split_starts(start))
    _check_updates(updates, starts[0])
    constants = frozen_data(data, starts[0])
    undecided = integer_names(starts) if integers is None else set()
    listed = [integers] if isinstance(integers, str) else integers or ()
    whole = {_validate.one_of("each name in integers", name, starts[0]) for name in listed}
    for key, update in updates.items():
        if isinstance(update, MetropolisUpdate):
            certain, unsure = update._proposal._types(names_in(key), undecided)
            whole, undecided = whole | certain, (undecided - set(names_in(key))) | unsure

    def sample(integers: set[str], options: Mapping[str, Any]) -> Trace:
        typed = with_types(starts, integers)
        return run(sweep(updates, typed[0]), typed, constants, options)

    return run_with_types(sample, starts, whole, undecided, options)


def names_in(key: Any) -> tuple[str, ...]:
    """The variables that a key of ``updates`` stands for."""
    return key if isinstance(key, tuple) else (key,)


def _check_updates(updates: Updates, start: State) -> None:
    if not isinstance(updates, Mapping) or not updates:
        raise ValueError(
            f"updates is {_validate.shown(updates)}. Pass a dict such as {{'a': draw_a}}."
        )
    for key, update in updates.items():
        if not isinstance(update, MetropolisUpdate):
            _validate.function(f"updates[{key!r}]", update)
        for name in names_in(key):
            if name not in start:
                raise ValueError(f"{name!r} has an update but no start. Add it to start.")
    updated = {name for key in updates for name in names_in(key)}
    for name in start.keys() - updated:
        raise ValueError(
            f"{name!r} has a start but no update. Add one; or, if it is a constant, "
            "move it to data."
        )
