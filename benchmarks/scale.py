"""More cores, more draws and more data."""

import os
import re
import statistics
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mcmclib as mc

from .problems import problems
from .report import Report, at_least, at_most, shown
from .sides import clock
from .walk import SCALE, log_density
from .worker import Worker, fresh

COMPILED: Any = {"compile": True, "seed": 1, "warmup": 0, "progress": False}
LINEAR = 15  # ten times the work may cost this many times as much; quadratic would be 100


def clusters(rows: int) -> Any:
    """The clustering chapter's simulation, at any size."""
    rng, trials = np.random.default_rng(1), [10, 20, 30]
    theta = np.array([[0.8, 0.5, 0.2], [0.2, 0.8, 0.5], [0.5, 0.2, 0.8]])
    z = rng.choice(3, rows, p=[0.5, 0.3, 0.2])
    return mc.models.BinomialMixture(rng.binomial(trials, theta.T[z]), trials, 3)


def simulated(name: str, n: int) -> Callable[..., Any]:
    """A sampler on n values. It keeps no variable that grows with them."""
    rng, models = np.random.default_rng(1), mc.models
    if name == "ChangePoint":
        return models.ChangePoint(rng.poisson(np.where(np.arange(n) < n / 3, 3, 1))).sample
    if name == "NestedNormal":
        nested = models.NestedNormal(rng.normal(size=n), np.arange(n) // 4, 1, 1, 1)
        return partial(nested.sample, keep="mu")
    if name == "CensoredGamma":
        lifetimes = rng.gamma(2, size=n)
        censored = models.CensoredGamma(np.minimum(lifetimes, 2.5), lifetimes > 2.5, r=2)
        return partial(censored.sample, means="z")
    return partial(clusters(n).sample, means="z")


def _one_core_and_two(name: str, draws: int, repeats: int) -> dict[int, list[float]]:
    cores, listed = sorted(os.sched_getaffinity(0)), problems()
    if len(cores) < 2:
        raise RuntimeError("This needs two cores.")
    sample: Any = partial(mc.metropolis, log_density, [0, 0], mc.RandomWalk(SCALE))
    sample = listed[name].model.sample if name in listed else sample
    sample(draws=100, **COMPILED)
    seconds: dict[int, list[float]] = {1: [], 2: []}
    for count in [1, 2] * repeats:
        os.sched_setaffinity(0, cores[:count])
        began = time.perf_counter()
        sample(draws=draws // 10, thin=10, **COMPILED)
        seconds[count].append(time.perf_counter() - began)
    return seconds


def threads(report: Report) -> None:
    """Four compiled chains, on one core and on two"""
    sweeps, rows = {"ChangePoint": 250_000, "NestedNormal": 150_000, "2-D walk": 2_500_000}, []
    with Worker(cores=2) as worker:
        for name in report.chosen(sweeps):
            with report.attempt(name):
                plan = (sweeps[name] // 10, 1) if report.quick else (sweeps[name], 3)
                seconds = worker.call(_one_core_and_two, name, *plan)
                report.record(threads=name, seconds=seconds)
                one, two = map(statistics.median, seconds.values())
                rows.append([name, one, two, one / two])
                report.target(name, one / two, at_least(one / two, 1.7))
    report.table(["Work", "One core, s", "Two cores, s", "Ratio"], rows)


def _cost(name: str, n: int, draws: int, repeats: int) -> tuple[float, float]:
    """The median seconds, and the peak of megabytes allocated."""
    run, seconds = partial(simulated(name, n), chains=1, **COMPILED), []
    run(draws=1)
    for _ in range(repeats):
        began = clock()
        run(draws=draws)
        seconds.append(clock() - began)
    tracemalloc.start()  # sees NumPy's and numba's arrays too, but slows them
    run(draws=draws)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return statistics.median(seconds), peak / 1e6


def _clustering(rows: int, sweeps: int) -> tuple[float, float]:
    """The seconds, and the whole process's peak of resident megabytes."""
    began, model = clock(), clusters(rows)
    model.sample(draws=sweeps, chains=1, **COMPILED)
    # Not getrusage, whose peak is inherited from the process that started this one.
    peak = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[0]
    return clock() - began, int(peak) * 1024 / 1e6


def tenfold(report: Report) -> None:
    """Ten times the draws, and ten times the data"""
    shorter, repeats = (10, 1) if report.quick else (1, 3)
    plans = [("ChangePoint", 112, 40_000, "draws")] + [
        (name, 10_000, 150, "data")
        for name in ("ChangePoint", "NestedNormal", "CensoredGamma", "BinomialMixture")
    ]
    rows = []
    with Worker() as worker:
        for name, n, draws, grown in plans:
            with report.attempt(f"{name}, ten times the {grown}"):
                draws //= shorter
                larger = (n, 10 * draws) if grown == "draws" else (10 * n, draws)
                costs = [
                    worker.call(_cost, name, *size, repeats) for size in ((n, draws), larger)
                ]
                report.record(scale=name, grown=grown, n=n, draws=draws, costs=costs)
                pairs = list(zip(*costs, strict=True))
                rows.append(
                    [name, f"{draws if grown == 'draws' else n:,} {grown}"]
                    + [f"{shown(a)} to {shown(b)} ({b / a:.1f}x)" for a, b in pairs]
                )
                most = max(b / a for a, b in pairs)
                report.target(f"{name}, {grown}: the larger ratio", most, at_most(most, LINEAR))
    report.table(["Model", "Ten times", "Seconds", "Peak MB"], rows)
    sweeps = 300 if report.quick else 2000
    seconds, peak = fresh(_clustering, 100_000, sweeps)
    report.record(clustering=100_000, sweeps=sweeps, seconds=seconds, megabytes=peak)
    report.say(
        f"Clustering 100,000 rows for {sweeps:,} sweeps takes {shown(seconds)} s, compiling "
        f"included. The process peaks at {shown(peak)} MB."
    )
    report.target("Clustering, peak MB", peak, at_most(peak, 1000))
