"""A power law with an unknown exponent and cut-off. See the chapter on city sizes."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _validate
from .._engine import RunOptions, State
from .._trace import Trace
from ..direct import mono
from ._base import GibbsModel, beta_moments, mixed, moments_table
from ._quadrature import line_grid


def draw_alpha(rng: np.random.Generator, s: State) -> float:
    # The sum of log(x / c), as two parts that cannot be negative.
    rate = s["log_excess"] + s["n"] * math.log(s["smallest"] / s["c"])
    return rng.gamma(s["n"] + 1, 1 / rate)


def draw_c(rng: np.random.Generator, s: State) -> float:
    return mono(rng, s["n"] * s["alpha"] + 1, s["smallest"])


def draw_marginal_alpha(rng: np.random.Generator, s: State) -> float:
    """With c integrated out, by rejection from a gamma envelope."""
    while True:
        alpha = rng.gamma(s["n"], 1 / s["log_excess"])
        if rng.random() * (s["n"] * alpha + 1) < s["n"] * alpha:
            return alpha


class Pareto(GibbsModel):
    """Sizes with ``P(X > x) = (c / x) ** alpha`` above c, and a flat prior on alpha, c > 0.

    The variables are ``alpha`` and ``c``.

    Parameters
    ----------
    x
        The sizes, all above 0. The posterior is proper only if at least two differ.
    """

    samplers = {"block": {"alpha": draw_marginal_alpha, "c": draw_c}}

    def __init__(self, x: ArrayLike) -> None:
        x = _validate.positive_array("x", x)
        n, smallest = len(x), x.min()
        log_excess = np.sum(np.log(x) - np.log(smallest))
        if not log_excess > 0:
            raise ValueError(
                f"Every value of x is {smallest:g}, so the posterior is improper. "
                "Pass at least two different values."
            )
        self.data = {"n": n, "smallest": smallest, "log_excess": log_excess}
        self.updates = {"alpha": draw_alpha, "c": draw_c}
        self.start = {"alpha": n / log_excess, "c": smallest}  # the maximum likelihood
        self._bounds = {"alpha": (0, np.inf), "c": (0, np.nextafter(smallest, np.inf))}

    def sample(
        self, method: str = "gibbs", *, start: Any = None, **options: Unpack[RunOptions]
    ) -> Trace:
        """Draw from the posterior.

        Parameters
        ----------
        method
            ``"gibbs"`` draws alpha and c from their full conditionals. ``"block"`` draws alpha
            with c integrated out, and then c, so that its draws are independent.
        start
            A dict that sets some or all of the variables, or a list of one for each chain.
        **options
            See `RunOptions`.
        """
        return self._run(self._updates_of(method), start, options)

    def exact(self) -> pd.DataFrame:
        """Posterior means and sds: c in closed form, alpha by quadrature."""
        n, smallest, log_excess = (self.data[k] for k in ("n", "smallest", "log_excess"))
        log_alpha, weights = line_grid(
            lambda v: (n + 1) * v - log_excess * np.exp(v) - np.log1p(n * np.exp(v))
        )
        alpha = np.exp(log_alpha)
        # Given alpha, c / smallest is Beta(n alpha + 1, 1).
        mean, sd = mixed(weights, *beta_moments(n * alpha + 1, 1))
        c = smallest * mean, smallest * sd
        return moments_table({"alpha": mixed(weights, alpha), "c": c})
