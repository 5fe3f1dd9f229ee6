"""The draws that numba's generator lacks: with array arguments, ``dirichlet`` and ``choice``.

The numbers come from the C functions that NumPy itself calls, so a seed gives NumPy's draws,
and there is little to compile. Only calls that numba would refuse are affected.
"""

import ctypes
import inspect
import math
import sys
from types import SimpleNamespace
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import intrinsic, overload, overload_method, register_jitable
from numba.np.npyimpl import numpy_ufunc_kernel
from numba.np.numpy_support import is_nonelike
from numba.np.random import generator_methods

from .state_type import WORD, raise_if

BITS = types.NumPyRandomBitGeneratorType("bit_generator")

# For each draw that takes arrays, the least and the greatest value of each parameter.
ANY, FROM_0, ABOVE_0 = (-math.inf, math.inf), (0, math.inf), (math.ulp(0), math.inf)
LIMITS: dict[str, Any] = {
    **dict.fromkeys(["normal", "lognormal", "laplace", "logistic"], (ANY, FROM_0)),
    **dict.fromkeys(["chisquare", "standard_t"], (ABOVE_0,)),
    "exponential": (FROM_0,),
    "gamma": (FROM_0, FROM_0),
    "beta": (ABOVE_0, ABOVE_0),
    "uniform": (ANY, FROM_0),  # of low, and of high - low
    "poisson": ((0, 9.223372006484771e18),),
    "binomial": (FROM_0, (0, 1)),
}


def _call(context: Any, builder: Any, rng: Any, name: str, kind: Any, values: list) -> Any:
    """Emit a call to one of the functions of NumPy's C interface, on the stream of ``rng``."""
    bits = context.make_helper(builder, BITS, context.make_helper(builder, *rng).bit_generator)
    # NumPy's bitgen_t, which numba has taken apart.
    fields = bits.state, bits.fnptr_next_uint64, bits.fnptr_next_uint32, bits.fnptr_next_double
    values = [cgutils.alloca_once_value(builder, cgutils.pack_array(builder, fields)), *values]
    library = ctypes.CDLL(sys.modules[np.random.Generator.__module__].__file__)
    address = ctypes.cast(library[f"random_{name}"], ctypes.c_void_p).value
    form = ir.FunctionType(context.get_value_type(kind), [x.type for x in values])
    code = builder.bitcast(context.add_dynamic_addr(builder, address, name), form.as_pointer())
    return builder.call(code, values)


def _unchecked(name: str, kind: Any) -> Any:
    """``draw(rng, parameters)``, for one number. The parameters are a tuple of that kind."""

    @intrinsic
    def draw(typing: Any, rng: Any, parameters: Any) -> Any:
        def emit(context: Any, builder: Any, call: Any, args: Any) -> Any:
            values = cgutils.unpack_tuple(builder, args[1])
            return _call(context, builder, (rng, args[0]), name, kind, values)

        return kind(rng, types.Tuple([kind] * len(parameters))), emit

    return draw


def _elementwise(name: str, labels: tuple[str, ...]) -> Any:
    """A draw for each element, when the parameters and a ``frame`` are broadcast together."""
    counts = name in ("poisson", "binomial")
    kind = types.int64 if counts else types.float64

    def one(context: Any, builder: Any, rng: Any, values: list) -> Any:
        def refuse(condition: Any, error: type[Exception], what: str) -> None:
            raise_if(context, builder, condition, error, f"rng.{name} was given {what}.")

        if name == "uniform":
            width = values[1] = builder.fsub(values[1], values[0])
            gap = builder.fsub(width, width)  # NaN unless the width is finite
            refuse(builder.fcmp_unordered("uno", gap, gap), OverflowError, "no finite range")
        test = builder.fcmp_unordered if counts else builder.fcmp_ordered  # counts refuse NaN
        for label, x, (low, high) in zip(labels, values, LIMITS[name], strict=True):
            outside = builder.or_(test("<", x, x.type(low)), test(">", x, x.type(high)))
            refuse(outside, ValueError, f"a value of {label} that is out of range")
        if name == "binomial":  # it takes p, n, and room for its working
            room = cgutils.alloca_once(builder, ir.ArrayType(WORD, 32), zfill=True)
            values = [values[1], builder.fptosi(values[0], WORD), room]
        return _call(context, builder, rng, name, kind, values)

    @intrinsic
    def draw(typing: Any, rng: Any, frame: Any, parameters: Any) -> Any:
        # NumPy draws row by row, and numba would follow an array that is stored by columns.
        given = [t.copy(layout="A") if hasattr(t, "ndim") else t for t in (*parameters, frame)]
        given = [t for t in given if t != types.none]
        result = types.Array(kind, max(getattr(t, "ndim", 0) for t in given), "C")

        def emit(context: Any, builder: Any, call: Any, args: Any) -> Any:
            def generate(*values: Any) -> Any:
                pairs = zip(values, (getattr(t, "dtype", t) for t in parameters), strict=False)
                reals = [context.cast(builder, x, t, types.float64) for x, t in pairs]
                return one(context, builder, (rng, args[0]), reals)

            operands = [*cgutils.unpack_tuple(builder, args[2]), args[1]]
            ufunc = SimpleNamespace(nin=len(given), nout=1, generate=generate)
            form = result(*given)
            return numpy_ufunc_kernel(context, builder, form, operands, ufunc, lambda *_: ufunc)

        return result(rng, frame, parameters), emit

    return draw


