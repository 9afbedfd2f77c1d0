"""Keeps edges on disk or in memory, and returns them in sorted blocks that fit in memory.

An edge is packed into 64 bits as (source << 32) | target. The external sort makes one pass over the
spool for each block: it gathers the edges of a range of nodes, and sorts them in memory.
"""

import os
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Nodes, Words
from ...compiler.jit import kernel
from ..memory import Budget

PIECE_EDGES = 1 << 19  # edges read or written at a time
HIGH_SHIFT = np.uint64(32)
LOW_MASK = np.uint64(0xFFFFFFFF)
UNCHANGED = np.empty(0, np.uint32)


class Edges(NamedTuple):
    """Packed edges, with a value for each or for none."""

    packed: Words
    values: Floats  # weights or transition probabilities; empty when there are none


class SortOrder(NamedTuple):
    """How to sort edges. The 64-bit key is (major[a] << 32) | minor[b].

    (a, b) is (source, target), or (target, source) if `by_target`. `major` and `minor` renumber the
    nodes; an empty array, such as UNCHANGED, keeps the numbers as they are. The two halves of a key
    are called its major and its minor.
    """

    by_target: bool
    major: Nodes
    minor: Nodes


@kernel
def _gather(
    piece: Edges, order: SortOrder, major_range: tuple[int, int], block: Edges, count: int
) -> int:
    """Append to `block` the key and value of each edge whose major is in the half-open range.

    The block holds `count` edges already, and must have space for the rest. Edges keep their order.
    Returns the new count.
    """
    for index in range(len(piece.packed)):
        high, low = (
            np.uint32(piece.packed[index] >> HIGH_SHIFT),
            np.uint32(piece.packed[index] & LOW_MASK),
        )
        if order.by_target:
            high, low = low, high
        if len(order.major):
            high = order.major[high]
        if major_range[0] <= high < major_range[1]:
            if len(order.minor):
                low = order.minor[low]
            block.packed[count] = np.uint64(high) << HIGH_SHIFT | np.uint64(low)
            if len(block.values):
                block.values[count] = piece.values[index]
            count += 1
    return count


@kernel
def _count_sources(packed: Words, counts: Ints) -> None:
    """Add each edge to the count of its source."""
    for edge in packed:
        counts[edge >> HIGH_SHIFT] += 1


