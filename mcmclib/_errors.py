"""The library's own errors and warnings."""

import sys
import warnings
from types import FrameType

PLAIN_MODE = "Plain mode (compile=False) will run it."


class SamplingError(ValueError):
    """A function given to a sampler returned something that the sampler cannot use."""


class CompileError(ValueError):
    """``compile=True`` was asked of a function that numba cannot compile."""


class SamplingWarning(UserWarning):
    """A result was computed, but there is reason not to trust it."""


class NotAnInteger(SamplingError):
    """An update gave a fraction to a variable that has so far been an integer."""

    @property
    def names(self) -> set[str]:
        return set(self.args[0].split(","))  # a block's name joins its variables' names

    def __str__(self) -> str:
        return (
            f"{self.args[0]!r} began as an integer, but its update returned a fraction. "
            "Give it a start with a decimal point, such as 0.0."
        )


class ArgumentError(ValueError):
    """A template and its values, joined only when read: compiled code cannot format floats."""

    def __str__(self) -> str:
        return self.args[0].format(*self.args[1:])


def warn(message: str) -> None:
    """Issue a SamplingWarning that points at the caller's line, not at the library's."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "mcmclib":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SamplingWarning, stacklevel=level)
