"""Reads the best scores out of a search's arrays, by falling score and with ties in id order.

The method is a bounded binary heap followed by heapsort. Once the heap is full, its root is the
worst of the best entries seen so far, and so the cutoff that a new entry must beat.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Nodes
from ..compiler.intrinsics import prefetch
from ..compiler.jit import inlined, kernel
from ..compiler.vectors import lanes_above
from .memory.scratch import AHEAD, LINE, Scratch, list_lines
from .node_filter import FilterRule, passes


class Readout(NamedTuple):
    """How to turn a search's arrays into scores, and which nodes to leave out.

    score(u) = min((estimate[u] + residue_weight * residue[u] / scale[u]) / divisors[u], max_score).
    """

    residue_weight: float
    scale: Nodes  # empty if the residues are stored unscaled
    divisors: Floats  # empty if the scores are not divided
    max_score: float
    min_divisor: float  # no divisor is smaller; 1 if there are none
    min_score: float  # lower scores are left out, as is 0
    rank: Nodes  # each node's place in id order
    rule: FilterRule


class Best(NamedTuple):
    """Room for the best entries. It is a heap during a selection, and `select` leaves it sorted."""

    nodes: Nodes
    scores: Floats


@inlined
def _is_worse(score: float, node: Any, other_score: float, other: Any, rank: Nodes) -> bool:
    """Whether the first entry is listed after the other: by a lower score, or else a later id."""
    if score != other_score:
        return score < other_score
    return bool(rank[node] > rank[other])


@inlined
def _sift_down(best: Best, rank: Nodes, size: int, slot: int, entry: tuple[float, Any]) -> None:
    """Put `entry` in the heap of `size` entries, at `slot` or as far below as it belongs."""
    score, node = entry
    nodes, scores = best.nodes, best.scores
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        other = child + 1
        if other < size:
            child += int(_is_worse(scores[other], nodes[other], scores[child], nodes[child], rank))
        if not _is_worse(scores[child], nodes[child], score, node, rank):
            break
        nodes[slot], scores[slot] = nodes[child], scores[child]
        slot = child
    nodes[slot], scores[slot] = node, score


@kernel
def _heapify(best: Best, rank: Nodes, size: int) -> None:
    """Arrange the first `size` entries as a heap with the worst at the root."""
    for slot in range(size // 2 - 1, -1, -1):
        _sift_down(best, rank, size, slot, (best.scores[slot], best.nodes[slot]))


@inlined
def offer(best: Best, rank: Nodes, size: int, entry: tuple[float, Any]) -> int:
    """Keep the entry (score, node) if it is among the best so far. Returns how many are kept.

    `size` is that number before the call. Once `best` is full, its first entry is the worst.
    """
    if size < len(best.nodes):
        best.scores[size], best.nodes[size] = entry
        if size + 1 == len(best.nodes):
            _heapify(best, rank, size + 1)
        return size + 1
    if _is_worse(best.scores[0], best.nodes[0], entry[0], entry[1], rank):
        _sift_down(best, rank, size, 0, entry)
    return size


@kernel
def sort_best(best: Best, rank: Nodes, size: int) -> None:
    """Sort the first `size` entries, best first. If they fill `best`, they must be a heap."""
    if size < len(best.nodes):
        _heapify(best, rank, size)
    for last in range(size - 1, 0, -1):
        entry = best.scores[last], best.nodes[last]
        best.nodes[last], best.scores[last] = best.nodes[0], best.scores[0]
        _sift_down(best, rank, last, 0, entry)


@kernel
def keep_best(scores: Floats, rank: Nodes, best: Best) -> None:
    """Fill `best` with the highest of `scores` and their indices, as a heap.

    There must be at least as many scores as `best` holds. `rank` must ascend, and ties then go to
    the lower index.
    """
    capacity = len(best.nodes)
    for place in range(capacity):
        best.nodes[place], best.scores[place] = place, scores[place]
    _heapify(best, rank, capacity)
    for place in range(capacity, len(scores)):
        if scores[place] > best.scores[0]:
            _sift_down(best, rank, capacity, 0, (scores[place], np.uint32(place)))


@kernel
def select(scratch: Scratch, readout: Readout, largest: float, best: Best) -> int:
    """Fill `best` with the best nodes that `readout` allows, in order, and return their number.

    No |r(u)| may exceed `largest`. The search's state is not changed, so it can go on afterwards.
    Lines that hold estimates are read first, because they often raise the cutoff above what any
    node can score by its residue alone.
    """
    best_without_estimate = readout.residue_weight * largest * (1 + 1e-9) / readout.min_divisor
    size, capacity = 0, len(best.nodes)
    cutoff = max(readout.min_score, 5e-324)  # the smallest positive float64
    divided = len(readout.divisors) > 0
    for has_estimate in (1, 0):
        if not has_estimate and cutoff > best_without_estimate:
            break
        for index in range(
            list_lines(scratch, scratch.has_estimate if has_estimate else scratch.marks)
        ):
            prefetch(scratch.estimate, scratch.lines[index + AHEAD] * LINE)
            line = scratch.lines[index]
            if scratch.has_estimate[line] != has_estimate or line * LINE >= len(readout.rank):
                continue
            if not has_estimate and cutoff > best_without_estimate:
                break
            first = line * LINE
            if not divided:
                min_estimate = cutoff - best_without_estimate
                if (
                    has_estimate
                    and min_estimate > 0
                    and not lanes_above(scratch.estimate, first, min_estimate * 0.99)
                ):
                    continue
            for lane in range(LINE):
                node = np.uint32(first + lane)
                score = readout.residue_weight * scratch.residue[node]
                if len(readout.scale):
                    score /= readout.scale[node]
                if has_estimate:
                    score += scratch.estimate[node]
                if divided and score > 0.0:
                    score /= readout.divisors[node]
                score = min(score, readout.max_score)
                if score < cutoff:
                    continue
                if not passes(readout.rule, readout.rank, node):
                    continue
                size = offer(best, readout.rank, size, (score, node))
                if size == capacity:
                    cutoff = best.scores[0]
    sort_best(best, readout.rank, size)
    return size
