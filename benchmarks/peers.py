"""Effective draws a second, beside JAGS, PyMC, BlackJAX and emcee."""

import math
import statistics
import warnings
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

import mcmclib as mc

from . import environment
from .problems import Problem, problems
from .report import Report, at_least, shown
from .sides import MOST_VALUES, Draws, Timing, clock, measure
from .worker import Worker

SIDES = {
    "compiled": "course.compiled",
    "plain": "course.plain",
    "JAGS": "jags_side.best",
    "PyMC": "pymc_side.nuts",
    "BlackJAX": "blackjax_side.nuts",
    "emcee": "emcee_side.ensemble",
}
DEFAULT = {"default": "course.default"}  # compiled, with no method named
PEERS = ["JAGS", "PyMC", "BlackJAX", "emcee"]
# The coal model as it is usually written, with a Poisson count for each year.
BY_YEAR = {"JAGS, by year": "jags_side.by_year", "PyMC, by year": "pymc_side.by_year"}


class Score(NamedTuple):
    rate: float = math.nan  # the median of `rates`
    compile_seconds: float = math.nan
    check: str = "agrees"
    rates: tuple[float, ...] = ()

    def __str__(self) -> str:
        return shown(self.rate) + ("" if self.check == "agrees" else f" ({self.check})")


def check(draws: Draws, exact: Any) -> str:
    try:
        mc.checks.against_exact(draws, exact)
    except mc.checks.CheckFailed as failure:
        return "disagrees" if str(failure).startswith("The run disagrees") else "cannot tell"
    return "agrees"


def score(problem: Problem, timing: Timing) -> Score:
    """The smallest bulk ESS a second, and the worst verdict of any repeat."""
    exact = problem.model.exact()
    exact = exact[[row.partition("[")[0] in problem.parameters for row in exact.index]]
    rates, verdicts = [], set()
    for draws, seconds in timing.runs:
        scalars = mc.Trace(draws).scalars(problem.parameters).values()
        with warnings.catch_warnings(action="ignore", category=mc.SamplingWarning):
            rates.append(float(np.min([mc.diagnostics.ess(x) for x in scalars])) / seconds)
            verdicts.add(check(draws, exact))
    worst = max(verdicts, key=["agrees", "cannot tell", "disagrees"].index)
    return Score(float(np.median(rates)), timing.compile_seconds, worst, tuple(rates))


def normals_a_second() -> float:
    """How fast a bare compiled loop, which beats NumPy's own, stores standard normal draws."""
    import numba

    @numba.njit
    def fill(rng: np.random.Generator, values: np.ndarray) -> None:
        for i in range(values.size):
            values[i] = rng.standard_normal()

    rng, values, seconds = np.random.default_rng(1), np.empty(MOST_VALUES), []
    for _ in range(9):  # the median passes over the first, which compiles
        began = clock()
        fill(rng, values)
        seconds.append(clock() - began)
    return MOST_VALUES / statistics.median(seconds)


def section(report: Report) -> None:
    """Effective draws a second"""
    with report.attempt("installing the peers"):
        environment.install()
    report.say(f"Peers: {environment.versions()}.")
    seconds, repeats = (0.2, 1) if report.quick else (0.6, 3)
    listed, scores, limits = problems(), {}, {}
    with ExitStack() as stack:
        ours = stack.enter_context(Worker())
        theirs = {
            module: stack.enter_context(Worker(environment.PYTHON))
            for module in ("pymc_side", "blackjax_side", "emcee_side")
        }
        for name in report.chosen(listed):
            model, parameters, options, _ = listed[name]
            size = len(model.sample(draws=1, warmup=0, seed=1).scalars(parameters))
            limits[name] = ours.call(normals_a_second) / size
            report.record(model=name, parameters=size, limit=limits[name])
            sides = SIDES | (DEFAULT if options else {})
            sides |= BY_YEAR if name == "ChangePoint" else {}
            scores[name] = row = dict.fromkeys(sides, Score())
            for side, sampler in sides.items():
                worker = theirs.get(sampler.partition(".")[0], ours)
                with report.attempt(f"{side} on {name}"):
                    timing = worker.call(
                        measure, sampler, name, listed[name].data, seconds, repeats
                    )
                    row[side] = score(listed[name], timing)
                    runs = [(next(iter(d.values())).shape[:2], s) for d, s in timing.runs]
                    report.record(model=name, side=side, **row[side]._asdict(), runs=runs)
            row.setdefault("default", row["compiled"])
    if scores:
        _tables(report, scores, limits, listed)


def _lead(row: dict[str, Score], side: str, rivals: list[str]) -> float:
    """A rival counts even if it failed its check, but our side does not."""
    rates = [row[rival].rate for rival in rivals if not math.isnan(row[rival].rate)]
    return row[side].rate / max(rates) if rates and row[side].check == "agrees" else math.nan


def _call(problem: Problem) -> str:
    return f'`sample("{problem.options["method"]}")`' if problem.options else "`sample()`"


def _tables(
    report: Report,
    scores: dict[str, dict[str, Score]],
    limits: dict[str, float],
    listed: dict[str, Problem],
) -> None:
    leads, default_leads = (
        {name: _lead(row, side, PEERS) for name, row in scores.items()}
        for side in ("compiled", "default")
    )
    report.table(
        ["Model", "limit", *SIDES, "compiled / best peer"],
        [
            [name, limits[name], *(row[side] for side in SIDES), leads[name]]
            for name, row in scores.items()
        ],
    )
    report.say("The call that is timed above, and the model's default call, compiled:")
    report.table(
        ["Model", "Call", "default", "default / best peer"],
        [
            [name, _call(listed[name]), row["default"], default_leads[name]]
            for name, row in scores.items()
        ],
    )
    mean, default_mean = (
        float(np.exp(np.log([*each.values()]).mean())) for each in (leads, default_leads)
    )
    least = float(np.min([*leads.values()]))
    report.say(
        f"The geometric mean of the {len(leads)} leads is {shown(mean)}, and the least is "
        f"{shown(least)}. With the default calls the mean is {shown(default_mean)}."
    )
    report.target("Compiled / best peer, geometric mean", mean, at_least(mean, 10))
    report.target("The least of them", least, at_least(least, 3))
    # A set, since a default that is the timed call was run only once.
    measured = {s for row in scores.values() for s in row.values() if s.rates}
    spread = statistics.median((max(s.rates) - min(s.rates)) / s.rate for s in measured)
    report.say(
        f"{sum(s.check == 'agrees' for s in measured)} of {len(measured)} entries agree with "
        f"the exact answer in every repeat. Repeats typically span {spread:.0%}."
    )
    if coal := scores.get("ChangePoint"):
        usual = "; ".join(f"{side}, {coal[side]}" for side in BY_YEAR)
        report.say(
            f"ChangePoint as it is usually written: {usual}. Compiled is "
            f"{shown(_lead(coal, 'compiled', [*BY_YEAR]))} times the better, and plain "
            f"{shown(_lead(coal, 'plain', [*BY_YEAR]))} times."
        )
    if report.failures:
        report.say("These ratios leave out whatever was not measured.")
    report.say("Seconds of compiling, which are not counted above:")
    compilers = ["compiled", "PyMC", "BlackJAX"]
    report.table(
        ["Model", *compilers],
        [[name, *(row[c].compile_seconds for c in compilers)] for name, row in scores.items()],
    )
