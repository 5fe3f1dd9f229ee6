"""Random walks: x' = x + a symmetric step, so that the Hastings term is zero."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _validate
from ..._engine import State
from .adaptive import adaptive_walk
from .base import BaseProposal, Move


class RandomWalk(BaseProposal):
    """Normal steps. With no arguments, their size and shape are learned in warm-up.

    Parameters
    ----------
    scale
        The standard deviation of a step: one number, or one for each coordinate.
    covariance
        The covariance matrix of a step. Given with ``scale``, a step is ``scale`` times one
        of this covariance.
    """

    def __init__(
        self, scale: ArrayLike | None = None, *, covariance: ArrayLike | None = None
    ) -> None:
        self._learns = scale is None and covariance is None
        if scale is not None and np.ndim(scale) == 2:
            raise ValueError(
                f"scale has shape {np.asarray(scale).shape}, but holds standard deviations. "
                "Pass a matrix as covariance."
            )
        self._scale = _validate.positive_array("scale", 1 if scale is None else scale, None)
        self._factor = None if covariance is None else cholesky_factor(covariance)

    def _bind(self, name: str, start: Any, size: int) -> Move:
        factor = f"{name}:factor"

        def correlated(rng: np.random.Generator, x: Any, s: State) -> Any:
            return x + np.dot(s[factor], rng.standard_normal(x.size)), 0.0

        if self._learns:
            return adaptive_walk(name, start)
        scales = _validate.one_each("scale", self._scale, size)
        if self._factor is None:
            return _walk(name, start, scales, normal=True)
        if len(self._factor) != np.size(start):
            raise ValueError(
                f"covariance has shape {self._factor.shape}, but the start has "
                f"{np.size(start)} coordinate(s). Give it a row and a column for each."
            )
        if np.ndim(start) == 0:
            return _walk(name, start, scales * self._factor.item(), normal=True)
        return Move(correlated, {factor: scales[:, None] * self._factor})


class UniformWalk(BaseProposal):
    """Steps uniform on (-half_width, half_width): one width, or one for each coordinate."""

    def __init__(self, half_width: ArrayLike = 1.0) -> None:
        self._half_width = _validate.positive_array("half_width", half_width, None)

    def _bind(self, name: str, start: Any, size: int) -> Move:
        widths = _validate.one_each("half_width", self._half_width, size)
        return _walk(name, start, widths, normal=False)


def _walk(name: str, start: Any, scales: np.ndarray, normal: bool) -> Move:
    scale, index, is_vector = f"{name}:scale", f"{name}:index", bool(np.ndim(start))

    def propose(rng: np.random.Generator, x: Any, s: State) -> Any:
        size = x.size if is_vector else None
        noise = rng.standard_normal(size) if normal else 2.0 * rng.random(size) - 1.0
        return x + (s[scale] if is_vector else s[scale][s[index]]) * noise, 0.0

    return Move(propose, {scale: scales})


def checked_proposal(proposal: Any) -> BaseProposal:
    """The ``proposal`` argument, with its default."""
    if not isinstance(proposal, BaseProposal | None):
        raise ValueError(
            f"proposal is {_validate.shown(proposal)}. Pass one such as RandomWalk(scale=0.5); "
            "wrap a distribution in Independence, or a function of your own in Proposal."
        )
    return proposal or RandomWalk()


def cholesky_factor(covariance: ArrayLike) -> np.ndarray:
    """The lower triangular L with L L' = covariance, so that L z has that covariance."""
    from scipy.linalg import LinAlgError, cholesky

    matrix = np.atleast_2d(_validate.array("covariance", covariance, ndim=None))
    if matrix.shape != (len(matrix),) * 2:
        raise ValueError(
            f"covariance has shape {np.shape(covariance)}. Pass a square matrix, "
            "or standard deviations as scale."
        )
    spread = np.sqrt(np.abs(np.diag(matrix)))
    symmetric = np.abs(matrix - matrix.T) <= 1e-8 * np.outer(spread, spread)
    _validate.require("covariance", matrix, symmetric, "The matrix must be symmetric.")
    try:
        return np.ascontiguousarray(cholesky(matrix, lower=True))
    except LinAlgError:
        raise ValueError(
            f"covariance is {_validate.shown(matrix)}, which is not positive definite: its "
            f"least eigenvalue is {np.linalg.eigvalsh(matrix)[0]:.3g}. Check the "
            "correlations, or add a little to the diagonal."
        ) from None
