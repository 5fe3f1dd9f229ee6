"""Draws of a category, and of a vector of probabilities."""

import math

import numpy as np


def categorical(rng: np.random.Generator, log_weights: np.ndarray) -> int:
    """An index, with probability proportional to ``exp(log_weights)``, by the inverse CDF."""
    # Subtracting the largest keeps exp from overflowing, and changes no probability.
    cumulative = np.exp(log_weights - log_weights.max()).cumsum()
    if not cumulative[-1] > 0:
        raise ValueError("log_weights has a NaN or +inf, or is all -inf. Give a finite one.")
    return (cumulative > rng.random() * cumulative[-1]).argmax()


def dirichlet(rng: np.random.Generator, alpha: np.ndarray) -> np.ndarray:
    """Dirichlet(alpha): independent Gamma(alpha_j, 1) draws, divided by their sum."""
    logs = np.empty(alpha.size)
    for j in range(alpha.size):
        a = alpha[j]
        if not a > 0:
            raise ValueError("alpha has an entry that is not above 0. All must be positive.")
        # Gamma(a) is Gamma(a + 1) times U^(1/a), whose log survives where a is tiny.
        logs[j] = math.log(rng.standard_gamma(a + 1.0)) - rng.standard_exponential() / a
    draws = np.exp(logs - logs.max())
    return draws / draws.sum()
