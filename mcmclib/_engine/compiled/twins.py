"""Compiled twins of the bookkeeping in ``state.py``. No statistics happens here."""

import math
from functools import partial
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic, overload

from ..._errors import NotAnInteger, SamplingError
from .. import state as _state
from .state_type import WORD, Entry, raise_if, state_type

FITS, NOT_FINITE, WRONG_SHAPE, NOT_WHOLE = range(4)
NUMBERS = (types.Float, types.Integer, types.Boolean)


def _fill(target: Any, value: Any) -> int:
    source = np.asarray(value)
    if source.shape != target.shape:
        return WRONG_SHAPE
    index, flat = 0, target.flat
    for number in source.flat:
        if not math.isfinite(1.0 * number):
            return NOT_FINITE
        flat[index] = number
        if flat[index] != number:
            return NOT_WHOLE
        index += 1  # noqa: SIM113 (enumerate compiles more slowly)
    return FITS


@intrinsic(prefer_literal=True)
def fitted(typing: Any, state: Any, key: Any, value: Any) -> Any:
    if not isinstance(key, types.StringLiteral):
        return None
    name, field = _state.variable_of(key.literal_value), state.field(key.literal_value)
    value = types.unliteral(value)
    wrong_shape = _state.WRONG_SHAPE.format(name=name)
    not_finite = _state.NOT_FINITE.format(name=name)
    if isinstance(field, types.Array) == isinstance(value, NUMBERS):
        raise TypingError(wrong_shape)

    def emit(context: Any, builder: Any, call: Any, args: Any) -> Any:
        entry, new = Entry(context, builder, state, args[0], key.literal_value), args[2]
        refuse = partial(raise_if, context, builder)
        if entry.is_array:
            fill = types.int64(field, value)
            outcome = context.compile_internal(builder, _fill, fill, [entry.read(), new])
            for code, error, message in (
                (WRONG_SHAPE, SamplingError, wrong_shape),
                (NOT_FINITE, SamplingError, not_finite),
                (NOT_WHOLE, NotAnInteger, name),
            ):
                refuse(builder.icmp_signed("==", outcome, WORD(code)), error, message)
            return entry.read()
        real = context.cast(builder, new, value, types.float64)
        gap = builder.fsub(real, real)  # NaN unless the value is finite
        refuse(builder.fcmp_unordered("uno", gap, gap), SamplingError, not_finite)
        new = context.cast(builder, new, value, field)
        if field not in (value, types.float64):
            kept = context.cast(builder, new, field, types.float64)
            refuse(builder.fcmp_ordered("!=", kept, real), NotAnInteger, name)
        return new

    return field(state, key, value), emit


@intrinsic
def as_log_density(typing: Any, value: Any) -> Any:
    number = value.dtype if isinstance(value, types.Array) else value
    if not isinstance(number, NUMBERS):
        raise TypingError(_state.BAD_DENSITY.format(found=value))

    def emit(context: Any, builder: Any, call: Any, args: Any) -> Any:
        def refuse(found: str, condition: Any) -> None:
            message = _state.BAD_DENSITY.format(found=found)
            raise_if(context, builder, condition, SamplingError, message)

        (result,) = args
        if isinstance(value, types.Array):
            array = context.make_array(value)(context, builder, result)
            refuse("an array", builder.icmp_signed("!=", array.nitems, WORD(1)))
            result = context.unpack_value(builder, number, array.data)
        real = context.cast(builder, result, number, types.float64)
        refuse("nan", builder.fcmp_unordered("uno", real, real))
        refuse("inf", builder.fcmp_ordered("==", real, real.type(math.inf)))
        return real

    return types.float64(value), emit


@intrinsic(prefer_literal=True)
def narrowed(typing: Any, state: Any, names: Any) -> Any:
    if not isinstance(names, types.StringLiteral):
        return None
    kind = state_type(state.layout, tuple(names.literal_value.split(",")))
    return kind(state, names), lambda context, builder, call, args: args[0]


@intrinsic
def unshared(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return impl_ret_borrowed(context, builder, value, args[0])

    return value(value), emit


@intrinsic
def borrowed(typing: Any, rng: Any) -> Any:
    # Each function that is handed a counted one pays more for the count than for a draw.
    def emit(context: Any, builder: Any, call: Any, args: Any) -> Any:
        uncounted = context.make_helper(builder, rng, args[0])
        uncounted.meminfo = uncounted.meminfo.type(None)
        return uncounted._getvalue()

    return rng(rng), emit


def detached(values: Any) -> Any:
    """Stands for the overload below."""


@overload(detached, strict=False)
def _detached(values: Any) -> Any:
    if isinstance(values, types.Array):
        return lambda values: values.copy()
    if isinstance(values, types.List):
        return lambda values: [detached(part) for part in values]
    if isinstance(values, types.BaseTuple) and not all(isinstance(t, NUMBERS) for t in values):
        return lambda values: (detached(values[0]),) + detached(values[1:])
    return lambda values: values


TWINS: dict[Any, Any] = {
    _state.fitted: fitted,
    _state.narrowed: narrowed,
    _state.unshared: unshared,
    _state.borrowed: borrowed,
    _state.detached: detached,
    _state.as_log_density: as_log_density,
    _state.count_of: len,  # a plain step has been tried by now
}
