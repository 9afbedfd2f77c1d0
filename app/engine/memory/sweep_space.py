"""The lists in which a sweep holds the pushes of one frontier. They need no cleaning."""

from typing import NamedTuple

import numpy as np

from ...arrays import Ints, Nodes
from .allocation import padded
from .scratch import FAR_AHEAD, GROUP

MAX_BLOCK = 32  # the most groups in a block
MAX_FRONTIER = 1024  # no plan waits for more nodes than this before it pushes them
MARGIN = 16  # the entries past the end of a list that may be overwritten or prefetched from
BUFFERED = 512  # the number of buffered updates at which they are applied
SHORT_LIST = 32  # the most edges of an in-list whose updates are buffered


class SweepSpace(NamedTuple):
    """The pushes of a frontier. `nodes` to `flows` have an entry for each push."""

    lines: Nodes  # the lines in which the scan found a large residue
    nodes: Nodes  # the node that is pushed
    starts: Ints  # where its in-list starts
    ends: Ints
    flows: Ints  # what it adds to the stored residue of each in-neighbour
    pending_nodes: Nodes  # a buffer of updates: their nodes
    pending_flows: Ints  # and their amounts


def new_sweep_space(nodes: int) -> SweepSpace:
    """Room for any frontier from this many nodes."""
    size = min(padded(nodes, GROUP), MAX_BLOCK * GROUP + MAX_FRONTIER) + MARGIN
    lines, pushed = np.zeros((2, size), np.uint32)
    starts, ends, flows = np.zeros((3, size), np.int64)
    room = BUFFERED + SHORT_LIST + FAR_AHEAD
    buffer = np.zeros(room, np.uint32), np.zeros(room, np.int64)
    return SweepSpace(lines, pushed, starts, ends, flows, *buffer)
