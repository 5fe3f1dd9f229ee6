"""From a new process to a posterior: `mcmclib.sample`, beside PyMC with nutpie, and emcee."""

import math
import sys
import time
from typing import Any, NamedTuple

import numpy as np

from . import environment, posteriors
from .quality import Quality, judged, worst
from .report import Report, at_least
from .sides import cold_starts
from .worker import Worker

SIDES = {
    "sample": (sys.executable, cold_starts.sample),
    "PyMC": (environment.PYTHON, cold_starts.pymc),
    "emcee": (environment.PYTHON, cold_starts.emcee),
}


class Outcome(NamedTuple):
    """Over the repeats: the median time, and the worst quality."""

    seconds: float = math.nan
    quality: Quality = Quality()


def _once(python: Any, side: Any, name: str, seed: int) -> Outcome:
    found, began = posteriors.reference(name), time.perf_counter()
    with Worker(python, cores=2) as worker:
        draws = worker.call(side, name, found["data"], seed)
        seconds = time.perf_counter() - began
    return Outcome(seconds, judged(name, draws, found)[0])


def section(report: Report) -> None:
    """From a new process to a posterior"""
    if not posteriors.FOLDER.exists():
        return report.say("Not measured: ../shared/outside/posteriordb is absent.")
    with report.attempt("installing the peers"):
        environment.install()
    rows: dict[str, dict[str, Outcome]] = {}
    for name in report.chosen(posteriors.POSTERIORS):
        runs: dict[str, list[Outcome]] = {side: [] for side in SIDES}
        for seed in [1] if report.quick else [1, 2, 3]:  # in turns, as the host's speed drifts
            for side in SIDES:
                with report.attempt(f"{side} on {name}"):
                    runs[side].append(outcome := _once(*SIDES[side], name, seed))
                    measured = {"seconds": outcome.seconds, **outcome.quality._asdict()}
                    report.record(posterior=name, side=side, seed=seed, **measured)
        rows[name] = {side: _over(outcomes) for side, outcomes in runs.items()}
    if rows:
        _tables(report, rows)


def _over(outcomes: list[Outcome]) -> Outcome:
    if not outcomes:
        return Outcome()
    seconds, qualities = zip(*outcomes, strict=True)
    return Outcome(float(np.median(seconds)), worst(qualities))


def _tables(report: Report, rows: dict[str, dict[str, Outcome]]) -> None:
    shares = {name: row["sample"].seconds / row["PyMC"].seconds for name, row in rows.items()}
    report.table(
        ["Posterior", *(f"{side}, s" for side in SIDES), "sample / PyMC"],
        [
            [name, *(o.seconds for o in row.values()), shares[name]]
            for name, row in rows.items()
        ],
    )
    report.say("The least ESS; the largest R-hat; and the largest error, in standard errors:")
    report.table(
        ["Posterior", *SIDES],
        [[name, *(str(o.quality) for o in row.values())] for name, row in rows.items()],
    )
    sound = [name for name, row in rows.items() if row["sample"].quality.is_sound]
    quick = [name for name in sound if shares[name] < 1 / 3]
    report.target("`sample` is clean and right", len(sound), at_least(len(sound), 6))
    report.target("And takes under a third of PyMC's time", len(quick), at_least(len(quick), 5))
