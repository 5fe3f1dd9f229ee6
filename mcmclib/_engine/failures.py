"""When a user's function fails: say where it was, and keep the work done so far."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._errors import NotAnInteger, SamplingError
from .._validate import shown

IN_PARTIAL = (
    "This error's .partial has {}. In a notebook, run next: "
    "import sys; result = sys.last_value.partial"
)


def shown_point(x: Any) -> str:
    """A point, for a message. Some samplers hold the user's lone number as a vector of one."""
    return shown(x[0] if isinstance(x, np.ndarray) and x.shape == (1,) else x)


def described(s: Mapping[str, Any], names: Iterable[str]) -> str:
    """Some of a state, for a message."""
    return ", ".join(f"{name} = {shown_point(s[name])}" for name in list(names)[:12])


@contextmanager
def located(where: Callable[[], str]) -> Iterator[None]:
    """Add ``where()`` to the message of our own errors, and as a note to anyone else's."""
    try:
        yield
    except Exception as error:
        if isinstance(error, SamplingError) and not isinstance(error, NotAnInteger):
            error.args = (f"{error.args[0]}\n{where()}",)
        else:
            error.add_note(where())
        raise


@contextmanager
def keeping_work(so_far: Callable[[], tuple | None], note: str = IN_PARTIAL) -> Iterator[None]:
    """Give any error, Ctrl-C too, a ``partial``. ``so_far()`` is that and its name, or None."""
    try:
        yield
    except BaseException as error:
        if found := so_far():
            vars(error)["partial"] = found[0]
            error.add_note(note.format(found[1]))
        raise
