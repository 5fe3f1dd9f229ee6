"""What must be waited for before the first draw: importing, and compiling."""

import statistics
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import mcmclib as mc

from .problems import problems
from .report import Report, at_most
from .scale import clusters
from .sides import clock
from .walk import log_density
from .worker import fresh

IMPORT = """
import sys, time
began = time.perf_counter()
{}
print(time.perf_counter() - began, *sorted({{"matplotlib", "numba"}} & set(sys.modules)))
"""


def _gradient(x: np.ndarray) -> np.ndarray:
    return -x


def _nudge(rng: np.random.Generator, x: np.ndarray) -> np.ndarray:
    return x + rng.standard_normal(2)


def _half_of_the_other(rng: np.random.Generator, s: Any) -> float:
    return rng.normal(s["b"] / 2, 1.0)


def _log_b(b: float, s: Any) -> float:
    return -((b - s["a"] / 2) ** 2) / 2


def cases() -> dict[str, Callable[..., Any]]:
    """Short runs of every sampler and model, each awaiting ``seed`` and ``compile``."""
    models, start, load = mc.models, np.zeros(2), mc.datasets.load
    points = np.random.default_rng(1).normal(size=(500, 2))
    updates: Any = {"a": _half_of_the_other, "b": mc.MetropolisUpdate(_log_b)}
    rows = [[None, None, 22, 31], [28, None, 26, None]]
    chains: dict[str, Any] = {
        "metropolis": partial(mc.metropolis, log_density, start),
        "gibbs, hybrid": partial(mc.gibbs, updates, {"a": 0.0, "b": 0.0}),
        "slice_sample": partial(mc.slice_sample, log_density, start),
        "hmc": partial(mc.hmc, log_density, _gradient, start),
        "mala": partial(mc.mala, log_density, _gradient, start),
        "nuts": partial(mc.nuts, log_density, _gradient, start),
        "parallel_tempering": partial(mc.parallel_tempering, log_density, start),
        **{name: problem.model.sample for name, problem in problems().items()},
        **{
            f"{name}, {options['method']}": partial(model.sample, **options)
            for name, (model, _, options, _) in problems().items()
            if options
        },
        "TruncatedPair": models.TruncatedPair().sample,
        "PartialMultinomial": models.PartialMultinomial(rows, 100, 15).sample,
        "BinomialMixture": clusters(100).sample,
        "SparseMultinomial": models.SparseMultinomial(
            load("bci_species")["count_plot1"]
        ).sample,
    }
    salesman = models.TravellingSalesman(load("tsp_dantzig42_distances"))
    return {
        **{name: partial(run, draws=100, warmup=100) for name, run in chains.items()},
        "sir": partial(mc.sir, points, log_density),
        "smc": partial(
            mc.smc, log_density, log_density, lambda rng: rng.normal(size=2), particles=50
        ),
        "anneal": partial(mc.anneal, log_density, start, _nudge, steps=100),
        "TravellingSalesman": partial(salesman.anneal, steps=100),
    }


def two_runs(name: str) -> list[float]:
    assert "numba" not in sys.modules
    run, seconds = cases()[name], []
    for seed in 1, 2:
        began = clock()
        with warnings.catch_warnings(action="ignore", category=mc.SamplingWarning):
            run(seed=seed, compile=True)
        seconds.append(clock() - began)
    return seconds


def first_compiles(report: Report) -> None:
    """The first compiled run in a new process, loading numba included"""
    names, rows = report.chosen(cases()), []
    for name in names:
        with report.attempt(name):
            first, second = fresh(two_runs, name)
            report.record(compile=name, first=first, second=second)
            rows.append([name, first, second])
            report.target(f"{name}, s", first, at_most(first, 5))
    report.table(["Sampler or model", "First run, s", "Another seed, s"], rows)


def import_time(report: Report) -> None:
    """Importing"""
    rows: list[list[Any]] = []
    for code in "import mcmclib", "from mcmclib import metropolis":
        command = [sys.executable, "-c", IMPORT.format(code)]
        runs = [
            subprocess.check_output(command, text=True).split()
            for _ in range(1 if report.quick else 5)
        ]
        seconds, loaded = statistics.median(float(run[0]) for run in runs), runs[0][1:]
        report.record(code=code, seconds=seconds, loaded=loaded)
        if not rows:
            verdict = "neither: **missed**" if loaded else at_most(seconds, 0.5)
            report.target(f"`{code}`, s", seconds, verdict)
        rows.append([f"`{code}`", seconds, ", ".join(loaded) or "neither"])
    report.table(["Statement", "Seconds", "Loads matplotlib or numba"], rows)
