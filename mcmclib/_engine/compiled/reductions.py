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
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import overload_method
from numba.np.numpy_support import is_nonelike

COMBINE: dict[str, Any] = {
    "sum": np.add,
    "max": np.maximum,
    "min": np.minimum,
    "cumsum": np.add,
    "cumprod": np.multiply,
}


def _define(name: str, combine: Any) -> None:
    running, extreme, usual = (
        name.startswith("cum"),
        combine.identity is None,
        getattr(np, name),
    )

    @overload_method(types.Array, f"quick_{name}", strict=False)
    def method(a: Any, axis: Any = None, dtype: Any = None) -> Any:
        kind = types.int64 if a.dtype == types.bool_ and not extreme else a.dtype
        ndim, no_axis = a.ndim, is_nonelike(axis)

        def whole(a: Any, axis: Any = None, dtype: Any = None) -> Any:
            if (extreme and a.size == 0) or (axis is not None and axis != 0 and axis != -1):
                raise ValueError("The array is empty, or has no such axis.")
            total = a.flat[0] if extreme else kind(0)
            for x in a.flat:
                total = combine(total, x)
            return total

        def along(a: Any, axis: Any = None, dtype: Any = None) -> Any:
            at = 0 if axis is None else axis + ndim * (axis < 0)
            if not 0 <= at < ndim or (extreme and a.shape[at] == 0):
                raise ValueError("The array is empty, or has no such axis.")
            shape, before, length, after = (
                a.shape if running else a.shape[1:],
                1,
                a.shape[at],
                1,
            )
            for k in range(at):
                shape, before = tuple_setitem(shape, k, a.shape[k]), before * a.shape[k]
            for k in range(at + 1, ndim):
                after *= a.shape[k]
            result = np.zeros(shape, kind)
            source, target = a.flat, result.flat
            for i in range(before):
                for j in range(length):
                    row = (i * length + j) * after
                    new, old = (row, row - after) if running else (i * after, i * after)
                    for k in range(after):
                        x = source[row + k]
                        target[new + k] = combine(target[old + k], x) if j else x
            return result

        if not is_nonelike(dtype) or not (no_axis or isinstance(axis, types.Integer)):
            return lambda a, axis=None, dtype=None: usual(a, axis=axis, dtype=dtype)
        if running and no_axis and ndim > 1:
            return lambda a, axis=None, dtype=None: usual(a)
        return along if running or (ndim > 1 and not no_axis) else whole


for _name, _combine in COMBINE.items():
    _define(_name, _combine)


class _Methods(AttributeTemplate):
    def generic_resolve(self, a: Any, name: str) -> Any:
        ours = (
            name in COMBINE and a.ndim and a.dtype in (types.float64, types.int64, types.bool_)
        )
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
