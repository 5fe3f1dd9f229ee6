"""One chain, advanced a stretch at a time, in this process or in another."""

import copy
import pickle
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import CompileError, NotAnInteger, SamplingError
from .._validate import shown
from .kernel import Kernel, chain_loop, in_turn, review_points
from .options import Settings, can_compile
from .remote import packed, portable
from .state import State, Step, copied, variable_of

Output = dict[str, NDArray[Any]]


@dataclass
class Chain:
    """All that a chain's future depends on."""

    number: int
    rng: np.random.Generator
    state: State

    @property
    def iteration(self) -> int:
        return self.state[":iteration"]


@dataclass
class Job:
    """What the chains of a run share."""

    kernel: Kernel
    data: State
    variables: list[str]
    settings: Settings

    @property
    def kept(self) -> list[str]:
        return [*self.settings.keep, *self.kernel.stats]

    @property
    def summed(self) -> list[str]:
        return [*self.settings.means, *self.kernel.rates]

    @cached_property
    def plain_loop(self) -> Step:
        return chain_loop(self.kernel.step, in_turn(self.kernel.tune))

    @cached_property
    def compiled_loop(self) -> Any:
        return compile_step(self.plain_loop)

    def whole_state(self, chain: Chain, output: Output) -> State:
        """The dict that the loop works on."""
        return {
            **self.data,
            **chain.state,
            **{f":kept:{key}": rows for key, rows in output.items()},
            ":kept": tuple((key, f":kept:{key}") for key in output),
            ":summed": tuple((key, f":total:{key}") for key in self.summed),
            ":stop": 0,
        }

    def empty_output(self, chain: Chain, *leading: int) -> Output:
        """Room for draws like this chain's."""
        values = {key: np.asarray(chain.state[key]) for key in self.kept}
        return {k: np.empty((*leading, *v.shape), v.dtype) for k, v in values.items()}


def compile_step(step: Step) -> Any:
    """``step(rng, s)``, compiled. This is the only door to numba."""
    if not can_compile():
        raise CompileError(
            "compile=True needs numba: pip install numba. Plain mode (compile=False) "
            "will run without it, and give the same draws."
        )
    from .compiled.program import Program

    return Program(step)


def new_chain(job: Job, number: int, rng: np.random.Generator, start: State) -> Chain:
    """A chain at its start, with the kernel's entries filled in."""
    state = copied({**job.kernel.entries, **start})
    state.update({":iteration": 0, ":warmup": job.settings.warmup, ":thin": job.settings.thin})
    s = {**job.data, **state}
    try:
        for begin in job.kernel.begin:
            begin(s)
    except Exception as error:
        add_context(error, f"This was at the start of chain {number}{_whereabouts(job, s)}")
        raise
    # Copied, because compiled code fills arrays in place and so none may be shared.
    state = copied({key: value for key, value in s.items() if key not in job.data})
    for key in job.summed:
        shape = np.shape(state[key])
        state[f":total:{key}"] = np.zeros(shape) if shape else 0.0
    return Chain(number, rng, state)


def prepare(job: Job, chain: Chain) -> None:
    """Compile the loop, unless that is done."""
    s = job.whole_state(chain, job.empty_output(chain, 1))
    if not job.compiled_loop.is_ready(s):
        # A plain step first: Python reports an ordinary mistake better than numba can.
        trial = copy.deepcopy(chain)
        _advance(job, job.plain_loop, trial, chain.iteration + 1, job.empty_output(chain, 1))
        job.compiled_loop.compile(s)


def advance(job: Job, chain: Chain, stop: int, output: Output) -> None:
    """Run until iteration ``stop``, writing the new draws from row 0 of ``output``."""
    loop = job.compiled_loop if job.settings.compile else job.plain_loop
    _advance(job, loop, chain, stop, output)


def _advance(job: Job, loop: Step, chain: Chain, stop: int, output: Output) -> None:
    s = job.whole_state(chain, output)
    warmup = job.settings.warmup
    try:
        for point in review_points(warmup) if job.kernel.review else ():
            if chain.iteration < point <= stop:
                s[":stop"] = point
                loop(chain.rng, s)
                for review in job.kernel.review:
                    review(s)
        s[":stop"] = stop
        loop(chain.rng, s)
    except Exception as error:
        stage = "in warm-up" if s[":iteration"] < warmup else f"counting {warmup} of warm-up"
        place = f"chain {chain.number}, iteration {s[':iteration']} ({stage})"
        add_context(error, f"This was in {place}{_whereabouts(job, s)}")
        raise
    finally:
        chain.state = {key: s[key] for key in chain.state}


def advance_elsewhere(parcel: bytes, chain: Chain, stop: int) -> bytes:
    """`advance`, for a worker. It changes nothing, so a lost task can be run again."""
    job, chain = pickle.loads(parcel), copy.deepcopy(chain)
    for value in job.data.values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False  # pickling may forget
    rows = job.settings.rows(stop) - job.settings.rows(chain.iteration)
    output, failure = job.empty_output(chain, rows), None
    try:
        if job.settings.compile:
            prepare(job, chain)
        advance(job, chain, stop, output)
    except Exception as error:
        failure = portable(error)
    return packed((chain, output, failure))


def add_context(error: BaseException, context: str) -> None:
    """Say where: in the message of our own errors, and as a note on anyone else's."""
    if isinstance(error, SamplingError) and not isinstance(error, NotAnInteger):
        error.args = (f"{error.args[0]}\n{context}",)
    else:
        error.add_note(context)


def _whereabouts(job: Job, s: State) -> str:
    tried = {variable_of(key): s[key] for key in s if key.endswith(":tried")}
    points = "".join(f" The last point tried was {k} = {shown(v)}." for k, v in tried.items())
    state = ", ".join(f"{name} = {shown(s[name])}" for name in job.variables[:12])
    return f", with {state}.{points}"
