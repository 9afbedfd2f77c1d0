"""Moves flows by pulling, which is quicker than scattering them when most nodes are pushed.

A push then only writes its flow into an array with a place for each node. Just before a node is
scanned, it adds up the flows of its out-neighbours. A flow stays in the array for exactly one
round, so each in-neighbour pulls it once. Pulling reads the graph in order, and writes nothing at
random.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....compiler.intrinsics import add_checked, never_inline, prefetch, prefetch_once
from ....compiler.jit import inlined, kernel
from ...edges import InEdges, OutEdges
from ...memory.scratch import GROUP, Scratch
from ...memory.sweep_space import SweepSpace
from .scan import scan
from .take import PushRule, take

Flows = NDArray[np.int32]
MAX_PULLED = 2**30  # in grains: a larger residue's flow might not fit in the array
_AHEAD = 48  # how many edges ahead to prefetch a flow


@kernel
def pull(graph: OutEdges, flows: Flows, residue: NDArray[Any], nodes: tuple[int, int]) -> bool:
    """Add to each residue of the range `nodes` its out-neighbours' flows.

    Returns whether one overflowed.
    """
    never_inline()
    targets = graph.targets
    for node in range(nodes[0], nodes[1]):
        start, end = graph.offsets[np.uint64(node)], graph.offsets[np.uint64(node + 1)]
        ahead, total = _AHEAD if end + _AHEAD < len(targets) else 0, 0
        while start < end:
            prefetch_once(targets, start + 16 * _AHEAD)
            for edge in range(start, min(start + 16, end)):
                prefetch(flows, targets[np.uint64(edge + ahead)])
                total += int(flows[targets[np.uint64(edge)]])
            start += 16
        if residue.itemsize == 4 and abs(total) >= 2**31:
            return True
        if add_checked(residue, np.uint64(node), total):
            return True
    return False


@inlined
def take_to_be_pulled(
    graph: InEdges,
    scratch: Scratch,
    space: SweepSpace,
    threshold: int,
    rule: PushRule,
    flows: Flows,
    groups: tuple[int, int],
) -> tuple[int, int, int]:
    """Push the nodes of this range of groups that are above the threshold, into `flows`.

    The other nodes get the flow 0. Returns (the pushes, the
    edges of their in-lists, the size of the largest flow). A residue that is too large to be pulled
    is left for a later round, and counts as a flow of MAX_PULLED.
    """
    pushes, edges, peak = 0, 0, 0
    for group in range(groups[0], groups[1]):
        flows[group * GROUP : (group + 1) * GROUP] = 0
        count = scan(graph, scratch, space, threshold, (group, group + 1), 0, 0)
        for node in space.nodes[:count]:
            if abs(np.float64(scratch.residue[node])) >= np.float64(graph.scale[node]) * MAX_PULLED:
                peak = max(peak, MAX_PULLED)
                continue
            flows[node] = flow = take(graph.scale, scratch, rule, node)
            edges += graph.offsets[np.uint64(node) + np.uint64(1)] - graph.offsets[node]
            peak = max(peak, abs(flow), 1)
        pushes += count
    return pushes, edges, peak
