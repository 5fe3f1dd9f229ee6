"""The EM algorithm: average over the missing data, maximise, repeat. See the EM chapter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate
from .._engine import State, frozen_data, ignoring_data
from .._errors import SamplingError, warn
from . import _em_calls
from ._em_calls import Function
from ._em_support import Run, as_start, flatten, like, standard_errors

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class EMResult:
    """The best run of `em`.

    Attributes
    ----------
    theta
        The estimate, in the form of the start: a number, an array or a dict of them.
    log_likelihood : float or None
        Its log-likelihood, if that function was given.
    standard_error
        Louis's standard errors, in the form of ``theta``, if ``information`` was given.
    iterations : int
        The number of iterations made.
    converged : bool
        Whether the stopping rule was met. Monte Carlo EM has none, so gives False.
    history
        Every iterate, along a new first axis: ``history[0]`` is the start. For a dict of
        parameters, a dict of such arrays.
    log_likelihoods : ndarray or None
        The log-likelihood of every iterate.
    runs : DataFrame
        A row for each start: ``log_likelihood`` (NaN if it failed), ``iterations``, ``status``.
    """

    theta: Any
    log_likelihood: float | None
    standard_error: Any
    iterations: int
    converged: bool
    history: Any = field(repr=False)
    log_likelihoods: np.ndarray | None = field(repr=False)
    runs: pd.DataFrame = field(repr=False)


def one_iteration(e_step: Function, m_step: Function) -> Function:
    def improve(theta: Any, s: State) -> Any:
        return m_step(e_step(theta, s), s)

    return improve


def iterate(improve: Function, run: Run, tolerance: float, max_iterations: int) -> str:
    """Improve theta until nothing moves. `run` keeps and checks the iterates."""
    for _ in range(max_iterations):
        old = flatten(run.theta)
        run.append(improve(run.theta))
        new = flatten(run.theta)
        if np.all(np.abs(new - old) <= tolerance * (np.abs(new) + 0.001)):
            return "converged"
    return "out of iterations"


def em(
    e_step: Callable[..., Any],
    m_step: Callable[..., Any],
    start: Any,
    *,
    log_likelihood: Callable[..., float] | None = None,
    information: Callable[..., tuple[Any, ...]] | None = None,
    data: Mapping[str, Any] | None = None,
    restarts: int | Iterable[Any] = 0,
    tolerance: float = 1e-10,
    max_iterations: int = 10_000,
    monte_carlo: ArrayLike | None = None,
    seed: _validate.Seed = None,
    compile: bool = False,
) -> EMResult:
    """Maximise a likelihood by repeating ``theta = m_step(e_step(theta))``.

    A run fails if a parameter or the log-likelihood stops being finite, or if a step raises
    ``ArithmeticError`` or ``LinAlgError``: raise one to abandon a run that has collapsed.
    Failed runs are listed in the result's ``runs``, with a warning, and never returned. There
    is also a warning if the likelihood falls, or if the best run used all its iterations.

    Parameters
    ----------
    e_step
        ``e_step(theta)`` returns whatever expectations the M step needs.
    m_step
        ``m_step(expectations)`` returns the new ``theta``. In place of a dict it may return a
        tuple, in the order of the start's names; to be compiled, it must.
    start
        A number, an array or a dict of them; or a function ``start(rng)`` that draws one.
    log_likelihood
        That of the observed data, as a function of ``theta``; add the log prior if the M step
        has one. It checks each iteration, and chooses among restarts.
    information
        ``information(theta)`` returns the complete and the missing information of Louis's
        identity: two numbers, or two matrices over the scalars of ``theta`` in order. If
        those are tied, as weights that sum to 1 are, give the matrices for the free ones, and
        as a third item the Jacobian of all the scalars with respect to the free ones.
    data
        Constants for the four functions above, which are then given this dict as a last
        argument. Compiled code takes new values of these without compiling again.
    restarts
        A list of further starts or, if ``start`` is a function, how many more to draw.
    tolerance
        Stop when no scalar moves by more than ``tolerance * (abs(scalar) + 0.001)``.
    max_iterations
        The most that one run may make.
    monte_carlo
        For Monte Carlo EM, the number of draws at each iteration, such as
        ``[10] * 5 + [1000] * 5``. Exactly those iterations are made, the E step is called as
        ``e_step(rng, theta, draws)``, and the likelihood is allowed to fall.
    seed
        For random starts and Monte Carlo EM.
    compile
        Compile the two steps and ``log_likelihood`` with numba; the iterates are the same, to
        rounding. Each iteration is still checked in Python, so this pays only for slow steps.
        Read a dict of parameters with fixed keys, as in ``theta["mean"]``.
    """
    _validate.function("e_step", e_step)
    _validate.function("m_step", m_step)
    for name, optional in ("log_likelihood", log_likelihood), ("information", information):
        if optional is not None:
            _validate.function(name, optional)
    tolerance = _validate.positive("tolerance", tolerance)
    max_iterations = _validate.whole("max_iterations", max_iterations, 1)
    sizes = None if monte_carlo is None else _sizes(monte_carlo)
    starts = list(_starts(start, restarts, seed))
    if len(starts) > 1 and log_likelihood is None:
        raise ValueError("log_likelihood is None. Pass it, to choose among the restarts.")

    first, bare = starts[0][0], data is None
    s = frozen_data(data, first if compile and isinstance(first, Mapping) else {})

    def with_data(function: Function) -> Function:
        return ignoring_data(function) if bare else function

    def prepared(function: Function) -> Function:
        named = isinstance(first, Mapping)
        return _em_calls.compiled_form(function, named) if compile else function

    if sizes is None:
        step = _em_calls.ignoring_rng(one_iteration(with_data(e_step), with_data(m_step)))
    else:
        step = _em_calls.simulated_iteration(e_step, with_data(m_step), not bare)
    step, height = prepared(step), None
    if log_likelihood is not None:
        height = prepared(_em_calls.ignoring_rng(with_data(log_likelihood)))

    runs = []
    for point, rng in starts:
        run = Run(point, None if height is None else partial(height, rng, s=s))
        try:
            if sizes is None:
                run.status = iterate(partial(step, rng, s=s), run, tolerance, max_iterations)
            else:
                for draws in sizes:
                    run.append(step(rng, run.theta, s | {_em_calls.DRAWS: draws}))
                run.status = "finished"
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            run.status, run.error = f"failed: {error}", error
        runs.append(run)

    best = _best(runs)
    if sizes is None and (fall := next(filter(None, map(Run.fall, runs)), None)):
        warn(f"{fall} EM cannot do that: check the E step, the M step and log_likelihood.")
    errors = None
    if information is not None:
        matrices = with_data(information)(best.theta, s)
        errors = like(best.theta, standard_errors(matrices, flatten(best.theta).size))
    return _result(best, runs, errors)


def _sizes(monte_carlo: ArrayLike) -> list[int]:
    sizes = _validate.counts("monte_carlo", monte_carlo)
    _validate.require("monte_carlo", sizes, sizes > 0, "Each iteration needs a draw or more.")
    return sizes.tolist()


def _starts(start: Any, restarts: Any, seed: _validate.Seed) -> Iterator[tuple[Any, Any]]:
    """Each run's checked start, and its generator."""
    if isinstance(restarts, Iterable) and not isinstance(restarts, Mapping | str):
        points = [start, *restarts]
    else:
        points = [start] * (1 + _validate.whole("restarts", restarts))
        if restarts and not callable(start):
            raise ValueError(
                f"restarts is {restarts}, but every run would have the same start. "
                "Pass a list of further starts, or a function start(rng) that draws one."
            )
    first = None
    for k, rng in enumerate(_validate.generators(seed, len(points))):
        name = f"restarts[{k - 1}]" if k and not callable(points[k]) else "start"
        point = as_start(name, points[k](rng) if callable(points[k]) else points[k], first)
        first = point if first is None else first
        yield point, rng


