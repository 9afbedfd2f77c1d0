"""Shares the work on one block of a dense sweep among threads.

The query's own thread, the *leader*, posts a piece of work on a board as a number of tasks. It and
any *helpers* claim them one at a time, and the leader waits until all are done. So a helper may
come or go between any two tasks. Each task changes its own range of the nodes, in the same way
whoever does it and however the ranges are cut.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Ints
from ....compiler.atomics import add_shared, load_shared, store_shared, yield_core
from ....compiler.intrinsics import never_inline
from ....compiler.jit import inlined, kernel
from ...edges import InEdges, OutEdges
from ...memory.scratch import GROUP, Scratch
from ...memory.sweep_space import SweepSpace
from .plan import SweepPlan
from .pull import Flows, pull, take_to_be_pulled
from .take import rule_for

PULL, TAKE = range(2)  # the pieces of work: `pull`, and `take_to_be_pulled`
LEADER = -1  # in place of a helper's number
MAX_TASKS = 32  # of a TAKE

# The cells of `Board.cells`. Those that threads wait on have cache lines of their own.
_UNCLAIMED, _UNFINISHED, IS_OVER, HELPERS, OVERFLOWED = 0, 16, 32, 33, 34
_PIECE, _TASKS, _FIRST, _LAST, _CAP = range(48, 53)
_REPORTS = 64  # from here, a line for each task: what `take_to_be_pulled` returned
CELLS = _REPORTS + 8 * MAX_TASKS
_NODE_COST = 2  # in edges
_PATIENCE = 2000  # the polls after which a waiting thread offers its core to others


class Board(NamedTuple):
    """What the threads of one sweep share, beside the graph's in-edges and the workspace."""

    cells: Ints
    spare_cores: Ints  # `SpareCores.count`
    out_edges: OutEdges
    flows: Flows  # see pull.py


@inlined
def _cut(offsets: Ints, nodes: tuple[int, int], part: int, parts: int) -> int:
    """The node at which this part starts, if all parts of the range cost alike to pull."""
    low, high = nodes
    before = offsets[low] + _NODE_COST * low
    wanted = before + (offsets[high] + _NODE_COST * high - before) * part // parts
    while low < high:
        middle = (low + high) // 2
        if offsets[middle] + _NODE_COST * middle < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _do_task(
    graph: InEdges, scratch: Scratch, space: SweepSpace, plan: SweepPlan, board: Board, task: int
) -> None:
    cells, offsets = board.cells, board.out_edges.offsets
    first, last, tasks = cells[_FIRST], cells[_LAST], cells[_TASKS]
    if cells[_PIECE] == PULL:
        block = first * GROUP, min(last * GROUP, len(offsets) - 1)
        nodes = _cut(offsets, block, task, tasks), _cut(offsets, block, task + 1, tasks)
        if pull(board.out_edges, board.flows, scratch.residue, nodes):
            cells[OVERFLOWED] = 1
    else:
        size, report = last - first, _REPORTS + 8 * task
        groups = first + size * task // tasks, first + size * (task + 1) // tasks
        rule = rule_for(plan, np.float64(cells[_CAP]), False)
        cells[report], cells[report + 1], cells[report + 2] = take_to_be_pulled(
            graph, scratch, space, plan.threshold, rule, board.flows, groups
        )


@kernel
def work_on_board(
    graph: InEdges,
    scratch: Scratch,
    space: SweepSpace,
    plan: SweepPlan,
    board: Board,
    helper: int,
) -> None:
    """Claim and do tasks. `space` must be this thread's own.

    The LEADER returns when all that are posted are done. A helper returns when the sweep is over,
    or there is no spare core for it.
    """
    never_inline()
    cells, polls = board.cells, 0
    while helper == LEADER or helper < load_shared(board.spare_cores, 0):
        if load_shared(cells, _UNCLAIMED) > 0:
            task = add_shared(cells, _UNCLAIMED, -1) - 1
            if task >= 0:
                _do_task(graph, scratch, space, plan, board, task)
                add_shared(cells, _UNFINISHED, -1)
            polls = 0
        elif helper == LEADER and not load_shared(cells, _UNFINISHED):
            add_shared(cells, _UNFINISHED, 0)  # after this, the helpers' writes are seen
            return
        elif load_shared(cells, IS_OVER):
            return
        else:
            polls += 1
            if polls > _PATIENCE:
                yield_core()


@inlined
def post(cells: Ints, piece: int, tasks: int, groups: tuple[int, int], cap: float) -> None:
    """Post a piece of work on a range of groups. The leader must then `work_on_board`.

    `cap` is the relaxation cap, which TAKE needs.
    """
    cells[_PIECE], cells[_TASKS], cells[_CAP] = piece, tasks, cap
    cells[_FIRST], cells[_LAST] = groups
    add_shared(cells, _UNFINISHED, tasks)
    store_shared(cells, _UNCLAIMED, tasks)  # a late claim may have left it below 0


@inlined
def taken(cells: Ints) -> tuple[int, int, int]:
    """What `take_to_be_pulled` would have returned for the whole of the last TAKE."""
    pushes, edges, peak = 0, 0, 0
    for report in range(_REPORTS, _REPORTS + 8 * cells[_TASKS], 8):
        pushes, edges = pushes + cells[report], edges + cells[report + 1]
        peak = max(peak, cells[report + 2])
    return pushes, edges, peak
