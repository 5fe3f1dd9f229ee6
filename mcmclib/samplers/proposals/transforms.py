"""Proposing on an unbounded scale, for a variable that has bounds.

If u = t(x) is what moves, the proposal's density for x carries the Jacobian |dt/dx|, which
joins the Hastings term. The target and the draws stay on the original scale.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ... import _validate
from ..._engine import Layout, State
from ..._errors import SamplingError
from .base import BaseProposal, Move


class Log:
    """Propose on the scale of log(x - lower). ``"log"`` is short for ``Log()``."""

    def __init__(self, lower: float = 0.0) -> None:
        self._bounds = _validate.number("lower", lower), math.inf


class Logit:
    """Propose on the scale of log((x - lower) / (upper - x)). ``"logit"`` is ``Logit()``."""

    def __init__(self, lower: float = 0.0, upper: float = 1.0) -> None:
        self._bounds = _validate.number("lower", lower), _validate.number("upper", upper)
        if lower >= upper:
            raise ValueError(f"lower is {lower}, but must be below upper, {upper}.")


Transform: TypeAlias = str | Log | Logit | None
Transforms: TypeAlias = Transform | Sequence[Transform] | Mapping[str, Transform]


def to_free(x: float, lower: float, upper: float) -> float:
    """u = t(x)."""
    if lower == -math.inf:
        return x
    return math.log(x - lower) - (math.log(upper - x) if upper < math.inf else 0.0)


def from_free(u: float, lower: float, upper: float) -> float:
    """x, from u."""
    if lower == -math.inf:
        return u
    if upper == math.inf:
        return lower + math.exp(u) if u < 709 else math.inf
    return lower + (upper - lower) / (1 + math.exp(-u)) if u > -709 else lower


def log_jacobian(x: float, lower: float, upper: float) -> float:
    """log |dx/du|, up to a constant; -inf where rounding has put x on a bound."""
    if not lower < x < upper:
        return -math.inf
    if lower == -math.inf:
        return 0.0
    return math.log(x - lower) + (math.log(upper - x) if upper < math.inf else 0.0)


def _transformed(inner: Move, name: str, start: Any, limits: np.ndarray) -> Move:
    """The move, applied to u."""
    propose_free, tune_free = inner.propose, inner.tune
    bounds, index = f"{name}:bounds", f"{name}:index"

    def on_number(rng: np.random.Generator, x: float, s: State) -> Any:
        lower, upper = s[bounds][s[index], 0], s[bounds][s[index], 1]
        u, log_hastings = propose_free(rng, to_free(x, lower, upper), s)
        proposed = from_free(u, lower, upper)
        jacobians = log_jacobian(proposed, lower, upper) - log_jacobian(x, lower, upper)
        return proposed, log_hastings + jacobians

    def free(x: Any, s: State) -> np.ndarray:
        u = np.empty(x.size)
        for j in range(x.size):
            u[j] = to_free(x[j], s[bounds][j, 0], s[bounds][j, 1])
        return u

    def on_vector(rng: np.random.Generator, x: Any, s: State) -> Any:
        proposed, log_hastings = propose_free(rng, free(x, s), s)
        for j in range(x.size):
            lower, upper = s[bounds][j, 0], s[bounds][j, 1]
            proposed[j] = from_free(proposed[j], lower, upper)
            log_hastings += log_jacobian(proposed[j], lower, upper)
            log_hastings -= log_jacobian(x[j], lower, upper)
        return proposed, log_hastings

    def tune_vector(x: Any, s: State) -> None:
        tune_free(free(x, s), s)  # type: ignore[misc]

    def check(x: Any, s: State) -> None:
        for value, (lower, upper) in zip(np.ravel(x), s[bounds], strict=True):
            if not lower < value < upper:
                raise SamplingError(
                    f"The start holds {value}, which the transform cannot take. "
                    f"Start strictly between {lower} and {upper}."
                )
        u = free(np.ravel(x), s)
        inner.check(u if np.ndim(x) else u.item(), s)

    move = replace(inner, entries={**inner.entries, bounds: limits}, check=check)
    if np.ndim(start):
        return replace(move, propose=on_vector, tune=tune_vector if tune_free else None)
    return replace(move, propose=on_number)


def move_of(proposal: BaseProposal, transform: Transforms, layout: Layout, start: Any) -> Move:
    """The ``proposal`` and ``transform`` arguments, fitted to points like ``start``."""
    owners = [name for name, shape in layout.shapes.items() for _ in range(math.prod(shape))]
    move = proposal._bind(layout.name, start, len(owners))
    if transform is None:
        return move
    if proposal._discrete:
        raise ValueError("A transform cannot apply to a proposal of integers. Leave it out.")
    if isinstance(transform, Mapping):
        for name in transform:
            _validate.one_of("each name in transform", name, layout.shapes)
        each = [transform.get(name) for name in owners]
    elif isinstance(transform, Sequence) and not isinstance(transform, str):
        each = list(transform)
    else:
        each = [transform] * len(owners)
    if len(each) != len(owners):
        raise ValueError(
            f"transform has {len(each)} entries, but the start has {len(owners)} "
            "coordinate(s). Give one for each, with None for no transform."
        )
    return _transformed(move, layout.name, start, np.reshape([*map(_bounds, each)], (-1, 2)))


def _bounds(transform: Transform) -> tuple[float, float]:
    if transform is None:
        return -math.inf, math.inf
    if isinstance(transform, Log | Logit):
        return transform._bounds
    word = _validate.one_of("transform", transform, ("log", "logit"))
    return (Log() if word == "log" else Logit())._bounds
