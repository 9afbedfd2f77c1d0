"""Counts the nodes that pass a filter and have a path to the targets.

Only those score above zero. Top-k needs their number: if it waited for k scores where fewer exist,
it would push until every residue was below its floor.

The method is bidirectional breadth-first search. One backward search from the targets takes turns,
by equal work, with a forward search from each candidate. The invariant is that a node marked
_ANCESTOR has a path to a target, and the nodes of an exhausted forward search have none. Those are
not visited again, so when no candidate has a path, no edge is read twice.
"""

from typing import Any, NamedTuple

from ...arrays import Ints, Nodes
from ...compiler.jit import inlined, kernel
from ..edges import InEdges, OutEdges
from ..memory.workspace import ReachSpace
from ..node_filter import FilterRule, passes
from ..stop_signal import must_halt

_ANCESTOR, _VISITED = 1, 2  # state bits: it reaches a target; a forward search has been here


class ReachProblem(NamedTuple):
    """What `count_reaching` is to count. With the graph reversed, its targets are sources."""

    targets: Nodes  # distinct
    rule: FilterRule
    rank: Nodes  # each node's place in id order
    candidates: Nodes  # a list that holds every node that the rule keeps; empty if there is none
    enough: int  # stop counting here


@inlined
def _add_ancestor(space: ReachSpace, problem: ReachProblem, node: Any, place: int) -> int:
    """Record that a node reaches a target. Returns 1 if it passes the filter, and otherwise 0."""
    space.state[node] |= _ANCESTOR
    space.ancestors[place] = node
    return int(passes(problem.rule, problem.rank, node))


@kernel
def count_reaching(
    backward: InEdges, forward: OutEdges, space: ReachSpace, problem: ReachProblem, stop_flags: Ints
) -> tuple[int, int]:
    """Count the nodes that pass the filter and reach a target, up to `problem.enough`.

    Returns (the count, the edges read). If halted, the count is `enough`, so it is never too low.
    `space.state` is left all zero.
    """
    state, found, ancestors = space.state, 0, 0
    for node in problem.targets:
        found += _add_ancestor(space, problem, node, ancestors)
        ancestors += 1
    # ancestors[:expanded] and visited[:followed] have had their lists read. visited[:unreachable]
    # have no path, and visited[unreachable] is the candidate of the forward search under way.
    expanded = unreachable = followed = visited = next_candidate = 0
    edges = forward_lead = 0  # the lead is the forward searches' work less the backward search's
    while found < problem.enough and expanded < ancestors:
        has_path, edges_read = False, 0
        if len(problem.candidates) == 0 or forward_lead > 0:
            head = space.ancestors[expanded]
            expanded += 1
            for node in backward.sources[backward.offsets[head] : backward.offsets[head + 1]]:
                edges_read += 1
                if not state[node] & _ANCESTOR:
                    has_path = has_path or state[node] == _VISITED
                    found += _add_ancestor(space, problem, node, ancestors)
                    ancestors += 1
            forward_lead -= edges_read + 1
        elif followed < visited:
            tail = space.visited[followed]
            followed += 1
            for node in forward.targets[forward.offsets[tail] : forward.offsets[tail + 1]]:
                edges_read += 1
                has_path = has_path or bool(state[node] & _ANCESTOR)
                if not state[node]:
                    state[node], space.visited[visited] = _VISITED, node
                    visited += 1
            forward_lead += edges_read + 1
        elif next_candidate < len(problem.candidates):
            unreachable, node = visited, problem.candidates[next_candidate]
            next_candidate += 1
            if not state[node] and passes(problem.rule, problem.rank, node):
                state[node], space.visited[visited] = _VISITED, node
                visited += 1
        else:
            break
        if has_path:  # the candidate has a path, and nothing is known of the other nodes visited
            for node in space.visited[unreachable:visited]:
                state[node] &= _ANCESTOR
            if not state[space.visited[unreachable]]:
                found += _add_ancestor(space, problem, space.visited[unreachable], ancestors)
                ancestors += 1
            followed = visited = unreachable
        edges += edges_read
        if must_halt(stop_flags, edges_read + 1):
            found = problem.enough
    for node in space.ancestors[:ancestors]:
        state[node] = 0
    for node in space.visited[:visited]:
        state[node] = 0
    return min(found, problem.enough), edges
