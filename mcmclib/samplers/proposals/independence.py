"""The independence sampler: x' is drawn from g wherever the chain is.

The Hastings term is then g(x) / g(x'). It mixes well only if g's tails cover the target's.
"""

import math
from typing import Any

import numpy as np

from ..._engine import State
from ..._errors import SamplingError
from ..._validate import shown
from .base import BaseProposal, Move
from .families import as_functions


class Independence(BaseProposal):
    """Propose from a fixed distribution, such as ``scipy.stats.beta(2, 3)``.

    Anything with SciPy's ``rvs`` and ``logpdf`` (or ``logpmf``) will do. A one-dimensional
    distribution serves each coordinate of a vector independently. These can be compiled,
    and are much faster in plain mode too: ``norm``, ``t``, ``cauchy``, ``uniform``,
    ``beta``, ``gamma``, ``expon``, ``lognorm`` and ``multivariate_normal``.
    """

    def __init__(self, distribution: Any) -> None:
        self._discrete = hasattr(distribution, "logpmf") and not hasattr(distribution, "logpdf")
        if not hasattr(distribution, "rvs") or not (
            self._discrete or hasattr(distribution, "logpdf")
        ):
            raise ValueError(
                f"distribution is {shown(distribution)}. Pass one with rvs and logpdf, "
                "such as scipy.stats.norm(0, 1)."
            )
        self._distribution = distribution

    def _bind(self, name: str, start: Any, size: int) -> Move:
        draw, log_g, settings = as_functions(self._distribution, name, start, self._discrete)

        def propose(rng: np.random.Generator, x: Any, s: State) -> Any:
            proposed = draw(rng, s)
            log_g_proposed = log_g(proposed, s)
            if not math.isfinite(log_g_proposed):  # rounded on to the edge of g's support
                return proposed, -math.inf
            return proposed, log_g(x, s) - log_g_proposed

        def check(x: Any, s: State) -> None:
            for point in x if np.ndim(x) > np.ndim(start) else [x]:
                if not math.isfinite(log_g(point, s)):
                    raise SamplingError(
                        f"The start {shown(point)} is one that the proposal never draws, so "
                        "the chain could never leave it. Start inside the proposal's support."
                    )

        return Move(propose, settings, check)
