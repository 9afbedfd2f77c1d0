"""Adds one push's flow to the residues of the in-neighbours, exactly.

In-neighbour u of v gets flow * P(u, v). A round of pushes calls `begin_round`, then
`spread_exactly` for each node, then `flush_updates`. On a large graph the additions are buffered,
so the residues are complete only after the flush.
"""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Ints
from ...compiler.intrinsics import prefetch
from ...compiler.jit import inlined, kernel
from ...compiler.vectors import copy_eight, fill_eight
from ..edges import InEdges
from ..memory.scratch import DIRTY, FAR_AHEAD, MAX_PENDING, Scratch, mark_in_bulk


class PendingUpdates(NamedTuple):
    """The state of a round's buffer of residue updates.

    The CPU cannot predict where a short in-list ends, so the cache misses of one list do not
    overlap with those of the next. Where the residues do not fit in the cache, the updates are
    therefore gathered in `Scratch.pending_nodes` and applied in one long loop that prefetches.
    """

    mark_levels: int  # from `mark_in_bulk`
    is_buffered: bool
    buffered: int  # the number of updates that wait in the buffer


@kernel
def begin_round(offsets: Ints, scratch: Scratch, count: int) -> PendingUpdates:
    """Begin a round that pushes the first `count` nodes of the frontier, with an empty buffer.

    It counts their edges only as far as `mark_in_bulk` needs to choose how to mark.
    """
    edges, enough = 0, len(scratch.marks) * 2
    for node in scratch.frontier[:count]:
        edges += offsets[node + 1] - offsets[node]
        if edges >= enough:
            break
    return PendingUpdates(mark_in_bulk(scratch, edges), len(scratch.pending_nodes) > 0, 0)


@inlined
def add_to_residue(scratch: Scratch, node: Any, amount: float, mark_levels: int) -> float:
    """Add to a stored residue, and set the marks that `mark_in_bulk` left.

    Returns the new value.
    """
    scratch.residue[node] = residue = scratch.residue[node] + amount
    if mark_levels:
        scratch.marks[node >> 3] = DIRTY
        if mark_levels == 2:
            scratch.groups[node >> 9] = DIRTY
    return float(residue)


@inlined
def apply_updates(scratch: Scratch, buffered: int, mark_levels: int) -> float:
    """Apply the first `buffered` updates of the buffer. Returns the sum of the results' sizes."""
    sizes = 0.0
    for index in range(buffered):
        prefetch(scratch.residue, scratch.pending_nodes[np.uint64(index + FAR_AHEAD)])
        node, amount = scratch.pending_nodes[index], scratch.pending_amounts[index]
        sizes += abs(add_to_residue(scratch, node, amount, mark_levels))
    return sizes


@kernel
def flush_updates(scratch: Scratch, pending: PendingUpdates) -> None:
    """Apply the buffered updates. `pending` must not be used again afterwards."""
    apply_updates(scratch, pending.buffered, pending.mark_levels)


@inlined
def spread_exactly(
    graph: InEdges, scratch: Scratch, edges: tuple[int, int], flow: float, pending: PendingUpdates
) -> PendingUpdates:
    """Add flow * P to the residue at the source of each edge in the range `edges`.

    The additions may wait until `flush_updates`. Returns the new state of the buffer.
    """
    start, end = edges
    weighted, buffered = len(graph.probabilities) > 0, pending.buffered
    if not pending.is_buffered:
        sources, probabilities = graph.sources[start:end], graph.probabilities[start:end]
        for index in range(len(sources)):
            add_to_residue(
                scratch,
                sources[index],
                flow * probabilities[index] if weighted else flow,
                pending.mark_levels,
            )
        return pending
    while start < end:
        size = min(end - start, MAX_PENDING)
        for offset in range(0, size, 8):
            copy_eight(scratch.pending_nodes, buffered + offset, graph.sources, start + offset)
            if weighted:
                copy_eight(
                    scratch.pending_amounts, buffered + offset, graph.probabilities, start + offset
                )
                for lane in range(8):
                    scratch.pending_amounts[np.uint64(buffered + offset + lane)] *= flow
            else:
                fill_eight(scratch.pending_amounts, buffered + offset, flow)
        start, buffered = start + size, buffered + size
        if buffered >= MAX_PENDING:
            flush_updates(scratch, PendingUpdates(pending.mark_levels, True, buffered))
            buffered = 0
    return PendingUpdates(pending.mark_levels, True, buffered)
