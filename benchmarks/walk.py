"""The cost of one step of a 2-D random walk, beside BlackJAX and loops with no library.

The peers' environment imports this file, so mcmclib and numba are imported where used.
"""

import math
import statistics
from functools import partial
from typing import Any

import numpy as np

from . import environment
from .report import Report, at_least, at_most
from .sides import clock
from .worker import Worker

SCALE = 1.7
STEPS = {
    "compiled": 1_000_000,
    "bare loop, numba": 1_000_000,
    "scalar loop, numba": 1_000_000,
    "BlackJAX": 100_000,
    "plain": 100_000,
    "bare loop, Python": 100_000,
}


def log_density(x: Any) -> Any:
    return -(x[0] * x[0] + x[1] * x[1]) / 2


def bare_loop(log_density: Any, rng: np.random.Generator, steps: int) -> np.ndarray:
    draws, x = np.empty((steps, 2)), np.zeros(2)
    log_f = log_density(x)
    for t in range(steps):
        proposed = x + SCALE * rng.standard_normal(2)
        log_f_proposed = log_density(proposed)
        if -rng.standard_exponential() < log_f_proposed - log_f:
            x, log_f = proposed, log_f_proposed
        draws[t] = x
    return draws


def scalar_loop(log_density: Any, rng: np.random.Generator, steps: int) -> np.ndarray:
    """The same, written for two dimensions alone, so that it makes no arrays."""
    draws, x = np.empty((steps, 2)), (0.0, 0.0)
    log_f = log_density(x)
    for t in range(steps):
        proposed = x[0] + SCALE * rng.standard_normal(), x[1] + SCALE * rng.standard_normal()
        log_f_proposed = log_density(proposed)
        if -rng.standard_exponential() < log_f_proposed - log_f:
            x, log_f = proposed, log_f_proposed
        draws[t, 0], draws[t, 1] = x
    return draws


def _sampler(side: str) -> Any:
    if side == "BlackJAX":
        from .sides.blackjax_side import random_walk

        return random_walk(log_density, SCALE)
    if side in ("compiled", "plain"):
        import mcmclib as mc

        options: Any = {"warmup": 0, "chains": 1, "progress": False, "compile": side != "plain"}
        run = partial(mc.metropolis, log_density, [0, 0], mc.RandomWalk(SCALE), **options)
        return lambda steps, seed: run(draws=steps, seed=seed)["x"][0]
    loop: Any = scalar_loop if side.startswith("scalar") else bare_loop
    target: Any = log_density
    if side.endswith("numba"):
        import numba

        loop, target = numba.njit(loop), numba.njit(target)
    return lambda steps, seed: loop(target, np.random.default_rng(seed), steps)


def measure(side: str, steps: int, repeats: int) -> tuple[list[float], np.ndarray]:
    """The seconds of each run, of which the first compiles; and the draws of the last."""
    sample, seconds = _sampler(side), []
    for seed in range(repeats + 1):
        began = clock()
        draws = sample(steps, seed)
        seconds.append(clock() - began)
    return seconds, draws


def section(report: Report) -> None:
    """One step of a 2-D random walk"""
    import pandas as pd

    from .peers import check

    exact = pd.DataFrame({"mean": 0.0, "sd": 1.0}, index=["x[0]", "x[1]"])
    cost, rows = dict.fromkeys(STEPS, math.nan), []
    with Worker() as ours, Worker(environment.PYTHON) as theirs:
        for side, steps in STEPS.items():
            with report.attempt(side):
                if side == "BlackJAX":
                    environment.install()
                steps, repeats = (steps // 5, 1) if report.quick else (steps, 5)
                worker = theirs if side == "BlackJAX" else ours
                (first, *later), draws = worker.call(measure, side, steps, repeats)
                report.record(walk=side, steps=steps, first=first, seconds=later)
                usual = statistics.median(later)
                cost[side] = 1e6 * usual / steps
                compiling = math.nan if side.endswith(("plain", "Python")) else first - usual
                rows.append([side, cost[side], compiling, check({"x": draws[None]}, exact)])
    report.table(["Side", "Microseconds", "Seconds of compiling", "Check"], rows)
    ratios = [
        ("BlackJAX", "compiled", at_least, 10),
        ("compiled", "bare loop, numba", at_most, 2),
        ("plain", "bare loop, Python", at_most, 1.5),
    ]
    for a, b, judge, target in ratios:
        report.target(f"{a} / {b}", ratio := cost[a] / cost[b], judge(ratio, target))
