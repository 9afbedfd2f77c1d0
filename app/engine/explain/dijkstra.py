"""Finds the likeliest path between two sets of nodes, by bidirectional Dijkstra.

A path's *length* is -ln of its chance. Each step adds -ln((1 - alpha) * P), which is split in two:
what it costs to *leave* the node, and what the edge adds to that on a weighted graph. Both sides
count the cost of leaving a node into its key, so a node with many out-edges is expanded late or
never. The side that has read fewer edges, with its next list, goes next.

- `ahead.lengths` runs from the sources until the node has been left.
- `behind.lengths` runs from arriving at the node to the targets.

A path over the edge (u, v) has the length ahead(u) + edge + behind(v), and is tried whenever either
side reads that edge. One that has not been tried is at least as long as the two sides' least keys
together, which is the rule to stop. docs/guarantees.md has the proof.
"""

import math
from typing import Any

import numpy as np

from ...arrays import Ints
from ...compiler.intrinsics import prefetch
from ...compiler.jit import inlined, kernel
from ..memory.path_space import EDGES_READ, FIRST_BEHIND, LAST_AHEAD, SLOTS, PathSpace, Side
from ..stop_signal import must_halt
from .transitions import Transitions, exact_probability, rough_probability

_SMALL_PROBABILITY = 1e-5  # from here up, a rough P is right to nine digits
_AHEAD = 8  # how many edges ahead to prefetch
_NODE_WORK = 4  # expanding a node costs about as much as reading this many edges


@inlined
def slot_for(space: PathSpace, node: Any) -> Any:
    """The node's slot. A new one has been reached by neither side."""
    if not space.slot_of[node]:
        space.counts[SLOTS] += 1
        slot = space.counts[SLOTS]
        space.slot_of[node], space.nodes[slot] = slot, node
        space.ahead.lengths[slot] = space.behind.lengths[slot] = math.inf
        space.ahead.places[slot] = 0
    return space.slot_of[node]


@kernel
def forget(space: PathSpace, kept: Any) -> None:
    """End a search, and free all slots but the first `kept`."""
    for slot in range(kept + 1, space.counts[SLOTS] + 1):
        space.slot_of[space.nodes[slot]] = 0
    space.counts[SLOTS] = kept
    space.ahead.size[0] = space.behind.size[0] = 0


@inlined
def _least_key(side: Side) -> float:
    return float(side.keys[0]) if side.size[0] else math.inf


@kernel
def label(side: Side, slot: Any, length: float, via: Any) -> None:
    """Record a shorter way to a slot that has not been expanded, and move it up the heap."""
    if side.lengths[slot] == math.inf:
        place = int(side.size[0])
        side.size[0] += 1
    else:
        place = int(side.places[slot])
    side.lengths[slot], side.via[slot] = length, via
    while place and side.keys[(place - 1) >> 1] > length:
        parent = (place - 1) >> 1
        side.heap[place], side.keys[place] = side.heap[parent], side.keys[parent]
        side.places[side.heap[place]] = place
        place = parent
    side.heap[place], side.keys[place], side.places[slot] = slot, length, place


@kernel
def _pop(side: Side) -> Any:
    """Take the slot with the least key out of the heap."""
    first, place = side.heap[0], 0
    side.size[0] -= 1
    size = side.size[0]
    slot, key = side.heap[size], side.keys[size]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += int(side.keys[child + 1] < side.keys[child])  # the last place holds `key`
        if side.keys[child] >= key:
            break
        side.heap[place], side.keys[place] = side.heap[child], side.keys[child]
        side.places[side.heap[place]] = place
        place = child
    side.heap[place], side.keys[place], side.places[slot] = slot, key, place
    return first


@inlined
def length_of(chance: float) -> float:
    """-ln(chance). A chance that has underflowed to 0 is an edge that no path takes."""
    return -math.log(chance) if chance > 0.0 else math.inf


@inlined
def leaving(graph: Transitions, node: Any, damping: float) -> float:
    """The part of a step's length that all out-edges of the node share."""
    return math.log(graph.out.scale[node] / damping)


