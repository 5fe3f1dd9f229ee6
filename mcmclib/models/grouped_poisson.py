"""Poisson values whose top class is open: "5 or more". See the chapter on hybrid Gibbs."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammainc, hyp1f1, softmax

from .. import _validate
from .._engine import RunOptions, State
from .._trace import Trace
from ..direct import truncated_poisson
from ..samplers.hybrid import MetropolisUpdate
from ..samplers.proposals.discrete import IntegerWalk
from ._base import TINY, GibbsModel, laid_over, mixed, moments_table
from ._fitted import run_fitted
from ._quadrature import concave_grid


def draw_rate(rng: np.random.Generator, s: State) -> float:
    return rng.gamma(s["a"] + s["known_total"] + s["z"].sum(), 1 / (s["b"] + s["n"]))


def log_hidden(value: int, i: int | np.integer, s: State) -> float:
    if value < s["lowest"]:
        return -math.inf
    return value * math.log(s["rate"]) - math.lgamma(value + 1)


def walk_hidden(rng: np.random.Generator, s: State, max_step: int) -> tuple[np.ndarray, float]:
    """A Metropolis step for every hidden value at once. Returns z, and the share accepted."""
    z = s["z"]
    proposed = z + rng.integers(-max_step, max_step + 1, z.size)
    log_R = np.zeros(z.size)
    for i in np.flatnonzero(proposed != z):
        log_R[i] = log_hidden(int(proposed[i]), i, s) - log_hidden(int(z[i]), i, s)
    accepted = -rng.standard_exponential(z.size) < log_R
    return np.where(accepted, proposed, z), accepted.mean() if z.size else 1.0


def _walk_and_report(rng: np.random.Generator, s: State) -> np.ndarray:
    z, s["z:accepted"] = walk_hidden(rng, s, s["z:max_step"])
    return z


class _Walk(MetropolisUpdate):
    """`walk_hidden`, with the checks and records of the elementwise update that it equals."""

    def __init__(self, max_step: int) -> None:
        super().__init__(log_hidden, IntegerWalk(max_step, stay=True), elementwise=True)
        self.__wrapped__ = walk_hidden

    def _bind_entries(self, *arguments: Any) -> Any:
        name, _, kernel = super()._bind_entries(*arguments)
        return name, _walk_and_report, kernel


def draw_hidden(rng: np.random.Generator, s: State) -> np.ndarray:
    z, rate, lowest = s["z"], s["rate"], s["lowest"]
    if rate > lowest:
        for i in range(z.size):
            z[i] = truncated_poisson(rng, rate, lowest)
        return z
    # In the tail, one short table serves them all. What it leaves out is under 1e-19.
    values = np.arange(lowest, lowest + 20 + int(10 * math.sqrt(rate)))
    weights = ((rate + TINY) / values).cumprod()  # in proportion to rate**value / value!
    return rng.choice(values, z.size, p=weights / weights.sum())


def log_at_least(k: int, rate: float) -> float:
    """log Pr(Z >= k) for a Poisson Z. The sum runs away from the mode, so its terms shrink."""
    log_at_k = k * math.log(rate) - rate - math.lgamma(k + 1)
    total, term = 0.0, 1.0  # each term is Pr(Z = j) / Pr(Z = k)
    if rate > k:
        for j in range(k, 0, -1):
            term *= j / rate
            total += term
        return math.log1p(-total * math.exp(log_at_k))
    j = k
    while term > 1e-16 * total:
        total, j = total + term, j + 1
        term *= rate / j
    return log_at_k + math.log(total)


def log_posterior(s: State) -> float:
    """With z summed out, up to a constant. ``s`` holds ``rate`` and the model's ``data``."""
    rate, hidden = s["rate"], s["n_hidden"]
    if not 0 < rate < math.inf:
        return -math.inf
    known = (s["a"] + s["known_total"] - 1) * math.log(rate) - (s["b"] + s["n"] - hidden) * rate
    return known + hidden * log_at_least(s["lowest"], rate)


