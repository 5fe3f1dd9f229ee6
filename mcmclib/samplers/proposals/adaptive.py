"""A random walk that learns its steps in warm-up, and then keeps them fixed.

A scale grows after an acceptance and shrinks after a rejection, until the two balance at
the wanted rate. A vector first moves one coordinate at a time, to find each one's units;
then all together, in the shape of the covariance of its recent draws.
"""

import math
from typing import Any

import numpy as np

from ..._engine import State, review_points
from ..._errors import SamplingError
from .base import Move

HISTORY_ROWS = 4000  # a longer warm-up is thinned to this
ONE_DIMENSION_RATE, HIGH_DIMENSION_RATE = 0.44, 0.234
ENDLESS = 1e60
IMPROPER = (
    "The walk's steps grew without limit in warm-up, so the target seems to be improper: "
    "it has no finite integral. Check the sign of the log density, and give each variable "
    "a proper prior."
)


def best_rate(dimension: int) -> float:
    """The acceptance rate to aim for: close to the optimum on a normal target."""
    return HIGH_DIMENSION_RATE + (ONE_DIMENSION_RATE - HIGH_DIMENSION_RATE) / dimension


def nudge(memory: np.ndarray, error: float) -> float:
    """The factor for a scale whose acceptance is ``error`` above the wanted rate.

    The nudges shrink only when the error changes sign (Kesten's rule), so a scale that is
    wrong by many powers of ten is put right quickly. ``memory`` is [last error, changes].
    """
    if error * memory[0] < 0:
        memory[1] += 1
    memory[0] = error
    return math.exp(error / (1 + memory[1] / 3))


def adaptive_walk(name: str, start: Any) -> Move:
    return _for_vector(name, start.size) if np.ndim(start) else _for_number(name)


def _for_number(name: str) -> Move:
    scale, memory, accepted = f"{name}:scale", f"{name}:memory", f"{name}:accepted"

    def propose(rng: np.random.Generator, x: float, s: State) -> Any:
        return x + s[scale] * rng.standard_normal(), 0.0

    def tune(x: float, s: State) -> None:
        s[scale] *= nudge(s[memory], s[accepted] - ONE_DIMENSION_RATE)
        if s[scale] > ENDLESS:
            raise SamplingError(IMPROPER)

    def review(s: State) -> None:
        # What was learned on the way in from a distant start may no longer hold.
        if s[":iteration"] < s[":warmup"] / 2:
            s[memory][1] = 0

    entries = {scale: 2.38, memory: np.zeros(2)}
    return Move(propose, entries, tune=tune, review=[review], tuning=[scale])


def _for_vector(name: str, size: int) -> Move:
    scale, factor, accepted = f"{name}:scale", f"{name}:factor", f"{name}:accepted"
    units, memory, history = f"{name}:units", f"{name}:memory", f"{name}:history"
    solo_until, stride, since = f"{name}:solo_until", f"{name}:stride", f"{name}:since"

    def propose(rng: np.random.Generator, x: Any, s: State) -> Any:
        noise = rng.standard_normal(x.size)
        if s[":iteration"] >= s[solo_until]:
            return x + s[scale] * np.dot(s[factor], noise), 0.0
        proposed, j = x.copy(), s[":iteration"] % x.size
        proposed[j] += 2.38 * s[units][j] * noise[j]
        return proposed, 0.0

    def tune(x: Any, s: State) -> None:
        row = s[history][s[":iteration"] // s[stride]]
        for j in range(x.size):
            row[j] = x[j]
            if abs(x[j]) > ENDLESS:
                raise SamplingError(IMPROPER)
        if s[":iteration"] < s[solo_until]:
            j = s[":iteration"] % x.size
            s[units][j] *= nudge(s[memory][j], s[accepted] - ONE_DIMENSION_RATE)
        else:
            s[scale] *= nudge(s[memory][x.size], s[accepted] - best_rate(x.size))

    def begin(x: Any, s: State) -> None:
        s[stride] = s[":warmup"] // HISTORY_ROWS + 1
        s[history] = np.zeros((s[":warmup"] // s[stride] + 1, size))
        s[solo_until] = min(review_points(s[":warmup"]), default=0)

    def review(s: State) -> None:
        now = s[":iteration"] // s[stride]
        if s[":iteration"] == s[solo_until]:
            s[factor] = np.diag(s[units])
        elif now - s[since] > 1:
            s[factor] = _learned_factor(s[history][s[since] : now], s[factor])
        s[since], s[scale] = now, 2.38 / math.sqrt(size)
        s[memory][size] = 0

    entries = {
        scale: 2.38 / math.sqrt(size),
        factor: np.eye(size),
        units: np.ones(size),
        memory: np.zeros((size + 1, 2)),
        since: 0,
    }
    return Move(propose, entries, begin, tune, [review], tuning=[scale, factor])


def _learned_factor(draws: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Blend the draws' covariance with the last estimate: a few moves cannot span a space."""
    from scipy.linalg import LinAlgError, cholesky

    moves = np.diff(draws, axis=0).any(axis=1).sum()
    weight = moves / (moves + len(factor) ** 2)
    with np.errstate(all="ignore"):
        blend = weight * np.cov(draws, rowvar=False) + (1 - weight) * factor @ factor.T
    try:
        return np.ascontiguousarray(cholesky(blend, lower=True))
    except (LinAlgError, ValueError):
        return factor
