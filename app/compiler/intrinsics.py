"""Intrinsics that work on one value, and hints to the CPU and the compiler. See lowering/."""

from typing import Any

from numpy.typing import NDArray


def prefetch(array: NDArray[Any], index: Any) -> None:
    """Hint that array[index] is needed soon. The index may be out of range."""


def prefetch_once(array: NDArray[Any], index: Any) -> None:
    """As `prefetch`, for data that is read once and should not crowd the rest out of the cache."""


def lowest_bit(mask: int) -> int:
    """The position of the lowest set bit of a 64-bit mask."""
    return (mask & -mask).bit_length() - 1


def count_bits(mask: int) -> int:
    """The number of set bits in a 64-bit mask."""
    return (mask & (2**64 - 1)).bit_count()


def seven_bytes(text: NDArray[Any], start: Any, size: Any) -> int:
    """The first 7 of `size` bytes from `start`, padded with zeros, as a big-endian number.

    The compiled form reads 8 bytes, which must all be mapped.
    """
    return int.from_bytes(bytes(text[start : start + min(size, 7)]).ljust(7, b"\0"))


def add_checked(values: NDArray[Any], index: Any, amount: Any) -> bool:
    """Add to an int32 or float64 item, and return whether an int32 overflowed.

    The amount must fit the item's type. After an overflow the item's value means nothing.
    """
    total = values.item(index) + int(amount)
    overflowed = values.itemsize == 4 and not -(2**31) <= total < 2**31
    values[index] = 0 if overflowed else total
    return overflowed


def never_inline() -> None:
    """Keep the kernel that calls this a function of its own, whose loops have all the registers."""
