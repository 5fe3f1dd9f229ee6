"""Simulated annealing: search for the state x with the largest value V(x).

Each step is a Metropolis step on the density exp(lam V), with a move that is as likely as its
reverse. The caller raises the inverse temperature lam from step to step, geometrically or as
the log of the step's number. While lam is small the chain often goes downhill, and so can
leave a local maximum; as lam grows, the density gathers where V is largest. The answer is the
best state seen, of which the caller keeps a copy.
"""

from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from .metropolis import accept


def annealing_step(
    rng: Generator, x: Any, v: float, lam: float, value: Callable, move: Callable, data: Any
) -> tuple[Any, float, bool]:
    """One annealing step from the state x, whose value is v. Returns (x, v, accepted).

    ``value(y, data)`` returns V(y), and ``move(rng, x, data)`` returns a new state near x.
    """
    y = move(rng, x, data)
    v_y = value(y, data)
    if v_y >= v or accept(rng, lam * (v_y - v)):
        return y, v_y, True
    return x, v, False


def annealing_step_in_place(
    rng: Generator,
    x: Any,
    v: float,
    lam: float,
    move: Callable,
    change: Callable,
    apply: Callable,
    data: Any,
) -> tuple[float, bool]:
    """The same step for a state too large to copy or to value afresh. Returns (v, accepted).

    ``move(rng, x, data)`` only describes a move m, such as two indices. ``change(x, m, data)``
    returns what m would add to V, and ``apply(x, m, data)`` makes it, by altering x.
    """
    m = move(rng, x, data)
    v_y = v + change(x, m, data)
    if v_y >= v or accept(rng, lam * (v_y - v)):
        apply(x, m, data)
        return v_y, True
    return v, False
