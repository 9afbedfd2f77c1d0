"""Machine instructions that kernels need and numba does not offer.

Each is a plain Python function, which defines the result and runs when the JIT is off, followed by
the LLVM instructions that replace it inside a kernel. The compiled forms check no bounds, even with
NUMBA_BOUNDSCHECK.
"""

import functools
import os
import threading
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from ..arrays import Bytes, Ints, Nodes

_BYTE, _INT, _LONG = ir.IntType(8), ir.IntType(32), ir.IntType(64)
# For each 8-bit mask, the positions of its set bits, padded with zeros.
_LANES = [bytes(i for i in range(8) if mask >> i & 1).ljust(8, b"\0") for mask in range(256)]
_ONE_AT_A_TIME = threading.Lock()


def _lowering_of(function: Callable[..., Any], result: Any) -> Callable[[Any], None]:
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


def _load_vector(builder: Any, pointer: Any, element: Any, lanes: int) -> Any:
    vector = ir.VectorType(element, lanes)
    return builder.load(builder.bitcast(pointer, vector.as_pointer()), align=1)


def _store_vector(builder: Any, pointer: Any, vector: Any) -> None:
    builder.store(vector, builder.bitcast(pointer, vector.type.as_pointer()), align=1)


def _splat(builder: Any, value: Any, lanes: int) -> Any:
    """A vector with `value` in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, lanes), None)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT, lanes), None))


def _as_item(builder: Any, value: Any, pointer: Any) -> Any:
    """A 64-bit number, converted to the type that `pointer` points to."""
    item = pointer.type.pointee
    if value.type == item:
        return value
    if isinstance(item, ir.DoubleType):
        return builder.sitofp(value, item)
    return builder.trunc(value, item) if value.type == _LONG else builder.fptosi(value, item)


def _sizes(builder: Any, values: Any) -> Any:
    """The absolute values of a vector of float64, or of int32 as unsigned numbers."""
    if isinstance(values.type.element, ir.DoubleType):
        kind = ir.FunctionType(values.type, [values.type])
        fabs = cgutils.get_or_insert_function(builder.module, kind, "llvm.fabs.v8f64")
        return builder.call(fabs, [values])
    zeros = ir.Constant(values.type, None)
    negative = builder.icmp_signed("<", values, zeros)
    return builder.select(negative, builder.sub(zeros, values), values)


def _is_larger(builder: Any, sizes: Any, others: Any) -> Any:
    is_float = isinstance(sizes.type.element, ir.DoubleType)
    return (builder.fcmp_ordered if is_float else builder.icmp_unsigned)(">", sizes, others)


def _mask_above(builder: Any, sizes: Any, limits: Any) -> Any:
    """The mask of the lanes in which the size is above the limit."""
    return builder.zext(builder.bitcast(_is_larger(builder, sizes, limits), _BYTE), _LONG)


def _emit_prefetch(builder: Any, pointer: Any, locality: int) -> None:
    kind = ir.FunctionType(ir.VoidType(), [_BYTE.as_pointer(), _INT, _INT, _INT])
    hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    address = builder.bitcast(pointer, _BYTE.as_pointer())
    builder.call(hint, [address, _INT(0), _INT(locality), _INT(1)])


def prefetch(array: NDArray[Any], index: Any) -> None:
    """Hint that array[index] is needed soon. The index may be out of range."""


@_lowering_of(prefetch, types.none)
def _prefetch(builder: Any, pointer: Any) -> None:
    _emit_prefetch(builder, pointer, 3)


def prefetch_once(array: NDArray[Any], index: Any) -> None:
    """As `prefetch`, for data that is read once and should not crowd the rest out of the cache."""


@_lowering_of(prefetch_once, types.none)
def _prefetch_once(builder: Any, pointer: Any) -> None:
    _emit_prefetch(builder, pointer, 0)


def load_shared(array: Ints, index: int) -> int:
    """Read a value that another thread writes; the read is never hoisted out of a loop."""
    return int(array[index])


@_lowering_of(load_shared, types.int64)
def _load_shared(builder: Any, pointer: Any) -> Any:
    return builder.load_atomic(pointer, "monotonic", 8)


def lowest_bit(mask: int) -> int:
    """The position of the lowest set bit of a 64-bit mask."""
    return (mask & -mask).bit_length() - 1


@_lowering_of(lowest_bit, types.int64)
def _lowest_bit(builder: Any, mask: Any) -> Any:
    return builder.cttz(mask, ir.IntType(1)(0))


def count_bits(mask: int) -> int:
    """The number of set bits in a 64-bit mask."""
    return (mask & (2**64 - 1)).bit_count()


@_lowering_of(count_bits, types.int64)
def _count_bits(builder: Any, mask: Any) -> Any:
    return builder.ctpop(mask)


def fill_eight(values: NDArray[Any], start: int, value: float) -> None:
    """Set the 8 values from `start` with one vector store. All 8 must lie in the array."""
    values[start : start + 8] = value


@_lowering_of(fill_eight, types.none)
def _fill_eight(builder: Any, pointer: Any, value: Any) -> None:
    _store_vector(builder, pointer, _splat(builder, _as_item(builder, value, pointer), 8))


def copy_eight(into: NDArray[Any], start: int, source: NDArray[Any], first: int) -> None:
    """Copy 8 items from `source[first:]` to `into[start:]` with one vector load.

    The compiled form reads all 8, even past the end of `source`. So `source` must be an edge
    section of a mapped graph file, which at least 128 more bytes of the file follow.
    """
    items = source[first : first + 8]
    into[start : start + len(items)] = items


@_lowering_of(copy_eight, types.none)
def _copy_eight(builder: Any, into: Any, source: Any) -> None:
    _store_vector(builder, into, _load_vector(builder, source, source.type.pointee, 8))


def lanes_above(values: NDArray[Any], start: int, limit: float) -> int:
    """A mask in which bit i is set if abs(values[start + i]) > limit, for i from 0 to 7."""
    return sum(1 << lane for lane in range(8) if abs(float(values[start + lane])) > limit)


@_lowering_of(lanes_above, types.int64)
def _lanes_above(builder: Any, pointer: Any, limit: Any) -> Any:
    values = _load_vector(builder, pointer, pointer.type.pointee, 8)
    return _mask_above(
        builder, _sizes(builder, values), _splat(builder, _as_item(builder, limit, pointer), 8)
    )


def lines_with_lane_above(values: NDArray[Any], start: int, limit: int) -> int:
    """A mask in which bit i is set if `lanes_above` is not 0 from start + 8 * i, for i up to 7."""
    return sum(bool(lanes_above(values, start + 8 * line, limit)) << line for line in range(8))


@_lowering_of(lines_with_lane_above, types.int64)
def _lines_with_lane_above(builder: Any, pointer: Any, limit: Any) -> Any:
    """Fold pairs of lines into one vector, three times over, until each lane holds a maximum."""
    item = pointer.type.pointee
    lines = [_load_vector(builder, builder.gep(pointer, [_LONG(8 * i)]), item, 8) for i in range(8)]
    sizes = [_sizes(builder, line) for line in lines]
    neighbours = [0, 2, 8, 10, 4, 6, 12, 14], [1, 3, 9, 11, 5, 7, 13, 15]
    halves = [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]
    for picks in (neighbours, neighbours, halves):
        orders = [ir.Constant(ir.VectorType(_INT, 8), pick) for pick in picks]
        pairs, sizes = zip(sizes[::2], sizes[1::2], strict=True), []
        for pair in pairs:
            one, other = (builder.shuffle_vector(*pair, order) for order in orders)
            sizes.append(builder.select(_is_larger(builder, one, other), one, other))
    return _mask_above(builder, sizes[0], _splat(builder, _as_item(builder, limit, pointer), 8))


def lanes_above_scaled(values: NDArray[Any], start: int, scale: Nodes, at: int, limit: int) -> int:
    """As `lanes_above`, where lane i has the limit `limit` * scale[at + i]."""
    limits = [limit * int(scale[at + lane]) for lane in range(8)]
    return sum(1 << lane for lane in range(8) if abs(float(values[start + lane])) > limits[lane])


@_lowering_of(lanes_above_scaled, types.int64)
def _lanes_above_scaled(builder: Any, pointer: Any, scale: Any, limit: Any) -> Any:
    values = _sizes(builder, _load_vector(builder, pointer, pointer.type.pointee, 8))
    factors = _load_vector(builder, scale, _INT, 8)
    limits = _splat(builder, _as_item(builder, limit, pointer), 8)
    if factors.type == values.type:
        return _mask_above(builder, values, builder.mul(factors, limits))
    return _mask_above(builder, values, builder.fmul(builder.uitofp(factors, values.type), limits))


def list_lanes(into: Nodes, start: int, mask: int, first: int) -> None:
    """Write first + i for each bit i of an 8-bit mask, in rising order, to `into[start:]`.

    It has no branch. All 8 places from `start` are overwritten, and must lie in the array.
    """
    into[start : start + 8] = [first + lane for lane in _LANES[mask]]


@_lowering_of(list_lanes, types.none)
def _list_lanes(builder: Any, into: Any, mask: Any, first: Any) -> None:
    name, rows = "lanes_of_mask", bytearray(b"".join(_LANES))
    table = builder.module.globals.get(name) or cgutils.global_constant(
        builder, name, cgutils.make_bytearray(rows)
    )
    row = builder.gep(table, [_LONG(0), builder.shl(mask, _LONG(3))])
    lanes = builder.zext(_load_vector(builder, row, _BYTE, 8), ir.VectorType(_INT, 8))
    _store_vector(builder, into, builder.add(lanes, _splat(builder, builder.trunc(first, _INT), 8)))


def add_checked(values: NDArray[Any], index: Any, amount: Any) -> bool:
    """Add to an int32 or float64 item, and return whether an int32 overflowed.

    The amount must fit the item's type. After an overflow the item's value means nothing.
    """
    total = values.item(index) + int(amount)
    overflowed = values.itemsize == 4 and not -(2**31) <= total < 2**31
    values[index] = 0 if overflowed else total
    return overflowed


@_lowering_of(add_checked, types.boolean)
def _add_checked(builder: Any, pointer: Any, amount: Any) -> Any:
    value, amount = builder.load(pointer), _as_item(builder, amount, pointer)
    if value.type != _INT:
        builder.store(builder.fadd(value, amount), pointer)
        return cgutils.false_bit
    result = builder.sadd_with_overflow(value, amount)
    builder.store(builder.extract_value(result, 0), pointer)
    return builder.extract_value(result, 1)


def add_shared(array: Ints, index: int, amount: int) -> int:
    """Add to a value that other threads change, in one step, and return what it was before.

    All that the thread wrote earlier is seen by any thread that adds to the value later.
    """
    with _ONE_AT_A_TIME:
        array[index] += amount
        return int(array[index]) - amount


@_lowering_of(add_shared, types.int64)
def _add_shared(builder: Any, pointer: Any, amount: Any) -> Any:
    return builder.atomic_rmw("add", pointer, amount, "seq_cst")


def store_shared(array: Ints, index: int, value: int) -> None:
    """Set a value that other threads change. Earlier writes are seen as after `add_shared`."""
    with _ONE_AT_A_TIME:
        array[index] = value


@_lowering_of(store_shared, types.none)
def _store_shared(builder: Any, pointer: Any, value: Any) -> None:
    builder.atomic_rmw("xchg", pointer, value, "seq_cst")


def never_inline() -> None:
    """Keep the kernel that calls this a function of its own, whose loops have all the registers."""


@_lowering_of(never_inline, types.none)
def _never_inline(builder: Any) -> None:
    builder.function.attributes.discard("alwaysinline")  # numba hands it down from a caller
    builder.function.attributes.add("noinline")


def yield_core() -> None:
    """Let another thread have this core, if one is waiting for it."""
    os.sched_yield()


@_lowering_of(yield_core, types.none)
def _yield_core(builder: Any) -> None:
    kind = ir.FunctionType(_INT, [])
    builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])


def bytes_at_least(marks: Bytes, start: int, minimum: int) -> int:
    """A mask in which bit i is set if marks[start + i] >= minimum, for i from 0 to 63."""
    return sum(1 << lane for lane in range(64) if marks[start + lane] >= minimum)


@_lowering_of(bytes_at_least, types.int64)
def _bytes_from(builder: Any, pointer: Any, minimum: Any) -> Any:
    marks = _load_vector(builder, pointer, _BYTE, 64)
    floor = _splat(builder, builder.trunc(minimum, _BYTE), 64)
    return builder.bitcast(builder.icmp_unsigned(">=", marks, floor), _LONG)
