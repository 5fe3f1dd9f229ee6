"""`BinomialMixture`'s exact posterior, found by listing every labelling."""

import math

import numpy as np
import pandas as pd
from scipy.special import betaln, gammaln, softmax

from .. import _validate
from .._engine import State
from ._base import beta_moments, mixed, moments_table

MAX_LABELLINGS = 200_000


def can_list(rows: int, k: int) -> bool:
    """Whether the k**rows labellings are few enough."""
    return rows * math.log(k) <= math.log(MAX_LABELLINGS)


def exact_moments(s: State, k: int) -> pd.DataFrame:
    """Every variable's posterior mean and sd."""
    z, chance, sizes, yes, no = labellings(s, k)
    own, others = s["alpha"] + sizes, (k - 1) * s["alpha"] + (z.shape[1] - sizes)
    weights, theta = (mixed(chance, *beta_moments(*ab)) for ab in ((own, others), (yes, no)))
    return moments_table({"weights": weights, "theta": theta, "z": mixed(chance, z)})


def labellings(s: State, k: int) -> tuple[np.ndarray, ...]:
    """Every z, its probability, its clusters' sizes, and the Beta shapes given it."""
    columns, n = s["columns"].shape
    if not can_list(n, k):
        raise ValueError(
            f"x has {n} rows, so there are {k}**{n} labellings: too many to list. "
            f"Pass at most {int(math.log(MAX_LABELLINGS, k))} rows."
        )
    _validate.memory(64 * k ** (n + 1) * columns, "exact()", "Pass fewer rows.")
    z = np.arange(k**n)[:, None] // k ** np.arange(n) % k
    member = z[:, :, None] == np.arange(k)
    sizes, successes = member.sum(axis=1), s["columns"] @ member
    yes, no = s["a"] + successes, s["b"] + s["trials"][:, None] * sizes[:, None] - successes
    logs = gammaln(s["alpha"] + sizes).sum(axis=1) + betaln(yes, no).sum(axis=(1, 2))
    return z, softmax(logs), sizes, yes, no
