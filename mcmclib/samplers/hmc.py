"""The front door of Hamiltonian Monte Carlo, whose step is in ``algorithms/hmc.py``."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np

from .. import _validate
from .._engine import Forgiving, Kernel, LogDensity, RunOptions, State, Target, as_log_density
from .._errors import warn
from .._trace import Trace
from ..algorithms.hmc import hmc_step
from ..algorithms.metropolis import accept
from ._gradient import Gradient, as_vector, check_against_differences, gradient_at_start
from ._hmc_tuning import MAX_STEPS, warm_up

DIVERGENCE = 1000.0  # an error in the energy beyond this marks a path that has blown up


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
    target = Target.of_vector(log_density, start, data)
    unchecked = target.adapted(log_density)
    _validate.functions(gradient=gradient)
    settings = {
        ":step_size": 1.0 if step_size is None else _validate.positive("step_size", step_size),
        ":path_length": _validate.positive("path_length", path_length),
        ":target_acceptance": _validate.probability("target_acceptance", target_acceptance),
    }
    vector_gradient = as_vector(target.adapted(gradient), target)
    if check_gradient:
        check_against_differences(unchecked, vector_gradient, target)
    kernel = _kernel(target, unchecked, vector_gradient) + Kernel(entries=settings)
    if step_size is None:
        kernel += warm_up(target.start.size)
    trace = target.sample(kernel, options)
    if share := trace.rates["diverging"][target.name].mean():
        warn(
            f"{100 * share:.3g}% of the paths after warm-up diverged, so part of the target "
            "may have been missed. Take smaller steps (raise target_acceptance), or "
            "reparametrise so that there is no funnel and no boundary."
        )
    return trace


def _kernel(target: Target, log_density: LogDensity, gradient: Gradient) -> Kernel:
    """The step, on functions that stop calling the user's once a path has blown up."""
    tried = f"{target.name}:tried"

    def watched_gradient(x: Any, s: State) -> Any:
        if s[":diverging"]:
            return x  # anything will do: the path is lost
        s[":evaluations"], s[tried] = s[":evaluations"] + 1, x
        slope = gradient(x, s)
        # A kick's energy grows as the error does, so this stops before the numbers overflow.
        s[":diverging"] = not _kick_energy(slope, s) < s[":limit"]
        return slope

    def watched_density(x: Any, s: State) -> float:
        if s[":diverging"]:
            return math.nan
        log_f = log_density(x, s)  # NaN after a calm path is a mistake, once tuning is over
        return as_log_density(log_f) if log_f < math.inf or not s[":searching"] else math.nan

    def step(rng: np.random.Generator, s: State) -> None:
        x, log_f, slope = s[":position"], s[":log_density"], s[":slope"]
        s[":diverging"], s[":evaluations"] = False, 0
        s[":stride"] = s[":step_size"] * s[":scale"]
        s[":limit"] = _kick_energy(slope, s) + DIVERGENCE
        most = min(2 * s[":path_length"] / s[":step_size"], s[":max_steps"])
        s[":position"], s[":log_density"], s[":slope"], s[":accepted"], error = hmc_step(
            rng, x, log_f, slope, watched_density, watched_gradient, s[":stride"], most, s
        )
        s[":energy_error"], s[":diverging"] = error, not error < DIVERGENCE

    def overflowed(rng: np.random.Generator, s: State) -> None:
        # The test is still made, so that the stream of draws is that of compiled code.
        s[":accepted"] = accept(rng, math.nan)
        s[":energy_error"], s[":diverging"] = math.nan, True

    def begin(s: State) -> None:
        s[":slope"] = gradient_at_start(gradient, s[":position"], s)

    kept = {":accepted": False, ":diverging": False, ":evaluations": 0, ":energy_error": 0.0}
    ones = dict.fromkeys((":scale", ":stride"), np.ones(target.start.size))
    return Kernel(
        [Forgiving(step, overflowed)],
        kept | ones | {":limit": 0.0, ":max_steps": MAX_STEPS, ":searching": False},
        begin=[begin],
        stats=list(kept),
        rates=[":accepted", ":diverging", ":evaluations"],
        tuning=[":step_size", ":scale"],
    )


def _kick_energy(slope: np.ndarray, s: State) -> float:
    kick = s[":stride"] * slope / 2
    return kick @ kick / 2
