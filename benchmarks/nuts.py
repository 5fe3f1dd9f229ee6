"""`mcmclib.nuts` beside BlackJAX: effective draws for each gradient, on six posteriors."""

import math
import sys
import warnings
from typing import Any

import numpy as np

import mcmclib as mc

from . import environment, posteriors
from .gradients import GRADIENTS
from .posteriors import BY_SHARE, published, with_beta1
from .quality import Quality, judged, worst
from .report import Report, at_least
from .sides import cold_starts
from .worker import Worker

CHAINS, WARMUP, DRAWS = 4, 1000, 2000  # the defaults of `nuts`
FACTOR = 1.5


def _garch_by_share(s: Any) -> float:
    return posteriors.garch(with_beta1(s)) + math.log1p(-s["alpha1"])


def ours(name: str, data: Any, seed: int, chains: int, warmup: int, draws: int) -> Any:
    """The draws by name, and the number of gradients after warm-up."""
    log_density, start, transform = posteriors.POSTERIORS[published(name)]
    if name == BY_SHARE:
        log_density = _garch_by_share
    options: Any = {"chains": chains, "warmup": warmup, "draws": draws, "seed": seed}
    with warnings.catch_warnings(action="ignore", category=mc.SamplingWarning):
        trace = mc.nuts(
            log_density,
            GRADIENTS[name],
            start,
            transform=transform,
            data=data,
            progress=False,
            compile=name != BY_SHARE,
            **options,
        )
    (steps,) = trace.stats["evaluations"].values()
    return {key: trace[key] for key in trace}, int(steps.sum())


SIDES = {"nuts": (sys.executable, ours), "BlackJAX": (environment.PYTHON, cold_starts.blackjax)}


def _measure(name: str, side: str, report: Report) -> tuple[float, Quality]:
    """Over the seeds: the median ESS for 1,000 gradients, and the worst quality."""
    (python, run), found = SIDES[side], posteriors.reference(published(name))
    rates, qualities = [], []
    with Worker(python) as worker:
        for seed in [1] if report.quick else [1, 2, 3]:
            draws, gradients = worker.call(
                run, name, found["data"], seed, CHAINS, WARMUP, DRAWS
            )
            draws = with_beta1(draws) if name == BY_SHARE else draws
            quality, bulk_ess = judged(published(name), draws, found)
            rates.append(rate := 1000 * bulk_ess / gradients)
            qualities.append(quality)
            report.record(posterior=name, side=side, seed=seed, rate=rate, **quality._asdict())
    return float(np.median(rates)), worst(qualities)


def section(report: Report) -> None:
    """NUTS: effective draws for each 1,000 gradients"""
    if not posteriors.FOLDER.exists():
        return report.say("Not measured: ../shared/outside/posteriordb is absent.")
    with report.attempt("installing the peers"):
        environment.install()
    rows = []
    for name in report.chosen(sorted(GRADIENTS)):
        with report.attempt(name):
            (mine, quality), (theirs, _) = (_measure(name, side, report) for side in SIDES)
            rows.append([name, mine, theirs, ratio := mine / theirs, str(quality)])
            report.target(f"{name}, ratio", ratio, at_least(ratio, round(1 / FACTOR, 3)))
            verdict = "met" if quality.is_sound else "**missed**"
            report.target(f"{name}, draws", str(quality), f"clean and right: {verdict}")
    report.table(["Posterior", *SIDES, "Ratio", "nuts: ESS; R-hat; error"], rows)
