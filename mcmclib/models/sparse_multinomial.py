"""Counts in many categories, a few of them abundant. See the chapter on collapsing."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaln, softmax

from .. import _validate
from .._engine import RunOptions, State, named_starts, split_starts
from .._errors import warn
from .._trace import Trace
from ..algorithms.metropolis import accept
from ._base import TINY, UNIT, GibbsModel, beta_moments, mixed, moments_table, run_gibbs
from ._rare_bands import jump_between_bands, list_bands

MAX_ENUMERATED = 18
EXCHANGES = 10  # proposed in each sweep


def keep_z(rng: np.random.Generator, s: State) -> np.ndarray:
    """Sampler I. Given pi_star, q, r and the other labels, z_j has only its present value."""
    return s["z"]


def log_rise(size: int, count: float, a: float, y: float) -> float:
    """The change in log Gamma(size a) / Gamma(size a + count) as a category joins a class."""
    before = math.lgamma(size * a) - math.lgamma(size * a + count)
    return math.lgamma((size + 1) * a) - math.lgamma((size + 1) * a + count + y) - before


def log_odds(j: int, size: int, count: float, s: State) -> float:
    """Of z_j = 1, with q and r integrated out, if the other abundant categories number
    ``size`` and hold ``count`` observations."""
    y, rare_size = s["counts"][j], len(s["counts"]) - 1 - size
    if size == 0 or rare_size == 0:  # neither class may be empty
        return math.inf if size == 0 else -math.inf
    return (
        s["own_log_odds"][j]
        + y * (math.log(s["pi_star"] + TINY) - math.log(1 - s["pi_star"] + TINY))
        + log_rise(size, count, s["a1"], y)
        - log_rise(rare_size, s["total"] - y - count, s["a0"], y)
    )


def abundant_totals(s: State) -> tuple[int, float]:
    """The number of abundant categories, and the sum of their counts."""
    return int(s["z"].sum()), float(s["counts"][s["z"] == 1].sum())


def draw_z(rng: np.random.Generator, s: State) -> np.ndarray:
    """Sampler II. Running totals make each label cost the same, however many there are."""
    z, (size, count) = s["z"], abundant_totals(s)
    for j in range(len(z)):
        if z[j]:
            size, count = size - 1, count - s["counts"][j]
        # A standard logistic variable is below the log odds with just the right probability.
        z[j] = rng.logistic() < log_odds(j, size, count, s)
        if z[j]:
            size, count = size + 1, count + s["counts"][j]
    return z


def propose_z(rng: np.random.Generator, s: State) -> tuple[np.ndarray, float]:
    """Sampler III: the labels, and the share of proposals accepted. The ratio is free of the
    proposed q and r, so they need be drawn only once, when the sweep is over."""
    z, (size, count), accepted = s["z"], abundant_totals(s), 0
    for j in range(len(z)):
        old, new = z[j], int(rng.random() < 0.5)
        size, count = size - old, count - old * s["counts"][j]
        log_ratio = 0.0 if new == old else (new - old) * log_odds(j, size, count, s)
        if accept(rng, log_ratio):
            z[j], accepted = new, accepted + 1
        size, count = size + z[j], count + z[j] * s["counts"][j]
    return z, accepted / len(z)


def log_classes(size: int, count: float, s: State) -> float:
    """log p(z | y), less the own odds, if the abundant class has this size and count."""
    abundant, rare = size * s["a1"], (len(s["counts"]) - size) * s["a0"]
    if abundant == 0 or rare == 0:
        return -math.inf
    rest = s["total"] - count
    return (
        math.lgamma(s["a_star"] + count)
        + math.lgamma(s["b_star"] + rest)
        + (math.lgamma(abundant) - math.lgamma(abundant + count))
        + (math.lgamma(rare) - math.lgamma(rare + rest))
    )


def draw_marginal_z(rng: np.random.Generator, s: State) -> np.ndarray:
    """With pi_star integrated out too: flip each label, exchange a few pairs, and jump."""
    z, y, own, (size, count) = s["z"], s["counts"], s["own_log_odds"], abundant_totals(s)
    present = log_classes(size, count, s)
    # Each label is visited once, so all that does not depend on the totals is known now.
    signs = 1 - 2 * z
    changes, needed = signs * y, rng.logistic(size=len(z)) - signs * own
    totals, new = (size, count), present
    for j in np.argsort(-y, kind="mergesort"):  # so that equal counts come together
        last, totals = totals, (size + int(signs[j]), count + float(changes[j]))
        if totals != last:
            new = log_classes(totals[0], totals[1], s)
        if needed[j] < new - present:
            z[j], (size, count), present = 1 - z[j], totals, new
    for j, k in rng.choice(len(z), size=(EXCHANGES, 2)):
        if z[j] != z[k]:
            sign = 1 - 2 * int(z[j])
            new = log_classes(size, count + sign * (y[j] - y[k]), s)
            if rng.logistic() < new - present + sign * (own[j] - own[k]):
                z[j], z[k], count, present = z[k], z[j], count + sign * (y[j] - y[k]), new
    return jump_between_bands(rng, s)


def draw_pi_star(
    rng: np.random.Generator, q: np.ndarray, r: np.ndarray, s: State
) -> tuple[float, np.ndarray]:
    """A new pi_star, and the pi that it makes with q and r."""
    y, z = s["counts"], s["z"]
    pi_star = rng.beta(s["a_star"] + y[z == 1].sum(), s["b_star"] + y[z == 0].sum())
    pi = np.empty(len(z))
    pi[z == 1] = pi_star * q
    pi[z == 0] = (1 - pi_star) * r
    return pi_star, pi


def draw_shares(rng: np.random.Generator, s: State) -> tuple[float, np.ndarray]:
    """q, r and pi_star, which are independent given z."""
    y, z = s["counts"], s["z"]
    q = rng.dirichlet(s["a1"] + y[z == 1])
    r = rng.dirichlet(s["a0"] + y[z == 0])
    return draw_pi_star(rng, q, r, s)


def finish_proposals(rng: np.random.Generator, s: State) -> tuple[float, np.ndarray]:
    """As `draw_shares`, except that q and r stay if every proposal was rejected."""
    if s["accepted"] > 0:
        return draw_shares(rng, s)
    pi, z = s["pi"] + TINY, s["z"]
    abundant, rare = pi[z == 1], pi[z == 0]
    return draw_pi_star(rng, abundant / abundant.sum(), rare / rare.sum(), s)


class SparseMultinomial(GibbsModel):
    """Multinomial counts, from a few abundant categories and many rare ones.

    ``z[j]`` is 1, with prior probability rho, if category j is abundant; neither class may be
    empty. The abundant ones share ``pi_star``, which is Beta(a_star, b_star), in proportions
    q that are Dirichlet(a1, ..., a1). The rare ones share the rest, in proportions r that are
    Dirichlet(a0, ..., a0). The variables are ``pi_star``, ``z`` and the probabilities ``pi``.

    Parameters
    ----------
    counts
        The number of observations in each category, of two or more. Zeros are allowed.
    rho, a_star, b_star, a1, a0
        The constants of the priors.

    Attributes
    ----------
    samplers : dict
        For each ``method`` of `sample`, its updates, as `gibbs` takes them. Those of
        ``"metropolis"`` need one more variable in the start: ``{"accepted": 1.0}``.
    """

    samplers: dict[str, dict[Any, Any]] = {
        "full": {"z": keep_z, ("pi_star", "pi"): draw_shares},
        "collapsed": {"z": draw_z, ("pi_star", "pi"): draw_shares},
        "metropolis": {("z", "accepted"): propose_z, ("pi_star", "pi"): finish_proposals},
        "marginal": {"z": draw_marginal_z, ("pi_star", "pi"): draw_shares},
    }

    def __init__(
        self,
        counts: ArrayLike,
        rho: float = 0.1,
        a_star: float = 0.9,
        b_star: float = 0.1,
        a1: float = 0.1,
        a0: float = 10.0,
    ) -> None:
        y = _validate.counts("counts", counts, min_size=2).astype(float)
        rho = _validate.probability("rho", rho)
        a1, a0 = _validate.positive("a1", a1), _validate.positive("a0", a0)
        own_log_odds = math.log(rho / (1 - rho)) + (
            gammaln(a1 + y) - gammaln(a1) - gammaln(a0 + y) + gammaln(a0)
        )
        self.data = {
            "counts": y,
            "total": y.sum(),
            "own_log_odds": own_log_odds,  # the part that needs no totals
            **_validate.positives(a_star=a_star, b_star=b_star),
            "a1": a1,
            "a0": a0,
        }
        self.data |= list_bands(y, own_log_odds, self._log_posterior)
        self.updates = dict(self.samplers["marginal"])
        # Start from the best of the labellings that call the k commonest categories abundant.
        order, z, pi = np.argsort(-y)[:-1], np.zeros(len(y), int), (y + 1) / (y + 1).sum()
        sums = (values[order].cumsum() for values in (np.ones(len(y)), y, own_log_odds))
        z[order[: 1 + self._log_posterior(*sums).argmax()]] = 1
        self.start = {"pi_star": pi @ z, "z": z, "pi": pi}

    def sample(
        self, method: str = "marginal", *, start: Any = None, **options: Unpack[RunOptions]
    ) -> Trace:
        """Draw from the posterior. A sweep takes time in proportion to the categories.

        With many categories and many thousands of observations, any of these samplers can
        stay in a poor labelling. Compare chains from several starts.

        Parameters
        ----------
        method
            ``"marginal"`` integrates out q, r and pi_star; it flips labels, exchanges pairs,
            and jumps between labellings whose rare class is a band of counts. The others are
            the book's samplers. ``"collapsed"`` (II) draws each label with q and r
            integrated out. ``"metropolis"`` (III) proposes each label by a fair coin, with
            new q and r; its trace has one more variable, ``accepted``, the share of each
            sweep's proposals that were. Both can miss a mode with as few as a hundred
            observations. ``"full"`` (I) uses the full conditionals, which can never move
            ``z``: it is here to be seen to fail, and warns.
        start
            A dict that sets some or all of the variables, or a list of one for each chain.
        **options
            See `RunOptions`.
        """
        updates = self.samplers[_validate.one_of("method", method, self.samplers)]
        default = self.start | ({"accepted": 1.0} if method == "metropolis" else {})
        bounds = dict.fromkeys(default, UNIT) | {"z": (0, 1)}
        if start is not None:
            start = [_with_both_classes(named_starts([p])[0]) for p in split_starts(start)]
        trace = run_gibbs(updates, default, self.data, bounds, start, options)
        if "accepted" in trace.names:
            trace.rates["accepted"] = {"z": trace["accepted"].mean(axis=1)}
        if method == "full":
            warn(
                "method='full' is reducible: z never leaves its start, so these are not draws "
                "from the posterior. Leave method out, or use 'collapsed'."
            )
        return trace

    def exact(self) -> pd.DataFrame:
        """Posterior means and sds, by listing every labelling: for up to 18 categories."""
        d, y = self.data, self.data["counts"]
        if len(y) > MAX_ENUMERATED:
            raise ValueError(
                f"counts has {len(y)} categories, so there are 2**{len(y)} labellings: too "
                f"many to list. Pass at most {MAX_ENUMERATED}."
            )
        z = np.arange(1, 2 ** len(y) - 1)[:, None] >> np.arange(len(y)) & 1
        size, count = z.sum(axis=1), z @ y
        a, b = d["a_star"] + count, d["b_star"] + (d["total"] - count)
        chance = softmax(self._log_posterior(size, count, z @ d["own_log_odds"]))

        def by_class(abundant: np.ndarray, rare: np.ndarray) -> np.ndarray:
            return np.where(z, abundant[:, None], rare[:, None])

        # Given z, pi_j is the product of two independent Beta variables.
        m1, v1 = beta_moments(by_class(a, b), by_class(b, a))
        own = np.where(z, d["a1"], d["a0"])
        classmates = by_class(size, len(y) - size) - 1
        seen = by_class(count, d["total"] - count)
        m2, v2 = beta_moments(own + y, classmates * own + (seen - y))
        pi = mixed(chance, m1 * m2, v1 * v2 + v1 * m2**2 + v2 * m1**2)
        pi_star = mixed(chance, *beta_moments(a, b))
        return moments_table({"pi_star": pi_star, "z": mixed(chance, z), "pi": pi})

    def _log_posterior(self, size: ArrayLike, count: ArrayLike, own: np.ndarray) -> np.ndarray:
        """Of z alone, up to a constant, from three sums over its abundant categories."""
        return own + np.vectorize(log_classes, [float], excluded={2})(size, count, self.data)


def _with_both_classes(start: State) -> State:
    if "z" in start and start["z"].size and start["z"].min() == start["z"].max():
        raise ValueError(
            f"start['z'] is {_validate.shown(start['z'])}. Neither class may be empty: "
            "give it at least one 0 and one 1."
        )
    return start
