"""Run the chains in short rounds, so that a run can show progress and be interrupted."""

import os
import pickle
import time
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from .chain import Chain, Job, Output, advance, advance_elsewhere, prepare
from .progress import Progress
from .remote import packed

ROUND_SECONDS = 0.2
REMOTE_ROUND_SECONDS = 2.0  # each remote round sends the data again


def run_chains(job: Job, chains: list[Chain], output: Output) -> None:
    """Bring every chain to the end of the run. The draws do not depend on the rounds."""
    settings, executor = job.settings, job.settings.executor
    done, size, seconds = chains[0].iteration, 50, ROUND_SECONDS
    with ExitStack() as stack:
        run_round: Callable[[list[Chain], int, Output], None]
        if executor is None or isinstance(executor, ThreadPoolExecutor):
            if settings.compile:
                prepare(job, chains[0])
                # Threads even for one chain: compiled code cannot see Ctrl-C.
                threads = min(len(chains), _cores())
                executor = executor or stack.enter_context(ThreadPoolExecutor(threads))
            run_round = partial(_round_here, job, executor)
        else:
            parcel = packed(replace(job, settings=replace(settings, executor=None, seed=None)))
            run_round = partial(_round_elsewhere, job, parcel, executor)
            seconds = REMOTE_ROUND_SECONDS
        total = (settings.iterations - done) * len(chains)
        progress = stack.enter_context(Progress(total, settings.progress))
        while done < settings.iterations:
            stop, began = min(done + size, settings.iterations), time.perf_counter()
            run_round(chains, stop, output)
            progress.advance((stop - done) * len(chains))
            growth = seconds / max(time.perf_counter() - began, 1e-6)
            # Remote rounds have a fixed cost, which shorter ones would only pay more often.
            least = size if seconds == REMOTE_ROUND_SECONDS else 1
            done, size = stop, max(least, int(size * min(growth, 8)))


def _round_here(
    job: Job, threads: Executor | None, chains: list[Chain], stop: int, output: Output
) -> None:
    def run(chain: Chain) -> None:
        row = job.settings.rows(chain.iteration)
        advance(job, chain, stop, {key: o[chain.number, row:] for key, o in output.items()})

    if threads is None:
        for chain in chains:
            run(chain)
        return
    futures = []
    try:
        for chain in chains:
            futures.append(threads.submit(run, chain))
        wait(futures)
    finally:
        # After Ctrl-C, let running stretches end before anyone reads their draws.
        wait([future for future in futures if not future.cancel()])
    for future in futures:
        future.result()


def _round_elsewhere(
    job: Job, parcel: bytes, executor: Executor, chains: list[Chain], stop: int, output: Output
) -> None:
    futures = [executor.submit(advance_elsewhere, parcel, chain, stop) for chain in chains]
    failures = []
    try:
        for chain, future in zip(chains, futures, strict=True):
            advanced, draws, failure = pickle.loads(future.result())
            first, last = (job.settings.rows(c.iteration) for c in (chain, advanced))
            for key, rows in draws.items():
                output[key][chain.number, first:last] = rows[: last - first]
            chain.rng, chain.state = advanced.rng, advanced.state
            failures += [failure] if failure else []
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    if failures:
        raise failures[0]


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
