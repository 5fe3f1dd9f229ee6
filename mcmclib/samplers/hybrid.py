"""Hybrid Gibbs: a Metropolis-Hastings step in place of a conditional that is hard to draw.

The step keeps the conditional distribution, which is all that a Gibbs sweep asks of it.
See the chapter on hybrid Gibbs.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .. import _engine as engine
from .. import _validate
from .._engine import (
    Kernel,
    Layout,
    LogDensity,
    State,
    as_log_density,
    checked_density,
    density_at_start,
    unshared,
)
from .._errors import SamplingError
from ..algorithms.metropolis import metropolis_step
from .proposals.base import BaseProposal, Propose
from .proposals.transformed import move_of
from .proposals.transforms import Transforms
from .proposals.walks import checked_proposal

Draw: TypeAlias = Callable[[np.random.Generator, State], Any]

IMPOSSIBLE = (
    "The current value has log density -inf given the other variables. "
    "Check that the other updates respect the same constraints."
)
OTHER_ENTRY = "An elementwise log density changed an entry other than its own. Work on a copy."


def conditional_step(log_density: LogDensity, propose: Propose) -> Callable[..., Any]:
    """One Metropolis-Hastings step from ``x``, with everything else held fixed."""

    def step(rng: np.random.Generator, x: Any, s: State) -> Any:
        log_f = log_density(x, s)  # afresh: the other variables have moved
        if log_f == -math.inf:
            raise SamplingError(IMPOSSIBLE)
        return metropolis_step(rng, x, log_f, log_density, propose, s)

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
        _validate.functions(log_density=log_density)
        self._log_density, self._proposal = log_density, checked_proposal(proposal)
        self._transform, self._elementwise = transform, elementwise
        self._keep_proposals = keep_proposals
        self.__wrapped__: Callable = log_density  # which is what show_source then reads

    def _bind(
        self, names: tuple[str, ...], start: State, shared: list[str]
    ) -> tuple[str, Draw, Kernel]:
        """The key that this updates, its new value as a draw, and what else that needs."""
        layout = Layout({name: start[name] for name in names}, flat=False)
        call = engine.guarded(self._log_density, True, 1 + self._elementwise, [*names, *shared])
        if self._elementwise:
            return self._bind_entries(call, layout, layout.joined(start))
        name, value = layout.name, layout.joined(start)
        key, accepted = name if layout.alone else f"{name}:position", f"{name}:accepted"
        log_density = checked_density(call, name)
        move = move_of(self._proposal, self._transform, layout, value)
        pack, unpack = layout.packer(), layout.unpacker()
        propose, kernel = move.kernel(name, key, value, self._keep_proposals)
        step, own = conditional_step(log_density, propose), engine.copier(value)

        def draw(rng: np.random.Generator, s: State) -> Any:
            # A copy, since the density may put the point that it is given into the state.
            x, _, s[accepted] = step(rng, own(s[key]), s)
            return x

        def draw_block(rng: np.random.Generator, s: State) -> Any:
            pack(s[key], s)
            x = draw(rng, s)
            unpack(x, s)
            return x

        def begin(s: State) -> None:
            s[key] = layout.joined(s)
            density_at_start(log_density, name, s[key], s | {n: unshared(s[n]) for n in names})
            move.check(s[key], s)

        kernel += Kernel(entries={f"{name}:tried": value}, begin=[begin])
        kernel += move.reviewing(key, log_density, unpack)
        return key, draw if layout.alone else draw_block, kernel

    def _bind_entries(self, of_entry: Callable, layout: Layout, values: Any) -> Any:
        if not layout.alone or np.ndim(values) != 1:
            raise ValueError(
                f"elementwise=True needs one vector, but the shapes are {layout.shapes}."
            )
        name, one = layout.name, values.dtype.type(0).item()
        index, tried, share = f"{name}:index", f"{name}:tried", f"{name}:accepted"
        made = f"{name}:made"

        def log_density(value: Any, s: State) -> float:
            s[tried] = value
            return as_log_density(of_entry(value, s[index], s))

        move = move_of(self._proposal, self._transform, layout, one)
        propose, kernel = move.kernel(name, tried, values, self._keep_proposals, by_entry=True)
        step = conditional_step(log_density, propose)
        # Sums on NumPy's integers are slow, but a user's function may count on their rules.
        number: Any = type(one) if engine.is_ours(self._log_density) else lambda value: value

        def draw(rng: np.random.Generator, s: State) -> Any:
            s[name], s[made], moves = unshared(s[name]), unshared(s[name]), 0
            x = s[made]  # apart from s[name], where the density may try out its entry
            for i in range(x.size):
                s[index] = i
                value, _, accepted = step(rng, number(x[i]), s)
                x[i] = s[name][i] = value
                moves += accepted
            for i in range(x.size):
                if s[name][i] != x[i]:
                    raise SamplingError(OTHER_ENTRY)
            s[share] = moves / x.size if x.size else 1.0
            return s[name]

        def begin(s: State) -> None:
            move.check(s[name], s)
            trial = s | {name: s[name].copy()}
            for i, value in enumerate(s[name]):
                trial[index] = i
                density_at_start(log_density, name, value, trial)

        kernel += Kernel(entries={tried: one, share: 0.0, made: values}, begin=[begin])
        return name, draw, kernel + move.reviewing(tried, None, None)
