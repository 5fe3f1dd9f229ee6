"""Parallel tempering: chains on flattened copies of the target, which trade places.

Rung k of a ladder samples f to the power lambda_k. The hot rungs, where lambda is small,
cross between modes, and swaps carry their points down to the cold one, where it is 1. See
the chapter on many modes.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate
from .._engine import (
    Kernel,
    LogDensity,
    RunOptions,
    State,
    Step,
    Target,
    frozen_data,
    in_turn,
    position_starts,
    run,
    with_types,
)
from .._errors import SamplingError, warn
from .._trace import Trace
from ._points import of_row
from .metropolis import metropolis_hastings
from .proposals.adaptive import IMPROPER, ONE_DIMENSION_RATE, nudge

HOTTEST = 1e-4  # widens a normal mode a hundredfold
WIDEST_STEP = 1e30  # a rung with no finite integral would otherwise tune itself to overflow
RARE_SWAPS, FEW_TRIPS, LONG_RUN = 0.05, 5, 500


def explore(log_density: LogDensity, name: str) -> Step:
    """A Metropolis step in each coordinate, on every rung."""
    ladder, replicas, scale = f"{name}:ladder", f"{name}:replicas", f"{name}:scale"

    def tempered(x: np.ndarray, s: State) -> float:
        return s[ladder][s[":rung"]] * log_density(x, s)

    def propose(rng: np.random.Generator, x: np.ndarray, s: State) -> Any:
        proposed, j = x.copy(), s[":coordinate"]
        proposed[j] += s[scale][s[":rung"], j] * rng.standard_normal()
        return proposed, 0.0

    attempt = metropolis_hastings(tempered, propose)

    def step(rng: np.random.Generator, s: State) -> None:
        x, log_f, lam = s[replicas], s[":log_f"], s[ladder]
        for k in range(x.shape[0]):
            for j in range(x.shape[1]):
                s[":rung"], s[":coordinate"] = k, j
                proposed, log_tempered, accepted = attempt(rng, x[k], lam[k] * log_f[k], s)
                s[":moved"][k, j] = accepted
                if accepted:
                    x[k, j], log_f[k] = proposed[j], log_tempered / lam[k]

    return step


def exchange(name: str) -> Step:
    """Offer a swap to rungs 0 and 1, 2 and 3, ...; then to 1 and 2, 3 and 4, ..."""
    ladder, replicas, swapped = f"{name}:ladder", f"{name}:replicas", f"{name}:swapped"

    def step(rng: np.random.Generator, s: State) -> None:
        x, log_f, lam, was_hot = s[replicas], s[":log_f"], s[ladder], s[":was_hot"]
        for first in range(2):
            for k in range(first, lam.size - 1, 2):
                log_ratio = (lam[k] - lam[k + 1]) * (log_f[k + 1] - log_f[k])
                s[swapped][k] = -rng.standard_exponential() < log_ratio
                if s[swapped][k]:
                    for j in range(x.shape[1]):
                        x[k, j], x[k + 1, j] = x[k + 1, j], x[k, j]
                    log_f[k], log_f[k + 1] = log_f[k + 1], log_f[k]
                    was_hot[k], was_hot[k + 1] = was_hot[k + 1], was_hot[k]
            was_hot[-1] = True

    return step


def tempering_kernel(target: Target, ladder: np.ndarray, keep_replicas: bool) -> Kernel:
    """Explore, exchange, and report the cold rung."""
    name, key, shape = target.name, target.key, (ladder.size, np.size(target.start))
    replicas, scale, accepted, swapped, round_trip = (
        f"{name}:{entry}"
        for entry in ("replicas", "scale", "accepted", "swapped", "round_trip")
    )
    position = _vector if np.ndim(target.start) else _number

    def report(rng: np.random.Generator, s: State) -> None:
        s[key] = position(s[replicas][0])
        s[accepted] = s[":moved"][0, s[":iteration"] % s[scale].shape[1]]  # each in its turn
        s[round_trip], s[":was_hot"][0] = s[":was_hot"][0], False

    def tune(rng: np.random.Generator, s: State) -> None:
        for k in range(s[scale].shape[0]):
            for j in range(s[scale].shape[1]):
                if s[scale][k, j] < WIDEST_STEP:
                    error = s[":moved"][k, j] - ONE_DIMENSION_RATE
                    s[scale][k, j] *= nudge(s[":memory"][k, j], error)
                elif k == 0:
                    raise SamplingError(IMPROPER)

    def review(s: State) -> None:
        if s[":iteration"] < s[":warmup"] / 2:  # the hot rungs are still spreading out
            s[":memory"][..., 1] = 0

    def begin(s: State) -> None:
        s[replicas][:], s[":log_f"][:] = s[key], s[target.log_density_key]

    entries = {
        f"{name}:ladder": ladder,
        replicas: np.zeros(shape),
        scale: np.ones(shape) / np.sqrt(ladder)[:, None],
        accepted: 0.0,
        swapped: np.zeros(ladder.size - 1, dtype=bool),
        round_trip: False,
        ":log_f": np.zeros(ladder.size),
        ":was_hot": np.zeros(ladder.size, dtype=bool),
        ":moved": np.zeros(shape),
        ":memory": np.zeros((*shape, 2)),
        ":rung": 0,
        ":coordinate": 0,
    }
    steps = [explore(of_row(target.log_density, target.start), name), exchange(name), report]
    kernel = Kernel(
        in_turn(steps),
        entries,
        [begin],
        [tune],
        [review],
        stats=[replicas] if keep_replicas else [],
        rates=[accepted, swapped, round_trip],
        tuning=[f"{name}:ladder", scale],
    )
    return target.complete(kernel)


def parallel_tempering(
    log_density: Callable[..., float],
    start: Any,
    *,
    ladder: ArrayLike | None = None,
    data: Mapping[str, Any] | None = None,
    keep_replicas: bool = False,
    **options: Unpack[RunOptions],
) -> Trace:
    """Sample a density with several modes. Each chain is a whole ladder.

    Every rung is a random walk in one coordinate at a time, whose steps are learned in
    warm-up. The hot rungs go far into the tails, so ``log_density`` must work there: add a
    mixture's components with ``np.logaddexp``. The density raised to each power must have a
    finite integral; with tails as heavy as Student's t, bound the support.

    Parameters
    ----------
    log_density, start, data
        As in `metropolis`. The variables are continuous.
    ladder
        The inverse temperatures, falling from 1 towards 0. The default falls geometrically
        to 0.0001, in steps at which about half of all swaps succeed on a normal target.
    keep_replicas
        Keep every rung's points in ``trace.stats["replicas"]``, with shape
        (chain, draw, rung, coordinate).
    **options
        See `RunOptions`. The default is 5000 draws, because modes change only now and then.

    Returns
    -------
    Trace
        The draws of the cold rung. ``trace.rates["swapped"]["x"]`` has the swap rate of each
        neighbouring pair, a row a chain; ``trace.rates["round_trip"]["x"]`` the share of
        iterations in which a point arrived from the hottest rung; and
        ``trace.tuning["ladder"]["x"]`` the ladder. Named variables share one key, their
        names joined by commas.
    """
    given, named = position_starts(start)
    starts = with_types(given, ())
    target = Target(log_density, starts[0], named, data is not None)
    kernel = tempering_kernel(target, _ladder(ladder, np.size(target.start)), keep_replicas)
    options.setdefault("draws", 5000)
    trace = run(kernel, starts, frozen_data(data, starts[0]), options)
    _warn_if_broken(trace, target.name, trace.draws * options.get("thin", 1))
    return trace


def _vector(row: np.ndarray) -> np.ndarray:
    return row.copy()


def _number(row: np.ndarray) -> float:
    return row[0]


def _ladder(ladder: ArrayLike | None, dimension: int) -> np.ndarray:
    if ladder is None:
        # On a normal target, half of all swaps cross a gap of 1.35 / sqrt(d) in log lambda.
        gaps = math.ceil(-math.log(HOTTEST) * math.sqrt(dimension) / 1.35)
        return np.geomspace(1, HOTTEST, gaps + 1)
    rungs = _validate.positive_array("ladder", ladder, min_size=2)
    falling = np.concatenate([[rungs[0] == 1], np.diff(rungs) < 0])
    mend = "Give inverse temperatures that start at 1 and fall, such as [1, 0.3, 0.1]."
    _validate.require("ladder", rungs, falling, mend)
    return rungs


def _warn_if_broken(trace: Trace, name: str, iterations: int) -> None:
    if iterations < LONG_RUN:
        return
    ladder, swaps = trace.tuning["ladder"][name][0], trace.rates["swapped"][name].mean(axis=0)
    trips, k = iterations * trace.rates["round_trip"][name].mean(), swaps.argmin()
    if swaps[k] < RARE_SWAPS:
        trouble = (
            f"The rungs at {ladder[k]:.3g} and {ladder[k + 1]:.3g} swapped in only "
            f"{swaps[k]:.1%} of tries. Put more rungs between them"
        )
    elif trips < FEW_TRIPS:
        trouble = (
            f"On average {trips:.1f} points a chain came down the whole ladder. Run longer"
        )
    else:
        return
    warn(
        f"{trouble}; or, if the tails are heavy, bound the support so that the hot rungs "
        "cannot drift away. Until then the modes may have the wrong weights."
    )
