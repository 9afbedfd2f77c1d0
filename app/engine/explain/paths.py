"""Finds the k likeliest paths that repeat no node, between two weighted sets.

The method is Yen's, with Lawler's saving. When a path is *accepted* as the next best, each of its
prefixes, or *roots*, gets one search: for the best path that starts so, and then takes a step that
no accepted path with that root takes. Choosing the source counts as a step, and so does stopping.
Roots shorter than the one that the path itself came from were searched before.

Only the best k paths are kept, accepted or not, and the last of them is each search's cutoff. The
longest roots go first, since their searches are the shortest.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Nodes
from ...compiler.jit import inlined, kernel
from ..memory.path_space import EDGES_READ, FIRST_BEHIND, LAST_AHEAD, MOST_PATH_NODES, PathSpace
from ..stop_signal import must_halt
from .dijkstra import (
    arrive,
    forget,
    label,
    leaving,
    length_of,
    meet,
    out_edge_length,
    search,
    slot_for,
)
from .transitions import Transitions, exact_probability

DONE, HALTED, TOO_LONG = range(3)  # how a search for paths ends
_TAKEN = 2**32 - 1  # in `ahead.places`: an accepted path steps there from the root


class PathProblem(NamedTuple):
    """The ends of the paths. No node comes twice in either list, and no weight is above 1."""

    sources: Nodes
    source_weights: Floats
    targets: Nodes
    target_weights: Floats
    damping: float


class PathTable(NamedTuple):
    """The best paths so far, a row each, with one row to spare."""

    nodes: NDArray[np.uint32]
    # Beside `nodes`: the path's length on arriving there. At the end, P of the step that led there.
    values: NDArray[np.float64]
    lengths: Floats  # by row
    sizes: Ints  # by row: its number of nodes
    roots: Ints  # by row: the number of nodes in the root that it came from
    shared: Ints  # by row: how many first nodes it has in common with the path accepted last
    order: Ints  # the rows by rising length, and then the free ones
    used: Ints  # one cell: the rows in use

    @classmethod
    def within(cls, space: PathSpace, k: int) -> Self:
        """A table for k paths, each of up to its share of MOST_PATH_NODES."""
        shape = k + 1, min(len(space.slot_of), MOST_PATH_NODES // k)
        nodes = space.path_nodes[: math.prod(shape)].reshape(shape)
        values = space.path_values[: nodes.size].reshape(shape)
        sizes, roots, shared, used = np.zeros((4, k + 1), np.int64)
        return cls(nodes, values, np.empty(k + 1), sizes, roots, shared, np.arange(k + 1), used)


@kernel
def likeliest_paths(
    graph: Transitions, space: PathSpace, problem: PathProblem, table: PathTable, stop_flags: Ints
) -> tuple[int, int]:
    """Returns (how it ended, how many of `table.order` are surely the best).

    That is fewer than k only if there are no more paths, or it did not end with DONE.
    """
    table.used[0] = space.counts[EDGES_READ] = accepted = 0
    end = _branch(graph, space, problem, table, (accepted, accepted), stop_flags)
    while end == DONE and accepted < table.used[0]:
        accepted += 1
        if accepted == len(table.order) - 1:
            break
        row = table.order[accepted - 1]
        _bar_nodes(space, table, accepted)
        for root in range(table.sizes[row], table.roots[row] - 1, -1):
            forget(space, root)
            end = _branch(graph, space, problem, table, (accepted, root), stop_flags)
            if end != DONE:
                break
        forget(space, np.int64(0))
    for row in table.order[:accepted]:
        _write_probabilities(graph, table, row)
    return end, accepted


@inlined
def _bar_nodes(space: PathSpace, table: PathTable, accepted: int) -> None:
    """Give the first slots to the nodes of the path accepted last, and set `table.shared`."""
    row = table.order[accepted - 1]
    for node in table.nodes[row, : table.sizes[row]]:
        slot = slot_for(space, node)
        space.ahead.lengths[slot] = space.behind.lengths[slot] = math.nan  # fails every comparison
    for other in table.order[:accepted]:
        shared, most = 0, min(table.sizes[row], table.sizes[other])
        while shared < most and table.nodes[row, shared] == table.nodes[other, shared]:
            shared += 1
        table.shared[other] = shared


@kernel
def _branch(
    graph: Transitions,
    space: PathSpace,
    problem: PathProblem,
    table: PathTable,
    at: tuple[int, int],
    stop_flags: Ints,
) -> int:
    """Search from one root, and add what it finds to the table. Returns how it ended.

    `at` is (the number of accepted paths, the number of nodes in the root of the last of them).
    Those nodes must hold the first slots, and no other slot may be in use.
    """
    accepted, root = at
    k, row = len(table.order) - 1, table.order[max(accepted - 1, 0)]
    cutoff = table.lengths[table.order[k - 1]] if table.used[0] == k else math.inf
    space.shortest[0], may_stop = cutoff, root > 0
    for other in table.order[:accepted]:
        if table.shared[other] >= root and table.sizes[other] > root:
            slot = slot_for(space, table.nodes[other, root])
            space.ahead.places[slot] = _TAKEN
        may_stop &= not table.shared[other] >= root == table.sizes[other]
    last, so_far = table.nodes[row, max(root - 1, 0)], table.values[row, max(root - 1, 0)]
    for index, target in enumerate(problem.targets):
        length, slot = length_of(problem.target_weights[index]), slot_for(space, target)
        if length < space.behind.lengths[slot]:
            label(space.behind, slot, length, np.uint32(0))
        elif may_stop and target == last:
            meet(space, so_far + length, 0, 0)
    steps = _take_first_steps(graph, space, problem, (root > 0, last, so_far))
    work = steps + len(problem.targets) + accepted
    end = DONE
    if must_halt(stop_flags, work) or not search(graph, space, problem.damping, stop_flags):
        end = HALTED
    elif space.shortest[0] < cutoff and not _add_path(graph, space, problem.damping, table, at):
        end = TOO_LONG
    forget(space, root)
    return end


@inlined
def _take_first_steps(
    graph: Transitions, space: PathSpace, problem: PathProblem, root: tuple[bool, Any, float]
) -> int:
    """Step out of a `root`: (whether it has nodes, its last one, its length). Returns the steps."""
    has_nodes, last, so_far = root
    start, end = 0, len(problem.sources)
    if has_nodes:
        start, end = graph.out.offsets[last], graph.out.offsets[last + 1]
        so_far += leaving(graph, last, problem.damping)
        space.counts[EDGES_READ] += end - start
    for index in range(start, end):
        if has_nodes:
            node, length = graph.out.targets[index], so_far + out_edge_length(graph, last, index)
        else:
            node, length = problem.sources[index], length_of(problem.source_weights[index])
        slot = space.slot_of[node]
        if not (slot and space.ahead.places[slot] == _TAKEN):
            arrive(graph, space, (np.uint32(0), node, length), problem.damping)
    return end - start


@inlined
def _steps_to_end(via: Nodes, slot: int) -> int:
    count = 0
    while slot:
        count, slot = count + 1, int(via[slot])
    return count


@kernel
def _add_path(
    graph: Transitions, space: PathSpace, damping: float, table: PathTable, at: tuple[int, int]
) -> bool:
    """Put the root and the search's path in the table. Returns False if they do not fit a row."""
    accepted, root = at
    ahead, behind, length = space.ahead, space.behind, space.shortest[0]
    middle = root + _steps_to_end(ahead.via, space.counts[LAST_AHEAD])
    size = middle + _steps_to_end(behind.via, space.counts[FIRST_BEHIND])
    if size > table.nodes.shape[1]:
        return False
    place = table.used[0]
    row, parent = table.order[place], table.order[max(accepted - 1, 0)]
    nodes, values = table.nodes[row], table.values[row]
    for index in range(root):
        nodes[index], values[index] = table.nodes[parent, index], table.values[parent, index]
    slot = space.counts[LAST_AHEAD]
    for index in range(middle - 1, root - 1, -1):
        nodes[index] = space.nodes[slot]
        values[index] = ahead.lengths[slot] - leaving(graph, nodes[index], damping)
        slot = int(ahead.via[slot])
    slot = space.counts[FIRST_BEHIND]
    for index in range(middle, size):
        nodes[index], values[index] = space.nodes[slot], length - behind.lengths[slot]
        slot = int(behind.via[slot])
    table.lengths[row], table.sizes[row], table.roots[row] = length, size, root
    while place > accepted and table.lengths[table.order[place - 1]] > length:
        table.order[place], place = table.order[place - 1], place - 1
    table.order[place] = row
    table.used[0] = min(table.used[0] + 1, len(table.order) - 1)
    return True


@inlined
def _write_probabilities(graph: Transitions, table: PathTable, row: int) -> None:
    for index in range(1, table.sizes[row]):
        source, target = table.nodes[row, index - 1], table.nodes[row, index]
        edge = graph.out.offsets[source]
        if len(graph.into.probabilities):
            while edge + 1 < graph.out.offsets[source + 1] and graph.out.targets[edge] != target:
                edge += 1
        table.values[row, index] = exact_probability(graph, source, edge)
