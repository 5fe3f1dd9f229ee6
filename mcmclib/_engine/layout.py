"""Named numbers and arrays, laid end to end in one vector."""

import math
from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from .._errors import SamplingError
from .kernel import in_turn
from .state import State


class Layout:
    """Where each of these values goes. A lone number or vector stays so, unless ``flat``."""

    def __init__(self, values: Mapping[Any, Any], flat: bool = True) -> None:
        self.shapes = {name: np.shape(value) for name, value in values.items()}
        self.name = ",".join(map(str, values))
        self.alone = not flat and len(values) == 1 and len(self.shapes[self.name]) < 2
        edges = list(accumulate(map(math.prod, self.shapes.values()), initial=0))
        self._places = list(zip(values, edges, edges[1:], self.shapes.values(), strict=False))

    def joined(self, values: Mapping[Any, Any]) -> Any:
        """The values as one point."""
        if self.alone:
            return values[self.name]
        return np.concatenate([np.ravel(values[name]) for name in self.shapes])

    def split(self, rows: np.ndarray) -> State:
        """Vectors, along the last axis, cut back into the values."""
        lead = rows.shape[:-1]
        return {n: rows[..., a:b].reshape(lead + shape) for n, a, b, shape in self._places}

    def unpacker(self) -> Callable[[Any, State], None]:
        """A compilable ``unpack(x, s)``, which sets the variables to the point ``x``."""
        name = self.name

        def unpack(x: Any, s: State) -> None:
            s[name] = x

        return unpack if self.alone else in_turn([_unpacker(*p) for p in self._places])

    def packer(self, wrong_size: str = "") -> Callable[[Any, Any], None]:
        """A compilable ``pack(x, values)``. Given a message, it checks the arrays' sizes."""
        return in_turn([_packer(*place, wrong_size) for place in self._places])


def _unpacker(name: str, first: int, stop: int, shape: tuple) -> Callable[[Any, State], None]:
    def unpack_number(x: Any, s: State) -> None:
        s[name] = x[first]

    def unpack_array(x: Any, s: State) -> None:
        s[name] = x[first : first + s[name].size].copy().reshape(s[name].shape)

    return unpack_array if shape else unpack_number


def _packer(key: Any, first: int, stop: int, shape: tuple, wrong_size: str) -> Callable:
    size = stop - first if wrong_size else -1  # else each new length would compile again

    def pack_number(x: Any, values: Any) -> None:
        x[first] = values[key]

    def pack_array(x: Any, values: Any) -> None:
        part = np.asarray(values[key]).ravel()
        if 0 <= size != part.size:
            raise SamplingError(wrong_size)
        x[first : first + part.size] = part

    return pack_array if shape else pack_number
