"""Adds flows to the residues of in-neighbours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....arrays import Bytes, Nodes
from ....compiler.intrinsics import add_checked, never_inline, prefetch, prefetch_once
from ....compiler.jit import inlined, kernel
from ....compiler.vectors import copy_eight, fill_eight
from ...memory.scratch import DIRTY, FAR_AHEAD
from ...memory.sweep_space import BUFFERED, SHORT_LIST, SweepSpace

Residues = tuple[NDArray[Any], Bytes, Bytes]  # with the marks of their lines and groups
UNROLLED = 4  # the edges in one turn of a loop
_LISTS_AHEAD, _LINES_AHEAD = 6, 6  # which coming in-list to prefetch, and how many cache lines


@inlined
def _add(into: Residues, node: Any, flow: int, mark_levels: int) -> bool:
    residue, marks, groups = into
    if mark_levels:
        marks[node >> 3] = DIRTY
        if mark_levels == 2:
            groups[node >> 9] = DIRTY
    return add_checked(residue, node, flow)


@inlined
def _spread(
    sources: Nodes, into: Residues, edges: tuple[int, int], flow: int, mark_levels: int
) -> bool:
    start, end = edges
    while start + UNROLLED <= end:
        for lane in range(UNROLLED):
            if _add(into, sources[np.uint64(start + lane)], flow, mark_levels):
                return True
        start += UNROLLED
    while start < end:
        if _add(into, sources[np.uint64(start)], flow, mark_levels):
            return True
        start += 1
    return False


@inlined
def spread(
    sources: Nodes, into: Residues, edges: tuple[int, int], flow: int, mark_levels: int
) -> bool:
    """Add `flow` at the source of each edge in the range `edges`, and set that many marks.

    Returns whether a residue overflowed.
    """
    if mark_levels == 0:  # each call is compiled to a loop of its own, with no test in it
        return _spread(sources, into, edges, flow, 0)
    if mark_levels == 1:
        return _spread(sources, into, edges, flow, 1)
    return _spread(sources, into, edges, flow, 2)


@inlined
def spread_unchecked(
    sources: Nodes, residue: NDArray[Any], edges: tuple[int, int], flow: int
) -> None:
    """As `spread`, with no marks, for a flow that cannot overflow.

    The last turn adds 0 for the edges past the end, which is quicker than a second loop whose
    length the CPU cannot predict. So UNROLLED more edges must follow the range.
    """
    start, end = edges
    while start + UNROLLED < end:
        for lane in range(UNROLLED):
            residue[sources[np.uint64(start + lane)]] += flow
        start += UNROLLED
    for lane in range(UNROLLED):
        residue[sources[np.uint64(start + lane)]] += flow & ((start + lane - end) >> 63)


@inlined
def _apply_buffer(into: Residues, space: SweepSpace, buffered: int, mark_levels: int) -> bool:
    for index in range(buffered):
        prefetch(into[0], space.pending_nodes[index + FAR_AHEAD])
        if _add(into, space.pending_nodes[index], space.pending_flows[index], mark_levels):
            return True
    return False


@kernel
def scatter(
    sources: Nodes, into: Residues, space: SweepSpace, frontier: tuple[int, int], mark_levels: int
) -> bool:
    """Scatter the flows of the `frontier` (pushes, edges) in `space`. Returns as `spread` does.

    The CPU cannot predict where a short list ends, so its cache misses do not overlap with those of
    the next. Where most lists are short, they are therefore copied end to end into a buffer, which
    one long loop applies.
    """
    never_inline()
    count, buffered = frontier[0], 0
    max_buffered = SHORT_LIST if frontier[1] < SHORT_LIST * count else -1
    for place in range(count):
        start, end = space.starts[place + _LISTS_AHEAD], space.ends[place + _LISTS_AHEAD]
        for line in range(_LINES_AHEAD):
            prefetch_once(sources, min(start + 16 * line, end))
        start, end, flow = space.starts[place], space.ends[place], space.flows[place]
        if end - start > max_buffered:
            if spread(sources, into, (start, end), flow, mark_levels):
                return True
            continue
        for eighth in range(SHORT_LIST // 8):
            if eighth < 2 or end - start > 16:
                copy_eight(space.pending_nodes, buffered + 8 * eighth, sources, start + 8 * eighth)
                fill_eight(space.pending_flows, buffered + 8 * eighth, flow)
        buffered += end - start
        if buffered >= BUFFERED:
            if _apply_buffer(into, space, buffered, mark_levels):
                return True
            buffered = 0
    return _apply_buffer(into, space, buffered, mark_levels)