@inlined
def out_edge_length(graph: Transitions, source: Any, edge: int) -> float:
    """The rest of the length of the edge at this index of the out-lists."""
    if not len(graph.into.probabilities):
        return 0.0
    chance = rough_probability(graph, source, edge)
    return length_of(
        chance if chance >= _SMALL_PROBABILITY else exact_probability(graph, source, edge)
    )


@inlined
def meet(space: PathSpace, length: float, last_ahead: Any, first_behind: Any) -> None:
    """Keep the path that crosses between these two slots, if it is the shortest so far."""
    if length < space.shortest[0]:
        space.shortest[0] = length
        space.counts[LAST_AHEAD], space.counts[FIRST_BEHIND] = last_ahead, first_behind


@inlined
def arrive(
    graph: Transitions, space: PathSpace, step: tuple[Any, Any, float], damping: float
) -> None:
    """Go forward by a `step`: (the slot that it leaves, its node, the length on arrival)."""
    via, node, length = step
    slot = space.slot_of[node]
    if slot:
        meet(space, length + space.behind.lengths[slot], via, slot)
    if graph.out.offsets[node] == graph.out.offsets[node + 1]:
        return
    length += leaving(graph, node, damping)
    is_of_use = length + _least_key(space.behind) < space.shortest[0]
    if is_of_use and (not slot or length < space.ahead.lengths[slot]):
        label(space.ahead, slot_for(space, node), length, via)


@kernel
def _expand_ahead(graph: Transitions, space: PathSpace, damping: float) -> None:
    """Read the out-list of the forward side's nearest node."""
    slot = _pop(space.ahead)
    node, length, targets = space.nodes[slot], space.ahead.lengths[slot], graph.out.targets
    end = graph.out.offsets[node + 1]
    for edge in range(graph.out.offsets[node], end):
        upcoming = targets[min(edge + _AHEAD, end - 1)]
        prefetch(space.slot_of, upcoming)
        prefetch(graph.out.offsets, upcoming)
        step = slot, targets[edge], length + out_edge_length(graph, node, edge)
        arrive(graph, space, step, damping)


@kernel
def _expand_behind(graph: Transitions, space: PathSpace, damping: float) -> None:
    """Read the in-list of the backward side's nearest node."""
    via, into, least_ahead = _pop(space.behind), graph.into, _least_key(space.ahead)
    node = space.nodes[via]
    end = into.offsets[node + 1]
    for edge in range(into.offsets[node], end):
        upcoming = into.sources[min(edge + _AHEAD, end - 1)]
        prefetch(space.slot_of, upcoming)
        prefetch(graph.out.scale, upcoming)
        source, length = into.sources[edge], space.behind.lengths[via]
        if len(into.probabilities):
            length += length_of(into.probabilities[edge])
        slot = space.slot_of[source]
        if slot:
            meet(space, space.ahead.lengths[slot] + length, slot, via)
        length += leaving(graph, source, damping)
        is_of_use = length + least_ahead < space.shortest[0]
        if is_of_use and (not slot or length < space.behind.lengths[slot]):
            label(space.behind, slot_for(space, source), length, via)


@inlined
def _next_work(space: PathSpace, side: Side, offsets: Ints) -> int:
    node = np.int64(space.nodes[side.heap[0]])
    return int(offsets[node + 1] - offsets[node]) + _NODE_WORK


@kernel
def search(graph: Transitions, space: PathSpace, damping: float, stop_flags: Ints) -> bool:
    """Expand until no path can beat `space.shortest`. Returns False if halted.

    The targets must have been labelled first, and then the first steps taken with `arrive`.
    """
    work_ahead = work_behind = 0
    while _least_key(space.ahead) + _least_key(space.behind) < space.shortest[0]:
        ahead = _next_work(space, space.ahead, graph.out.offsets)
        behind = _next_work(space, space.behind, graph.into.offsets)
        goes_ahead = work_ahead + ahead <= work_behind + behind
        work = ahead if goes_ahead else behind
        if must_halt(stop_flags, work):
            return False
        space.counts[EDGES_READ] += work - _NODE_WORK
        if goes_ahead:
            work_ahead += work
            _expand_ahead(graph, space, damping)
        else:
            work_behind += work
            _expand_behind(graph, space, damping)
    return True