def _best(runs: list[Run]) -> Run:
    sound = [run for run in runs if run.error is None]
    if failed := [run for run in runs if run.error is not None]:
        first = f"in iteration {len(failed[0].iterates)}: {failed[0].error}."
        if not sound:
            raise SamplingError(
                f"EM failed from every start ({len(runs)} tried), the first {first} "
                "Try other starts, or a simpler model."
            ) from failed[0].error
        warn(
            f"{len(failed)} of {len(runs)} EM runs failed and were set aside, the first "
            f"{first} The result's .runs lists them all."
        )
    best = max(sound, key=lambda run: run.heights[-1])
    if best.status == "out of iterations":
        warn(
            f"EM was still moving after {len(best.iterates) - 1} iterations. "
            "Raise max_iterations, or continue with start=result.theta."
        )
    return best


def _result(best: Run, runs: list[Run], errors: Any) -> EMResult:
    import pandas as pd

    rows = [
        (math.nan if r.error else r.heights[-1], len(r.heights) - 1, r.status) for r in runs
    ]
    table = pd.DataFrame(rows, columns=["log_likelihood", "iterations", "status"])
    known = not math.isnan(best.heights[-1])
    return EMResult(
        theta=best.theta,
        log_likelihood=best.heights[-1] if known else None,
        standard_error=errors,
        iterations=len(best.iterates) - 1,
        converged=best.status == "converged",
        history=like(best.theta, np.array(best.iterates)),
        log_likelihoods=np.array(best.heights) if known else None,
        runs=table,
    )
