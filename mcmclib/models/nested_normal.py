"""Nested random effects, sampled three ways. See the chapter on hierarchical centring."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _validate
from .._engine import RunOptions, State
from .._trace import Trace
from ._base import GibbsModel, as_objects, moments_table


def draw_mu(rng: np.random.Generator, s: State) -> float:
    """Each full conditional is normal, with precision Q and mean L / Q."""
    Q = s["n"] / s["var_eps"]
    L = (s["total"] - (s["sizes"] * s["alpha"]).sum() - s["beta"].sum()) / s["var_eps"]
    return rng.normal(L / Q, 1 / math.sqrt(Q))


def draw_alpha(rng: np.random.Generator, s: State) -> np.ndarray:
    Q = s["sizes"] / s["var_eps"] + 1 / s["var_alpha"]
    L = np.bincount(s["group"], s["y"] - s["mu"] - s["beta"]) / s["var_eps"]  # sums by group
    return L / Q + rng.standard_normal(L.size) / np.sqrt(Q)


def draw_beta(rng: np.random.Generator, s: State) -> np.ndarray:
    Q = 1 / s["var_eps"] + 1 / s["var_beta"]
    L = (s["y"] - s["mu"] - s["alpha"][s["group"]]) / s["var_eps"]
    return L / Q + rng.standard_normal(L.size) / math.sqrt(Q)


def centered_sweep(rng: np.random.Generator, s: State) -> tuple[float, np.ndarray, np.ndarray]:
    """Draw eta, gamma and mu in turn, then translate back to mu, alpha and beta."""
    group, var_alpha, var_beta = s["group"], s["var_alpha"], s["var_beta"]
    gamma = s["mu"] + s["alpha"]

    Q = 1 / s["var_eps"] + 1 / var_beta
    L = s["y"] / s["var_eps"] + gamma[group] / var_beta
    eta = L / Q + rng.standard_normal(L.size) / math.sqrt(Q)

    Q = s["sizes"] / var_beta + 1 / var_alpha
    L = np.bincount(group, eta) / var_beta + s["mu"] / var_alpha
    gamma = L / Q + rng.standard_normal(L.size) / np.sqrt(Q)

    mu = rng.normal(gamma.sum() / gamma.size, math.sqrt(var_alpha / gamma.size))
    return mu, gamma - mu, eta - gamma[group]


def draw_mu_and_alpha(rng: np.random.Generator, s: State) -> tuple[float, np.ndarray]:
    """Draw mu with all the effects integrated out, and then alpha with beta integrated out."""
    means = s["group_means"]
    noise = (s["var_beta"] + s["var_eps"]) / s["sizes"]  # of a mean, about mu + alpha

    precisions = 1 / (s["var_alpha"] + noise)
    Q, L = precisions.sum(), (precisions * means).sum()
    mu = rng.normal(L / Q, 1 / math.sqrt(Q))

    Q, L = 1 / noise + 1 / s["var_alpha"], (means - mu) / noise
    alpha = L / Q + rng.standard_normal(L.size) / np.sqrt(Q)
    return mu, alpha


class NestedNormal(GibbsModel):
    """``y = mu + alpha[group] + beta + eps``, with known variances and a flat prior on mu.

    The variables are ``mu``, ``alpha`` (one for each group, in the order of ``labels``) and
    ``beta`` (one for each value of y). ``updates`` holds the uncentred sampler.

    Parameters
    ----------
    y
        The measurements.
    groups
        Each measurement's group, as numbers or text. Groups may differ in size.
    var_alpha, var_beta, var_eps
        The variances of the three normal terms, each of mean 0.

    Attributes
    ----------
    labels : numpy.ndarray
        The distinct groups, sorted.
    centered_updates : dict
        The centred sampler, as one update of all three variables.
    """

    samplers = {"block": {("mu", "alpha"): draw_mu_and_alpha, "beta": draw_beta}}

    def __init__(
        self,
        y: ArrayLike,
        groups: ArrayLike,
        var_alpha: float,
        var_beta: float,
        var_eps: float,
    ) -> None:
        y = _validate.array("y", y)
        group, self.labels = _numbered(groups, len(y))
        self.data = {
            "y": y,
            "n": len(y),
            "total": y.sum(),
            "group": group,
            "sizes": np.bincount(group).astype(float),
            "ones": np.ones(len(y)),  # unused here, but users' own updates may read it
            **_validate.positives(var_alpha=var_alpha, var_beta=var_beta, var_eps=var_eps),
        }
        self.data |= self._derived()
        self.updates = {"mu": draw_mu, "alpha": draw_alpha, "beta": draw_beta}
        self.centered_updates = {("mu", "alpha", "beta"): centered_sweep}
        alpha, beta = np.zeros(len(self.labels)), np.zeros(len(y))
        self.start = {"mu": y.mean(), "alpha": alpha, "beta": beta}

    def sample(
        self,
        method: str = "gibbs",
        *,
        centered: bool = True,
        start: Any = None,
        **options: Unpack[RunOptions],
    ) -> Trace:
        """Draw from the posterior. Every sampler reports mu, alpha and beta.

        Parameters
        ----------
        method
            ``"gibbs"`` draws each level given the others. ``"block"`` draws them all together,
            so that its draws are independent whatever the variances.
        centered
            Whether ``"gibbs"`` sweeps over gamma = mu + alpha and eta = gamma + beta, which is
            better when ``var_eps`` is small, or over alpha and beta, which is better when it
            is large. The uncentred sampler takes 10,000 draws a chain by default.
        start
            A dict that sets some or all of the variables, or a list of one for each chain.
        **options
            See `RunOptions`. For large data, ``means=["beta"]`` saves most of the memory.
        """
        if not isinstance(centered, bool | np.bool_):
            raise _validate.refusal("centered", centered, "Pass True or False.")
        updates = self._updates_of(method)
        if method == "gibbs" and centered:
            updates = self.centered_updates
        elif method == "gibbs":
            options.setdefault("draws", 10_000)
        return self._run(updates, start, options)

    def _derived(self) -> State:
        return {
            "group_means": np.bincount(self.data["group"], self.data["y"]) / self.data["sizes"]
        }

    def exact(self) -> pd.DataFrame:
        """Posterior means and sds, in closed form: the posterior is normal."""
        d = self.data
        group, var_within = d["group"], d["var_beta"] + d["var_eps"]
        means, noise = np.bincount(group, d["y"]) / d["sizes"], var_within / d["sizes"]
        weights = 1 / (d["var_alpha"] + noise)  # the precision of each group's mean about mu
        mu, var_mu = np.average(means, weights=weights), 1 / weights.sum()

        kept = d["var_alpha"] * weights  # the share of its departure from mu that a group keeps
        alpha, var_given_mu = kept * (means - mu), kept * noise
        var_gamma = var_given_mu + (noise * weights) ** 2 * var_mu

        share = d["var_beta"] / var_within
        beta = share * (d["y"] - mu - alpha[group])
        return moments_table(
            {
                "mu": (mu, math.sqrt(var_mu)),
                "alpha": (alpha, np.sqrt(var_given_mu + kept**2 * var_mu)),
                "beta": (beta, np.sqrt(share * d["var_eps"] + share**2 * var_gamma[group])),
            }
        )


def _numbered(groups: ArrayLike, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Each value's group as 0, 1, 2, ..., and the labels that those numbers stand for."""
    labels = as_objects(groups)
    if labels.shape not in ((n,), (n, 1)):
        raise ValueError(f"groups has shape {labels.shape}. Pass one label for each of {n} y.")
    labels = labels.ravel()
    _validate.require("groups", labels, pd.notna(labels), "Give every value a group.")
    try:
        return pd.factorize(labels, sort=True)
    except TypeError:
        raise ValueError(
            f"groups is {_validate.shown(groups)}. Use numbers or text as labels."
        ) from None
