"""The weight of a mixture of two known normals. See the chapter on three proposals."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from scipy.special import expit, log_expit, logsumexp, softmax

from .. import _validate
from .._engine import RunOptions, State, split_starts
from .._trace import Trace
from ..samplers.metropolis import metropolis
from ..samplers.proposals.independence import Independence
from ..samplers.proposals.walks import UniformWalk
from ._base import mixed, moments_table
from ._fitted import run_fitted
from ._quadrature import concave_grid


def log_posterior(s: State) -> float:
    """The log posterior, up to a constant. ``s`` holds ``delta`` and the model's ``data``."""
    delta = s["delta"]
    if not 0 < delta < 1:
        return -math.inf
    return np.log(delta * s["first"] + (1 - delta) * s["second"]).sum()


class MixtureWeight:
    """Values from delta N(means[0], sds[0]^2) + (1 - delta) N(means[1], sds[1]^2).

    The one variable, ``delta``, has a uniform prior.

    Parameters
    ----------
    y
        The observations.
    means, sds
        The two components' means and standard deviations. One sd serves for both.

    Attributes
    ----------
    data : dict
        The two components' densities at each observation, as `log_density` reads them.
    """

    log_density = staticmethod(log_posterior)

    def __init__(
        self, y: ArrayLike, means: ArrayLike = (7, 10), sds: ArrayLike = (0.5, 0.5)
    ) -> None:
        y = _validate.array("y", y)
        means, sds = _validate.array("means", means), _validate.positive_array("sds", sds, None)
        sds = np.full(2, sds) if sds.ndim == 0 else sds.ravel()
        for name, values in (("means", means), ("sds", sds)):
            if values.size != 2:
                raise ValueError(f"{name} has {values.size} value(s). Give one a component.")
        log_densities = -(((y - means[:, None]) / sds[:, None]) ** 2) / 2 - np.log(sds)[:, None]
        # Dividing each pair by its larger leaves the posterior as it is, and cannot underflow.
        first, second = np.exp(log_densities - log_densities.max(axis=0))
        self.data = {"first": first, "second": second}

    def sample(
        self,
        method: str = "independence",
        *,
        start: Any = None,
        half_width: float = 1.0,
        keep_proposals: bool = False,
        **options: Unpack[RunOptions],
    ) -> Trace:
        """Draw from the posterior by Metropolis-Hastings.

        Parameters
        ----------
        method
            ``"independence"`` proposes from the prior; ``"walk"`` takes uniform steps on
            delta; ``"logit"`` takes them on its logit; ``"fitted"`` proposes the logit from a t
            distribution fitted to the peak.
        start
            A value of delta, or a list of one for each chain. The default is 0.5.
        half_width
            The largest step of the two walks.
        keep_proposals, **options
            As for `metropolis`, except that ``draws`` is 5000 by default.
        """
        _validate.one_of("method", method, ("independence", "walk", "logit", "fitted"))
        start = 0.5 if start is None else start
        starts = [_start(point) for point in np.ravel(split_starts(start))]
        options.setdefault("draws", 5000)
        if method == "fitted":
            kept = {"keep_proposals": keep_proposals, **options}
            return run_fitted(log_posterior, starts, "logit", self.data, kept)
        walks = method != "independence"
        return metropolis(
            log_posterior,
            starts,
            UniformWalk(half_width) if walks else Independence(stats.uniform),
            transform="logit" if method == "logit" else None,
            data=self.data,
            keep_proposals=keep_proposals,
            **options,
        )

    def exact(self) -> pd.DataFrame:
        """The posterior mean and sd, by quadrature."""
        logit, log_mass = self._grid
        return moments_table({"delta": mixed(softmax(log_mass), expit(logit))})

    def exact_density(self, delta: ArrayLike) -> np.ndarray:
        """The posterior density at these values of delta."""
        values = _validate.array("delta", delta, ndim=None)
        return np.exp(self._log_f(values) - logsumexp(self._grid[1]))

    def _log_f(self, delta: np.ndarray) -> np.ndarray:
        return np.vectorize(lambda d: log_posterior({**self.data, "delta": d}))(delta)

    @cached_property
    def _grid(self) -> tuple[np.ndarray, np.ndarray]:
        """Nodes for the logit of delta, whose Jacobian is delta (1 - delta), and their mass."""
        return concave_grid(lambda u: self._log_f(expit(u)) + log_expit(u) + log_expit(-u), 0)


def _start(point: Any) -> State:
    if isinstance(point, Mapping):
        for name in point:
            _validate.one_of("each name in start", name, ["delta"])
        point = point.get("delta")
    return {"delta": _validate.probability("start", point)}
