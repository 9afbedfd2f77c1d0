"""Measures the residues of a forward search, and compares its errors with those allowed."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Bytes, Floats, Nodes
from ...compiler.intrinsics import lowest_bit
from ...compiler.jit import inlined, kernel
from ...compiler.vectors import lanes_above
from ..memory.scratch import LINE, Scratch, list_lines
from ..node_filter import FilterRule, passes
from .gains import NodeErrors


class Tolerance(NamedTuple):
    """A node's score is good enough if its error is within max(additive, relative * truth).

    It is also good enough if its true value is surely at most `ceiling`.
    """

    additive: float
    relative: float = 0.0
    ceiling: float = 0.0


class Scope(NamedTuple):
    """The nodes whose errors matter: those that pass the rule, and are in `nodes` if it has any."""

    rule: FilterRule
    rank: Nodes  # each node's place in id order
    nodes: Nodes
    is_settled: Bytes  # beside `nodes`: `check_errors` sets whether each score is good enough


@kernel
def measure_residues(scratch: Scratch, totals: Floats) -> tuple[float, float, float]:
    """Returns (the sum of |r(u)|, the largest |r(u)|, the largest |r(u)| ÷ totals[u])."""
    total = largest = level = 0.0
    for line in scratch.lines[: list_lines(scratch, scratch.marks)]:
        first, part = int(line) * LINE, 0.0
        if lanes_above(scratch.residue, first, 0.0):
            for node in range(first, min(first + LINE, len(totals))):
                size = abs(scratch.residue[np.uint64(node)])
                part += size
                if size > largest:
                    largest = size
                if size > level * totals[np.uint64(node)]:
                    level = size / totals[np.uint64(node)]
        total += part
    return total, largest, level


@kernel
def list_residues(scratch: Scratch, cumulative: Floats) -> int:
    """List in `scratch.frontier` the nodes that hold residue, and return how many there are.

    `cumulative` receives the running sum of their residues.
    """
    count, total = 0, 0.0
    for line in scratch.lines[: list_lines(scratch, scratch.marks)]:
        lanes = lanes_above(scratch.residue, line * LINE, 0.0)
        while lanes:
            node = np.uint32(line * LINE + lowest_bit(lanes))
            lanes &= lanes - 1
            total += scratch.residue[node]
            scratch.frontier[np.uint64(count)], cumulative[np.uint64(count)] = node, total
            count += 1
    return count


@inlined
def _error_and_allowance(
    scratch: Scratch, alpha: float, errors: NodeErrors, tolerance: Tolerance, node: Any
) -> tuple[float, float]:
    score = min(max(scratch.estimate[node] + alpha * scratch.residue[node], 0.0), 1.0)
    by_gain = errors.per_total * errors.totals[node] + errors.per_other * errors.others[node]
    of_score = score * (tolerance.relative / (1.0 + tolerance.relative))
    allowed = max(tolerance.additive, of_score, tolerance.ceiling - score)
    return min(errors.cap, errors.flat + by_gain) + errors.rounding, allowed


@kernel
def check_errors(
    scratch: Scratch, alpha: float, errors: NodeErrors, tolerance: Tolerance, scope: Scope
) -> tuple[float, float]:
    """Returns (the largest ratio of an error to what is allowed, the largest error) in the scope.

    The tolerance is met if that ratio is 1 at most. Without a list of nodes, it reads only those
    that the search has touched, and takes the others to have the largest error.
    """
    excess = largest = 0.0
    if len(scope.nodes):
        for index in range(len(scope.nodes)):
            node, error, allowed = scope.nodes[index], 0.0, 1.0
            if passes(scope.rule, scope.rank, node):
                error, allowed = _error_and_allowance(scratch, alpha, errors, tolerance, node)
            scope.is_settled[index] = error <= allowed
            excess, largest = max(excess, error / allowed), max(largest, error)
        return excess, largest
    lines = list_lines(scratch, scratch.marks)
    if lines < len(scratch.marks):
        excess = errors.largest / max(tolerance.additive, tolerance.ceiling)
    for line in scratch.lines[:lines]:
        for place in range(np.int64(line) * LINE, min(line * LINE + LINE, len(scope.rank))):
            error, allowed = _error_and_allowance(
                scratch, alpha, errors, tolerance, np.uint64(place)
            )
            if error > excess * allowed and passes(scope.rule, scope.rank, place):
                excess = error / allowed
    return excess, errors.largest
