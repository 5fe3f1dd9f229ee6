"""`BinomialMixture`'s likelihood, its E and M steps, and starts for them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from .. import _validate
from .._engine import State
from ._base import TINY
from ._em_fits import log_mixture

START_ROWS = 2000
START_CANDIDATES = 100
START_RUNS = 10


def log_joint(parameters: Mapping[str, Any], s: State) -> np.ndarray:
    """log p(z_i = k, x_i) in row k and column i, less the binomial coefficients."""
    w, theta = parameters["weights"], parameters["theta"].T  # a row for each cluster
    log_yes, log_no = np.log(theta + TINY), np.log(1 - theta + TINY)
    # The sum over the measurements of x log(theta) + (m - x) log(1 - theta), regrouped.
    free_of_x = np.log(w + TINY) + (s["trials"] * log_no).sum(axis=1)
    return free_of_x[:, None] + (log_yes - log_no) @ s["columns"]


def log_likelihood(parameters: Mapping[str, Any], s: State) -> float:
    return log_mixture(log_joint(parameters, s)) + s["log_choose"]


def responsibilities(parameters: Mapping[str, Any], s: State) -> np.ndarray:
    """The E step: Pr(z_i = k | x_i), in row k and column i."""
    log_p = log_joint(parameters, s)
    p = np.exp(log_p - log_p.max(axis=0))  # each item's largest is 1, so its sum is not 0
    return p / p.sum(axis=0)


def weighted_fit(r: np.ndarray, s: State) -> tuple[np.ndarray, np.ndarray]:
    """The M step: the weights and theta."""
    sizes = r.sum(axis=1) + TINY
    successes = s["columns"] @ r.T
    theta = successes / (s["trials"][:, None] * sizes)
    return sizes / sizes.sum(), np.minimum(theta, 1.0)  # rounding can take it past 1


def checked_parameters(label: str, parameters: Any, columns: int, k: int) -> State:
    """A copy of a user's dict of weights and theta."""
    checked = {}
    for name, shape in ("weights", (k,)), ("theta", (columns, k)):
        if not isinstance(parameters, Mapping) or name not in parameters:
            raise _validate.refusal(label, parameters, "Pass a dict of weights and theta.")
        place = f"{label}[{name!r}]"
        values = checked[name] = _validate.array(place, parameters[name], None)
        if values.shape != shape:
            raise ValueError(f"{place} has shape {values.shape}. Give it shape {shape}.")
        _validate.require(place, values, (values >= 0) & (values <= 1), "Pass from 0 to 1.")
    if not math.isclose(total := checked["weights"].sum(), 1, abs_tol=0.01):
        raise ValueError(f"{label}['weights'] adds up to {total:g}. Make it add up to 1.")
    return checked | {"weights": checked["weights"] / total}


def random_start(rng: np.random.Generator, s: State, k: int) -> State:
    """Clusters centred on k rows picked at random."""
    rows = s["columns"].shape[1]
    picked = s["columns"][:, rng.choice(rows, k, replace=k > rows)]
    # The noise parts equal rows: EM could never part equal clusters.
    theta = (picked + rng.uniform(0.1, 0.9, picked.shape)) / (s["trials"][:, None] + 1)
    return {"weights": np.full(k, 1 / k), "theta": theta}


def spread_starts(s: State, k: int) -> tuple[np.ndarray, list[State]]:
    """Some rows that stand for them all, and starts whose clusters are spread over them."""
    rows = _evenly_spaced(s["columns"].T[np.lexsort(s["columns"])], START_ROWS)
    centres = _spread_centres((rows + 0.5) / (s["trials"] + 1), k)
    return rows, [{"weights": np.full(k, 1 / k), "theta": chosen.T} for chosen in centres]


def _evenly_spaced(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]


def _spread_centres(points: np.ndarray, k: int) -> Iterator[np.ndarray]:
    """Sets of k points, each begun elsewhere and grown by the point that most reduces the
    total squared distance to the nearest member."""
    candidates = _evenly_spaced(points, max(START_CANDIDATES, 2 * k))
    distances = cdist(candidates, points, "sqeuclidean")
    for first in _evenly_spaced(np.arange(len(candidates)), START_RUNS):
        chosen, nearest = [first], distances[first]
        while len(chosen) < k:
            chosen.append(np.minimum(distances, nearest).sum(axis=1).argmin())
            nearest = np.minimum(nearest, distances[chosen[-1]])
        yield candidates[chosen]
