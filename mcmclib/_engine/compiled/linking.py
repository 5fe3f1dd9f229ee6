"""Compile a long function only once.

numba copies a function into its caller, its caller's caller and so on, and optimises it again
each time. One that is too long to be inlined gains nothing by that, and a few lines of array
arithmetic are that long. So its callers get only a jump to the finished code.
"""

from contextlib import AbstractContextManager
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, event

LONG = 200  # instructions


class _Linker(event.Listener):
    def on_start(self, compiling: Any) -> None:
        pass

    def on_end(self, compiling: Any) -> None:
        dispatcher = compiling.data["dispatcher"]
        result = dispatcher.overloads.get(tuple(compiling.data["args"]))
        inner = getattr(dispatcher, "targetoptions", {}).get("no_cpython_wrapper")
        if not result or not inner or str(dispatcher.__module__).startswith("numba."):
            return
        library, context, name = (
            result.library,
            result.target_context,
            result.fndesc.mangled_name,
        )
        if (
            sum(len([*block.instructions]) for block in library.get_function(name).blocks)
            > LONG
        ):
            jump = context.declare_function(context.create_module(name), result.fndesc)
            jump.linkage, builder = "linkonce_odr", ir.IRBuilder(jump.append_basic_block())
            code = context.add_dynamic_addr(
                builder, library.get_pointer_to_function(name), name
            )
            builder.ret(builder.call(builder.bitcast(code, jump.type), jump.args))
            library._shared_module = binding.parse_assembly(
                cgutils.normalize_ir_text(str(jump.module))
            )


def quick_linking() -> AbstractContextManager:
    return event.install_listener("numba:compile", _Linker())
