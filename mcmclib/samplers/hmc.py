"""Hamiltonian Monte Carlo: push the point at random, and let it slide on -log f.

The leapfrog path can be run backwards and keeps volume, so the Metropolis-Hastings ratio is
exp(-change in energy). See the chapter on slice sampling and Hamiltonian Monte Carlo.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np

from .. import _validate
from .._engine import (
    Kernel,
    LogDensity,
    RunOptions,
    State,
    Target,
    as_log_density,
    combined,
    run,
)
from .._errors import warn
from .._trace import Trace
from ._continuous import VectorTarget
from ._gradient import Gradient, as_vector, check_against_differences, gradient_at_start
from ._hmc_tuning import MAX_STEPS, warm_up
from ._overflow import Forgiving

DIVERGENCE = 1000.0  # an error in the energy beyond this marks a path that has blown up


def leapfrog(log_density: LogDensity, gradient: Gradient) -> Callable[..., Any]:
    """Follow a path. ``stride`` is the step size times each coordinate's scale."""

    def follow(x: Any, p: Any, slope: Any, stride: Any, steps: int, s: State) -> Any:
        kick = stride * slope / 2
        limit = np.dot(kick, kick) / 2 + DIVERGENCE
        for _ in range(steps):
            p = p + kick
            x = x + stride * p
            slope = gradient(x, s)
            kick = stride * slope / 2
            p = p + kick
            # The kick's energy grows as the error does, so stop before the numbers overflow.
            if not np.dot(kick, kick) / 2 < limit:
                return x, p, slope, math.nan, False
        return x, p, slope, log_density(x, s), True

    return follow


def hmc_step(follow: Callable[..., Any], name: str, position: str) -> Callable[..., None]:
    """One iteration: a fresh momentum, a path of random length, and the Metropolis test."""
    log_f, slope, scale = f"{name}:log_density", f"{name}:slope", f"{name}:scale"
    size, length, most = f"{name}:step_size", f"{name}:path_length", f"{name}:max_steps"
    error, accepted, diverging = f"{name}:energy_error", f"{name}:accepted", f"{name}:diverging"
    evaluations, searching = f"{name}:evaluations", f"{name}:searching"

    def step(rng: np.random.Generator, s: State) -> None:
        push, s[evaluations] = rng.standard_normal(s[scale].size), 0
        steps = 1 + int(rng.random() * min(2 * s[length] / s[size], s[most]))
        x, p, new_slope, new_log_f, arrived = follow(
            s[position], push, s[slope], s[size] * s[scale], steps, s
        )
        s[error] = math.nan
        if arrived and (new_log_f < math.inf or not s[searching]):
            new_log_f = as_log_density(new_log_f)  # NaN after a calm path is a mistake
            s[error] = s[log_f] - new_log_f + (np.dot(p, p) - np.dot(push, push)) / 2
        s[diverging] = not s[error] < DIVERGENCE
        s[accepted] = -rng.standard_exponential() < -s[error]  # log U < log R
        if s[accepted]:
            s[position], s[log_f], s[slope] = x, new_log_f, new_slope

    return step


def hmc_kernel(
    target: Target, log_density: LogDensity, gradient: Gradient, settings: State
) -> Kernel:
    """The step, with its entries in the state and what is kept of them."""
    name, position = target.name, target.key
    evaluations, tried = f"{name}:evaluations", f"{name}:tried"

    def counted(x: Any, s: State) -> Any:
        s[evaluations], s[tried] = s[evaluations] + 1, x
        return gradient(x, s)

    def begin(s: State) -> None:
        s[f"{name}:slope"] = gradient_at_start(gradient, s[position], s)

    def lost(x: Any, p: Any, slope: Any, *rest: Any) -> Any:
        return x, p, slope, math.nan, False

    kept = {"accepted": False, "diverging": False, "evaluations": 0, "energy_error": 0.0}
    fixed = {"scale": np.ones(target.start.size), "max_steps": MAX_STEPS, "searching": False}
    return Kernel(
        hmc_step(Forgiving(leapfrog(log_density, counted), lost), name, position),
        entries={f"{name}:{key}": value for key, value in (kept | fixed | settings).items()},
        begin=[begin],
        stats=[f"{name}:{key}" for key in kept],
        rates=[f"{name}:accepted", f"{name}:diverging", evaluations],
        tuning=[f"{name}:step_size", f"{name}:scale"],
    )


def hmc(
    log_density: Callable[..., float],
    gradient: Callable[..., Any],
    start: Any,
    *,
    step_size: float | None = None,
    path_length: float = 2.0,
    target_acceptance: float = 0.8,
    check_gradient: bool = True,
    data: Mapping[str, Any] | None = None,
    **options: Unpack[RunOptions],
) -> Trace:
    """Sample a smooth density, known up to a constant, by Hamiltonian Monte Carlo.

    Parameters
    ----------
    log_density, start, data
        As for `metropolis`. Every variable should range over the whole line: sample the log
        of a positive one, and add the Jacobian.
    gradient
        The gradient of ``log_density``, called in the same way. For named variables it
        returns a dict, a tuple in the order of ``start``, or one vector of them all.
    step_size
        The leapfrog step. By default warm-up learns it, and each coordinate's scale (a
        diagonal mass of 1 / scale**2). If it is given, nothing is learned: the scales are 1.
    path_length
        The step size times the number of steps, on average. Each path's length is uniform
        from one step up to twice this, or up to 1024 steps if that is less.
    target_acceptance
        The acceptance rate that warm-up aims for. Raise it for smaller steps.
    check_gradient
        Compare ``gradient`` with finite differences, at and near each start.
    **options
        See `RunOptions`.

    Returns
    -------
    Trace
        For each kept draw, ``stats`` has ``"accepted"``, ``"diverging"``, ``"energy_error"``
        and ``"evaluations"``: the calls of ``gradient``, beside at most one of
        ``log_density``. ``rates`` has the averages of all but the error, and ``tuning`` has
        ``"step_size"`` and ``"scale"``.

    Warns
    -----
    SamplingWarning
        If a path after warm-up diverged: its energy rose by 1000, its numbers overflowed, or
        it ended outside the support. Such a path is rejected, and the run goes on.
    """
    target = VectorTarget(log_density, start, data)
    unchecked = target.adapted(log_density)
    _validate.function("gradient", gradient)
    settings = {
        "step_size": 1.0 if step_size is None else _validate.positive("step_size", step_size),
        "path_length": _validate.positive("path_length", path_length),
        "target_acceptance": _validate.probability("target_acceptance", target_acceptance),
    }
    vector_gradient = as_vector(target.adapted(gradient), target)
    if check_gradient:
        check_against_differences(unchecked, vector_gradient, target)
    kernel = hmc_kernel(target, unchecked, vector_gradient, settings)
    if step_size is None:
        kernel = combined([kernel, warm_up(target)])
    trace = run(target.complete(kernel), target.starts, target.data, options)
    if share := trace.rates["diverging"][target.name].mean():
        warn(
            f"{100 * share:.3g}% of the paths after warm-up diverged, so part of the target "
            "may have been missed. Take smaller steps (raise target_acceptance), or "
            "reparametrise so that there is no funnel and no boundary."
        )
    return trace
