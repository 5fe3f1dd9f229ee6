"""What a sampler hands to the chain loop, and the loop itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .state import State, Step, accumulate, record

# The points of warm-up, as fractions of it, at which a kernel may review its tuning.
REVIEW_FRACTIONS = (0.2, 0.3, 0.45, 0.65, 0.85)


@dataclass(frozen=True)
class Kernel:
    """One iteration of a Markov chain.

    The functions close over other functions and over keys, never over numbers. Numbers go
    in ``entries``, so that another scale or data set needs no new compilation.
    """

    step: Step
    entries: State = field(default_factory=dict)  # the sampler's part of the first state
    begin: Sequence[Callable[[State], None]] = ()  # plain Python, once a chain
    tune: Sequence[Step] = ()  # after each step of warm-up
    review: Sequence[Callable[[State], None]] = ()  # plain Python, at review_points()
    stats: Sequence[str] = ()  # keys to keep with each draw, for Trace.stats
    rates: Sequence[str] = ()  # keys to average, for Trace.rates
    tuning: Sequence[str] = ()  # keys whose last values go to Trace.tuning


def chain_loop(step: Step, tune: Step) -> Callable[[np.random.Generator, State], None]:
    """The one loop under every sampler. It runs from ``:iteration`` up to ``:stop``."""

    def loop(rng: np.random.Generator, s: State) -> None:
        warmup, thin, row = s[":warmup"], s[":thin"], 0
        for iteration in range(s[":iteration"], s[":stop"]):
            step(rng, s)
            if iteration < warmup:
                tune(rng, s)
            else:
                accumulate(s)
                if thin == 1 or (iteration - warmup + 1) % thin == 0:
                    record(s, row)
                    row += 1
            s[":iteration"] = iteration + 1

    return loop


def review_points(warmup: int) -> list[int]:
    """The numbers of iterations after which ``Kernel.review`` runs."""
    return sorted({int(fraction * warmup) for fraction in REVIEW_FRACTIONS} - {0})


def in_turn(functions: Sequence[Callable[[Any, State], None]]) -> Callable[[Any, State], None]:
    """One function that calls these in order; numba cannot loop over a list of them."""
    if len(functions) < 2:
        return functions[0] if functions else _nothing
    half = len(functions) // 2
    first, second = in_turn(functions[:half]), in_turn(functions[half:])

    def both(argument: Any, s: State) -> None:
        first(argument, s)
        second(argument, s)

    return both


def _nothing(argument: Any, s: State) -> None:
    pass


def combined(kernels: Sequence[Kernel]) -> Kernel:
    """The kernel that applies these in order."""
    return Kernel(
        step=in_turn([kernel.step for kernel in kernels]),
        entries={key: value for kernel in kernels for key, value in kernel.entries.items()},
        **{
            part: [item for kernel in kernels for item in getattr(kernel, part)]
            for part in ("begin", "tune", "review", "stats", "rates", "tuning")
        },
    )
