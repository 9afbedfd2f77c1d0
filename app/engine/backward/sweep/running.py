"""Runs a sweep from Python: with narrow residues if they do, and with help if there is any."""

import contextlib
from typing import NamedTuple

import numpy as np

from ...memory.scratch import ROUNDING, Scratch, largest_residue
from ...rounding import final_error
from ..search import SearchStart
from .blocks import sweep_in_blocks
from .board import CELLS, LEADER, Board, work_on_board
from .helpers import Helpers
from .plan import SweepPlan, plan_sweep
from .progress import HALTED, PROGRESS_CELLS, TOO_NARROW, WANTS_HELP
from .singly import sweep_singly


class SweepResult(NamedTuple):
    """What is proved once a sweep has ended. The terms are those of `Search`."""

    halted: bool
    max_residue: float  # raised so that the bound also covers the flows' half a grain
    rounding: float


def sweep(start: SearchStart, plan: SweepPlan) -> SweepResult | None:
    """Search in a clean workspace, and leave the scores in its `in_use`.

    The weights must be 1 at most. Returns None, with the workspace clean, if the pushes are single
    and int32 is too narrow.
    """
    workspace, outcome = start.workspace, TOO_NARROW
    if plan.may_fit_int32:
        outcome = _sweep_in(workspace.narrow, start, plan)
    if outcome == TOO_NARROW and plan.block:
        outcome = _sweep_in(workspace.scratch, start, plan)
    if outcome == TOO_NARROW:
        return None
    scratch, halted = workspace.in_use, outcome == HALTED
    grains = largest_residue(scratch, start.graph.scale) if halted else plan.threshold
    of_estimates = 6 * final_error(1.0, workspace.rounds()) / plan.alpha
    max_residue = (grains + 0.5 / (1 - plan.alpha)) * plan.grain
    return SweepResult(halted, max_residue, of_estimates + scratch.tally.item(ROUNDING))


def warm_up_sweeps(start: SearchStart) -> None:
    """Call every kernel that a sweep can reach from Python, on an unweighted graph."""
    plan, workspace = plan_sweep(start.graph, start.alpha, 0.01), start.workspace
    assert plan is not None
    for block, may_fit_int32 in ((0, True), (1, True), (1, False)):
        sweep(start, plan._replace(block=block, may_fit_int32=may_fit_int32))
        scratch, space = workspace.in_use, workspace.sweep_space
        largest_residue(scratch, start.graph.scale)
        work_on_board(start.graph, scratch, space, plan, _new_board(start), LEADER)
        workspace.clean()


def _new_board(start: SearchStart) -> Board:
    spare_cores, flows = start.stop_signal.spare_cores, start.workspace.pulled_flows
    return Board(np.zeros(CELLS, np.int64), spare_cores.count, start.out_edges, flows)


def _sweep_in(scratch: Scratch, start: SearchStart, plan: SweepPlan) -> int:
    """Run one sweep with these residues. If they are too narrow, the workspace is cleaned."""
    workspace, stop_signal = start.workspace, start.stop_signal
    workspace.in_use = scratch
    search = start.graph, scratch, workspace.sweep_space, plan
    state = (start.nodes, start.weights), np.zeros(PROGRESS_CELLS), stop_signal.flags
    if plan.block:
        board = _new_board(start)
        outcome = sweep_in_blocks(*search, *state, board)
        if outcome == WANTS_HELP:
            helpers = Helpers((start.graph, scratch, plan), board, stop_signal.spare_cores)
            with contextlib.closing(helpers):
                while outcome == WANTS_HELP:
                    outcome = sweep_in_blocks(*search, *state, helpers.recruit())
    else:
        outcome = sweep_singly(*search, *state)
    if outcome == TOO_NARROW:
        workspace.clean()
    return outcome
