"""mcmclib, as a student calls it."""

from functools import partial
from typing import Any

from ..problems import problems
from . import CHAINS, Draws, Run, timed


def _sampler(name: str, _: Any, compile: bool, default: bool = False) -> Run:
    model, parameters, options, _ = problems()[name]
    options = {} if default else options
    options = {"chains": CHAINS, "keep": parameters, "progress": False, **options}

    def sample(draws: int, seed: int) -> Draws:
        trace = model.sample(draws=draws, seed=seed, compile=compile, **options)
        return {name: trace[name] for name in parameters}

    return timed(sample)


compiled, plain = partial(_sampler, compile=True), partial(_sampler, compile=False)
default = partial(_sampler, compile=True, default=True)
