"""An array's ``sum``, ``max``, ``min``, ``cumsum`` and ``cumprod``, with or without ``axis``.

numba refuses some of these, and takes seconds to compile others. While our functions compile,
two plain loops stand in for them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import TypingError
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import overload_method, register_jitable
from numba.np.numpy_support import is_nonelike

REDUCING = {"sum": np.add, "max": np.maximum, "min": np.minimum}
RUNNING = {"cumsum": np.add, "cumprod": np.multiply}
DTYPES = types.float64, types.int64, types.bool_
NOTHING_THERE = "The array has no such axis, or is empty and so has no max or min."


def _define(name: str, combine: Any) -> None:
    running, extreme, usual = name in RUNNING, combine.identity is None, getattr(np, name)

    @register_jitable
    def along(a: Any, axis: int, kind: Any) -> Any:
        at = axis + a.ndim * (axis < 0)
        if not 0 <= at < a.ndim or (extreme and a.shape[at] == 0):
            raise ValueError(NOTHING_THERE)
        shape, before, after = a.shape if running else a.shape[1:], 1, 1
        for k in range(at):
            shape, before = tuple_setitem(shape, k, a.shape[k]), before * a.shape[k]
        for k in range(at + 1, a.ndim):
            after *= a.shape[k]
        result, length = np.zeros(shape, kind), a.shape[at]
        source, target = a.flat, result.flat
        for i in range(before):
            for j in range(length):
                row = (i * length + j) * after
                new, old = (row, row - after) if running else (i * after, i * after)
                for k in range(after):
                    x = source[row + k]
                    target[new + k] = combine(target[old + k], x) if j else x
        return result

    @overload_method(types.Array, f"quick_{name}", strict=False)
    def method(a: Any, axis: Any = None, dtype: Any = None) -> Any:
        kind = types.int64 if a.dtype == types.bool_ and not extreme else a.dtype

        def whole(a: Any, axis: Any = None, dtype: Any = None) -> Any:
            if (extreme and a.size == 0) or (axis is not None and axis != 0 and axis != -1):
                raise ValueError(NOTHING_THERE)
            total = a.flat[0] if extreme else kind(0)
            for x in a.flat:
                total = combine(total, x)
            return total

        if not is_nonelike(dtype) or isinstance(axis, types.BaseTuple):
            if combine is not np.add:
                raise TypingError(f"{name} compiles only with one axis, and no dtype")
            return lambda a, axis=None, dtype=None: usual(a, axis=axis, dtype=dtype)
        if is_nonelike(axis) and running:
            return lambda a, axis=None, dtype=None: along(a.ravel(), np.intp(0), kind)
        if is_nonelike(axis) or (a.ndim == 1 and not running):
            return whole
        return lambda a, axis=None, dtype=None: along(a, axis, kind)


for _name, _combine in (REDUCING | RUNNING).items():
    _define(_name, _combine)


class _Methods(AttributeTemplate):
    def generic_resolve(self, a: Any, name: str) -> Any:
        ours = name in REDUCING | RUNNING and a.ndim and a.dtype in DTYPES
        return self.context.resolve_getattr(a, f"quick_{name}") if ours else None


@contextmanager
def quick_reductions() -> Iterator[None]:
    with global_compiler_lock:
        typing = cpu_target.typing_context
        templates = typing._attributes[types.Array]  # the first that knows a name is used
        templates.insert(0, _Methods(typing))
        try:
            yield
        finally:
            del templates[0]
