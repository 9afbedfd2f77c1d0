"""Forward push in sweeps, with over-relaxation and a threshold in proportion to each node's total.

It keeps the invariant of push.py, but residues may be negative, so no walks can follow it. A sweep
visits the groups of nodes in turn, and each push sees the flows of the groups before it. While
sweeps are small they visit only the marked groups. A large one stops marking and visits them all,
which makes it a step of the Gauss-Seidel method that skips the nodes with little to give.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...compiler.intrinsics import count_bits, lowest_bit, prefetch
from ...compiler.jit import inlined, kernel
from ...compiler.vectors import bytes_at_least, lanes_above_scaled, list_lanes
from ..backward.push import NODE_WORK
from ..edges import OutEdges
from ..memory.scratch import (
    DIRTY,
    EDGES,
    GROUP,
    LINE,
    ROUNDING,
    TOUCHED,
    Scratch,
    add_to_estimate,
    mark,
    mark_in_bulk,
    next_group,
)
from ..rounding import UNIT
from ..stop_signal import CALL_WORK, must_halt
from .spread import flush, spread

HALTED = -1.0
_LISTS_AHEAD, _ALL_LINES = 3, -1


class SweepPlan(NamedTuple):
    """The settings of `sweep_forward`."""

    alpha: float
    threshold: float  # push until no |r(u)| exceeds this times totals[u]
    totals: Floats
    overshoot: float  # a relaxed push takes this part of the residue, beside the residue


@inlined
def _take_marks(scratch: Scratch, group: int, min_mark: int) -> int:
    """A mask of the group's lines that are marked `min_mark` or more. They are left TOUCHED."""
    lines = bytes_at_least(scratch.marks, group * 64, min_mark)
    for line in range(group * 64, group * 64 + 64):
        scratch.marks[np.uint64(line)] = min(scratch.marks[np.uint64(line)], TOUCHED)
    scratch.groups[group] = TOUCHED
    return lines


@inlined
def _list_group(scratch: Scratch, plan: SweepPlan, group: int, lines: int) -> int:
    """List in `scratch.frontier` the nodes above the threshold, in these lines of the group."""
    count = 0
    while lines:
        first = group * GROUP + lowest_bit(lines) * LINE
        lines &= lines - 1
        left = len(plan.totals) - first
        if left > 0:
            lanes = lanes_above_scaled(scratch.residue, first, plan.totals, first, plan.threshold)
            lanes &= (1 << min(left, LINE)) - 1
            list_lanes(scratch.frontier, count, lanes, first)
            count += count_bits(lanes)
    return count


@kernel
def _push_group(
    graph: OutEdges, scratch: Scratch, plan: SweepPlan, count: int, state: tuple[int, int, float]
) -> tuple[int, int, float]:
    """Push the listed nodes. `state` is (mark levels, updates in the buffer, spare amount).

    Returns (the edges, the updates now in the buffer, what is left of the spare amount).
    """
    mark_levels, buffered, spare = state
    edges, rounding = 0, 0.0
    for index in range(count):
        upcoming = graph.offsets[scratch.frontier[np.uint64(min(index + _LISTS_AHEAD, count - 1))]]
        for line in range(3):
            prefetch(graph.targets, upcoming + 16 * line)
        node = scratch.frontier[index]
        start, end = graph.offsets[node], graph.offsets[np.uint64(node) + np.uint64(1)]
        residue = scratch.residue[node]
        extra = min(max(plan.overshoot * residue, 0.0), spare)
        extra *= (scratch.estimate[node] != 0.0) & (start < end)
        spare -= extra
        amount, scratch.residue[node] = residue + extra, -extra
        mark(scratch, node)
        add_to_estimate(scratch, node, plan.alpha * amount)
        flow = (1.0 - plan.alpha) * amount
        units, buffered = spread(graph, scratch, (start, end), flow, mark_levels, buffered)
        rounding += units + abs(scratch.estimate[node]) + 16 * abs(amount)
        edges += end - start
    scratch.tally[EDGES] += edges
    scratch.tally[ROUNDING] += 2 * UNIT * rounding
    return edges, buffered, spare


@kernel
def sweep_forward(
    graph: OutEdges, scratch: Scratch, plan: SweepPlan, spare: float, stop_flags: Ints
) -> float:
    """Push until no residue exceeds the plan's threshold. Returns what is left of `spare`.

    Relaxed pushes take `spare` at most beyond their residues, so they cannot diverge. It returns
    HALTED if it is halted.
    """
    lines_in_all, min_mark, work = len(scratch.marks), TOUCHED, CALL_WORK
    if must_halt(stop_flags, work):
        return HALTED
    while work:
        work, buffered, mark_levels, halted = 0, 0, 2, False
        group = next_group(scratch, 0, min_mark)
        while group >= 0 and not halted:
            lines = _take_marks(scratch, group, min_mark) if mark_levels else _ALL_LINES
            count = _list_group(scratch, plan, group, lines)
            if count:
                state = mark_levels, buffered, spare
                edges, buffered, spare = _push_group(graph, scratch, plan, count, state)
                work += edges + NODE_WORK * count
                halted = must_halt(stop_flags, edges + NODE_WORK * count)
                if mark_levels and work >= 2 * lines_in_all:
                    mark_levels = mark_in_bulk(scratch, work)  # which marks all, and gives 0
            group = next_group(scratch, group + 1, min_mark)
        scratch.tally[ROUNDING] += 2 * UNIT * flush(scratch, buffered, mark_levels)
        if halted:
            return HALTED
        min_mark = DIRTY
    return spare
