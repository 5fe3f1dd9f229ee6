"""How EM calls a user's functions: with the data or without, plain or compiled."""

import copy
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .._engine import State, compile_step
from .._errors import CompileError

Function: TypeAlias = Callable[..., Any]
OnState: TypeAlias = Callable[[np.random.Generator, Any, State], Any]  # of (rng, theta, s)

THETA, DRAWS = "theta:now", "theta:draws"


def ignoring_rng(function: Function) -> OnState:
    def call(rng: np.random.Generator, theta: Any, s: State) -> Any:
        return function(theta, s)

    return call


def simulated_iteration(e_step: Function, m_step: Function, with_data: bool) -> OnState:
    """One iteration of Monte Carlo EM, with ``s[DRAWS]`` draws."""

    def without_data(rng: np.random.Generator, theta: Any, draws: int, s: State) -> Any:
        return e_step(rng, theta, draws)

    simulate = e_step if with_data else without_data

    def improve(rng: np.random.Generator, theta: Any, s: State) -> Any:
        return m_step(simulate(rng, theta, s[DRAWS], s), s)

    return improve


def compiled_form(function: OnState, named: bool) -> OnState:
    """``function``, compiled. A dict of parameters joins the state, which stands in for it."""

    def of_named(rng: np.random.Generator, s: State) -> Any:
        return function(rng, s, s)

    def of_unnamed(rng: np.random.Generator, s: State) -> Any:
        return function(rng, s[THETA], s)

    program, tried = compile_step(of_named if named else of_unnamed), False

    def call(rng: np.random.Generator, theta: Any, s: State) -> Any:
        nonlocal tried
        # A plain call first: Python reports an ordinary mistake better than numba can.
        if not tried and isinstance(function(*copy.deepcopy((rng, theta)), s), Mapping):
            raise CompileError(
                "Cannot compile a function that returns a dict. Let m_step return a tuple, in "
                "the order of the start's names. Plain mode (compile=False) takes either."
            )
        tried = True
        return program(rng, s | (theta if named else {THETA: theta}))

    return call
