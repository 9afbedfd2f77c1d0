"""How far a sweep has come. It is kept in an array, so that a kernel can return and go on later.

A *step* is one visit to a block, or to a group if the pushes are single. Steps are counted over all
the rounds.
"""

from ....arrays import Floats
from ....compiler.jit import inlined
from ...memory.scratch import DIRTY, ROUNDS, Scratch
from .plan import SweepPlan

FINISHED, HALTED, TOO_NARROW, WANTS_HELP = range(4)  # why a sweep has returned

# The cells of `progress`, which all start at 0. Flows are in grains.
(
    SEEDED,  # the number of targets that have been pushed
    STEP,
    CAP,  # the largest flow that a relaxed push may have
    PEAK,  # the size of the largest flow of this round
    EARLIER_PEAK,  # of the round before
    ROUND_EDGES,  # the edges of this round's pushes
    EARLIER_EDGES,
    LINES_STALE_UNTIL,  # up to this step, the marks of lines may miss a change
    GROUPS_STALE_UNTIL,  # likewise for groups
    PULL_UNTIL,  # up to this step, there are flows that some nodes have yet to pull
    NODE_DENSITY,  # the share of the nodes that was pushed in the latest steps
    EDGE_DENSITY,  # and their share of the edges
    FLOW_DENSITY,  # and the size of their flows, as a mean over all edges
    PROGRESS_CELLS,
) = range(14)


@inlined
def end_round(scratch: Scratch, plan: SweepPlan, progress: Floats) -> None:
    """Count the round, and lower the relaxation cap as `push.push` does. Once 0, it stays 0."""
    peak = progress[PEAK]
    cap = progress[CAP] if scratch.tally[ROUNDS] else 2 * peak
    progress[CAP] = 0.0 if peak > cap else min(cap, 2 * peak) * (1.0 - plan.alpha)
    progress[EARLIER_PEAK], progress[PEAK] = peak, 0.0
    progress[EARLIER_EDGES], progress[ROUND_EDGES] = progress[ROUND_EDGES], 0.0
    scratch.tally[ROUNDS] += 1


@inlined
def marks_to_set(scratch: Scratch, progress: Floats) -> int:
    """The levels of marks that are worth setting for each edge: 2 (line and group), 1 (line) or 0.

    In a round with many edges, it costs less to scan all groups, or all lines.
    """
    lines, edges = len(scratch.marks), max(progress[ROUND_EDGES], progress[EARLIER_EDGES] / 2)
    return 2 if edges * 32 < lines else 1 if edges * 3 < lines else 0


@inlined
def record_marking(
    scratch: Scratch, progress: Floats, mark_levels: int, steps_in_round: int
) -> None:
    """Record that only these marks are being set, so that scans distrust the rest for a round."""
    if mark_levels < 2:
        if not progress[GROUPS_STALE_UNTIL]:
            scratch.groups[: len(scratch.marks) // 64] = DIRTY
        progress[GROUPS_STALE_UNTIL] = progress[STEP] + steps_in_round
    if mark_levels < 1:
        if not progress[LINES_STALE_UNTIL]:
            scratch.marks[:] = DIRTY
        progress[LINES_STALE_UNTIL] = progress[STEP] + steps_in_round


@inlined
def take_step(progress: Floats) -> int:
    """Count a step, and return the levels of marks that its scan can trust."""
    progress[STEP] += 1
    step = progress[STEP]
    return int(step > progress[LINES_STALE_UNTIL]) + int(step > progress[GROUPS_STALE_UNTIL])
