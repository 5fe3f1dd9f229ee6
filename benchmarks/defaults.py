"""What a student waits for: each model's own methods, in plain mode, with no option set."""

import statistics
import warnings
from collections.abc import Callable
from typing import Any

import mcmclib as mc

from .problems import problems
from .report import Report, at_most
from .scale import clusters
from .sides import clock
from .worker import fresh


def calls() -> dict[str, Callable[..., Any]]:
    """Every ``sample``, ``em`` and ``anneal``, on the data of the model's chapter."""
    models, load = mc.models, mc.datasets.load
    listed = [
        *(problem.model for problem in problems().values()),
        models.TruncatedPair(),
        models.PartialMultinomial([[None, None, 22, 31], [28, None, 26, None]], 100, 15),
        clusters(1000),
        models.SparseMultinomial(load("bci_species")["count_plot1"]),
        models.NormalMixture(load("faithful")["waiting"], 2),
        models.TravellingSalesman(load("tsp_dantzig42_distances")),
    ]
    return {
        f"{type(model).__name__}.{method}": getattr(model, method)
        for model in listed
        for method in ("sample", "em", "anneal")
        if hasattr(model, method)
    }


def seconds_of(name: str, seed: int) -> float:
    call, began = calls()[name], clock()
    with warnings.catch_warnings(action="ignore", category=mc.SamplingWarning):
        call(seed=seed)
    return clock() - began


def section(report: Report) -> None:
    """A default run in plain mode"""
    rows: list[tuple[str, float]] = []
    seeds = [1] if report.quick else [1, 2, 3]
    for name in report.chosen(calls()):
        with report.attempt(name):
            seconds = [fresh(seconds_of, name, seed) for seed in seeds]
            report.record(call=name, seconds=seconds)
            rows.append((f"`{name}()`", statistics.median(seconds)))
    report.table(["Call", "Seconds"], rows)
    for call, median in rows:
        report.target(f"{call}, s", median, at_most(median, 3))
