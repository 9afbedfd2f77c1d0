"""The working arrays of the search for paths.

A node that a search has seen gets a *slot*, from 1 up, and all else is kept by slot. So only
`slot_of` is read at random, and the other arrays take memory only as far as a search has gone.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Nodes
from .allocation import aligned_zeros

MOST_PATHS = 100
MOST_PATH_NODES = 1_000_000  # in all the paths of one answer

# The cells of `PathSpace.counts`: the slots in use, the two slots of the edge at which the best
# path so far crosses from one side to the other, and the edges read.
SLOTS, LAST_AHEAD, FIRST_BEHIND, EDGES_READ = range(4)


class Side(NamedTuple):
    """One direction of a bidirectional search, with its binary heap of slots to expand."""

    lengths: Floats  # by slot: the shortest way found from this side's end; NaN if it is barred
    via: Nodes  # by slot: the slot before it on that way, or 0 at the end
    places: Nodes  # by slot: where it is in the heap
    heap: Nodes
    keys: Floats  # beside `heap`
    size: Ints  # one cell: the entries in the heap


class PathSpace(NamedTuple):
    """It belongs to one thread. `slot_of` is all zero between queries, and no slot is in use."""

    slot_of: Nodes
    nodes: Nodes  # by slot
    ahead: Side  # from the sources
    behind: Side  # from the targets
    counts: Ints
    shortest: Floats  # one cell: the length of the best path so far, or else the cutoff
    path_nodes: Nodes  # room for the paths that are found
    path_values: Floats  # beside `path_nodes`


def new_path_space(nodes: int) -> PathSpace:
    """The arrays for a graph of so many nodes."""

    def side() -> Side:
        lengths, keys = (aligned_zeros(nodes + 1, np.float64) for _ in range(2))
        via, places, heap = (aligned_zeros(nodes + 1, np.uint32) for _ in range(3))
        return Side(lengths, via, places, heap, keys, np.zeros(1, np.int64))

    room = min(2 * MOST_PATH_NODES, (MOST_PATHS + 1) * nodes)
    return PathSpace(
        slot_of=aligned_zeros(nodes, np.uint32),
        nodes=aligned_zeros(nodes + 1, np.uint32),
        ahead=side(),
        behind=side(),
        counts=np.zeros(4, np.int64),
        shortest=np.zeros(1),
        path_nodes=np.empty(room, np.uint32),
        path_values=np.empty(room),
    )
