"""Make ``a[i] = array`` quick to compile.

numba compiles a message that quotes both shapes, and so most of its string library, which
takes over a second. While our functions compile, a fixed message stands in for it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable
from numba.np import arrayobj


@register_jitable
def _refuse_shapes(given: Any, wanted: Any) -> None:
    raise ValueError("An array was assigned to part of another, and their shapes do not match.")


@contextmanager
def quick_assignment() -> Iterator[None]:
    with global_compiler_lock:
        usual, arrayobj.raise_with_shape_context = (
            arrayobj.raise_with_shape_context,
            _refuse_shapes,
        )
        try:
            yield
        finally:
            arrayobj.raise_with_shape_context = usual
