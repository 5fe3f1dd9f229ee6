"""Calling a user's function: with the state as a last argument, and with its result checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import SamplingError
from .failures import shown_point
from .state import LogDensity, State, as_log_density

# What `math` says of log(0) or sqrt(-1), before and since Python 3.14.
DOMAIN_ERRORS = ("math domain error", "expected a ")


def given_state(function: Callable, wants_it: bool, arguments: int = 1) -> Callable:
    """A function that takes the state after its own arguments, whether it wants it or not."""
    dropping: dict[int, Callable] = {
        1: lambda a, s: function(a),
        2: lambda a, b, s: function(a, b),
        3: lambda a, b, c, s: function(a, b, c),
    }
    return function if wants_it else dropping[arguments]


def checked_density(log_density: LogDensity, name: str) -> LogDensity:
    """The same function, refusing NaN, +inf and arrays, and noting the point for errors."""
    tried = f"{name}:tried"

    def checked(x: Any, s: State) -> float:
        s[tried] = x
        return as_log_density(log_density(x, s))

    return checked


def leaving_unchanged(label: str, function: Callable, x: Any, s: State) -> Any:
    """``function(x, s)``, which must not alter ``x``."""
    trial = x.copy() if isinstance(x, np.ndarray) else x
    result = function(trial, s)
    if not np.array_equal(trial, x):
        raise SamplingError(
            f"{label} changed the point that it was given. Write x = x - mean, not x -= mean."
        )
    return result


def density_at_start(log_density: LogDensity, x: Any, s: State) -> float:
    """The log density at a start, which must be a point that the target can produce."""
    if (value := leaving_unchanged("The log density", log_density, x, s)) == -np.inf:
        raise SamplingError(
            f"start is {shown_point(x)}, where the log density is -inf. Start where the "
            "density is above zero; if it only underflowed, add logs instead of multiplying."
        )
    return value


@dataclass(frozen=True)
class Forgiving:
    """A function whose arithmetic failures give ``fallback``'s result instead of raising.

    numba cannot catch one kind of error and pass the rest, and its arithmetic does not raise,
    so it compiles the bare function.
    """

    compiled_as: Callable[..., Any]
    fallback: Callable[..., Any]

    def __call__(self, *arguments: Any) -> Any:
        try:
            with np.errstate(all="ignore"):
                return self.compiled_as(*arguments)
        except (ArithmeticError, np.linalg.LinAlgError):
            pass
        except ValueError as error:
            if not str(error).startswith(DOMAIN_ERRORS):
                raise
        return self.fallback(*arguments)
