"""A worker's working arrays, and the marks that let a query pay only for what it touches.

Eight residues fill a cache *line*; 64 lines make a *group*. A kernel that changes a residue
stores DIRTY in the marks of its line and group, without looking first. `collect` reads the
marks 64 at a time and lists the lines in ascending order.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from app.arrays import Bytes, Floats, Nodes, Words
from app.intrinsics import bytes_from, lowest_bit, prefetch
from app.jit import inlined, kernel

LINE = 8
TOUCHED, DIRTY = 1, 2  # changed during this query; changed since the last `collect`
AHEAD = 12  # how many list entries ahead to prefetch

# The cells of `Scratch.tally`.
EDGES, SAMPLED_EDGES, DRAWS, ROUNDS, ROUNDING = range(5)


class Scratch(NamedTuple):
    """All zero between queries, apart from the lists and the random state."""

    residue: Floats  # scale[u] * r(u), so an unweighted push adds one constant to each neighbour
    estimate: Floats
    marks: Bytes  # by line
    groups: Bytes
    credited: Bytes  # by line: it holds an estimate
    has_sampled: Bytes  # by node
    lines: Nodes  # list written by `collect`
    frontier: Nodes  # list of the nodes to push
    tally: Floats
    random: Words


def padded(count: int, unit: int) -> int:
    return -(-count // unit) * unit


def aligned_zeros(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line. Pages that are never touched cost no memory."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype)


def new_scratch(nodes: int) -> Scratch:
    slots = padded(nodes, LINE)
    lines = padded(slots // LINE, 64)
    return Scratch(
        residue=aligned_zeros(slots, np.float64),
        estimate=aligned_zeros(slots, np.float64),
        marks=aligned_zeros(lines, np.uint8),
        groups=aligned_zeros(padded(lines // 64, 64), np.uint8),
        credited=aligned_zeros(lines, np.uint8),
        has_sampled=aligned_zeros(slots, np.uint8),
        lines=aligned_zeros(lines + AHEAD, np.uint32),
        frontier=aligned_zeros(slots + 2 * AHEAD, np.uint32),
        tally=np.zeros(5),
        random=np.zeros(1, np.uint64),
    )


@inlined
def mark(scratch: Scratch, node: Any) -> None:
    scratch.marks[node >> 3] = DIRTY
    scratch.groups[node >> 9] = DIRTY


@inlined
def credit(scratch: Scratch, node: Any, value: float) -> None:
    """Add to the estimate of a node whose line is marked already."""
    scratch.estimate[node] += value
    scratch.credited[node >> 3] = 1


@inlined
def mark_ahead(scratch: Scratch, edges: int) -> int:
    """Mark wholesale where that is cheaper than marking `edges` edges one by one.

    Returns the levels of marks left to the caller: 2 (lines and groups), 1 (lines) or 0.
    """
    lines = len(scratch.residue) // LINE
    if edges < lines // 16:
        return 2
    scratch.groups[: (lines + 63) // 64] = DIRTY
    if edges < lines * 8:
        return 1
    scratch.marks[:lines] = DIRTY
    return 0


@kernel
def collect(scratch: Scratch, least: int) -> int:
    """List the lines marked `least` or more in `scratch.lines`, and leave them TOUCHED."""
    count = 0
    for base in range(0, len(scratch.groups), 64):
        groups = bytes_from(scratch.groups, base, least)
        while groups:
            group = base + lowest_bit(groups)
            groups &= groups - 1
            scratch.groups[group] = TOUCHED
            lines = bytes_from(scratch.marks, group * 64, least)
            while lines:
                line = np.uint32(group * 64 + lowest_bit(lines))
                lines &= lines - 1
                scratch.marks[line] = TOUCHED
                scratch.lines[count] = line
                count += 1
    return count


@kernel
def add_residue(scratch: Scratch, scale: Nodes, nodes: Nodes, values: Floats) -> None:
    for index in range(len(nodes)):
        node = nodes[index]
        scratch.residue[node] += values[index] * scale[node]
        mark(scratch, node)


@kernel
def largest_residue(scratch: Scratch, scale: Nodes) -> float:
    largest = 0.0
    for line in scratch.lines[: collect(scratch, TOUCHED)]:
        for node in range(line * LINE, line * LINE + LINE):
            largest = max(largest, abs(scratch.residue[node]) / scale[node])
    return largest


@kernel
def clean(scratch: Scratch) -> None:
    for index in range(collect(scratch, TOUCHED)):
        prefetch(scratch.residue, scratch.lines[index + AHEAD] * LINE)
        line = scratch.lines[index]
        first = np.uint32(line * LINE)
        for lane in range(LINE):
            scratch.residue[first + lane] = 0.0
        if scratch.credited[line]:
            scratch.credited[line] = 0
            for lane in range(LINE):
                scratch.estimate[first + lane] = 0.0
            if scratch.tally[DRAWS]:
                scratch.has_sampled[first : first + LINE] = 0
        scratch.marks[line] = 0
        scratch.groups[line >> 6] = 0
    for base in range(0, len(scratch.groups), 64):
        if bytes_from(scratch.groups, base, TOUCHED):
            scratch.groups[base : base + 64] = 0
    scratch.tally[:] = 0.0
