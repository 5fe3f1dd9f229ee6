"""Fan a task out: here, on threads, or to other processes, with its errors brought back."""

import copy
import pickle
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from functools import partial
from typing import Any


def is_remote(executor: Executor | None) -> bool:
    """Whether tasks run where they cannot change this process's objects."""
    return executor is not None and not isinstance(executor, ThreadPoolExecutor)


def fanned_out(executor: Executor | None, task: Callable) -> Callable[[Iterable], list]:
    """A function that lists the results of ``task`` on each of some tuples of arguments."""
    remote = is_remote(executor)
    work = partial(_elsewhere, _packed(task)) if remote else task

    def call_all(calls: Iterable[tuple]) -> list:
        if executor is None:
            return [task(*arguments) for arguments in calls]
        futures = []
        try:
            for arguments in calls:
                futures.append(executor.submit(work, *arguments))
            if remote:
                return [pickle.loads(future.result()) for future in futures]
            wait(futures)
            return [future.result() for future in futures]
        finally:
            # After Ctrl-C, let running threads end before anyone reads what they write.
            wait([future for future in futures if not future.cancel() and not remote])

    return call_all


def _elsewhere(parcel: bytes, *arguments: Any) -> bytes:
    try:
        # On copies, so that a task lost with its worker can be run again.
        return _packed(pickle.loads(parcel)(*copy.deepcopy(arguments)))
    except Exception as error:
        raise portable(error) from None


def _packed(work: Any) -> bytes:
    import cloudpickle  # which sends lambdas and notebook functions by value

    try:
        return cloudpickle.dumps(work)
    except Exception as error:
        raise ValueError(
            f"The functions cannot be sent to another process ({error}). "
            "Keep open files and locks out of them, or use a ThreadPoolExecutor."
        ) from error


def portable(error: Exception) -> Exception:
    """The error, with where it arose, in a form that survives the journey."""
    lines = "".join(traceback.format_tb(error.__traceback__, limit=-3))
    error.add_note(f"On the worker:\n{lines}")
    try:
        pickle.loads(_packed(error))
    except Exception:
        return RuntimeError("".join(traceback.format_exception_only(error)))
    return error
