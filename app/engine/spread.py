"""Spreads one node's flow over its in-list: exactly at the head, by sampling in the tail.

Neighbour u is owed flow * P(u, v). Where that is less than its quantum, u receives the whole
quantum with chance owed / quantum. The list is sorted by falling P and one draw serves all of
it, so the neighbours served are a prefix and the rest of the list is never read.
"""

import math
from typing import NamedTuple

from app.engine.edges import InEdges, chance_of
from app.engine.rng import uniform
from app.engine.scratch import DIRTY, DRAWS, EDGES, SAMPLED_EDGES, Scratch, mark
from app.jit import inlined, kernel


class Sampling(NamedTuple):
    """The quantum is theta * sqrt(P) when `rooted` (the paper's λ = √d), else theta (λ = 1)."""

    theta: float  # 0 turns sampling off
    rooted: bool


EXACT = Sampling(0.0, False)


@inlined
def spread_exactly(
    graph: InEdges, scratch: Scratch, edges: tuple[int, int], flow: float, marking: int
) -> None:
    """Give each neighbour in a range of edges what it is owed. `marking` is `mark_ahead`'s."""
    sources = graph.sources[edges[0] : edges[1]]
    chances = graph.chances[edges[0] : edges[1]]
    weighted = len(graph.chances) > 0
    for index in range(len(sources)):
        node = sources[index]
        scratch.residue[node] += flow * chances[index] if weighted else flow
        if marking:
            scratch.marks[node >> 3] = DIRTY
            if marking == 2:
                scratch.groups[node >> 9] = DIRTY


@inlined
def _prefix_end(graph: InEdges, edges: tuple[int, int], ratio: float, rooted: bool) -> int:
    """Where the edges end whose owed / quantum is at least `ratio` * flow / theta."""
    least = ratio * ratio if rooted else ratio
    low, high = edges
    if low == high or chance_of(graph, high - 1) >= least:
        return high
    while low < high:
        middle = (low + high) // 2
        if chance_of(graph, middle) >= least:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def sample_tail(
    graph: InEdges, scratch: Scratch, edges: tuple[int, int], flow: float, sampling: Sampling
) -> int:
    """Serve the tail of a list by one draw. Returns where its exact head ends."""
    ratio = sampling.theta / flow
    head = _prefix_end(graph, edges, ratio, sampling.rooted)
    if head == edges[1]:
        return head
    draw = 1.0 - uniform(scratch.random)
    served = _prefix_end(graph, (head, edges[1]), draw * ratio, sampling.rooted)
    for edge in range(head, served):
        node = graph.sources[edge]
        shape = math.sqrt(chance_of(graph, edge)) if sampling.rooted else 1.0
        scratch.residue[node] += sampling.theta * shape * graph.scale[node]
        mark(scratch, node)
    scratch.tally[EDGES] += served - head
    scratch.tally[SAMPLED_EDGES] += served - head
    scratch.tally[DRAWS] += 1
    return head
