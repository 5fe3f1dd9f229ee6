"""The three functions that define an SMC problem, checked, and the first cloud of a run."""

import math
from typing import Any

import numpy as np

from .. import _validate
from .._engine import (
    PerChain,
    State,
    Target,
    add_context,
    checked_density,
    frozen_data,
    position_starts,
    with_types,
)
from .._errors import SamplingError
from ._points import of_row
from .proposals.adaptive import best_rate

CARRIED = (":particles", ":log_prior", ":log_likelihood")  # what each particle takes with it


class Model:
    """The user's functions, working on rows."""

    def __init__(
        self, likelihood: Any, prior: Any, draw: Any, data: Any, rng: np.random.Generator
    ) -> None:
        labels = "log_likelihood", "log_prior", "draw_prior"
        for label, function in zip(labels, (likelihood, prior, draw), strict=True):
            _validate.function(label, function)
        self._draw = draw
        (self._first,), named = self._points(rng, 1)
        self.data = frozen_data(data, self._first)
        self.target = target = Target(prior, self._first, named, data is not None)
        self.dimension = int(np.size(target.start))
        self.log_prior = of_row(target.log_density, target.start)
        checked = checked_density(target.adapted(likelihood), target.name)
        self.log_likelihood = of_row(checked, target.start)

    def _points(self, rng: np.random.Generator, size: int) -> tuple[list[State], bool]:
        try:
            points, named = position_starts(PerChain(self._draw(rng) for _ in range(size)))
        except (TypeError, ValueError) as error:
            error.add_note("This came from draw_prior(rng), which must return one point.")
            raise
        return with_types(points, ()), named

    def cloud(self, rng: np.random.Generator, size: int) -> State:
        """A run's first state."""
        position, tried = self.target.position, f"{self.target.name}:tried"
        rows = np.array([position.value(p) for p in self._points(rng, size)[0]])
        rows, s = rows.reshape(size, -1), {**self.data, **self._first}
        prior, likelihood = np.empty(size), np.empty(size)
        try:
            for i, row in enumerate(rows):
                prior[i] = self.log_prior(row, s)
                if prior[i] == -math.inf:
                    raise SamplingError(
                        "log_prior is -inf at a draw from draw_prior. Match them."
                    )
                likelihood[i] = self.log_likelihood(row, s)
        except Exception as error:
            add_context(error, f"This was at the prior draw {_validate.shown(s[tried])}.")
            raise
        if not np.ptp(rows, axis=0).all():
            raise SamplingError(
                f"draw_prior gave a variable the same value in all {size} draws. Draw each "
                "from its prior, with the generator that is passed in."
            )
        if likelihood.max() == -math.inf:
            raise SamplingError(
                f"log_likelihood is -inf at all {size} prior draws of a run. Use more "
                "particles; if it only underflowed, add logs instead of multiplying."
            )
        return {
            **self._first,
            **dict(zip(CARRIED, (rows, prior, likelihood), strict=True)),
            **dict.fromkeys((":lambda", ":log_evidence", ":ess", ":acceptance"), 0.0),
            tried: self.target.start,
            ":factor": spread(rows, np.eye(self.dimension)),
            ":scale": 2.38 / math.sqrt(self.dimension),
            ":wanted": best_rate(self.dimension),
        }


def spread(rows: np.ndarray, previous: np.ndarray) -> np.ndarray:
    """The Cholesky factor of the cloud's covariance, unless the cloud has collapsed."""
    if len(np.unique(rows[:, 0])) <= rows.shape[1]:
        return previous
    try:
        return np.linalg.cholesky(np.atleast_2d(np.cov(rows, rowvar=False)))
    except np.linalg.LinAlgError:
        return previous
