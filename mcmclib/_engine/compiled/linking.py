"""Compile a long function only once.

numba copies a function into its caller, its caller's caller and so on, and optimises it again
each time. One that is too long to be inlined gains nothing by that, and a few lines of array
arithmetic are that long. So its callers get only a jump to the finished code.
"""

from contextlib import AbstractContextManager
from typing import Any

from llvmlite import ir
from llvmlite.binding import parse_assembly
from numba.core import cgutils, event

LONG = 200  # instructions


class _Linker(event.Listener):
    def on_start(self, compiling: Any) -> None:
        pass

    def on_end(self, compiling: Any) -> None:
        dispatcher = compiling.data["dispatcher"]
        result = dispatcher.overloads.get(tuple(compiling.data["args"]))
        inner = getattr(dispatcher, "targetoptions", {}).get("no_cpython_wrapper")
        if result and inner and not str(dispatcher.__module__).startswith("numba."):
            _link_by_address(result.library, result.target_context, result.fndesc)


def _link_by_address(library: Any, context: Any, function: Any) -> None:
    name = function.mangled_name
    if sum(len([*block.instructions]) for block in library.get_function(name).blocks) > LONG:
        jump = context.declare_function(context.create_module(name), function)
        jump.linkage, builder = "linkonce_odr", ir.IRBuilder(jump.append_basic_block())
        code = context.add_dynamic_addr(builder, library.get_pointer_to_function(name), name)
        builder.ret(builder.call(builder.bitcast(code, jump.type), jump.args))
        library._shared_module = parse_assembly(cgutils.normalize_ir_text(str(jump.module)))


def quick_linking() -> AbstractContextManager:
    return event.install_listener("numba:compile", _Linker())
