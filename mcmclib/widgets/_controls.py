"""The controls: each is a finite list of values, so that every frame can be pre-drawn."""

import inspect
import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from .. import _validate
from .._validate import refusal, shown

MAX_VALUES = 10_000


class Control:
    """Values, the caption of each, and which one comes first."""

    _kind: str

    def __init__(
        self, values: Iterable[Any], *, value: Any = None, label: str | None = None
    ) -> None:
        if label is not None and not isinstance(label, str):
            raise ValueError(f"label must be text, but is {shown(label)}.")
        self._label = label
        if isinstance(values, Mapping):
            self._values = _listed(values.values())
            self._captions = [str(caption) for caption in values]
        else:
            self._values = _listed(values)
            self._captions = _captions(self._values)
        if len(set(self._captions)) < len(self._captions):
            raise ValueError(f"values has repeats: {shown(self._captions)}. List each once.")
        self._start = 0 if value is None else self._position(value)

    def _described(self, label: str) -> dict[str, Any]:
        """What a script needs to make this control."""
        shape = {"kind": self._kind, "captions": self._captions, "start": self._start}
        return {"label": label, **shape}

    def _position(self, value: Any) -> int:
        for matches in (_same, _close):
            for position, candidate in enumerate(self._values):
                if matches(candidate, value):
                    return position
        if isinstance(value, str) and value in self._captions:
            return self._captions.index(value)
        raise refusal("value", value, f"Choose one of {shown(self._values)}.")


class Slider(Control):
    """A slider that stops at the given values.

    Parameters
    ----------
    values
        The stops, in order: a list, range or array, or a dict from caption to value.
    value
        The stop to begin at. By default the first.
    label
        Plain text beside the control. By default the name of its setting.
    """

    _kind = "slider"


class Dropdown(Control):
    """A menu of the given values.

    Parameters
    ----------
    values
        The choices: a list, or a dict from caption to value.
    value
        The choice to begin with. By default the first.
    label
        Plain text beside the control. By default the name of its setting.
    """

    _kind = "dropdown"


class Player(Control):
    """A slider with buttons that step back, step forward and play.

    Parameters
    ----------
    values
        The steps, in order: a list, range or array, or a dict from caption to value.
    value
        The step to begin at. By default the first.
    label
        Plain text beside the control. By default the name of its setting.
    """

    _kind = "player"


def as_controls(
    function: Callable[..., Any], called: str, given: Mapping[str, Any], *first: str
) -> dict[str, Control]:
    """A control for each setting of a function, whose arguments before those are `first`."""
    _validate.functions(**{called: function})
    if not given:
        raise ValueError("controls is empty. Pass one, such as scale=Slider([1, 2, 3]).")
    try:
        inspect.signature(function).bind(*first, **given)
    except TypeError as error:
        raise ValueError(
            f"{called} cannot be called as {called}({', '.join([*first, *given])}): {error}. "
            "Give each of its settings a control of the same name."
        ) from None
    return {name: as_control(name, item) for name, item in given.items()}


def settings_at(controls: Mapping[str, Control], positions: Sequence[int]) -> dict[str, Any]:
    chosen = zip(controls.items(), positions, strict=True)
    return {name: control._values[at] for (name, control), at in chosen}


@contextmanager
def naming(settings: Mapping[str, Any]) -> Iterator[None]:
    """Add the settings to any error that they lead to."""
    try:
        yield
    except Exception as error:
        listed = ", ".join(f"{name}={shown(value)}" for name, value in settings.items())
        error.add_note(f"The widget's settings were {listed}.")
        raise


def as_control(name: str, control: Any) -> Control:
    """A control as it is; a bare list of numbers as a slider, and any other as a menu."""
    if isinstance(control, Control):
        return control
    if isinstance(control, Mapping):
        return Dropdown(control)
    values = _listed(control, name)
    return Slider(values) if all(map(_is_number, values)) else Dropdown(values)


def _listed(values: Any, name: str = "values") -> list[Any]:
    try:
        listed = [] if isinstance(values, str) else list(islice(values, MAX_VALUES + 1))
    except TypeError:
        listed = []
    if not 2 <= len(listed) <= MAX_VALUES:
        raise ValueError(
            f"{name} is {shown(values)}. Pass a list of 2 to {MAX_VALUES:,} values to "
            "choose from, such as [0.1, 0.5, 2.5]."
        )
    return [item.item() if isinstance(item, np.generic) else item for item in listed]


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _same(first: Any, second: Any) -> bool:
    return first is second or np.array_equal(first, second)


def _close(first: Any, second: Any) -> bool:
    return _is_number(first) and _is_number(second) and math.isclose(first, second)


def _captions(values: list[Any]) -> list[str]:
    """Numbers to four figures, or as many more as it takes to tell them apart."""
    for figures in range(4, 18):
        captions = [_caption(value, figures) for value in values]
        if len(set(captions)) == len(captions):
            break
    return captions


def _caption(value: Any, figures: int) -> str:
    if not _is_number(value):
        return str(getattr(value, "__name__", value))
    if 10_000 <= abs(value) < 1e9:
        if value % 1 == 0:
            return f"{value:,.0f}"
        figures = max(figures, 9)
    return f"{float(value):.{figures}g}"
