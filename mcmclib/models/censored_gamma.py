"""Gamma lifetimes, some still running at the end. See the chapter on data augmentation."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammaln, log_softmax, xlogy

from .. import _validate
from .._engine import RunOptions, State
from .._trace import Trace
from ..direct import truncated_gamma
from ._base import TINY, GibbsModel, mixed, moments_table, run_gibbs
from ._quadrature import concave_grid


def draw_z(rng: np.random.Generator, s: State) -> np.ndarray:
    z = s["times"].copy()
    for i in s["hidden"]:
        z[i] = truncated_gamma(rng, s["r"], s["theta"], s["times"][i])
    return z


def draw_theta(rng: np.random.Generator, s: State) -> float:
    return rng.gamma(s["a"] + s["z"].size * s["r"], 1 / (s["b"] + s["z"].sum()))


def draw_stages(rng: np.random.Generator, r: int, mean: float) -> int:
    """Poisson(mean), given that it is below r."""
    stages, chance = 0, 1.0
    for k in range(1, r):
        chance = mean * chance / (k + mean * chance)  # of k, given that it is at most k
        if rng.random() < chance:
            stages = k
    return stages


def draw_theta_by_stages(rng: np.random.Generator, s: State) -> float:
    """Impute the stages that each censored lifetime had completed, and then draw theta."""
    r = int(s["r"])
    completed = r * (s["times"].size - s["hidden"].size)
    for i in s["hidden"]:
        completed += draw_stages(rng, r, s["theta"] * s["times"][i])
    return rng.gamma(s["a"] + completed, 1 / (s["b"] + s["total_time"]))


class CensoredGamma(GibbsModel):
    """Lifetimes that are Gamma(r, theta), of which some are known only to pass a time.

    The variables are ``theta`` and ``z``, which holds all n lifetimes in the order given.
    Those that were observed never move, so their diagnostics in `Trace.summary` are NaN.
    With many lifetimes, sample with ``means="z"``.

    Parameters
    ----------
    times
        Each lifetime, or the time that it is known to exceed.
    censored
        True or 1 where the lifetime exceeds its time. Many tables record the opposite.
    r
        The known shape; 1 gives exponential lifetimes.
    a, b
        The Gamma(a, b) prior on the rate theta.
    """

    samplers = {"stages": {"theta": draw_theta_by_stages}}

    def __init__(
        self, times: ArrayLike, censored: ArrayLike, r: float, a: float = 1.0, b: float = 1.0
    ) -> None:
        times, flags = _validate.array("times", times), _validate.array("censored", censored)
        if flags.size != times.size:
            raise ValueError(
                f"censored has {flags.size} values and times has {times.size}. "
                "Pass one True or False for each time."
            )
        is_flag = (flags == 0) | (flags == 1)
        _validate.require("censored", flags, is_flag, "Pass True or 1 if censored, else 0.")
        possible = (times > 0) | ((times == 0) & (flags == 1))
        _validate.require("times", times, possible, "A lifetime must be above 0.")
        r, a, b = _validate.positives(r=r, a=a, b=b).values()
        self.data = {"times": times, "hidden": np.flatnonzero(flags), "r": r, "a": a, "b": b}
        self.data |= self._derived()
        self.updates = {"z": draw_z, "theta": draw_theta}
        self._observed = flags == 0
        theta = (a + r * self._observed.sum()) / (b + times.sum())
        self.start = {"z": times + flags * r / theta, "theta": theta}
        self._bounds = dict.fromkeys(self.start, (0, np.inf))

    def sample(
        self, method: str = "gibbs", *, start: Any = None, **options: Unpack[RunOptions]
    ) -> Trace:
        """Draw from the posterior.

        Parameters
        ----------
        method
            ``"gibbs"`` imputes the censored lifetimes. ``"stages"`` needs a whole r, and
            imputes only how many of its r exponential stages each had completed. It mixes
            better, takes time in proportion to r, and has ``theta`` as its only variable.
        start
            A dict that sets some or all of the variables, or a list of one for each chain.
        **options
            See `RunOptions`.
        """
        updates = self._updates_of(method)
        if method == "stages":
            if self.data["r"] % 1:
                raise ValueError(
                    f"r is {self.data['r']}, but method='stages' needs a whole number. "
                    "Leave method out."
                )
            default = {"theta": self.start["theta"]}
            return run_gibbs(updates, default, self.data, self._bounds, start, options)
        trace = self._run(updates, start, options)
        trace._constant = {"z": self._observed}
        return trace

    def _derived(self) -> State:
        return {"total_time": self.data["times"].sum()}

    def exact(self) -> pd.DataFrame:
        """Posterior means and sds, by quadrature over theta.

        With few observed lifetimes the censored ones have heavy tails: only moments of order
        below a + r * (number observed) exist. Their rows are left out if the mean is
        infinite. Their sd is NaN if the fourth moment is, as no run could then check it.
        """
        times, hidden, r = self.data["times"], self.data["hidden"], self.data["r"]
        cuts, which, repeats = np.unique(times[hidden], return_inverse=True, return_counts=True)
        shape = self.data["a"] + r * (times.size - hidden.size)
        rate = self.data["b"] + np.delete(times, hidden).sum()

        def log_density(u: float) -> float:
            theta = math.exp(u)
            return shape * u - rate * theta + repeats @ _log_survival(r, theta * cuts)

        u, log_mass = concave_grid(np.vectorize(log_density), math.log(self.start["theta"]))
        log_weights = log_softmax(log_mass)
        theta = mixed(np.exp(log_weights), np.exp(u))
        mean, sd = times.copy(), np.zeros(times.size)
        mean[hidden], sd[hidden] = np.inf, np.nan
        for order in (1, 2):
            if shape <= order**2:
                break
            # E[z^k | theta] is theta^-k times the same moment of a Gamma(r, 1) above x.
            weights = np.exp(log_weights - order * u)
            moment = sum(
                weight * _tail_moment(r, math.exp(node) * cuts, order)
                for node, weight in zip(u, weights, strict=True)
                if weight > 1e-30 * weights.max()
            )
            if order == 1:
                mean[hidden] = np.take(moment, which)
            else:
                sd[hidden] = np.sqrt(np.maximum(np.take(moment, which) - mean[hidden] ** 2, 0))
        table = moments_table({"z": (mean, sd), "theta": theta})
        return table[np.isfinite(table["mean"])]


def _tail_moment(r: float, x: np.ndarray, order: int) -> np.ndarray:
    """The first or second moment of Gamma(r, 1), given that it is above x."""
    edge = np.exp(xlogy(r, x) - x - gammaln(r) - _log_survival(r, x))
    return r + edge if order == 1 else (r + 1) * (r + edge) + x * edge


def _log_survival(r: float, x: np.ndarray) -> np.ndarray:
    """log Pr(Gamma(r, 1) > x), with Legendre's continued fraction where SciPy underflows."""
    survival = gammaincc(r, x)
    result = np.log(np.maximum(survival, TINY))
    if (far := survival < 1e-280).any():
        x, fraction = x[far], 0.0
        for k in range(12, 0, -1):
            fraction = k * (k - r) / (x + 2 * k + 1 - r - fraction)
        result[far] = r * np.log(x) - x - gammaln(r) - np.log(x + 1 - r - fraction)
    return result
