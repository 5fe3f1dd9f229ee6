"""Turn a loop over functions, which numba cannot compile, into its body once for each."""

import ast
import copy
import inspect
from functools import cache
from types import CodeType, FunctionType
from typing import Any


def written_out(function: FunctionType, items: tuple[Any, ...]) -> FunctionType:
    """The function's own source, in which the k-th item's ``name`` is a global ``name_k``."""
    code, names = _unrolled_code(function, len(items))
    constants = {
        f"{name}_{k}": part
        for k, item in enumerate(items)
        for name, part in zip(names, item if len(names) > 1 else [item], strict=True)
    }
    return FunctionType(code, function.__globals__ | constants)


@cache
def _unrolled_code(function: FunctionType, count: int) -> tuple[CodeType, list[str]]:
    tree: Any = ast.parse(inspect.getsource(function))
    ast.increment_lineno(tree, function.__code__.co_firstlineno - 1)
    definition = tree.body[0]
    definition.args.args.pop()
    loop = definition.body.pop()
    names = [node.id for node in ast.walk(loop.target) if isinstance(node, ast.Name)]
    for k in range(count):
        for node in ast.walk(each := copy.deepcopy(loop)):
            if isinstance(node, ast.Name) and node.id in names:
                node.id += f"_{k}"
        definition.body += each.body
    definition.body.append(ast.copy_location(ast.Pass(), loop))  # in case there are no items
    module = compile(tree, function.__code__.co_filename, "exec")
    # Since Python 3.14 a function's annotations are code too, which comes before its own.
    return [part for part in module.co_consts if isinstance(part, CodeType)][-1], names
