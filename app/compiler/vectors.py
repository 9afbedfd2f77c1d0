"""Intrinsics that work on eight or more items at once. See lowering/."""

from typing import Any

from numpy.typing import NDArray

from ..arrays import Bytes, Nodes

# For each 8-bit mask, the positions of its set bits, padded with zeros.
LANES = [bytes(i for i in range(8) if mask >> i & 1).ljust(8, b"\0") for mask in range(256)]


def fill_eight(values: NDArray[Any], start: int, value: float) -> None:
    """Set the 8 values from `start` with one vector store. All 8 must lie in the array."""
    values[start : start + 8] = value


def copy_eight(into: NDArray[Any], start: int, source: NDArray[Any], first: int) -> None:
    """Copy 8 items from `source[first:]` to `into[start:]` with one vector load.

    The compiled form reads all 8, even past the end of `source`. So `source` must be an edge
    section of a mapped graph file, which at least 128 more bytes of the file follow.
    """
    items = source[first : first + 8]
    into[start : start + len(items)] = items


def lanes_above(values: NDArray[Any], start: int, limit: float) -> int:
    """A mask in which bit i is set if abs(values[start + i]) > limit, for i from 0 to 7."""
    return sum(1 << lane for lane in range(8) if abs(float(values[start + lane])) > limit)


def lines_with_lane_above(values: NDArray[Any], start: int, limit: int) -> int:
    """A mask in which bit i is set if `lanes_above` is not 0 from start + 8 * i, for i up to 7."""
    return sum(bool(lanes_above(values, start + 8 * line, limit)) << line for line in range(8))


def lanes_above_scaled(
    values: NDArray[Any], start: int, scale: NDArray[Any], at: int, limit: float
) -> int:
    """As `lanes_above`, where lane i has the limit `limit` * scale[at + i].

    `scale` is uint32, or float64 if the values are. Like the source of `copy_eight`, it may be a
    section of a graph file that ends within the 8 lanes. The bits of the lanes past it mean
    nothing.
    """
    limits = [limit * factor for factor in scale[at : at + 8].tolist()]
    return sum(1 << i for i, most in enumerate(limits) if abs(float(values[start + i])) > most)


def list_lanes(into: Nodes, start: int, mask: int, first: int) -> None:
    """Write first + i for each bit i of an 8-bit mask, in rising order, to `into[start:]`.

    It has no branch. All 8 places from `start` are overwritten, and must lie in the array.
    """
    into[start : start + 8] = [first + lane for lane in LANES[mask]]


def bytes_at_least(marks: Bytes, start: int, minimum: int) -> int:
    """A mask in which bit i is set if marks[start + i] >= minimum, for i from 0 to 63."""
    return sum(1 << lane for lane in range(64) if marks[start + lane] >= minimum)
