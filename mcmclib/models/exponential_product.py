"""Two parameters of which the data see only the product. See the Gibbs sampler's chapter."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _validate
from .._engine import RunOptions, State
from .._trace import Trace
from ._base import GibbsModel, mixed, moments_table
from ._quadrature import line_grid


def draw_a(rng: np.random.Generator, s: State) -> float:
    return rng.gamma(s["n"] + 1, 1 / (s["prior_rate"] + s["b"] * s["total"]))


def draw_b(rng: np.random.Generator, s: State) -> float:
    return rng.gamma(s["n"] + 1, 1 / (s["prior_rate"] + s["a"] * s["total"]))


def draw_along_ridge(rng: np.random.Generator, s: State) -> tuple[float, float]:
    """Keep the product, and move to a uniform place w at which a + b is under a ceiling."""
    root = math.sqrt(s["a"]) * math.sqrt(s["b"])
    ceiling = s["a"] + s["b"] + rng.standard_exponential() / s["prior_rate"]
    reach = math.acosh(ceiling / (2 * root))
    factor = math.exp(rng.uniform(-reach, reach))
    return root * factor, root / factor


class ExponentialProduct(GibbsModel):
    """Waiting times that are Exp(a * b), with independent Exp(prior_rate) priors on a and b.

    The variables are ``a`` and ``b``. Only their product is identified, so the posterior
    is a ridge, and the more data there are the more slowly the usual sampler moves along it.
    So `sample` takes 10,000 draws a chain by default.

    Parameters
    ----------
    x
        The waiting times, none negative.
    prior_rate
        The rate of each prior.
    """

    samplers = {"ridge": {"a": draw_a, ("a", "b"): draw_along_ridge}}
    _defaults = {"draws": 10_000}

    def __init__(self, x: ArrayLike, *, prior_rate: float = 1.0) -> None:
        x = _validate.array("x", x)
        _validate.require("x", x, x >= 0, "A waiting time cannot be negative.")
        n, total = len(x), _validate.number("The sum of x", x.sum())
        prior_rate = _validate.positive("prior_rate", prior_rate)
        self.data = {"n": n, "total": total, "prior_rate": prior_rate}
        self.updates = {"a": draw_a, "b": draw_b}
        # The mode of (log a, log b), which solves total a^2 + prior_rate a = n + 1.
        root = math.hypot(prior_rate, 2 * math.sqrt(total) * math.sqrt(n + 1))
        self.start = dict.fromkeys(self.updates, 2 * (n + 1) / (prior_rate + root))
        self._bounds = dict.fromkeys(self.start, (0, np.inf))

    def sample(
        self, method: str = "gibbs", *, start: Any = None, **options: Unpack[RunOptions]
    ) -> Trace:
        """Draw from the posterior.

        Parameters
        ----------
        method
            ``"gibbs"`` draws a and b from their full conditionals. ``"ridge"`` draws a, and
            then moves both along the ridge; more data do not slow it.
        start
            A dict that sets some or all of the variables, or a list of one for each chain.
        **options
            See `RunOptions`.
        """
        return self._run(self._updates_of(method), start, options)

    def exact(self) -> pd.DataFrame:
        """Posterior means and sds: b integrated out in closed form, a by quadrature."""
        n, total, rate = self.data["n"], self.data["total"], self.data["prior_rate"]
        log_a, weights = line_grid(
            lambda v: -(n + 1) * np.log(total + rate * np.exp(-v)) - rate * np.exp(v)
        )
        return moments_table(dict.fromkeys(self.updates, mixed(weights, np.exp(log_a))))
