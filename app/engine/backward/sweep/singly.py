"""Sweeps with one push at a time, so that each push sees the flows of all those before it.

Nodes of one out-degree are numbered together, and in a web graph they often link to one another.
Pushing even one group of them at once touches a fifth more edges.
"""

import numpy as np

from ....arrays import Floats, Ints, Nodes
from ....compiler.intrinsics import prefetch
from ....compiler.jit import inlined, kernel
from ...edges import InEdges
from ...memory.scratch import DIRTY, EDGES, GROUP, ROUNDING, Scratch, mark
from ...memory.sweep_space import SweepSpace
from ...stop_signal import must_halt
from ..push import NODE_WORK
from .plan import SweepPlan
from .progress import (
    CAP,
    EARLIER_PEAK,
    FINISHED,
    HALTED,
    PEAK,
    ROUND_EDGES,
    TOO_NARROW,
    end_round,
    marks_to_set,
    record_marking,
    take_step,
)
from .scan import scan
from .scatter import UNROLLED, spread, spread_unchecked
from .take import PushRule, raise_estimate, rule_for, take

_LONG_LISTS = 64  # a mean in-degree from which rounds ascend
_SAMPLE = 16  # one push in this many is asked whether its flow will come back
_LISTS_AHEAD, _LINES_AHEAD = 2, 3  # which coming in-list to prefetch, and how many cache lines


@inlined
def _reverse(nodes: Nodes) -> None:
    for place in range(len(nodes) // 2):
        mirror = np.uint64(len(nodes) - 1 - place)
        nodes[place], nodes[mirror] = nodes[mirror], nodes[place]


@inlined
def _survey(graph: InEdges, scratch: Scratch, plan: SweepPlan, nodes: Nodes) -> tuple[int, int]:
    """Look over a group's pushes, and return (their edges, a vote for relaxing first pushes).

    Relaxing a node's first push pays if the flow comes back to it. The vote is positive if more
    than a quarter of some sampled edges lead to nodes that are themselves pushed, and that have
    in-edges to pass the flow on.
    """
    edges, vote = 0, 0
    for node in nodes:
        edges += graph.offsets[np.uint64(node) + np.uint64(1)] - graph.offsets[node]
        prefetch(graph.sources, graph.offsets[node])
    for place in range(0, len(nodes), _SAMPLE):
        start, end = graph.offsets[nodes[place]], graph.offsets[nodes[place] + 1]
        if start < end:
            other = graph.sources[min(start + (end - start) // 2, start + 15)]
            limit = plan.threshold * int(graph.scale[other])
            is_above = abs(np.int64(scratch.residue[other])) > limit
            is_pushed = is_above | (scratch.estimate[other] != 0.0)
            vote += 3 if is_pushed and graph.offsets[other] < graph.offsets[other + 1] else -1
    return edges, vote


@inlined
def _push_group(
    graph: InEdges, scratch: Scratch, rule: PushRule, nodes: Nodes, mark_levels: int, peak: int
) -> int:
    """Push these nodes. `peak` is the size of the largest flow of this round and the one before.

    Returns the size of the largest flow among them, or -1 if a residue overflowed. Since its last
    scan left it below 2^30, a residue has had two flows at most from each out-neighbour. So while
    flows are small, no addition can overflow, and none is checked.
    """
    into, offsets = (scratch.residue, scratch.marks, scratch.groups), graph.offsets
    last, largest = len(nodes) - 1, 1
    safe, padded_end = int(2.0**29 / graph.max_out_degree), len(graph.sources) - UNROLLED
    if peak >= safe or mark_levels:
        safe = 0
    for place in range(len(nodes)):
        upcoming = offsets[nodes[np.uint64(min(place + _LISTS_AHEAD, last))]]
        for line in range(1, _LINES_AHEAD):
            prefetch(graph.sources, upcoming + 16 * line)
        node = nodes[np.uint64(place)]
        start, end = offsets[node], offsets[np.uint64(node) + np.uint64(1)]
        flow = take(graph.scale, scratch, rule, node)
        largest = max(largest, abs(flow))
        if mark_levels:
            mark(scratch, node)
        if largest < safe and end < padded_end:
            spread_unchecked(graph.sources, scratch.residue, (start, end), flow)
        elif largest >= 2**31 or spread(graph.sources, into, (start, end), flow, mark_levels):
            return -1
    return largest


@kernel
def sweep_singly(
    graph: InEdges,
    scratch: Scratch,
    space: SweepSpace,
    plan: SweepPlan,
    seeds: tuple[Nodes, Floats],
    progress: Floats,
    stop_flags: Ints,
) -> int:
    """As `blocks.sweep_in_blocks`, for int32 residues alone. It never wants help.

    A round goes from the highest out-degree down, which takes fewer pushes. Where the lists are
    long it goes up, which the CPU's own prefetching can follow.
    """
    into, offsets = (scratch.residue, scratch.marks, scratch.groups), graph.offsets
    groups, rule = len(scratch.residue) // GROUP, rule_for(plan, 0.0, False)
    for index in range(len(seeds[0])):
        node = seeds[0][index]
        start, end = offsets[node], offsets[node + 1]
        if must_halt(stop_flags, end - start + NODE_WORK):
            scratch.tally[ROUNDING] += 1.0
            return HALTED
        flow = raise_estimate(scratch, rule, node, plan.alpha * seeds[1][index])
        mark(scratch, node)
        progress[PEAK] = max(progress[PEAK], flow)
        scratch.tally[EDGES] += end - start
        if spread(graph.sources, into, (start, end), flow, 2):
            return TOO_NARROW
    ascending, votes = len(graph.sources) >= _LONG_LISTS * len(offsets), 0
    while progress[PEAK]:
        end_round(scratch, plan, progress)
        rules = rule_for(plan, progress[CAP], False), rule_for(plan, progress[CAP], True)
        for visit in range(groups):
            group, trusted = visit if ascending else groups - 1 - visit, take_step(progress)
            if trusted == 2 and scratch.groups[np.uint64(group)] != DIRTY:
                continue
            span = group, group + 1
            count = scan(graph, scratch, space, plan.threshold, span, min(trusted, 1), 0)
            if not count:
                continue
            nodes = space.nodes[:count]
            if not ascending:
                _reverse(nodes)
            edges, vote = _survey(graph, scratch, plan, nodes)
            if must_halt(stop_flags, edges + NODE_WORK * count):
                return HALTED
            scratch.tally[EDGES] += edges
            progress[ROUND_EDGES] += edges
            votes, mark_levels = votes + vote, marks_to_set(scratch, progress)
            record_marking(scratch, progress, mark_levels, groups)
            rule = rules[1] if votes > 0 else rules[0]
            peak = int(max(progress[PEAK], progress[EARLIER_PEAK]))
            peak = _push_group(graph, scratch, rule, nodes, mark_levels, peak)
            if peak < 0:
                return TOO_NARROW
            progress[PEAK] = max(progress[PEAK], peak)
    return FINISHED
