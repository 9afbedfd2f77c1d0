"""Lists the nodes whose residues are above the threshold, eight at a time and without branches."""

import numpy as np

from ....arrays import Nodes
from ....compiler.intrinsics import count_bits, lowest_bit, prefetch
from ....compiler.jit import inlined
from ....compiler.vectors import (
    bytes_at_least,
    lanes_above,
    lanes_above_scaled,
    lines_with_lane_above,
    list_lanes,
)
from ...edges import InEdges
from ...memory.scratch import AHEAD, DIRTY, GROUP, LINE, TOUCHED, Scratch
from ...memory.sweep_space import SweepSpace

_CROWDED = 12  # with this many marked lines, it is quicker to read the whole group


@inlined
def _lines_above(
    scale: Nodes,
    scratch: Scratch,
    threshold: int,
    groups: tuple[int, int],
    mark_levels: int,
    lines: Nodes,
) -> int:
    """List the lines that may hold a residue above the threshold, and return how many there are."""
    count = 0
    first, last = groups
    chosen = -1 if mark_levels < 2 else bytes_at_least(scratch.groups, first, DIRTY)
    if last - first < 64:
        chosen &= (1 << (last - first)) - 1
    for _ in range(count_bits(chosen)):
        group = first + lowest_bit(chosen)
        chosen &= chosen - 1
        scratch.groups[np.uint64(group)] = TOUCHED
        base = group * 64
        marked = bytes_at_least(scratch.marks, base, DIRTY) if mark_levels else -1
        if not marked:
            continue
        floor = threshold * int(scale[np.uint64(group * GROUP)])  # the group's least
        if count_bits(marked) >= _CROWDED:
            for lane in range(64):
                scratch.marks[np.uint64(base + lane)] = TOUCHED
            for eighth in range(8):
                line = base + 8 * eighth
                found = lines_with_lane_above(scratch.residue, line * LINE, floor)
                list_lanes(lines, count, found, line)
                count += count_bits(found)
            continue
        while marked:
            line = base + lowest_bit(marked)
            marked &= marked - 1
            scratch.marks[np.uint64(line)] = TOUCHED
            lines[np.uint64(count)] = line
            count += int(lanes_above(scratch.residue, line * LINE, floor) != 0)
    return count


@inlined
def scan(
    graph: InEdges,
    scratch: Scratch,
    space: SweepSpace,
    threshold: int,
    groups: tuple[int, int],
    mark_levels: int,
    count: int,
) -> int:
    """Append to `space.nodes[:count]` the nodes above the threshold, and return the new count.

    It scans a range of 64 groups at most. It trusts `mark_levels` levels of marks, as in
    `progress.marks_to_set`, and leaves those that it has read TOUCHED.
    """
    lines = space.lines
    for index in range(_lines_above(graph.scale, scratch, threshold, groups, mark_levels, lines)):
        prefetch(graph.scale, np.int64(lines[np.uint64(index + AHEAD)]) * LINE)
        first = int(lines[np.uint64(index)]) * LINE
        prefetch(graph.offsets, first)
        prefetch(scratch.estimate, first)
        lanes = lanes_above_scaled(scratch.residue, first, graph.scale, first, threshold)
        list_lanes(space.nodes, count, lanes, first)
        count += count_bits(lanes)
    return count
