"""Tells numba to replace a call of an intrinsic by LLVM instructions."""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

BYTE, INT, LONG = ir.IntType(8), ir.IntType(32), ir.IntType(64)


def lowering_of(function: Callable[..., Any], result: Any) -> Callable[[Any], None]:
    """A decorator that makes `emit(builder, *operands)` the compiled form of `function`.

    `result` is the numba type that it returns. An array argument and the index after it reach
    `emit` as one operand, a pointer to that item.
    """

    def register(emit: Callable[..., Any]) -> None:
        typer = functools.wraps(function)(lambda *_: result)
        type_callable(function)(lambda context: typer)

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments, operands = zip(signature.args, values, strict=True), []
            for kind, value in arguments:
                if isinstance(kind, types.Array):
                    data = context.make_array(kind)(context, builder, value).data
                    index_kind, index = next(arguments)
                    offset = context.cast(builder, index, index_kind, types.int64)
                    operands.append(builder.gep(data, [offset]))
                else:
                    operands.append(value)
            value = emit(builder, *operands)
            return context.get_dummy_value() if result is types.none else value

        lower_builtin(function, types.VarArg(types.Any))(lower)

    return register


def as_item(builder: Any, value: Any, pointer: Any) -> Any:
    """A 64-bit number, converted to the type that `pointer` points to."""
    item = pointer.type.pointee
    if value.type == item:
        return value
    if isinstance(item, ir.DoubleType):
        return builder.sitofp(value, item)
    return builder.trunc(value, item) if value.type == LONG else builder.fptosi(value, item)