class Spool(ABC):
    """A list of edges, which only grows.

    Either every edge has a value or none has. There is no lock: one thread appends, and after that
    any number may read at once, since each reads by position into its own buffers.
    """

    count = 0
    has_values = False

    @abstractmethod
    def close(self) -> None:
        """Free the space. `count` and `has_values` keep their values."""

    @abstractmethod
    def _store(self, edges: Edges) -> None: ...

    @abstractmethod
    def _pieces(self) -> Iterator[Edges]:
        """Yield the edges in the order appended. Each piece may overwrite the one before it."""

    def append(self, edges: Edges) -> None:
        """Add edges at the end. They are copied, so the caller may reuse its arrays."""
        self._store(edges)
        self.count += len(edges.packed)
        self.has_values |= len(edges.values) > 0

    def block_capacity(self, budget: Budget) -> int:
        """Return how many of these edges can be sorted in the memory that is free now."""
        return budget.edges_that_fit(64 if self.has_values else 8)

    def source_counts(self, nodes: int) -> Ints:
        """Return the number of edges from each node, repeats included."""
        counts = np.zeros(nodes, np.int64)
        for piece in self._pieces():
            _count_sources(piece.packed, counts)
        return counts

    def sorted_blocks(
        self, order: SortOrder, offsets: Ints, capacity: int, advance: Callable[[int], None]
    ) -> Iterator[Edges]:
        """Yield all the edges, packed as their keys, in key order. Equal keys keep their order.

        `offsets` is `offsets_of` the number of edges of each major, and `capacity` is the most
        edges in a block. A major is never split between blocks. One with more edges than `capacity`
        is a block of its own, in which equal keys are already merged, so that it holds at most one
        edge for each node.

        A block is never empty. The caller may change it, and it is valid until the next one is
        asked for. `advance` is told how many edges have been gathered.
        """
        capacity = min(capacity, self.count)
        buffer = Edges(np.empty(capacity, np.uint64), np.empty(capacity if self.has_values else 0))
        first = 0
        while offsets[first] < self.count:
            last = int(np.searchsorted(offsets, offsets[first] + capacity, "right")) - 1
            if last == first:
                yield self._merged_major(order, first, len(offsets) - 1, advance)
                first += 1
                continue
            count = 0
            for piece in self._pieces():
                before = count
                count = _gather(piece, order, (first, last), buffer, count)
                advance(count - before)
            block = Edges(buffer.packed[:count], buffer.values[:count])
            if self.has_values:
                reorder(block, np.argsort(block.packed, kind="stable"))
            else:
                block.packed.sort()
            if count:
                yield block
            first = last

    def _merged_major(
        self, order: SortOrder, major: int, nodes: int, advance: Callable[[int], None]
    ) -> Edges:
        """Return one major's distinct edges in key order, adding repeats' values in spool order."""
        found = Edges(
            np.empty(PIECE_EDGES, np.uint64), np.empty(PIECE_EDGES if self.has_values else 0)
        )
        seen = np.zeros(nodes, np.bool_)
        sums = np.zeros(nodes if self.has_values else 0)
        for piece in self._pieces():
            count = _gather(piece, order, (major, major + 1), found, 0)
            minors = (found.packed[:count] & LOW_MASK).view(np.int64)
            seen[minors] = True
            if self.has_values:
                with np.errstate(over="ignore"):  # the caller refuses an infinite sum
                    np.add.at(sums, minors, found.values[:count])
            advance(count)
        packed = np.flatnonzero(seen).view(np.uint64)
        packed |= np.uint64(major) << HIGH_SHIFT
        return Edges(packed, sums[seen] if self.has_values else sums)


class DiskSpool(Spool):
    """A spool in temporary files, which have no name and so vanish with the process."""

    def __init__(self, folder: Path) -> None:
        self._packed = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._values = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115

    def close(self) -> None:
        """Free the disk space."""
        try:
            self._packed.close()
        finally:
            self._values.close()

    def _store(self, edges: Edges) -> None:
        self._packed.write(edges.packed.data)
        self._values.write(edges.values.data)

    def _pieces(self) -> Iterator[Edges]:
        packed = np.empty(PIECE_EDGES, np.uint64)
        values = np.empty(PIECE_EDGES if self.has_values else 0)
        self._packed.flush()
        self._values.flush()
        for start in range(0, self.count, PIECE_EDGES):
            piece = Edges(packed[: self.count - start], values[: self.count - start])
            os.preadv(self._packed.fileno(), [piece.packed.data], 8 * start)
            if self.has_values:
                os.preadv(self._values.fileno(), [piece.values.data], 8 * start)
            yield piece


class MemorySpool(Spool):
    """A spool in memory."""

    def __init__(self) -> None:
        self._kept: list[Edges] = []

    def close(self) -> None:
        """Free the memory."""
        self._kept = []

    def _store(self, edges: Edges) -> None:
        for start in range(0, len(edges.packed), PIECE_EDGES):
            part = slice(start, start + PIECE_EDGES)
            self._kept.append(Edges(edges.packed[part].copy(), edges.values[part].copy()))

    def _pieces(self) -> Iterator[Edges]:
        return iter(self._kept)

    def whole(self) -> Edges:
        """All the edges, in the order appended."""
        none = Edges(np.empty(0, np.uint64), np.empty(0))
        return Edges(*map(np.concatenate, zip(none, *self._kept, strict=True)))


def reorder(block: Edges, permutation: Ints) -> None:
    """Permute the edges of a block, which must have values, in place."""
    block.packed[:] = block.packed[permutation]
    block.values[:] = block.values[permutation]


def offsets_of(counts: NDArray[Any]) -> Ints:
    """Return the CSR offsets of lists of these lengths: 0, and then their running sums."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, dtype=np.int64, out=offsets[1:])
    return offsets
