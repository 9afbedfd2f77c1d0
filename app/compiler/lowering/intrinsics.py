"""The compiled forms of the functions in ../intrinsics.py."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..intrinsics import (
    add_checked,
    count_bits,
    lowest_bit,
    never_inline,
    prefetch,
    prefetch_once,
    seven_bytes,
)
from .register import BYTE, INT, LONG, as_item, lowering_of


def _emit_prefetch(builder: Any, pointer: Any, locality: int) -> None:
    kind = ir.FunctionType(ir.VoidType(), [BYTE.as_pointer(), INT, INT, INT])
    hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    address = builder.bitcast(pointer, BYTE.as_pointer())
    builder.call(hint, [address, INT(0), INT(locality), INT(1)])


@lowering_of(prefetch, types.none)
def _prefetch(builder: Any, pointer: Any) -> None:
    _emit_prefetch(builder, pointer, 3)


@lowering_of(prefetch_once, types.none)
def _prefetch_once(builder: Any, pointer: Any) -> None:
    _emit_prefetch(builder, pointer, 0)


@lowering_of(lowest_bit, types.int64)
def _lowest_bit(builder: Any, mask: Any) -> Any:
    return builder.cttz(mask, ir.IntType(1)(0))


@lowering_of(count_bits, types.int64)
def _count_bits(builder: Any, mask: Any) -> Any:
    return builder.ctpop(mask)


@lowering_of(seven_bytes, types.int64)
def _seven_bytes(builder: Any, pointer: Any, size: Any) -> Any:
    word = builder.load(builder.bitcast(pointer, LONG.as_pointer()), align=1)
    kept = builder.select(builder.icmp_signed("<", size, LONG(7)), size, LONG(7))
    mask = builder.sub(builder.shl(LONG(1), builder.shl(kept, LONG(3))), LONG(1))
    return builder.lshr(builder.bswap(builder.and_(word, mask)), LONG(8))


@lowering_of(add_checked, types.boolean)
def _add_checked(builder: Any, pointer: Any, amount: Any) -> Any:
    value, amount = builder.load(pointer), as_item(builder, amount, pointer)
    if value.type != INT:
        builder.store(builder.fadd(value, amount), pointer)
        return cgutils.false_bit
    result = builder.sadd_with_overflow(value, amount)
    builder.store(builder.extract_value(result, 0), pointer)
    return builder.extract_value(result, 1)


@lowering_of(never_inline, types.none)
def _never_inline(builder: Any) -> None:
    builder.function.attributes.discard("alwaysinline")  # numba hands it down from a caller
    builder.function.attributes.add("noinline")
