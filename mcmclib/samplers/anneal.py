"""Simulated annealing: Metropolis on exp(lambda V), while lambda grows.

As lambda grows that law gathers on the states where V is largest. Early on the chain can
still go downhill, and so leave a local maximum. See the chapter on simulated annealing.
"""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .. import _validate
from .._engine import State, Step
from ._anneal_run import AnnealResult, Problem
from ._cooling import Schedule, schedule_entries, users_own
from ._search import Search

__all__ = ["AnnealResult", "anneal"]


def geometric(n: int, s: State) -> float:
    return s[":first"] * math.exp(s[":growth"] * (n - 1))


def logarithmic(n: int, s: State) -> float:
    return s[":constant"] * math.log(1 + n)


def annealing_step(search: Search, schedule: Schedule) -> Step:
    """A Metropolis step at this iteration's lambda, which remembers the best state."""
    propose, value_after, make = search.propose, search.value_after, search.make
    save = search.save

    def step(rng: np.random.Generator, s: State) -> None:
        s["x:lambda"] = schedule(s[":iteration"] + 1, s)
        x = s["x:current"][0]
        move = propose(rng, x, s)
        value = value_after(x, move, s)
        gain = value - s["V(x)"]
        if gain >= 0 or -rng.standard_exponential() < s["x:lambda"] * gain:
            if gain < 0 and s["x:unsaved"]:  # copy a record only when about to leave it
                save(s)
                s["x:unsaved"] = False
            make(move, s)
            s["V(x)"] = value
            s["x:accepted"] += 1
            if value > s["x:best"]:
                s["x:best"], s["x:unsaved"] = value, True

    return step


def anneal(
    value: Callable[..., float],
    start: Any,
    move: Callable[..., Any],
    *,
    steps: int = 20_000,
    schedule: str | Callable[[int], float] = "geometric",
    lambdas: tuple[float, float] | None = None,
    constant: float | None = None,
    change: Callable[..., float] | None = None,
    apply: Callable[..., None] | None = None,
    data: Mapping[str, Any] | None = None,
    keep_states: bool = False,
    chains: int = 1,
    seed: _validate.Seed = None,
    progress: bool | None = None,
    compile: bool = False,
    executor: Executor | None = None,
) -> AnnealResult:
    """Search for the state with the largest value. To minimise a cost, negate it.

    Parameters
    ----------
    value
        ``value(x)`` returns one number, and ``-inf`` for a state that is not allowed.
    start
        In plain mode any Python object, and a list stays a list. Compiled, a number or an
        array, and a list becomes an array.
    move
        ``move(rng, x)`` returns a neighbouring state, and may alter ``x``, which is a copy.
        A move and its reverse should be equally likely.
    steps
        The number of moves proposed.
    schedule
        The inverse temperature lambda at step n = 1, 2, ...: ``"geometric"``, which runs
        between ``lambdas``; ``"logarithmic"``, which is ``constant * log(1 + n)``; or your
        own function of n.
    lambdas
        The first and last lambda of the geometric schedule. The defaults come from 100 trial
        moves: one over the range of their values, and 1000 over their typical change.
    constant
        That of the logarithmic schedule. By default, one over the typical change.
    change, apply
        For large states, which should be neither copied nor valued afresh at each step.
        ``move(rng, x)`` then leaves ``x`` alone and returns a description ``m``, such as two
        indices; ``change(x, m)`` returns what ``m`` would add to the value; and
        ``apply(x, m)`` makes the move in place. The trial moves check them against ``value``.
    data
        Constants, passed as a last argument to ``value``, ``move``, ``change`` and ``apply``.
    keep_states
        Keep the state at each row of the history.
    chains
        Independent searches from the start, of which the best is returned.
    seed, progress, compile, executor
        See `RunOptions`.

    Notes
    -----
    If an error or Ctrl-C stops a search that is under way, ``error.partial`` (in a notebook,
    ``sys.last_value.partial``) is an `AnnealResult` with the best state and the history so
    far. To search on from there, pass its ``best`` as ``start``, with colder ``lambdas``.
    """
    steps = _validate.whole("steps", steps, 1)
    functions = {"value": value, "move": move, "change": change, "apply": apply}
    problem = Problem(functions, start, data, keep_states, seed, compile)
    entries = schedule_entries(schedule, lambdas, constant, steps, problem.trial_values)

    built_in = {"geometric": geometric, "logarithmic": logarithmic}
    cooling = users_own(schedule) if callable(schedule) else built_in[schedule]
    step = annealing_step(problem.search, cooling)
    return problem.run(
        step, entries, steps, chains=chains, progress=progress, executor=executor
    )
