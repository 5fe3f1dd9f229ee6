"""The arguments that set an annealing schedule: their checks, and their defaults."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .. import _validate
from .._engine import State
from .._errors import SamplingError

Schedule: TypeAlias = Callable[[int, State], float]

FROZEN = 1000  # the default last lambda, times the typical change in value
BAD_LAMBDA = "schedule must return an inverse temperature of 0 or more, and never NaN."


def geometric(n: int, s: State) -> float:
    return s[":first"] * math.exp(s[":growth"] * (n - 1))


def logarithmic(n: int, s: State) -> float:
    return s[":constant"] * math.log(1 + n)


def cooling(
    schedule: Any, lambdas: Any, constant: Any, steps: int, seen: list[float]
) -> tuple[Schedule, State]:
    """The schedule, and the numbers that it reads. ``seen`` has the trial moves' values."""
    if not callable(schedule):
        _validate.one_of("schedule, if not a function,", schedule, ("geometric", "logarithmic"))
    owned = ("lambdas", lambdas, "geometric"), ("constant", constant, "logarithmic")
    for name, given, owner in owned:
        if given is not None and schedule != owner:
            raise ValueError(
                f"{name} is {_validate.shown(given)}, but only schedule={owner!r} uses it. "
                "Choose that schedule, or leave it out."
            )

    def checked(n: int, s: State) -> float:
        lam = float(schedule(n))
        if not lam >= 0:
            raise SamplingError(BAD_LAMBDA)
        return lam

    if callable(schedule):
        return checked, {}
    changes = np.abs(np.diff(seen))
    typical = float(np.median(changes[changes > 0])) if changes.any() else 1.0
    if schedule == "logarithmic":
        constant = 1 / typical if constant is None else constant
        return logarithmic, {":constant": _validate.positive("constant", constant)}
    default = 1 / (np.ptp(seen) or 1.0), FROZEN / typical
    ends = _validate.positive_array("lambdas", default if lambdas is None else lambdas)
    if ends.size != 2 or ends[0] > ends[1]:
        raise ValueError(
            f"lambdas is {_validate.shown(lambdas)}. Give the first and last inverse "
            "temperatures, the smaller first."
        )
    first, last = ends.tolist()
    growth = (math.log(last) - math.log(first)) / max(steps - 1, 1)
    return geometric, {":first": first, ":growth": growth}