class GroupedPoisson(GibbsModel):
    """A frequency table of Poisson(rate) values, whose last class means "this many or more".

    The variables are ``rate`` and ``z``, the hidden values in the last class. If those are
    many, sample with ``keep="rate"``.

    Parameters
    ----------
    counts
        How many values were 0, 1, ..., k - 1, and then how many were k or more.
    a, b
        The Gamma(a, b) prior on the rate. The default, both 0, is the prior 1 / rate.
    """

    log_density = staticmethod(log_posterior)

    def __init__(self, counts: ArrayLike, *, a: float = 0.0, b: float = 0.0) -> None:
        counts = _validate.counts("counts", counts, min_size=2)
        for name, value in ("a", a), ("b", b):
            if _validate.number(name, value) < 0:
                raise ValueError(f"{name} must be 0 or more, but is {_validate.shown(value)}.")
        improper = f"counts is {_validate.shown(counts)}, so the posterior is improper"
        if a == 0 and not counts[1:].any():
            raise ValueError(f"{improper}: no value is above 0. Pass a prior with a > 0.")
        if b == 0 and not counts[:-1].any():
            raise ValueError(f"{improper}: every value is hidden. Pass a prior with b > 0.")
        lowest, hidden = counts.size - 1, int(counts[-1])
        _validate.memory(8 * hidden, f"counts[-1] = {hidden}", "Each is a hidden variable.")
        self.data = {
            "n": counts.sum(dtype=float),
            "known_total": np.arange(float(lowest)) @ counts[:-1],
            "lowest": lowest,
            "a": float(a),
            "b": float(b),
        }
        self.updates = {"rate": draw_rate, "z": _Walk(1)}
        self.start = {"rate": float(lowest), "z": np.full(hidden, lowest)}
        self.data |= self._derived()
        self._bounds = {"rate": (0, np.inf), "z": (lowest, np.inf)}

    def sample(
        self,
        method: str = "walk",
        *,
        max_step: int = 1,
        start: Any = None,
        **options: Unpack[RunOptions],
    ) -> Trace:
        """Draw from the posterior: by default 6,000 draws a chain for the slower walk.

        Parameters
        ----------
        method
            ``"walk"`` gives each hidden value a Metropolis step; ``"direct"`` draws it from
            its truncated Poisson distribution. ``"fitted"`` sums them out, and proposes the log
            of ``rate``, its only variable, from a t distribution fitted to the peak.
        max_step
            The walk's steps are equally likely on ``-max_step``, ..., 0, ..., ``max_step``.
        start
            A dict that sets some or all of the variables, or a list of one for each chain.
        **options
            See `RunOptions`.
        """
        walk = _Walk(max_step)
        if _validate.one_of("method", method, ("walk", "direct", "fitted")) == "fitted":
            starts = laid_over({"rate": self.start["rate"]}, self._bounds, start)
            return run_fitted(log_posterior, starts, "log", self.data, options)
        direct = method == "direct"
        if not direct:
            options.setdefault("draws", 6000)
        return self._run({**self.updates, "z": draw_hidden if direct else walk}, start, options)

    def _derived(self) -> State:
        return {"n_hidden": self.start["z"].size}

    def exact(self) -> pd.DataFrame:
        """The posterior mean and sd of the rate, by quadrature."""
        d, hidden = self.data, self.start["z"].size
        shape, known = d["a"] + d["known_total"], d["b"] + d["n"] - hidden

        def log_density(u: float) -> float:
            return shape * u - known * math.exp(u) + hidden * _log_tail(d["lowest"], u)

        guess = (shape + hidden * d["lowest"]) / (known + hidden)
        u, log_mass = concave_grid(np.vectorize(log_density), math.log(guess))
        return moments_table({"rate": mixed(softmax(log_mass), np.exp(u))})


def _log_tail(k: int, log_rate: float) -> float:
    """log Pr(Poisson >= k), also where the probability underflows."""
    rate = math.exp(log_rate)
    if (tail := gammainc(k, rate)) > 1e-280:
        return math.log(tail)
    return k * log_rate - rate - math.lgamma(k + 1) + math.log(hyp1f1(1, k + 1, rate))