def _take_arrays(name: str) -> None:
    """Add a second form to numba's method, with the same names and defaults."""
    usual = getattr(generator_methods, f"NumPyRandomGeneratorType_{name}")
    signature = inspect.signature(usual)
    names = tuple(signature.parameters)
    draw = _elementwise(name, names[1:-1])

    @register_jitable
    def sized(rng: Any, size: Any, parameters: Any) -> Any:
        frame = np.empty(size)
        values = draw(rng, frame, parameters)
        if values.shape != frame.shape:
            raise ValueError("The parameters of a draw cannot be broadcast to its size.")
        return values

    @overload(usual, strict=False)
    def with_arrays(*args: Any, **kwargs: Any) -> Any:
        given = signature.bind(*args, **kwargs).arguments
        fill = draw if is_nonelike(given.pop("size", None)) else sized
        fractions = isinstance(getattr(given.get("n"), "dtype", None), types.Float)  # of trials
        if fractions or not any(getattr(t, "ndim", 0) for t in given.values()):
            return None
        form = {
            3: lambda rng, a, size: fill(rng, size, (a,)),
            4: lambda rng, a, b, size: fill(rng, size, (a, b)),
        }[len(names)]
        form.__code__ = form.__code__.replace(co_varnames=names)
        form.__defaults__ = usual.__defaults__
        return form


for _name in LIMITS:
    _take_arrays(_name)
_gamma, _beta = _unchecked("standard_gamma", types.float64), _unchecked("beta", types.float64)
_integer = _unchecked("bounded_uint64", types.int64)


@overload_method(types.NumPyRandomGeneratorType, "dirichlet")
def _dirichlet(rng: Any, alpha: Any) -> Any:
    def dirichlet(rng: Any, alpha: Any) -> Any:
        shares, total, small = np.empty(len(alpha)), 0.0, True
        for j in range(len(alpha) - 1, -1, -1):
            if alpha[j] < 0:
                raise ValueError("rng.dirichlet was given a value of alpha below 0.")
            shares[j] = total  # for now, the sum of the alphas after j
            total, small = total + alpha[j], small and alpha[j] < 0.1
        left, after, total = 1.0 if total else 0.0, total, 0.0
        for j in range(len(alpha)):
            if small:  # the gammas might all round to 0, so break a stick instead
                last, after = j == len(alpha) - 1 or after == 0, shares[j]
                part = 1.0 if last else _beta(rng, (alpha[j], after))
                shares[j], left = left * part, left * (1 - part)
            else:
                shares[j] = _gamma(rng, (alpha[j],))
                total += shares[j]
        for j in range(0 if small else len(alpha)):
            shares[j] *= 1 / total
        return shares

    return dirichlet


@register_jitable
def _picks(rng: Any, n: int, size: Any, p: Any) -> Any:
    picks = np.empty(size, np.int64)
    if n < 1 and picks.size:
        raise ValueError("rng.choice was given nothing to choose from.")
    if p is None:
        for i in range(picks.size):
            picks.flat[i] = _integer(rng, (0, n - 1, 0, 0))
        return picks
    cdf, total = np.empty(len(p)), 0.0
    for k in range(len(p)):
        cdf[k] = total = total + (p[k] if p[k] >= 0 else math.nan)
    if len(p) != n or not abs(total - 1) <= 2**-26:
        raise ValueError("rng.choice needs a p of 0 or more for each item, that add up to 1.")
    cdf[n - 1] = math.inf  # so that every search ends
    for i in range(picks.size):
        u, k, span = rng.random() * total, 0, n
        while span > 64:  # bisect, until a plain search is quicker
            k += span // 2 * (cdf[k + span // 2 - 1] <= u)
            span -= span // 2
        for _ in range(4):  # these steps need no branch, and are often enough
            k += cdf[k] <= u
        while cdf[k] <= u:
            k += 1
        picks.flat[i] = k
    return picks


@overload_method(types.NumPyRandomGeneratorType, "choice")
def _choice(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
    if getattr(replace, "literal_value", getattr(replace, "value", replace)) is not True:
        raise TypingError("rng.choice compiles only with replacement")
    is_count, single = isinstance(a, types.Integer), is_nonelike(size)

    def choice(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
        n = a if is_count else len(a)
        index = _picks(rng, n, 1, p)[0] if single else _picks(rng, n, size, p)
        return index if is_count else a[index]

    return choice
