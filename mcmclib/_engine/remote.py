"""Sending work to another process, and errors back."""

import traceback
from typing import Any


def packed(work: Any) -> bytes:
    """``work`` as bytes. cloudpickle sends lambdas and notebook functions by value."""
    import cloudpickle

    try:
        return cloudpickle.dumps(work)
    except Exception as error:
        raise ValueError(
            f"The functions cannot be sent to another process ({error}). "
            "Keep open files and locks out of them, or use a ThreadPoolExecutor."
        ) from error


def portable(error: Exception) -> Exception:
    """The error, with where it arose, in a form that survives the journey."""
    import cloudpickle

    lines = "".join(traceback.format_tb(error.__traceback__, limit=-3))
    error.add_note(f"On the worker:\n{lines}")
    try:
        cloudpickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError("".join(traceback.format_exception_only(error)))
    return error
