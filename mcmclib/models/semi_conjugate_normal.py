"""A normal sample with independent priors. See the chapter on the Gibbs sampler."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _validate
from .._engine import State
from ._base import GibbsModel, mixed, moments_table
from ._quadrature import line_grid


def draw_mu(rng: np.random.Generator, s: State) -> float:
    from_data = s["n"] * s["precision"]
    precision = s["lambda0"] + from_data
    mean = (s["lambda0"] * s["mu0"] + from_data * s["mean"]) / precision
    return rng.normal(mean, 1 / math.sqrt(precision))


def draw_precision(rng: np.random.Generator, s: State) -> float:
    squares = s["n"] * (s["variance"] + (s["mean"] - s["mu"]) ** 2)
    return rng.gamma(s["a"] + s["n"] / 2, 1 / (s["b"] + squares / 2))


class SemiConjugateNormal(GibbsModel):
    """Measurements that are N(mu, 1 / precision), with independent priors on the two.

    The variables are ``mu`` and ``precision``. A prior for mu that is sharp and far from the
    data can give the posterior two modes, between which the sampler seldom moves.

    Parameters
    ----------
    x
        The measurements.
    mu0, lambda0
        The mean and the precision (not the variance) of the normal prior on mu.
    a, b
        The shape and the rate of the gamma prior on the precision.
    """

    def __init__(self, x: ArrayLike, mu0: float, lambda0: float, a: float, b: float) -> None:
        x = _validate.array("x", x)
        self.data = d = {
            "n": len(x),
            "mean": x.mean(),
            "variance": _validate.number("The variance of x", x.var()),  # divided by n
            "mu0": _validate.number("mu0", mu0),
            **_validate.positives(lambda0=lambda0, a=a, b=b),
        }
        self.updates = {"mu": draw_mu, "precision": draw_precision}
        precision = (d["a"] + d["n"] / 2) / (d["b"] + d["n"] * d["variance"] / 2)
        self.start = {"mu": d["mean"], "precision": precision}
        self._bounds = {"precision": (0, np.inf)}

    def exact(self) -> pd.DataFrame:
        """Posterior means and sds: mu in closed form, the precision by quadrature."""
        d = self.data
        n, gap = d["n"], d["mean"] - d["mu0"]

        def log_density(v: np.ndarray) -> np.ndarray:
            spread = 1 / d["lambda0"] + np.exp(-v) / n  # the sample mean's variance about mu0
            within = (d["a"] + (n - 1) / 2) * v - (d["b"] + n * d["variance"] / 2) * np.exp(v)
            return within - (np.log(spread) + gap**2 / spread) / 2

        log_precision, weights = line_grid(log_density)
        precision = np.exp(log_precision)
        variance = 1 / (d["lambda0"] + n * precision)
        mu = mixed(weights, d["mean"] - gap * d["lambda0"] * variance, variance)
        return moments_table({"mu": mu, "precision": mixed(weights, precision)})
