"""Importance sampling: draw from a density g, and weight each point x by f(x) / g(x).

A weighted average over the points then estimates a mean under the target f, provided that g
is positive wherever f is. Dividing the weights by their sum cancels any constants missing from
f and g, at the price of a bias that fades as the points grow many. The plain mean of the
weights estimates the ratio of the integrals of f and g. If g is a prior and f is prior x
likelihood, that is the probability of the data, or marginal likelihood.
"""

import math
from typing import Any

import numpy as np
from numpy import ndarray


def normalise(log_weights: ndarray) -> tuple[ndarray, float]:
    """From each point's log f - log g: weights that sum to 1, and the log of the mean f / g."""
    largest = log_weights.max()
    weights = np.exp(log_weights - largest)  # at most 1, so nothing overflows
    return weights / weights.sum(), float(largest + math.log(weights.mean()))


def weight_ess(weights: ndarray) -> float:
    """Effective sample size: roughly how many equal weights these, summing to 1, are worth."""
    return float(1 / np.sum(weights**2))


def weighted_mean(weights: ndarray, h: ndarray) -> tuple[Any, Any]:
    """The estimate of the mean of h under f, and its standard error for independent points.

    ``weights`` sum to 1, and the last axis of ``h`` holds the function's value at each point.
    The error is a large-sample one, and far too small if a few points have all the weight.
    """
    mean = np.sum(weights * h, axis=-1)
    return mean, np.sqrt(np.sum((weights * (h - mean[..., None])) ** 2, axis=-1))
