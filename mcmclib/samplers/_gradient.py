"""A user's gradient: read as one vector, and checked against finite differences."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .. import _engine as engine
from .._engine import Forgiving, Layout, LogDensity, State, Target
from .._errors import SamplingError
from .._trace import scalar_labels
from .._validate import shown

Gradient: TypeAlias = Callable[[Any, State], Any]

TOLERANCE = 1e-3  # relative
WRONG_SIZE = "gradient must return one number for each coordinate of the start."


def as_vector(gradient: Gradient, target: Target) -> Gradient:
    """The gradient as a new vector, whichever form it takes at the first start."""
    shapes = target.layout.shapes
    x, s = _state_at(target, 0)
    result = gradient(x.copy(), s)
    keys: list[Any] = []
    if isinstance(result, Mapping):
        keys = list(shapes)
    elif isinstance(result, tuple | list) and len(result) == len(shapes):
        keys = list(range(len(shapes)))
    wanted = [math.prod(shape) for shape in shapes.values()] if keys else [x.size]
    try:
        parts = [np.asarray(part) for part in ([result[k] for k in keys] or [result])]
    except (KeyError, ValueError):
        parts = []
    if [part.size for part in parts if part.dtype.kind in "iuf"] != wanted:
        raise SamplingError(
            f"gradient returned {shown(result)} at the start, whose shapes are {shapes}. "
            "Return one number for each coordinate."
        )
    pack = Layout(dict(zip(keys, parts, strict=True)) if keys else {0: x}).packer(WRONG_SIZE)
    in_parts = gradient if keys else lambda x, s: (gradient(x, s),)

    def joined(x: Any, s: State) -> Any:
        vector: Any = np.empty(x.size)
        pack(vector, in_parts(x, s))
        return vector

    return joined


def _state_at(target: Target, chain: int) -> tuple[np.ndarray, State]:
    """A chain's first position and state, once its density is known to be usable."""
    s = {**target.data, **engine.copied(target.starts[chain])}
    x = target.layout.joined(s)
    with engine.located(lambda: f"This was at the start of chain {chain}, {shown(x)}."):
        engine.density_at_start(target.log_density, x, s)
    return x, s


def gradient_at_start(gradient: Gradient, x: np.ndarray, s: State) -> np.ndarray:
    """The gradient where a chain begins, which must be finite."""
    slope = engine.leaving_unchanged("gradient", gradient, x, s)
    if not np.isfinite(slope).all():
        raise SamplingError(
            f"gradient returned {shown(slope)} at the start, {shown(x)}. "
            "Start where the density is smooth and the gradient finite."
        )
    return slope


def check_against_differences(
    log_density: LogDensity, gradient: Gradient, target: Target
) -> None:
    """Raise if the gradient is not the slope of the log density, at or near a start."""
    log_density = Forgiving(log_density, lambda x, s: math.nan)
    forgiving_gradient = Forgiving(gradient, lambda x, s: x * math.nan)
    shapes = target.layout.shapes
    labels = [label for name in shapes for label in scalar_labels(name, shapes[name])]
    for chain in range(len(target.starts)):
        start, s = _state_at(target, chain)
        gradient_at_start(gradient, start, s)
        # A start at the mode, or at zeros, hides a wrong sign or factor: look nearby too.
        shift = np.sin(np.arange(1.0, start.size + 1)) * (np.abs(start) + 1)
        for x in (start, start + 0.1 * shift, start - 0.001 * shift):
            if not math.isfinite(log_f := log_density(x, s)):
                continue
            for j, claimed in enumerate(forgiving_gradient(x, s)):
                found = _contradiction(log_density, x, log_f, j, claimed, s)
                if found is not None:
                    raise SamplingError(
                        f"gradient gives {claimed:.6g} for {labels[j]} at {shown(x)}, but "
                        f"finite differences of log_density give {found:.6g}. Correct it (it "
                        "is the gradient of log f, not of -log f), or, if it is meant to be "
                        "approximate, pass check_gradient=False."
                    )


def _contradiction(
    log_density: LogDensity, x: np.ndarray, log_f: float, j: int, claimed: float, s: State
) -> float | None:
    """The numerical slope in coordinate j, if no size of difference bears out the claim."""
    estimates: list[float] = []
    for fraction in (1e-5, 1e-3, 1e-7, 1e-9):  # the target's own scale is not yet known
        h, above, below = fraction * (abs(x[j]) + 1), x.copy(), x.copy()
        above[j], below[j] = x[j] + h, x[j] - h
        forward = float(log_density(above, s) - log_f) / h
        backward = float(log_f - log_density(below, s)) / h
        if not all(map(math.isfinite, (forward, backward, claimed))):
            continue
        central, rounding = (forward + backward) / 2, 1e-15 * abs(log_f) / h
        if estimates and rounding > 0.1 * abs(estimates[0] - claimed):
            continue  # too blurred to overrule a sharper estimate
        # At a kink, any slope between the two sides will do.
        spread = abs(forward - backward) / 2 if fraction < 1e-3 else 0.0
        if abs(central - claimed) <= TOLERANCE * abs(claimed) + spread + rounding + 1e-12:
            return None
        estimates.append(central)
    return estimates[0] if estimates else None
