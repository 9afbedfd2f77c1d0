"""Monte Carlo random walks that stop with probability alpha after each step.

Walks run in *chunks* of WALKS_PER_CHUNK that step together, so that their cache misses overlap.
Only whole chunks are run, so a halt does not bias the walks that were done.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Nodes, Words
from ...compiler.intrinsics import prefetch
from ...compiler.jit import inlined, kernel
from ..edges import OutEdges
from ..memory.scratch import EDGES, SAMPLED_EDGES, Scratch, mark
from ..memory.workspace import WALKS_PER_CHUNK, Walker
from ..rng import uniform
from ..stop_signal import must_halt

STEP_WORK = 6  # a step costs about as much as pushing along this many edges


class WalkStarts(NamedTuple):
    """Where walks start. Each takes its first step before it may stop.

    A start is drawn from `nodes` in proportion to its weight, and `cumulative` is the running sum
    of those weights.
    """

    nodes: Nodes
    cumulative: Floats
    alpha: float


@inlined
def _draw(cumulative: Floats, start: int, size: int, point: float) -> int:
    """The first of `size` indices from `start` whose sum exceeds `point`, or else the last."""
    while size > 1:
        half = size // 2
        start += half * int(cumulative[np.uint64(start + half - 1)] <= point)
        size -= half
    return start


@inlined
def pick_edge(graph: OutEdges, start: int, size: int, random: Words) -> int:
    """Draw one of the `size` edges from index `start`, in proportion to P."""
    if len(graph.cumulative):
        return _draw(graph.cumulative, start, size, uniform(random))
    return start + min(int(uniform(random) * size), size - 1)


@kernel
def step_walks(graph: OutEdges, walker: Walker, count: int) -> int:
    """Move each of the first `count` walks along one random out-edge.

    A walk at a node with no out-edge is lost. Returns how many are left, which are then at the
    front of `walker.positions`.
    """
    alive = 0
    for node in walker.positions[:count]:
        start, size = graph.offsets[node], graph.offsets[node + 1] - graph.offsets[node]
        walker.edges[np.uint64(alive)] = edge = pick_edge(graph, start, size, walker.random)
        prefetch(graph.targets, edge)
        alive += int(size > 0)
    for index in range(alive):
        walker.positions[index] = node = graph.targets[np.uint64(walker.edges[index])]
        prefetch(graph.offsets, node)
    walker.tally[EDGES] += alive
    walker.tally[SAMPLED_EDGES] += alive
    return alive


@inlined
def _draw_starts(walker: Walker, starts: WalkStarts) -> None:
    """As `_draw` for each walk. The searches go in step, so that their cache misses overlap."""
    size, total, places = len(starts.nodes), starts.cumulative[-1], walker.edges
    for index in range(WALKS_PER_CHUNK):
        walker.points[index], places[index] = uniform(walker.random) * total, 0
    while size > 1:
        half = size // 2
        for index in range(WALKS_PER_CHUNK):
            middle = starts.cumulative[np.uint64(places[index] + half - 1)]
            places[index] += half * int(middle <= walker.points[index])
        size -= half
    for index in range(WALKS_PER_CHUNK):
        walker.positions[index] = starts.nodes[np.uint64(places[index])]


@kernel
def _walk_chunk(graph: OutEdges, walker: Walker, starts: WalkStarts) -> int:
    """Run a chunk of walks to their ends. Returns how many were not lost; see `walker.ends`."""
    _draw_starts(walker, starts)
    count, ended = WALKS_PER_CHUNK, 0
    while count:
        moved, count = step_walks(graph, walker, count), 0
        for index in range(moved):
            stops = int(uniform(walker.random) < starts.alpha)
            walker.ends[np.uint64(ended)] = walker.positions[np.uint64(count)] = walker.positions[
                index
            ]
            ended, count = ended + stops, count + 1 - stops
    return ended


@inlined
def _may_walk(starts: WalkStarts, stop_flags: Ints) -> bool:
    """Account for the expected work of one chunk, and say whether to run it."""
    return not must_halt(stop_flags, int(WALKS_PER_CHUNK * STEP_WORK / starts.alpha))


@kernel
def count_ends(
    graph: OutEdges,
    walker: Walker,
    starts: WalkStarts,
    chunks: int,
    counts: Scratch,
    stop_flags: Ints,
) -> tuple[int, float]:
    """Run `chunks` chunks of walks, and add 1 to `counts.residue` where each walk stops.

    Returns (the chunks done, which is fewer if halted; the largest count that was added to).
    """
    done, largest = 0, 0.0
    while done < chunks and _may_walk(starts, stop_flags):
        for node in walker.ends[: _walk_chunk(graph, walker, starts)]:
            counts.residue[node] += 1.0
            mark(counts, node)
            largest = max(largest, counts.residue[node])
        done += 1
    return done, largest


@kernel
def sum_ends(
    graph: OutEdges,
    walker: Walker,
    starts: WalkStarts,
    chunks: int,
    residue: Floats,
    stop_flags: Ints,
) -> tuple[int, float]:
    """Run `chunks` chunks of walks, and add up a backward search's r(u) where they stop.

    Returns (the chunks done, which is fewer if halted; the sum).
    """
    done, total = 0, 0.0
    while done < chunks and _may_walk(starts, stop_flags):
        part = 0.0
        for node in walker.ends[: _walk_chunk(graph, walker, starts)]:
            part += residue[node] / graph.scale[node]
        total += part
        done += 1
    return done, total
