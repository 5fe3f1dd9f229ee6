"""The smallest Gibbs sampler worth running. See the chapter on the Gibbs sampler."""

import math

import numpy as np
import pandas as pd
from scipy.integrate import simpson
from scipy.special import exprel

from .. import _validate
from .._engine import State
from ..direct import truncated_exponential
from ._base import GibbsModel, moments_table


def draw_x(rng: np.random.Generator, s: State) -> float:
    return truncated_exponential(rng, s["y"], s["c"])


def draw_y(rng: np.random.Generator, s: State) -> float:
    return truncated_exponential(rng, s["x"], s["c"])


class TruncatedPair(GibbsModel):
    """The density proportional to ``exp(-x * y)`` on the square (0, c) by (0, c).

    The variables are ``x`` and ``y``, and they start at the centre of the square.

    Parameters
    ----------
    c
        The side of the square. The larger it is, the more the density hugs the axes.
    """

    def __init__(self, c: float = 2.0) -> None:
        c = _validate.positive("c", c)
        if c > 1e150:
            raise ValueError(f"c is {c}, and x * y would overflow. Keep it below 1e150.")
        self.data = {"c": c}
        self.updates = {"x": draw_x, "y": draw_y}
        self.start = {"x": c / 2, "y": c / 2}
        self._bounds = dict.fromkeys(self.start, (0, c))

    def exact(self) -> pd.DataFrame:
        """Means and sds: y integrated out in closed form, x by quadrature."""
        c = self.data["c"]
        log_u = np.linspace(-40 - 2 * math.log1p(c), 0, 100_001)
        u = np.exp(log_u)  # x / c, whose density is (1 - exp(-c x)) / (c x) up to a constant
        total, first, second = (simpson(u**k * exprel(-c * c * u)) for k in (1, 2, 3))
        mean = first / total
        moments = c * mean, c * math.sqrt(second / total - mean**2)
        return moments_table({"x": moments, "y": moments})
