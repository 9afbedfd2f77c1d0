"""Forward push in rounds.

The method is Forward Search (Andersen, Chung and Lang, "Local Graph Partitioning using PageRank
Vectors", FOCS 2006). Its invariant is pi(s, t) = estimate[t] + sum_u residue[u] * pi(u, t) for
every t, and it holds after a halt too.

Unlike in a backward search, residues are stored unscaled and these pushes keep them positive. The
rounding that is tallied bounds the sum of the errors over all nodes.
"""

from ...arrays import Floats, Ints
from ...compiler.intrinsics import prefetch
from ...compiler.jit import kernel
from ..backward.push import NODE_WORK, find_frontier
from ..backward.spread import add_to_residue, begin_round
from ..edges import OutEdges
from ..memory.scratch import (
    AHEAD,
    DIRTY,
    EDGES,
    ROUNDING,
    TOUCHED,
    Scratch,
    add_to_estimate,
)
from ..rounding import UNIT
from ..stop_signal import CALL_WORK, must_halt
from .spread import flush, spread


@kernel
def _push_round(
    graph: OutEdges,
    scratch: Scratch,
    alpha: float,
    threshold: float,
    amounts: Floats,
    count: int,
    stop_flags: Ints,
) -> bool:
    """Push the first `count` nodes of the frontier. Returns False if halted.

    With threshold 0 all residues are taken out before any is pushed, which makes the round one step
    of power iteration.
    """
    mark_levels = begin_round(graph.offsets, scratch, count).mark_levels
    rounding_units, edges, buffered, halted = 0.0, 0, 0, False
    for index in range(0 if threshold else count):
        amounts[index] = scratch.residue[scratch.frontier[index]]
        scratch.residue[scratch.frontier[index]] = 0.0
    for index in range(count):
        prefetch(graph.offsets, scratch.frontier[index + 2 * AHEAD])
        upcoming = scratch.frontier[index + AHEAD]
        prefetch(graph.targets, graph.offsets[upcoming])
        prefetch(scratch.residue, upcoming)
        prefetch(scratch.estimate, upcoming)
        node = scratch.frontier[index]
        start, end = graph.offsets[node], graph.offsets[node + 1]
        amount = scratch.residue[node] if threshold else amounts[index]
        if amount <= threshold * (end - start):
            continue
        halted = halted or must_halt(stop_flags, end - start + NODE_WORK)
        if halted:
            rounding_units += 0.0 if threshold else add_to_residue(scratch, node, amount, 2)
            continue
        if threshold:
            scratch.residue[node] = 0.0
        add_to_estimate(scratch, node, alpha * amount)
        flow = (1.0 - alpha) * amount
        units, buffered = spread(graph, scratch, (start, end), flow, mark_levels, buffered)
        rounding_units += units + scratch.estimate[node] + 16 * amount
        edges += end - start
    rounding_units += flush(scratch, buffered, mark_levels)
    scratch.tally[EDGES] += edges
    scratch.tally[ROUNDING] += 2 * UNIT * rounding_units
    return not halted


@kernel
def push_forward(
    graph: OutEdges,
    scratch: Scratch,
    alpha: float,
    threshold: float,
    amounts: Floats,
    stop_flags: Ints,
) -> bool:
    """Push until no residue exceeds the threshold times its node's out-degree.

    With threshold 0, take one step of power iteration instead. `amounts` is working space for a
    value for each node. Returns False if halted.
    """
    if must_halt(stop_flags, CALL_WORK):
        return False
    min_mark = TOUCHED
    while True:
        count = find_frontier(graph.offsets, graph.scale, scratch, threshold, min_mark)
        before = scratch.tally[EDGES]
        if not _push_round(graph, scratch, alpha, threshold, amounts, count, stop_flags):
            return False
        if not threshold or scratch.tally[EDGES] == before:  # then no residue has risen
            return True
        min_mark = DIRTY
