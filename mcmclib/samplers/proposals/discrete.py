"""Walks on the integers. On a vector, each step moves one coordinate, chosen at random."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _validate
from ..._engine import State
from ..._errors import SamplingError
from .base import BaseProposal, Move, Propose


class IntegerWalk(BaseProposal):
    """Steps of up to ``max_step`` either way, all equally likely.

    With ``stay=True`` a step of 0 is among them. The log density must return ``-inf``
    outside the support.
    """

    _discrete = True

    def __init__(self, max_step: int = 1, *, stay: bool = False) -> None:
        self._max_step, self._stay = _validate.whole("max_step", max_step, 1), bool(stay)

    def _bind(self, name: str, start: Any, size: int) -> Move:
        reach, stay = f"{name}:max_step", f"{name}:stay"

        def propose(rng: np.random.Generator, x: int, s: State) -> Any:
            step = int(rng.random() * (2 * s[reach] + s[stay])) - s[reach]
            if step >= 0 and not s[stay]:
                step += 1
            return x + step, 0.0

        return Move(_fitted(propose, name, start), {reach: self._max_step, stay: self._stay})


class ReflectingWalk(BaseProposal):
    """Steps of one, on ``lower``, ..., ``upper``, that turn back at the ends.

    An end has one neighbour and any other point two, so the Hastings factor is 1/2 on
    leaving an end and 2 on reaching one. Each bound is one number, or one a coordinate.
    """

    _discrete = True

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self._lower, self._upper = _bound("lower", lower), _bound("upper", upper)

    def _bind(self, name: str, start: Any, size: int) -> Move:
        lower, upper, index = f"{name}:lower", f"{name}:upper", f"{name}:index"

        def propose(rng: np.random.Generator, x: int, s: State) -> Any:
            low, high = s[lower][s[index]], s[upper][s[index]]
            if low == high:
                return x, 0.0
            up = x == low or (x < high and rng.random() < 0.5)
            proposed = x + 1 if up else x - 1
            q_forward = 0.5 if low < x < high else 1.0
            q_back = 0.5 if low < proposed < high else 1.0
            return proposed, math.log(q_back / q_forward)

        def check(x: Any, s: State) -> None:
            if np.any(x < s[lower]) or np.any(x > s[upper]):
                raise SamplingError(
                    f"start is {_validate.shown(x)}. Start between the walk's lower and upper "
                    f"ends, {_validate.shown(s[lower])} and {_validate.shown(s[upper])}."
                )

        lows = _validate.one_each("lower", self._lower, size)
        highs = _validate.one_each("upper", self._upper, size)
        _validate.require("upper", highs, highs >= lows, "It cannot be below lower.")
        return Move(_fitted(propose, name, start), {lower: lows, upper: highs}, check)


def _bound(name: str, values: ArrayLike) -> np.ndarray:
    bound = _validate.array(name, values, ndim=None, min_size=0)
    _validate.require(name, bound, bound % 1 == 0, "The ends must be whole numbers.")
    return bound.astype(np.int64)


def _fitted(propose: Propose, name: str, start: Any) -> Propose:
    index = f"{name}:index"

    def one_coordinate(rng: np.random.Generator, x: Any, s: State) -> Any:
        s[index] = i = int(rng.random() * x.size)
        proposed = x.copy()
        proposed[i], log_hastings = propose(rng, x[i], s)
        return proposed, log_hastings

    return one_coordinate if np.ndim(start) else propose
