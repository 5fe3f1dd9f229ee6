"""What a sampler hands to the chain loop, and the loop itself."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._trace import Trace
from .state import State, Step, borrowed, copied

# The points of warm-up, as fractions of it, at which a kernel may review its tuning.
REVIEW_FRACTIONS = (0.2, 0.3, 0.45, 0.65, 0.85)


def unrolled(function: Callable[[Any, Any, Any], None], items: Iterable[Any]) -> Callable:
    """A function that ends in a loop over its last argument, with that argument given.

    numba cannot loop over functions, so it is given the loop's body once for each item.
    """
    items = tuple(items)

    def call(argument: Any, s: Any) -> None:
        function(argument, s, items)

    vars(call)["unrolls"] = function, items
    return call


def in_turn(functions: Sequence[Callable[[Any, Any], None]]) -> Callable[[Any, Any], None]:
    """One function that calls these in order."""
    return functions[0] if len(functions) == 1 else unrolled(_each, functions)


def _each(argument: Any, s: Any, functions: Sequence[Callable[[Any, Any], None]]) -> None:
    for function in functions:
        function(argument, s)


@dataclass(frozen=True)
class Kernel:
    """One iteration of a Markov chain.

    The functions close over other functions and over keys, never over numbers. Numbers go
    in ``entries``, so that another scale or data set needs no new compilation.
    """

    steps: Sequence[Step] = ()
    entries: State = field(default_factory=dict)  # the sampler's part of the first state
    begin: Sequence[Callable[[State], None]] = ()  # plain Python, once a chain
    tune: Sequence[Step] = ()  # after each iteration of warm-up
    review: Sequence[Callable[[State], None]] = ()  # plain Python, at review_points()
    stats: Sequence[str] = ()  # keys to keep with each draw, for Trace.stats
    rates: Sequence[str] = ()  # keys to average, for Trace.rates
    tuning: Sequence[str] = ()  # keys whose last values go to Trace.tuning
    judge: Sequence[Callable[[Trace, int], None]] = ()  # warn, given a trace and its thinning

    def __add__(self, other: "Kernel") -> "Kernel":
        """This kernel, and then the other."""
        lists = "steps", "begin", "tune", "review", "stats", "rates", "tuning", "judge"
        joined = {part: [*getattr(self, part), *getattr(other, part)] for part in lists}
        return Kernel(entries=self.entries | other.entries, **joined)

    @cached_property
    def step(self) -> Step:
        return in_turn(self.steps)

    def loop(self, kept: Sequence[str] = (), summed: Sequence[str] = ()) -> Step:
        """The one loop under every sampler. It runs from ``:iteration`` up to ``:stop``."""
        step, tune = self.step, in_turn(self.tune)
        record = unrolled(_record, [(key, f":kept:{key}") for key in kept])
        accumulate = unrolled(_accumulate, [(key, f":total:{key}") for key in summed])

        def loop(rng: np.random.Generator, s: State) -> None:
            rng, warmup, thin, row = borrowed(rng), s[":warmup"], s[":thin"], 0
            for iteration in range(s[":iteration"], s[":stop"]):
                step(rng, s)
                if iteration < warmup:
                    tune(rng, s)
                else:
                    accumulate(row, s)
                    if thin == 1 or (iteration - warmup + 1) % thin == 0:
                        record(row, s)
                        row += 1
                s[":iteration"] = iteration + 1

        return loop

    def start(self, s: State, warmup: int) -> None:
        """Make a state of variables and data ready for the first iteration."""
        s |= copied(self.entries) | {":iteration": 0, ":stop": 0, ":warmup": warmup, ":thin": 1}
        for begin in self.begin:
            begin(s)

    def advance(self, loop: Step, rng: np.random.Generator, s: State, stop: int) -> None:
        """Run ``loop``, plain or compiled, to iteration ``stop``, with a pause for reviews."""
        for point in review_points(s[":warmup"]) if self.review else ():
            if s[":iteration"] < point <= stop:
                s[":stop"] = point
                loop(rng, s)
                for review in self.review:
                    review(s)
        s[":stop"] = stop
        loop(rng, s)


def _record(row: int, s: State, keys: Sequence[tuple[str, str]]) -> None:
    for key, rows in keys:
        s[rows][row] = s[key]


def _accumulate(row: int, s: State, keys: Sequence[tuple[str, str]]) -> None:
    for key, total in keys:
        s[total] += s[key]


def review_points(warmup: int) -> list[int]:
    """The numbers of iterations after which ``Kernel.review`` runs."""
    return sorted({int(fraction * warmup) for fraction in REVIEW_FRACTIONS} - {0})
