"""Sweeps in blocks, for a graph whose residues do not fit in the CPU's cache.

A round goes from the lowest out-degree up, a *block* of groups at a time. It scans blocks until it
has listed enough nodes, the *frontier*, takes all their residues, and then scatters all their
flows. While the sweep is *dense*, which is when it pushes a large share of the nodes and edges,
flows are pulled instead.
"""

import math

import numpy as np

from ....arrays import Floats, Ints, Nodes
from ....compiler.atomics import load_shared
from ....compiler.jit import inlined, kernel
from ...edges import InEdges
from ...memory.scratch import EDGES, GROUP, ROUNDING, Scratch, mark
from ...memory.sweep_space import MARGIN, SweepSpace
from ...stop_signal import must_halt
from ..push import NODE_WORK
from .board import (
    HELPERS,
    LEADER,
    MAX_TASKS,
    OVERFLOWED,
    PULL,
    TAKE,
    Board,
    post,
    taken,
    work_on_board,
)
from .plan import SweepPlan
from .progress import (
    CAP,
    EARLIER_PEAK,
    EDGE_DENSITY,
    FINISHED,
    FLOW_DENSITY,
    HALTED,
    NODE_DENSITY,
    PEAK,
    PULL_UNTIL,
    ROUND_EDGES,
    SEEDED,
    STEP,
    TOO_NARROW,
    WANTS_HELP,
    end_round,
    marks_to_set,
    record_marking,
    take_step,
)
from .pull import MAX_PULLED
from .scan import scan
from .scatter import scatter
from .take import raise_estimate, rule_for, take

MAX_HELPERS = 7
_MEMORY = 0.25  # the part of a round over which the densities are averaged
_MIN_TASK, _MAX_TASK = 4096, 65_536  # in edges pulled; a helper can leave only between tasks


