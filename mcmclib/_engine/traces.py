"""From a kernel to a Trace: a run, its continuation, and the draws of one that was stopped."""

import copy
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import _validate
from .._errors import warn
from .._trace import Trace
from .chain import Chain, Job, Output
from .failures import keeping_work
from .kernel import Kernel
from .options import checked_executor, settle
from .run import Run, check_memory, new_run
from .state import State

# A healthy chain may stand still for fewer iterations than this.
STUCK_ITERATIONS = 50

_stopped: Run | None = None


def run_chains(kernel: Kernel, starts: list[State], data: State, options: Mapping) -> Trace:
    """Sample from one start, or from one for each chain. A start's keys are the variables."""
    settings = settle(options, list(starts[0]), len(starts))
    return _finished(new_run(kernel, starts, data, settings))


def recover(chain: int | None = None) -> Trace:
    """The draws made by the last run that an error or Ctrl-C stopped.

    Chains stop at different points. By default this returns all that have any draws, cut
    to the length of the shortest; ``recover(chain=0)`` returns the whole of one.
    """
    if _stopped is None:
        raise ValueError("No run has been stopped part-way, so there is nothing to recover.")
    chains = _stopped.chains
    if chain is not None:
        if _validate.whole("chain", chain) >= len(chains):
            raise ValueError(f"chain is {chain}, but they run from 0 to {len(chains) - 1}.")
        chains = [chains[int(chain)]]
    if not (chains := list(filter(_stopped.rows, chains))):
        raise ValueError(
            "The run stopped before it kept a draw. To see warm-up too, run with warmup=0."
        )
    return _trace(_stopped, chains)


def _finished(run: Run) -> Trace:
    def so_far() -> tuple[Trace, str] | None:
        global _stopped
        _stopped, made = run, sum(map(run.rows, run.chains))
        return (recover(), f"the {made:,} draws made so far") if made else None

    with keeping_work(so_far, "mcmclib.recover() has {}."):
        run.finish()
    trace = _trace(run, run.chains)
    trace._resume = partial(_extend, run)
    _warn_if_stuck(run.job, trace)
    return trace


def _extend(run: Run, draws: int, progress: bool | None, executor: Executor | None) -> Trace:
    old, executor = run.job.settings, checked_executor(executor)
    settings = replace(old, draws=old.draws + draws, progress=progress, executor=executor)
    job = replace(run.job, settings=settings)
    check_memory(job, run.chains[0].state)
    output = job.empty_output(run.chains[0], settings.chains, settings.draws)
    for key, rows in output.items():
        rows[:, : old.draws] = run.output[key]
    return _finished(Run(job, copy.deepcopy(run.chains), output))


def _trace(run: Run, chains: list[Chain]) -> Trace:
    kernel, settings, rows = run.job.kernel, run.job.settings, min(map(run.rows, chains))
    # A slice makes no copy.
    chosen: Any = slice(None) if len(chains) == settings.chains else [c.number for c in chains]

    def draws(key: str) -> np.ndarray:
        return run.output[key][chosen, :rows]

    def average(key: str) -> np.ndarray:
        totals = ((c.state[f":total:{key}"], c.iteration - settings.warmup) for c in chains)
        return np.array([total / count for total, count in totals])

    def by_kind(keys: Sequence[str], read: Callable[[str], np.ndarray]) -> dict[str, Output]:
        found: dict[str, Output] = {}
        for key in keys:
            name, _, kind = key.partition(":")  # a key with no name belongs to every variable
            found.setdefault(kind, {})[name or ",".join(run.job.variables)] = read(key)
        return found

    trace = Trace({name: draws(name) for name in settings.keep})
    trace.means = {name: average(name) for name in settings.means}
    trace.rates, trace.stats = by_kind(kernel.rates, average), by_kind(kernel.stats, draws)
    trace.tuning = by_kind(kernel.tuning, lambda key: np.array([c.state[key] for c in chains]))
    return trace


def _warn_if_stuck(job: Job, trace: Trace) -> None:
    if trace.draws < 2 or trace.draws * job.settings.thin < STUCK_ITERATIONS:
        return

    def still(draws: np.ndarray) -> bool:
        # The ends first, so that a healthy run pays for no pass over its draws.
        return bool((draws[0] == draws[-1]).all() and (draws == draws[0]).all())

    if stuck := [k for k in range(trace.chains) if all(still(trace[n][k]) for n in trace)]:
        warn(
            f"Chain {', '.join(map(str, stuck))} never moved after warm-up, so its draws say "
            "nothing about the target. Try smaller proposals or another start."
        )
