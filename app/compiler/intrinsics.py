"""Intrinsics that work on one value, and hints to the CPU and the compiler. See lowering.py."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from .lowering import BYTE, INT, LONG, as_item, lowering_of


def _emit_prefetch(builder: Any, pointer: Any, locality: int) -> None:
    kind = ir.FunctionType(ir.VoidType(), [BYTE.as_pointer(), INT, INT, INT])
    hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    address = builder.bitcast(pointer, BYTE.as_pointer())
    builder.call(hint, [address, INT(0), INT(locality), INT(1)])


def prefetch(array: NDArray[Any], index: Any) -> None:
    """Hint that array[index] is needed soon. The index may be out of range."""


@lowering_of(prefetch, types.none)
def _prefetch(builder: Any, pointer: Any) -> None:
    _emit_prefetch(builder, pointer, 3)


def prefetch_once(array: NDArray[Any], index: Any) -> None:
    """As `prefetch`, for data that is read once and should not crowd the rest out of the cache."""


@lowering_of(prefetch_once, types.none)
def _prefetch_once(builder: Any, pointer: Any) -> None:
    _emit_prefetch(builder, pointer, 0)


def lowest_bit(mask: int) -> int:
    """The position of the lowest set bit of a 64-bit mask."""
    return (mask & -mask).bit_length() - 1


@lowering_of(lowest_bit, types.int64)
def _lowest_bit(builder: Any, mask: Any) -> Any:
    return builder.cttz(mask, ir.IntType(1)(0))


def count_bits(mask: int) -> int:
    """The number of set bits in a 64-bit mask."""
    return (mask & (2**64 - 1)).bit_count()


@lowering_of(count_bits, types.int64)
def _count_bits(builder: Any, mask: Any) -> Any:
    return builder.ctpop(mask)


def seven_bytes(text: NDArray[Any], start: Any, size: Any) -> int:
    """The first 7 of `size` bytes from `start`, padded with zeros, as a big-endian number.

    The compiled form reads 8 bytes, which must all be mapped.
    """
    return int.from_bytes(bytes(text[start : start + min(size, 7)]).ljust(7, b"\0"))


@lowering_of(seven_bytes, types.int64)
def _seven_bytes(builder: Any, pointer: Any, size: Any) -> Any:
    word = builder.load(builder.bitcast(pointer, LONG.as_pointer()), align=1)
    kept = builder.select(builder.icmp_signed("<", size, LONG(7)), size, LONG(7))
    mask = builder.sub(builder.shl(LONG(1), builder.shl(kept, LONG(3))), LONG(1))
    return builder.lshr(builder.bswap(builder.and_(word, mask)), LONG(8))


def add_checked(values: NDArray[Any], index: Any, amount: Any) -> bool:
    """Add to an int32 or float64 item, and return whether an int32 overflowed.

    The amount must fit the item's type. After an overflow the item's value means nothing.
    """
    total = values.item(index) + int(amount)
    overflowed = values.itemsize == 4 and not -(2**31) <= total < 2**31
    values[index] = 0 if overflowed else total
    return overflowed


@lowering_of(add_checked, types.boolean)
def _add_checked(builder: Any, pointer: Any, amount: Any) -> Any:
    value, amount = builder.load(pointer), as_item(builder, amount, pointer)
    if value.type != INT:
        builder.store(builder.fadd(value, amount), pointer)
        return cgutils.false_bit
    result = builder.sadd_with_overflow(value, amount)
    builder.store(builder.extract_value(result, 0), pointer)
    return builder.extract_value(result, 1)


def never_inline() -> None:
    """Keep the kernel that calls this a function of its own, whose loops have all the registers."""


@lowering_of(never_inline, types.none)
def _never_inline(builder: Any) -> None:
    builder.function.attributes.discard("alwaysinline")  # numba hands it down from a caller
    builder.function.attributes.add("noinline")
