"""Backward push in rounds, with a sampled tail.

Keeps pi(s, t) = estimate[s] + sum_u pi(s, u) * r(u) in expectation, at every moment. A round
finds the residues above the threshold, in node order, and then pushes them. Without sampling
and relaxation this is Backward Search. `bounds.plan_push` chooses the plan.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Ints
from app.engine.control import must_halt
from app.engine.edges import InEdges
from app.engine.rounding import round_error
from app.engine.scratch import (
    AHEAD,
    DIRTY,
    EDGES,
    LINE,
    ROUNDING,
    ROUNDS,
    TOUCHED,
    Scratch,
    collect,
    credit,
    mark_ahead,
)
from app.engine.spread import Sampling, sample_tail, spread_exactly
from app.intrinsics import lanes_above, lowest_bit, prefetch
from app.jit import kernel

NODE_WORK = 4  # a push costs about as much as this many edges
_HALTED = -1.0


class Plan(NamedTuple):
    alpha: float
    threshold: float  # push until no residue is larger
    relaxation: float  # a node pushed before pushes this multiple of a positive residue
    sampling: Sampling
    sampling_cap: float  # a node samples once, in a push no larger than this


@kernel
def _find_frontier(graph: InEdges, scratch: Scratch, threshold: float, least: int) -> int:
    """List the nodes above the threshold. Scales ascend, so the last one read is a floor."""
    count = 0
    floor = threshold
    for index in range(collect(scratch, least)):
        prefetch(scratch.residue, scratch.lines[index + AHEAD] * LINE)
        first = scratch.lines[index] * LINE
        lanes = lanes_above(scratch.residue, first, floor)
        if lanes:
            floor = threshold * graph.scale[first]
        while lanes:
            node = np.uint32(first + lowest_bit(lanes))
            lanes &= lanes - 1
            scratch.frontier[count] = node
            count += int(abs(scratch.residue[node]) > threshold * graph.scale[node])
    return count


@kernel
def in_degree_sum(graph: InEdges, scratch: Scratch, count: int) -> int:
    edges = 0
    for node in scratch.frontier[:count]:
        edges += graph.offsets[node + 1] - graph.offsets[node]
    return edges


@kernel
def _push_round(graph: InEdges, scratch: Scratch, plan: Plan, count: int, control: Ints) -> float:
    """Push the frontier. Returns the largest amount pushed, or _HALTED."""
    marking = mark_ahead(scratch, in_degree_sum(graph, scratch, count))
    peak, edges, finished = 0.0, 0, True
    for index in range(count):
        coming = scratch.frontier[index + AHEAD]
        prefetch(graph.sources, graph.offsets[coming])
        prefetch(scratch.estimate, coming)
        node = scratch.frontier[index]
        start, end = graph.offsets[node], graph.offsets[node + 1]
        if must_halt(control, end - start + NODE_WORK):
            finished = False
            break
        residue = scratch.residue[node] / graph.scale[node]
        relaxed = (residue > 0.0) & (scratch.estimate[node] != 0.0)
        amount = residue * (plan.relaxation if relaxed else 1.0)
        scratch.residue[node] = (residue - amount) * graph.scale[node]
        scratch.marks[node >> 3] = scratch.groups[node >> 9] = DIRTY
        credit(scratch, node, plan.alpha * amount)
        peak = max(peak, abs(amount))
        flow = (1.0 - plan.alpha) * amount
        if (
            plan.sampling_cap
            and 0.0 < amount <= plan.sampling_cap
            and not scratch.has_sampled[node]
        ):
            head = sample_tail(graph, scratch, (start, end), flow, plan.sampling)
            if head < end:
                scratch.has_sampled[node] = 1
            end = head
        spread_exactly(graph, scratch, (start, end), flow, marking)
        edges += end - start
    scratch.tally[EDGES] += edges
    scratch.tally[ROUNDS] += 1
    scratch.tally[ROUNDING] += round_error(min(count, graph.widest), peak + plan.threshold)
    return peak if finished else _HALTED


@kernel
def push(graph: InEdges, scratch: Scratch, plan: Plan, control: Ints) -> bool:
    """Push until no residue exceeds the threshold. Returns False if halted first."""
    count = _find_frontier(graph, scratch, plan.threshold, TOUCHED)
    allowed = math.inf
    while count:
        peak = _push_round(graph, scratch, plan, count, control)
        if peak == _HALTED:
            return False
        if peak > allowed:  # relaxation can diverge on directed cycles; plain pushes cannot
            plan = Plan(plan.alpha, plan.threshold, 1.0, plan.sampling, plan.sampling_cap)
        allowed = min(allowed, 2.0 * peak) * (1.0 - plan.alpha)
        count = _find_frontier(graph, scratch, plan.threshold, DIRTY)
    return True
