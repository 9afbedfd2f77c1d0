"""Divides one forward push's flow among the out-neighbours, in proportion to P.

As in a backward search, the additions are buffered on a large graph, so the residues are complete
only after `flush`. Both functions return a bound on their rounding, summed over all nodes, in
multiples of UNIT.
"""

import numpy as np

from ...compiler.jit import inlined, kernel
from ...compiler.vectors import copy_eight, fill_eight
from ..backward.spread import add_to_residue, apply_updates
from ..edges import OutEdges
from ..memory.scratch import MAX_PENDING, Scratch


@kernel
def flush(scratch: Scratch, buffered: int, mark_levels: int) -> float:
    """Apply the first `buffered` updates of the buffer, which is then empty."""
    return apply_updates(scratch, buffered, mark_levels)


@inlined
def _spread_at_once(
    graph: OutEdges, scratch: Scratch, edges: tuple[int, int], flow: float, mark_levels: int
) -> float:
    targets, rounding = graph.targets[edges[0] : edges[1]], 0.0
    if len(graph.cumulative):
        before, cumulative = 0.0, graph.cumulative[edges[0] : edges[1]]
        for index in range(len(targets)):
            share, before = flow * (cumulative[index] - before), cumulative[index]
            rounding += abs(add_to_residue(scratch, targets[index], share, mark_levels))
        return rounding
    share = flow / max(len(targets), 1)
    for target in targets:
        rounding += abs(add_to_residue(scratch, target, share, mark_levels))
    return rounding


@inlined
def spread(
    graph: OutEdges,
    scratch: Scratch,
    edges: tuple[int, int],
    flow: float,
    mark_levels: int,
    buffered: int,
) -> tuple[float, int]:
    """Spread `flow` along the range `edges`, which is one node's whole list.

    `buffered` updates wait in the buffer. Returns (the rounding, how many wait afterwards).
    """
    start, end = edges
    weighted = len(graph.cumulative) > 0
    rounding = 16.0 * (end - start) * abs(flow) if weighted else 0.0
    if not len(scratch.pending_nodes):
        return rounding + _spread_at_once(graph, scratch, edges, flow, mark_levels), 0
    share, before = flow / max(end - start, 1), 0.0
    while start < end:
        size = min(end - start, MAX_PENDING)
        for offset in range(0, size, 8):
            copy_eight(scratch.pending_nodes, buffered + offset, graph.targets, start + offset)
            fill_eight(scratch.pending_amounts, buffered + offset, share)
        for offset in range(size if weighted else 0):
            cumulative = graph.cumulative[np.uint64(start + offset)]
            scratch.pending_amounts[np.uint64(buffered + offset)] = flow * (cumulative - before)
            before = cumulative
        start, buffered = start + size, buffered + size
        if buffered >= MAX_PENDING:
            rounding += flush(scratch, buffered, mark_levels)
            buffered = 0
    return rounding, buffered
