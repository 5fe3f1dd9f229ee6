"""Hybrid Gibbs: a Metropolis-Hastings step in place of a conditional that is hard to draw.

The step keeps the conditional distribution, which is all that a Gibbs sweep asks of it.
See the chapter on hybrid Gibbs.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _validate
from .._engine import (
    Kernel,
    LogDensity,
    Position,
    State,
    Step,
    checked_density,
    density_at_start,
    in_turn,
)
from .._errors import SamplingError
from .metropolis import metropolis_hastings
from .proposals.base import BaseProposal, Propose, checked_proposal
from .proposals.transforms import Transforms, prepared

IMPOSSIBLE = (
    "The current value has log density -inf given the other variables. "
    "Check that the other updates respect the same constraints."
)


def conditional_step(log_density: LogDensity, propose: Propose, name: str, x: str) -> Step:
    """One Metropolis-Hastings step on ``s[x]``, with everything else held fixed."""
    attempt = metropolis_hastings(log_density, propose)
    last_proposed, last_accepted = f"{name}:proposed", f"{name}:accepted"

    def step(rng: np.random.Generator, s: State) -> None:
        log_f = log_density(s[x], s)  # afresh: the other variables have moved
        if log_f == -math.inf:
            raise SamplingError(IMPOSSIBLE)
        proposed, _, accepted = attempt(rng, s[x], log_f, s)
        s[last_proposed], s[last_accepted] = proposed, accepted
        if accepted:
            s[x] = proposed

    return step


def elementwise_step(log_density: LogDensity, propose: Propose, name: str) -> Step:
    """The same for each entry of a vector in turn."""
    attempt = metropolis_hastings(log_density, propose)
    index, last_proposed, share = f"{name}:index", f"{name}:proposed", f"{name}:accepted"

    def step(rng: np.random.Generator, s: State) -> None:
        values, moves = s[name], 0
        for i in range(values.size):
            s[index] = i
            log_f = log_density(values[i], s)
            if log_f == -math.inf:
                raise SamplingError(IMPOSSIBLE)
            proposed, _, accepted = attempt(rng, values[i], log_f, s)
            s[last_proposed][i] = proposed
            if accepted:
                values[i], moves = proposed, moves + 1
        s[share] = moves / values.size if values.size else 1.0

    return step


class MetropolisUpdate:
    """A Metropolis-Hastings step, to use as one of the updates of `gibbs`.

    Parameters
    ----------
    log_density
        ``log_density(value, s)``: the log of the variable's conditional density at
        ``value``, up to a constant, with the other variables and the data read from ``s``.
        For a block of names, or a matrix, ``value`` is one vector of all their entries.
    proposal, transform, keep_proposals
        As for `metropolis`. The default proposal tunes itself in warm-up.
    elementwise
        Give each entry of a vector a step of its own. The density is then called as
        ``log_density(value, i, s)``, for entry ``i``.
    """

    def __init__(
        self,
        log_density: Callable[..., float],
        proposal: BaseProposal | None = None,
        *,
        transform: Transforms = None,
        elementwise: bool = False,
        keep_proposals: bool = False,
    ) -> None:
        _validate.function("log_density", log_density)
        self._log_density, self._proposal = log_density, checked_proposal(proposal)
        self._transform, self._elementwise = transform, elementwise
        self._keep_proposals = keep_proposals
        self.__wrapped__ = log_density  # which is what show_source then reads

    def _kernel(self, names: tuple[str, ...], start: State) -> Kernel:
        position = Position.of(start, names)
        if self._elementwise:
            return self._elementwise_kernel(position, start)
        name, key, value = position.name, position.key, position.value(start)
        move = prepared(self._proposal, self._transform, position.shapes)._bind(name, value)
        log_density = checked_density(self._log_density, name)
        step = conditional_step(log_density, move.propose, name, key)
        if key != name:
            step = _on_block(step, position)

        def begin(s: State) -> None:
            s[key] = position.value(s)
            density_at_start(log_density, s[key], s)

        kernel = move.kernel(step, name, key, value, self._keep_proposals)
        entries = kernel.entries | {f"{name}:tried": value}
        return replace(kernel, entries=entries, begin=[begin, *kernel.begin])

    def _elementwise_kernel(self, position: Position, start: State) -> Kernel:
        name, values = position.name, position.value(start)
        if position.key != name or np.ndim(values) != 1:
            raise ValueError(
                f"elementwise=True needs one vector, but the shapes are {position.shapes}."
            )
        one = values.dtype.type(0).item()
        proposal = prepared(self._proposal, self._transform, position.shapes)
        move = proposal._bind(name, one, entries=values.size)
        log_density = checked_density(_at_index(self._log_density, f"{name}:index"), name)

        def begin(s: State) -> None:
            move.check(s[name], s)
            for i, value in enumerate(s[name]):
                s[f"{name}:index"] = i
                density_at_start(log_density, value, s)

        step = elementwise_step(log_density, move.propose, name)
        kernel = move.kernel(step, name, f"{name}:tried", values, self._keep_proposals)
        entries = kernel.entries | {f"{name}:tried": one, f"{name}:accepted": 0.0}
        return replace(kernel, entries=entries, begin=[begin])


def _at_index(log_density: Callable[..., float], index: str) -> LogDensity:
    def at_index(value: Any, s: State) -> float:
        return log_density(value, s[index], s)

    return at_index


def _on_block(step: Step, position: Position) -> Step:
    key, pack, unpack = position.key, position.packer(), position.unpacker()

    def gather(rng: np.random.Generator, s: State) -> None:
        pack(s[key], s)

    def scatter(rng: np.random.Generator, s: State) -> None:
        unpack(s[key], s)

    return in_turn([gather, step, scatter])
