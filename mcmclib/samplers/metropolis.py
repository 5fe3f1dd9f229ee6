"""Metropolis-Hastings: propose a point, and move there with probability min(1, R).

R is f(x') q(x | x') / (f(x) q(x' | x)). Each proposal brings its own ratio of q's, the
Hastings term, so one kernel serves them all. See the chapter on Metropolis-Hastings.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np

from .._engine import (
    Kernel,
    LogDensity,
    RunOptions,
    State,
    Target,
    frozen_data,
    integer_names,
    position_starts,
    run,
    run_with_types,
    with_types,
)
from .._trace import Trace
from .proposals.base import BaseProposal, Move, Propose
from .proposals.transforms import Transforms, prepared


def metropolis_hastings(log_density: LogDensity, propose: Propose) -> Callable[..., Any]:
    """The test that every proposal faces."""

    def attempt(rng: np.random.Generator, x: Any, log_f: float, s: State) -> Any:
        proposed, log_hastings = propose(rng, x, s)
        if log_hastings == -math.inf:  # a move that could never be undone
            return proposed, -math.inf, False
        log_f_proposed = log_density(proposed, s)
        log_ratio = log_f_proposed - log_f + log_hastings
        log_uniform = -rng.standard_exponential()  # distributed as log U
        return proposed, log_f_proposed, log_uniform < log_ratio

    return attempt


def metropolis_kernel(target: Target, move: Move, keep_proposals: bool) -> Kernel:
    """One iteration: a rejected proposal leaves the chain where it is."""
    attempt = metropolis_hastings(target.log_density, move.propose)
    x, log_f = target.key, target.log_density_key
    last_proposed, last_accepted = f"{target.name}:proposed", f"{target.name}:accepted"

    def step(rng: np.random.Generator, s: State) -> None:
        proposed, log_f_proposed, accepted = attempt(rng, s[x], s[log_f], s)
        s[last_proposed], s[last_accepted] = proposed, accepted
        if accepted:
            s[x], s[log_f] = proposed, log_f_proposed

    return target.complete(move.kernel(step, target.name, x, target.start, keep_proposals))


def metropolis(
    log_density: Callable[..., float],
    start: Any,
    proposal: BaseProposal | None = None,
    *,
    transform: Transforms = None,
    data: Mapping[str, Any] | None = None,
    keep_proposals: bool = False,
    **options: Unpack[RunOptions],
) -> Trace:
    """Sample a density, known up to a constant, by Metropolis-Hastings.

    Parameters
    ----------
    log_density
        ``log_density(x)`` returns one number, and ``-inf`` outside the support. With a dict
        for ``start`` it receives a dict of the variables and the data.
    start
        A number or vector, whose draws are called ``"x"``, or a dict of named values. For
        one start a chain, give a list of dicts, a row for each chain, or `PerChain`.
    proposal
        `RandomWalk`, `UniformWalk`, `Independence`, `IntegerWalk`, `ReflectingWalk` or
        your own `Proposal`. The default is ``RandomWalk()``, which tunes itself in warm-up;
        the default warm-up is then 200 iterations a coordinate, and at least 1000.
    transform
        Propose on the scale of ``"log"``, ``"logit"``, `Log` or `Logit`: one for every
        coordinate, a list with one (or None) for each, or a dict by name. The Jacobian is
        included, so ``log_density``, ``start`` and the draws stay on the original scale.
    data
        Constants for the density, which is then called as ``log_density(x, data)``.
        Compiled code takes new values of these without compiling again.
    keep_proposals
        Keep the proposed points, in ``trace.stats["proposed"]``.
    **options
        See `RunOptions`.
    """
    starts, named = position_starts(start)
    constants = frozen_data(data, starts[0])
    chosen = prepared(proposal, transform, {k: v.shape for k, v in starts[0].items()})
    if proposal is None:
        options.setdefault("warmup", max(1000, 200 * sum(v.size for v in starts[0].values())))

    def sample(integers: set[str], options: Mapping[str, Any]) -> Trace:
        typed = with_types(starts, integers if integers == set(starts[0]) else ())
        target = Target(log_density, typed[0], named, data is not None)
        kernel = metropolis_kernel(
            target, chosen._bind(target.name, target.start), keep_proposals
        )
        return run(kernel, typed, constants, options)

    integers, undecided = chosen._types(list(starts[0]), integer_names(starts))
    return run_with_types(sample, starts, integers, undecided, options)