@inlined
def _blocks(scratch: Scratch, plan: SweepPlan) -> int:
    return -(-len(scratch.residue) // (plan.block * GROUP))


@inlined
def _next_block(scratch: Scratch, plan: SweepPlan, progress: Floats) -> tuple[int, int]:
    """The range of groups of the next step."""
    first = int(progress[STEP]) % _blocks(scratch, plan) * plan.block
    return first, min(first + plan.block, len(scratch.residue) // GROUP)


@inlined
def _is_dense(plan: SweepPlan, progress: Floats) -> bool:
    """Whether the flows of the next step should be pulled."""
    fits = max(progress[PEAK], progress[EARLIER_PEAK]) < MAX_PULLED
    is_wide = min(progress[NODE_DENSITY], progress[EDGE_DENSITY]) >= plan.density
    is_deep = progress[FLOW_DENSITY] >= plan.depth * plan.threshold
    return bool(fits and is_wide and (is_deep or progress[STEP] < progress[PULL_UNTIL]))


@inlined
def _note_density(
    graph: InEdges, progress: Floats, part_of_round: float, pushes: int, edges: int, flow: float
) -> None:
    """Update the moving averages, after steps that made up this part of a round."""
    kept = math.exp(-part_of_round / _MEMORY)
    weight = (1.0 - kept) / part_of_round
    progress[NODE_DENSITY] = kept * progress[NODE_DENSITY] + weight * pushes / len(graph.offsets)
    progress[EDGE_DENSITY] = kept * progress[EDGE_DENSITY] + weight * edges / len(graph.sources)
    progress[FLOW_DENSITY] = kept * progress[FLOW_DENSITY] + weight * flow / len(graph.sources)


@inlined
def _total_flow(space: SweepSpace, count: int) -> float:
    """The sizes of a frontier's flows, summed over its edges."""
    total = 0.0
    for place in range(count):
        total += abs(float(space.flows[place])) * (space.ends[place] - space.starts[place])
    return total


@inlined
def _enter(
    graph: InEdges, scratch: Scratch, space: SweepSpace, place: int, node: np.uint32, flow: int
) -> int:
    """Enter a push in the frontier, and return the length of its in-list."""
    mark(scratch, node)
    start, end = graph.offsets[node], graph.offsets[np.uint64(node) + np.uint64(1)]
    space.starts[place], space.ends[place], space.flows[place] = start, end, flow
    return int(end - start)


@inlined
def _take_seeds(
    graph: InEdges,
    scratch: Scratch,
    space: SweepSpace,
    plan: SweepPlan,
    seeds: tuple[Nodes, Floats],
    progress: Floats,
) -> tuple[int, int, int]:
    """Make a frontier of the next targets. Their weights are pushed whole, and never stored.

    Returns (the pushes, their edges, the size of the largest flow).
    """
    done, rule, edges, peak = int(progress[SEEDED]), rule_for(plan, 0.0, False), 0, 0
    count = min(len(seeds[0]) - done, len(space.nodes) - MARGIN)
    for place in range(count):
        node = seeds[0][done + place]
        flow = raise_estimate(scratch, rule, node, plan.alpha * seeds[1][done + place])
        edges, peak = edges + _enter(graph, scratch, space, place, node, flow), max(peak, flow)
    progress[SEEDED] += count
    return count, edges, peak


@inlined
def _take_frontier(
    graph: InEdges, scratch: Scratch, space: SweepSpace, plan: SweepPlan, progress: Floats
) -> tuple[int, int, int]:
    """Make a frontier from the next blocks of this round. Returns as `_take_seeds` does."""
    count, edges, peak = 0, 0, 0
    while True:
        block = _next_block(scratch, plan, progress)
        count = scan(graph, scratch, space, plan.threshold, block, take_step(progress), count)
        is_last = block[1] * GROUP == len(scratch.residue)
        if count >= plan.min_frontier or is_last or progress[STEP] < progress[PULL_UNTIL]:
            break
    rule = rule_for(plan, progress[CAP], False)
    for place in range(count):
        node = space.nodes[place]
        flow = take(graph.scale, scratch, rule, node)
        edges += _enter(graph, scratch, space, place, node, flow)
        peak = max(peak, abs(flow), 1)
    return count, edges, peak


@inlined
def _start_dense_step(scratch: Scratch, plan: SweepPlan, progress: Floats, board: Board) -> None:
    """Count a step whose flows are to be pulled, over the round that follows it."""
    if not progress[PULL_UNTIL]:
        board.flows[:] = 0
    take_step(progress)
    record_marking(scratch, progress, 0, _blocks(scratch, plan))
    progress[PULL_UNTIL] = progress[STEP] + _blocks(scratch, plan)


@inlined
def _halt(scratch: Scratch, plan: SweepPlan, progress: Floats, missing: float) -> int:
    """Count as rounding the largest flow that some in-neighbour has not received."""
    if progress[STEP] < progress[PULL_UNTIL]:
        missing = max(missing, progress[PEAK], progress[EARLIER_PEAK])
    scratch.tally[ROUNDING] += missing * plan.grain
    return HALTED


@kernel
def sweep_in_blocks(
    graph: InEdges,
    scratch: Scratch,
    space: SweepSpace,
    plan: SweepPlan,
    seeds: tuple[Nodes, Floats],
    progress: Floats,
    stop_flags: Ints,
    board: Board,
) -> int:
    """Push from the weighted targets `seeds` until no residue exceeds the plan's threshold.

    `scratch` must be clean at first. After WANTS_HELP, call it again to go on. After TOO_NARROW an
    int32 has overflowed, and `scratch` is good only for cleaning. After HALTED, what was not yet
    pushed or scattered is in the tally, as rounding.
    """
    blocks, cells, offsets = _blocks(scratch, plan), board.cells, board.out_edges.offsets
    into = scratch.residue, scratch.marks, scratch.groups
    max_flow = 2**31 - 1 if scratch.residue.itemsize == 4 else 2**53
    while True:
        step, block = progress[STEP], _next_block(scratch, plan, progress)
        is_seeding = progress[SEEDED] < len(seeds[0])
        is_dense = not is_seeding and _is_dense(plan, progress)
        helpers = load_shared(cells, HELPERS)
        if is_dense and helpers < min(load_shared(board.spare_cores, 0), MAX_HELPERS):
            return WANTS_HELP

        first, last = block[0] * GROUP, min(block[1] * GROUP, len(offsets) - 1)
        is_pulling = step < progress[PULL_UNTIL]
        pulled = offsets[last] - offsets[first] if is_pulling else 0
        if not is_seeding and must_halt(stop_flags, pulled):
            return _halt(scratch, plan, progress, 0.0)
        if is_pulling:
            tasks = max(min(pulled // _MIN_TASK, MAX_TASKS), pulled // _MAX_TASK, 1)
            post(cells, PULL, tasks, block, 0.0)
            work_on_board(graph, scratch, space, plan, board, LEADER)
            scratch.tally[EDGES] += pulled
            if cells[OVERFLOWED]:
                return TOO_NARROW
            if not is_dense:
                board.flows[first:last] = 0

        if is_dense:
            _start_dense_step(scratch, plan, progress, board)
            post(cells, TAKE, min(4 * helpers + 4, MAX_TASKS), block, progress[CAP])
            work_on_board(graph, scratch, space, plan, board, LEADER)
            count, edges, peak = taken(cells)
        elif is_seeding:
            count, edges, peak = _take_seeds(graph, scratch, space, plan, seeds, progress)
        else:
            count, edges, peak = _take_frontier(graph, scratch, space, plan, progress)
        progress[ROUND_EDGES] += edges
        progress[PEAK] = max(progress[PEAK], peak)

        if count and not is_dense:
            if peak > max_flow:
                return TOO_NARROW
            if must_halt(stop_flags, edges + NODE_WORK * count):
                return _halt(scratch, plan, progress, 1 / plan.grain if is_seeding else peak)
            mark_levels = marks_to_set(scratch, progress)
            record_marking(scratch, progress, mark_levels, blocks)
            scratch.tally[EDGES] += edges
            if scatter(graph.sources, into, space, (count, edges), mark_levels):
                return TOO_NARROW

        if not is_seeding:
            flow = 0.0 if is_dense else _total_flow(space, count)
            _note_density(graph, progress, (progress[STEP] - step) / blocks, count, edges, flow)
        if progress[STEP] % blocks == 0 and progress[SEEDED] == len(seeds[0]):
            if not progress[PEAK]:
                return FINISHED
            end_round(scratch, plan, progress)
