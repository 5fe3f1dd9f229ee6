"""An array's ``sum``, ``max``, ``min``, ``cumsum`` and ``cumprod``, along a fixed axis or none.

numba refuses some of these, and takes seconds to compile others. One loop stands in for them.
"""

import inspect
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.extending import lower_builtin, register_model
from numba.np.arrayobj import _empty_nd_impl

from .state_type import WORD, raise_if

RUNNING = {"cumsum": operator.add, "cumprod": operator.mul}
EXTREME = {"max": operator.gt, "min": operator.lt}
OPERATORS = {"sum": operator.add} | RUNNING | EXTREME
DTYPES = types.float64, types.int64, types.bool_


def _axes(name: str, a: Any, *axis: Any) -> tuple[list[int], list[int]] | None:
    """The axes to combine along and those of the result; None to leave the call to numba."""
    every, fixed = list(range(a.ndim)), [getattr(k, "literal_value", a.ndim) for k in axis]
    if len(fixed) > 1 or any(k not in range(-a.ndim, a.ndim) for k in fixed):
        return None
    axes = [every[k] for k in fixed] or every
    if name in RUNNING:
        return (axes, every) if len(axes) == 1 else None
    return axes, [k for k in every if k not in axes]


class _Method(types.BoundFunction):
    """numba's own method, less the calls that our loop can serve."""

    method: str

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        name, a, axis = self.method, self.this, [*args, *kws.values()]
        if set(kws) - {"axis"} or not (axes := _axes(name, a, *axis)):
            return super().get_call_type(context, args, kws)
        kind = types.int64 if a.dtype == types.bool_ and name not in EXTREME else a.dtype
        result = types.Array(kind, len(axes[1]), "C") if axes[1] else kind
        call = signature(result, *axis, recvr=a)
        return call.replace(pysig=inspect.signature(lambda axis: None)) if axis else call

    def get_impl_key(self, call: Any) -> Any:
        return f"quick {self.method}" if _axes(self.method, *call.args) else self.typing_key


register_model(_Method)(lambda manager, method: manager.lookup(method.this))


def with_our_reductions(resolve: Callable[[Any, str], Any]) -> Callable[[Any, str], Any]:
    """numba's way to look up an attribute's type, with these methods before its own."""

    def resolve_ours(a: Any, name: str) -> Any:
        found = resolve(a, name)
        if name in OPERATORS and isinstance(a, types.Array) and a.ndim and a.dtype in DTYPES:
            found = _Method(found.template, a)
            found.method = name
        return found

    return resolve_ours


def _emit(name: str, context: Any, builder: Any, call: Any, args: Any) -> Any:
    source, target = call.args[0], call.return_type
    axes, kept = _axes(name, *call.args) or ([], [])
    kind, a = getattr(target, "dtype", target), context.make_helper(builder, source, args[0])
    shape = cgutils.unpack_tuple(builder, a.shape)
    for k in axes if name in EXTREME else ():
        empty = cgutils.is_null(builder, shape[k])
        raise_if(context, builder, empty, ValueError, f"An empty array has no {name}.")
    lone = cgutils.alloca_once(builder, context.get_data_type(kind), zfill=True)
    if kept:
        result = _empty_nd_impl(context, builder, target, [shape[k] for k in kept])
        cgutils.memset(builder, result.data, builder.mul(result.nitems, result.itemsize), 0)

    def place(at: Any) -> Any:
        at = [at[k] for k in kept]
        return cgutils.get_item_pointer(context, builder, target, result, at) if at else lone

    def apply(function: Any, gives: Any, x: Any, y: Any) -> Any:
        return context.get_function(function, gives(kind, kind))(builder, (x, y))

    with cgutils.loop_nest(builder, shape, WORD) as at:
        item = cgutils.get_item_pointer(context, builder, source, a, at)
        x = context.unpack_value(builder, source.dtype, item)
        x = context.cast(builder, x, source.dtype, kind)
        first = cgutils.is_null(builder, reduce(builder.or_, [at[k] for k in axes]))
        back = builder.zext(builder.not_(first), WORD)  # to the last running total
        before = [builder.sub(i, back) if k in axes else i for k, i in enumerate(at)]
        old = context.unpack_value(builder, kind, place(before))
        if name in EXTREME:
            wins = apply(EXTREME[name], types.bool_, x, old)
            is_nan = apply(operator.ne, types.bool_, x, x)
            new = builder.select(builder.or_(wins, is_nan), x, old)
        else:
            new = apply(OPERATORS[name], kind, old, x)
        context.pack_value(builder, kind, builder.select(first, x, new), place(at))
    return result._getvalue() if kept else context.unpack_value(builder, kind, lone)


for _name in OPERATORS:
    lower_builtin(f"quick {_name}", types.Array, types.VarArg(types.Any))(partial(_emit, _name))
