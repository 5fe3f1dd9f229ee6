"""From a kernel to a Trace: seeds, memory, continuing a run, and saving one that failed."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import _validate
from .._errors import warn
from .._trace import Trace
from .chain import Chain, Job, Output, new_chain
from .kernel import Kernel
from .options import checked_executor, settle
from .schedule import run_chains
from .state import State

# A healthy chain may stand still for fewer iterations than this.
STUCK_ITERATIONS = 50

_stopped_run: tuple[Job, list[Chain], Output] | None = None

OnStop = Callable[[BaseException, Job, list[Chain], Output], None]


def run(
    kernel: Kernel,
    starts: Sequence[State],
    data: State,
    options: Mapping[str, Any],
    on_stop: OnStop | None = None,
) -> Trace:
    """Run chains from one start, or from one each. A start's keys are the variables.

    An algorithm whose rows are not draws, such as a search, passes ``on_stop`` to save its
    own work after an error. `recover` then ignores it, and it may stand still unwarned.
    """
    variables = [name for name in starts[0] if ":" not in name]
    settings = settle(options, variables, len(starts))
    job = Job(kernel, data, variables, settings)
    _check_memory(job, {**kernel.entries, **starts[0]})
    chains = [
        new_chain(job, number, rng, starts[number % len(starts)])
        for number, rng in enumerate(_validate.generators(settings.seed, settings.chains))
    ]
    output = job.empty_output(chains[0], settings.chains, settings.draws)
    return _finish(job, chains, output, on_stop)


def recover(chain: int | None = None) -> Trace:
    """The draws made by the last run that an error or Ctrl-C stopped.

    Chains stop at different points. By default this returns all that have any draws, cut
    to the length of the shortest; ``recover(chain=0)`` returns the whole of one.
    """
    if _stopped_run is None:
        raise ValueError("No run has been stopped part-way, so there is nothing to recover.")
    job, chains, output = _stopped_run
    if chain is not None:
        if _validate.whole("chain", chain) >= len(chains):
            raise ValueError(f"chain is {chain}, but they run from 0 to {len(chains) - 1}.")
        chains = [chains[int(chain)]]
    chains = [c for c in chains if job.settings.rows(c.iteration)]
    if not chains:
        raise ValueError(
            "The run stopped before it kept a draw. To see warm-up too, run with warmup=0."
        )
    rows = min(job.settings.rows(c.iteration) for c in chains)
    numbers = [c.number for c in chains]
    return _trace(job, chains, {key: draws[numbers, :rows] for key, draws in output.items()})


def _finish(
    job: Job, chains: list[Chain], output: Output, on_stop: OnStop | None = None
) -> Trace:
    try:
        run_chains(job, chains, output)
    except BaseException as error:
        (on_stop or _keep_for_recovery)(error, job, chains, output)
        raise
    trace = _trace(job, chains, output)
    if on_stop is None:
        trace._resume = partial(_extend, job, chains)
        _warn_if_stuck(job, output)
    return trace


def _keep_for_recovery(
    error: BaseException, job: Job, chains: list[Chain], output: Output
) -> None:
    global _stopped_run
    _stopped_run = job, chains, output
    if made := sum(job.settings.rows(chain.iteration) for chain in chains):
        error.add_note(f"mcmclib.recover() has the {made:,} draws made so far.")


def _extend(
    job: Job,
    chains: list[Chain],
    trace: Trace,
    draws: int,
    progress: bool | None,
    executor: Executor | None,
) -> Trace:
    total, executor = trace.draws + draws, checked_executor(executor)
    settings = replace(job.settings, draws=total, progress=progress, executor=executor)
    job = replace(job, settings=settings)
    _check_memory(job, chains[0].state)
    output = job.empty_output(chains[0], len(chains), total)
    for key, rows in output.items():
        name, _, kind = key.partition(":")
        rows[:, : trace.draws] = trace.stats[kind][name] if kind else trace[name]
    return _finish(job, copy.deepcopy(chains), output)


def _trace(job: Job, chains: list[Chain], output: Output) -> Trace:
    def average(key: str) -> np.ndarray:
        warmup = job.settings.warmup
        return np.array([c.state[f":total:{key}"] / (c.iteration - warmup) for c in chains])

    kernel = job.kernel
    trace = Trace({name: output[name] for name in job.settings.keep})
    trace.means = {name: average(name) for name in job.settings.means}
    trace.rates = _by_kind((key, average(key)) for key in kernel.rates)
    trace.stats = _by_kind((key, output[key]) for key in kernel.stats)
    trace.tuning = _by_kind((k, np.array([c.state[k] for c in chains])) for k in kernel.tuning)
    return trace


def _by_kind(entries: Iterable[tuple[str, np.ndarray]]) -> dict[str, Output]:
    result: dict[str, Output] = {}
    for key, values in entries:
        name, _, kind = key.partition(":")
        result.setdefault(kind, {})[name] = values
    return result


def _check_memory(job: Job, state: State) -> None:
    settings = job.settings
    per_draw = sum(np.asarray(state[key]).nbytes for key in job.kept)
    _validate.memory(
        settings.chains * (settings.draws * per_draw + 2000),
        f"draws={settings.draws} from chains={settings.chains}",
        "Ask for fewer draws and raise thin, or leave large variables out with keep or means.",
    )


def _warn_if_stuck(job: Job, output: Output) -> None:
    settings = job.settings
    if settings.draws < 2 or settings.draws * settings.thin < STUCK_ITERATIONS:
        return

    def still(draws: np.ndarray) -> bool:
        # The ends first, so that a healthy run pays for no pass over its draws.
        return bool((draws[0] == draws[-1]).all() and (draws == draws[0]).all())

    stuck = [
        chain
        for chain in range(settings.chains)
        if all(still(output[name][chain]) for name in settings.keep)
    ]
    if stuck:
        warn(
            f"Chain {', '.join(map(str, stuck))} never moved after warm-up, so its draws say "
            "nothing about the target. Try smaller proposals or another start."
        )
