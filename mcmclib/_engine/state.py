"""A chain's state, and the few operations on it that have a compiled twin.

The state ``s`` is a dict of numbers and arrays: the variables, the data, and the sampler's
own entries, whose keys hold a colon (``"x:accepted"``). Compiled, it is a block of memory
that is indexed in the same way (see ``compiled/state_type.py``). There, ``s[key] = array``
copies into the entry, so copy an entry that you still need after assigning to it.
"""

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .._errors import NotAnInteger, SamplingError, warn
from .._validate import as_array, is_masked, shown

State: TypeAlias = dict[str, Any]
Step: TypeAlias = Callable[[np.random.Generator, State], None]
LogDensity: TypeAlias = Callable[[Any, State], float]

# The key of an unnamed position while the data hold an "x". No user's name has a bracket.
OTHER_X = "x[]"

# Named, because a union written inside a function is built again at every call.
NUMBERS, INTEGERS = (float, int, np.generic), (int, np.integer)

NOT_FINITE = (
    "The new value of {name} is NaN or infinite. "
    "Check the arguments of its draw, and that the posterior is proper."
)
WRONG_SHAPE = (
    "The new value of {name} does not have the shape of its start. "
    "Give the start the shape that is drawn."
)
BAD_DENSITY = (
    "The log density returned {found}. It must return one number, "
    "and -inf where the density is zero."
)


def fitted(s: State, key: str, value: Any) -> Any:
    """A user's value as ``s[key]`` can hold it, if it is finite and fits.

    An array is a new one, so the user's function may keep or reuse its own.
    """
    old = s[key]
    if type(old) is float and isinstance(value, float) and math.isfinite(value):
        return float(value)
    if type(old) is int and isinstance(value, INTEGERS):
        return int(value)
    arrays = type(old) is type(value) is np.ndarray
    alike = arrays and old.dtype == value.dtype and old.shape == value.shape
    if alike and (old.dtype.kind != "f" or np.isfinite(value).all()):
        return value.copy()
    name, held, new = variable_of(key), np.asarray(old), as_array(value)
    if new.dtype.kind not in "biuf":
        raise SamplingError(f"The new value of {name} is {shown(value)}. Return real numbers.")
    if new.shape != held.shape:
        shapes = f" The start has shape {held.shape}, and the new value {new.shape}."
        raise SamplingError(WRONG_SHAPE.format(name=name) + shapes)
    if new.dtype.kind == "f" and not np.isfinite(new).all():
        raise SamplingError(NOT_FINITE.format(name=name) + f" It is {shown(value)}.")
    if not np.can_cast(new.dtype, held.dtype) and (new.astype(held.dtype) != new).any():
        raise NotAnInteger(name)
    return np.array(new, held.dtype, order="C") if held is old else type(old)(new)


def as_log_density(value: Any) -> float:
    """What a log density returned, if it is one number and neither NaN nor +inf."""
    if isinstance(value, float) and value < math.inf:
        return float(value)
    found = as_array(value)
    if found.size != 1:
        array = f"an array of shape {found.shape} (add up its terms with .sum())"
        raise SamplingError(BAD_DENSITY.format(found=array))
    if found.dtype.kind not in "iuf" or not found < math.inf:
        raise SamplingError(BAD_DENSITY.format(found=shown(value)))
    return float(found.item())


def count_of(values: Any) -> int:
    """How many values a block's update returned in order. A dict has no order to trust."""
    return len(values) if hasattr(values, "__len__") and not isinstance(values, Mapping) else 0


def is_open(value: Any) -> bool:
    """Whether this is an array that can be changed, as the data cannot."""
    return isinstance(value, np.ndarray) and value.flags.writeable


def unshared(value: Any) -> Any:
    """A copy to store in the state. Compiled, storing is what copies, and this does nothing."""
    if isinstance(value, NUMBERS):
        return value
    return value.copy() if type(value) is np.ndarray else copy.deepcopy(value)


def borrowed(rng: np.random.Generator) -> np.random.Generator:
    """Compiled, a generator whose references are not counted. Python keeps it alive."""
    return rng


def narrowed(s: State, names: str) -> State:
    """Compiled, a state in which only these variables, joined by commas, can be changed."""
    return s


def detached(values: Any) -> Any:
    """Compiled, a copy of any arrays, since they may be the state's and about to be filled."""
    return values


def variable_of(key: str) -> str:
    """The variable that an entry such as ``"x:accepted"`` belongs to."""
    return key.partition(":")[0].replace(OTHER_X, "x")


def copied(state: Mapping[str, Any]) -> State:
    """A state that shares no array with the original."""
    return {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in state.items()}


def copier(example: Any) -> Callable[[Any], Any]:
    """A compilable function that copies values like this one. A number needs no copy."""
    return (lambda x: x.copy()) if np.ndim(example) else (lambda x: x)


def check_name(name: Any) -> None:
    """Keep users' names clear of the library's own keys and of the labels of scalars."""
    if not isinstance(name, str) or not name or set(name) & set(":[],"):
        raise ValueError(
            f"{shown(name)} cannot name a variable. Use a string with no colon, comma or "
            "square bracket."
        )


def frozen_data(data: Mapping[str, Any] | None, variables: Mapping[str, Any]) -> State:
    """The ``data`` argument as read-only copies, in the few types that compiled code takes."""
    if data is None:
        return {}
    if hasattr(data, "columns"):
        data = dict(data.items())  # a DataFrame
    if not isinstance(data, Mapping):
        raise ValueError(f"data must be a dict such as {{'y': y}}, but is {shown(data)}.")
    for name in data:
        check_name(name)
        if name in variables:
            raise ValueError(f"{name!r} is in both data and start. Rename one of them.")
    copies = {name: owned(value) for name, value in data.items()}
    for name, value in copies.items():
        given = data[name]
        if isinstance(value, np.ndarray) and value is not given:
            value.flags.writeable = False
            if isinstance(given, np.matrix) or hasattr(given, "unit"):
                warn(
                    f"data[{name!r}] is a {type(given).__name__}, but your functions will get "
                    "a bare array, whose arithmetic differs. Pass np.asarray of it."
                )
    return copies


def owned(value: Any) -> Any:
    """A copy as a number or array that compiled code takes; as it is if that would alter it."""
    if type(value) is float or type(value) is int:
        return value
    if is_masked(value):
        return copy.deepcopy(value)
    try:
        values = np.asarray(value)
    except ValueError:  # ragged
        return value
    kind = values.dtype.kind
    if kind not in "biuf" or (kind == "u" and values.max(initial=0) > np.iinfo(np.int64).max):
        return value
    values = np.array(values, {"b": np.bool_, "f": np.float64}.get(kind, np.int64), order="C")
    return values if values.ndim else values.item()
