"""A Poisson rate that changes once, at an unknown time. See the coal-mining chapter."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaln, softmax

from .. import _validate
from .._engine import RunOptions, State
from .._trace import Trace
from ..direct import categorical
from ._base import TINY, GibbsModel, mixed, moments_table
from ._quadrature import concave_grid


def draw_lambda1(rng: np.random.Generator, s: State) -> float:
    events = s["events_by"][s["theta"] - 1]
    return rng.gamma(s["shape"] + events, 1 / (s["alpha"] + s["theta"]))


def draw_lambda2(rng: np.random.Generator, s: State) -> float:
    events = s["total"] - s["events_by"][s["theta"] - 1]
    return rng.gamma(s["shape"] + events, 1 / (s["alpha"] + s["n"] - s["theta"]))


def draw_alpha(rng: np.random.Generator, s: State) -> float:
    rate = s["alpha_rate"] + s["lambda1"] + s["lambda2"]
    return rng.gamma(s["alpha_shape"] + 2 * s["shape"], 1 / rate)


def draw_theta(rng: np.random.Generator, s: State) -> int:
    log_ratio = math.log(s["lambda1"] + TINY) - math.log(s["lambda2"] + TINY)
    log_weights = s["events_by"] * log_ratio - s["years"] * (s["lambda1"] - s["lambda2"])
    return 1 + categorical(rng, log_weights)


def slice_theta(rng: np.random.Generator, s: State) -> int:
    """Choose evenly among the years whose weight is above a random share of theta's own."""
    log_ratio = math.log(s["lambda1"] + TINY) - math.log(s["lambda2"] + TINY)
    log_weights = s["events_by"] * log_ratio - s["years"] * (s["lambda1"] - s["lambda2"])
    level = log_weights[s["theta"] - 1] - rng.standard_exponential()
    (above,) = (log_weights >= level).nonzero()
    return 1 + above[int(rng.random() * above.size)]


class ChangePoint(GibbsModel):
    """Counts that are Poisson(lambda1) for the first theta years, and Poisson(lambda2) after.

    Each rate is Gamma(shape, alpha) given alpha, alpha is Gamma(alpha_shape, alpha_rate),
    and theta is uniform on 1, ..., n - 1. The variables are ``lambda1``, ``lambda2``,
    ``alpha`` and ``theta``.

    Parameters
    ----------
    counts
        The number of events in each of n equal periods, in order; n is at least 2.
    shape, alpha_shape, alpha_rate
        The constants of the priors.
    """

    samplers = {
        "slice": {
            "lambda1": draw_lambda1,
            "lambda2": draw_lambda2,
            "alpha": draw_alpha,
            "theta": slice_theta,
        }
    }

    def __init__(
        self,
        counts: ArrayLike,
        *,
        shape: float = 3.0,
        alpha_shape: float = 10.0,
        alpha_rate: float = 10.0,
    ) -> None:
        events_by = np.cumsum(_validate.counts("counts", counts, min_size=2), dtype=float)
        n, total = len(events_by), events_by[-1]
        self.data = {
            "n": n,
            "total": total,
            "years": np.arange(1.0, n),  # the values that theta can take
            "events_by": events_by[:-1],  # and the events up to each of them
            **_validate.positives(shape=shape, alpha_shape=alpha_shape, alpha_rate=alpha_rate),
        }
        self.updates = {
            "lambda1": draw_lambda1,
            "lambda2": draw_lambda2,
            "alpha": draw_alpha,
            "theta": draw_theta,
        }
        rate = (total + 1) / n
        self.start = {"lambda1": rate, "lambda2": rate, "alpha": 1.0, "theta": n // 2}
        self._bounds = dict.fromkeys(self.start, (0, np.inf)) | {"theta": (1, n - 1)}

    def sample(
        self, method: str = "gibbs", *, start: Any = None, **options: Unpack[RunOptions]
    ) -> Trace:
        """Draw from the posterior.

        Parameters
        ----------
        method
            ``"gibbs"`` draws theta from its full conditional. ``"slice"`` moves it with no
            weight exponentiated: a sweep mixes a little less, and compiled costs much less.
        start
            A dict that sets some or all of the variables, or a list of one for each chain.
        **options
            See `RunOptions`.
        """
        return self._run(self._updates_of(method), start, options)

    def exact(self) -> pd.DataFrame:
        """Posterior means and sds: the rates in closed form, alpha by quadrature."""
        alpha, weights = self._grid()
        theta = np.broadcast_to(self.data["years"][:, None], weights.shape)

        rates = {
            name: mixed(weights, shape / (alpha + years), shape / (alpha + years) ** 2)
            for name, (shape, years) in zip(("lambda1", "lambda2"), self._eras(), strict=True)
        }
        return moments_table(
            {**rates, "alpha": mixed(weights, alpha), "theta": mixed(weights, theta)}
        )

    def exact_theta(self) -> pd.Series:
        """The posterior probability of each value of theta."""
        index = pd.RangeIndex(1, self.data["n"], name="theta")
        return pd.Series(self._grid()[1].sum(axis=1), index=index, name="probability")

    def _eras(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each rate's conditional shape and its number of years, a row for each theta."""
        d = self.data
        events, years = d["events_by"][:, None], d["years"][:, None]
        return [
            (d["shape"] + events, years),
            (d["shape"] + d["total"] - events, d["n"] - years),
        ]

    def _grid(self) -> tuple[np.ndarray, np.ndarray]:
        """Nodes for alpha, a row for each theta, and the posterior weight of each node."""
        power = self.data["alpha_shape"] + 2 * self.data["shape"]
        rate, eras = self.data["alpha_rate"], self._eras()

        def log_density(u: np.ndarray) -> np.ndarray:  # of log alpha; concave given theta
            alpha = np.exp(u)
            return power * u - rate * alpha - sum(k * np.log(alpha + m) for k, m in eras)

        u, log_mass = concave_grid(log_density, np.zeros_like(eras[0][1]))
        alpha = np.exp(np.minimum(u, 300))  # so that its square is finite
        return alpha, softmax(log_mass + sum(gammaln(k) for k, _ in eras))
