"""Genetic linkage: a multinomial that is easy once one cell is split. See the EM chapter."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaln, gammaln, softmax

from .. import _validate
from .._engine import RunOptions, State
from .._trace import Trace
from ..samplers.em import EMResult, em
from ._base import GibbsModel, beta_moments, laid_over, mixed, moments_table
from ._em_fits import further_starts
from ._fitted import run_fitted


def expected_z(theta: float, s: State) -> float:
    return s["y1"] * theta / (2 + theta)


def best_theta(z: float, s: State) -> float:
    return (z + s["y4"]) / (z + s["y2"] + s["y3"] + s["y4"])


def simulated_z(rng: np.random.Generator, theta: float, draws: int, s: State) -> float:
    return rng.binomial(s["y1"], theta / (2 + theta), draws).mean()


def log_likelihood(theta: Any, s: State) -> Any:
    total = s["y1"] * np.log(2 + theta)
    if s["y2"] + s["y3"]:  # a count of 0 adds nothing, even where its log is infinite
        total += (s["y2"] + s["y3"]) * np.log1p(-theta)
    if s["y4"]:
        total += s["y4"] * np.log(theta)
    return total


def draw_z(rng: np.random.Generator, s: State) -> int:
    return rng.binomial(s["y1"], s["theta"] / (2 + s["theta"]))


def draw_theta(rng: np.random.Generator, s: State) -> float:
    return rng.beta(s["a"] + s["z"] + s["y4"], s["b"] + s["y2"] + s["y3"])


def log_posterior(s: State) -> float:
    """With z summed out, up to a constant. ``s`` holds ``theta`` and the model's ``data``."""
    theta = s["theta"]
    if not 0 < theta < 1:
        return -math.inf
    return (
        s["y1"] * math.log(2 + theta)
        + (s["a"] + s["y4"] - 1) * math.log(theta)
        + (s["b"] + s["y2"] + s["y3"] - 1) * math.log(1 - theta)
    )


def _random_start(rng: np.random.Generator) -> float:
    return rng.uniform(0.01, 0.99)


class Linkage(GibbsModel):
    """Four counts, with probabilities 1/2 + theta/4, (1 - theta)/4, (1 - theta)/4, theta/4.

    The variables are ``theta`` and ``z``, the part of the first count that belongs to its
    theta/4. `em` maximises the likelihood, and `sample` is data augmentation.

    Parameters
    ----------
    counts
        The four counts, such as ``(125, 18, 20, 34)``.
    a, b
        The Beta(a, b) prior of `sample` and `exact`: by default, uniform.
    """

    log_density = staticmethod(log_posterior)

    def __init__(self, counts: ArrayLike, *, a: float = 1.0, b: float = 1.0) -> None:
        self._counts = _validate.counts("counts", counts).tolist()
        if len(self._counts) != 4:
            raise _validate.refusal("counts", self._counts, "Pass four counts.")
        self.data = dict(zip(("y1", "y2", "y3", "y4"), self._counts, strict=True))
        self.data |= _validate.positives(a=a, b=b)
        self.updates = {"z": draw_z, "theta": draw_theta}
        self.start = {"z": self.data["y1"] // 5, "theta": 0.5}
        self._bounds = {"z": (0, self.data["y1"]), "theta": (0, 1)}

    def sample(
        self, method: str = "gibbs", *, start: Any = None, **options: Unpack[RunOptions]
    ) -> Trace:
        """Draw from the posterior.

        Parameters
        ----------
        method
            ``"gibbs"`` is data augmentation. ``"fitted"`` sums z out, and proposes the logit of
            ``theta``, its only variable, from a t distribution fitted to the peak.
        start
            A dict that sets some or all of the variables, or a list of one for each chain.
        **options
            See `RunOptions`.
        """
        if _validate.one_of("method", method, ("gibbs", "fitted")) == "fitted":
            starts = laid_over({"theta": self.start["theta"]}, self._bounds, start)
            return run_fitted(log_posterior, starts, "logit", self.data, options)
        return self._run(self.updates, start, options)

    def log_likelihood(self, theta: Any) -> Any:
        """The log-likelihood of the four counts, less a constant, at a number or an array."""
        with np.errstate(divide="ignore"):
            return log_likelihood(_validate.as_floats("theta", theta), self.data)

    def e_step(self, theta: float) -> float:
        """The expected value of z."""
        return expected_z(theta, self.data)

    def m_step(self, z: float) -> float:
        """The theta that maximises the likelihood of the complete data."""
        return best_theta(z, self.data)

    def information(self, theta: float) -> tuple[float, float]:
        """The complete and the missing information about theta."""
        if not 0 < theta < 1:
            return np.nan, np.nan
        y1, y2, y3, y4 = self._counts
        share = theta / (2 + theta)
        complete = (y1 * share + y4) / theta**2 + (y2 + y3) / (1 - theta) ** 2
        missing = y1 * share * (1 - share) / theta**2
        return complete, missing

    def em(self, start: float = 0.5, **options: Any) -> EMResult:
        """The maximum likelihood estimate and its standard error. Options: see `mcmclib.em`."""
        if not any(self._counts):
            raise ValueError("counts is all 0, so every theta fits alike. Pass some counts.")
        options["restarts"] = further_starts(options.get("restarts", 0), _random_start)
        return em(
            expected_z if options.get("monte_carlo") is None else simulated_z,
            best_theta,
            _validate.probability("start", start),
            log_likelihood=log_likelihood,
            information=lambda theta, s: self.information(theta),
            data=self.data,
            **options,
        )

    def exact(self) -> pd.DataFrame:
        """Posterior means and sds, by summing over z: theta is a mixture of betas."""
        y1, y2, y3, y4 = self._counts
        _validate.memory(64 * y1, f"A sum over 0..{y1}", "Use em() for counts this large.")
        z = np.arange(y1 + 1.0)
        a, b = self.data["a"] + z + y4, self.data["b"] + y2 + y3
        weights = softmax(betaln(a, b) - gammaln(z + 1) - gammaln(y1 - z + 1) - z * np.log(2))
        theta = mixed(weights, *beta_moments(a, b))
        return moments_table({"z": mixed(weights, z), "theta": theta})
