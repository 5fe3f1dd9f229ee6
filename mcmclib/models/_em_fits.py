"""What the models that are fitted by EM share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _validate
from ..samplers.em import EMResult


def log_mixture(log_p: np.ndarray) -> float:
    """A mixture's log-likelihood, from log p(z_i = k, x_i) in row k and column i."""
    largest = log_p.max(axis=0)
    return (largest + np.log(np.exp(log_p - largest).sum(axis=0))).sum()


def further_starts(restarts: Any, draw: Callable, check: Callable | None = None) -> list[Any]:
    """A model's ``restarts``, which is a list of starts or a number to ``draw``, as a list."""
    if isinstance(restarts, Iterable) and not isinstance(restarts, Mapping | str):
        return [check("a restart", point) if check else point for point in restarts]
    return [draw] * _validate.whole("restarts", restarts)


def mixture_options(options: dict, start: Any, draw: Callable, check: Callable) -> dict:
    """The options for `em`. A mixture has many maxima, so with no start it gets ten runs."""
    if options.get("monte_carlo") is not None:
        raise ValueError("monte_carlo is not offered: this E step is exact. Leave it out.")
    restarts = options.get("restarts", 9 if start is None else 0)
    return options | {"restarts": further_starts(restarts, draw, check)}


def sorted_by(key: np.ndarray, fit: EMResult) -> EMResult:
    """A mixture's fit, with its components in increasing order of ``key``."""
    order, parts = np.argsort(key, kind="stable"), dict[str, Any]()
    for field in "theta", "standard_error", "history":
        if (part := getattr(fit, field)) is not None:
            parts[field] = {name: values[..., order] for name, values in part.items()}
    return replace(fit, **parts)
