"""Finds where nodes stand in the order of PageRank, so that no array of places need be kept."""

import numpy as np

from ..arrays import Floats, Ints, Nodes
from ..compiler.jit import kernel


@kernel
def find_places(order: Nodes, totals: Floats, rank: Nodes, nodes: Nodes, places: Ints) -> None:
    """Fill `places` with the index of each node in `order`, by binary search.

    `order` holds all nodes by falling total, and ties by rising `rank`. A node that follows the one
    before it in `order` needs no search.
    """
    low = -1
    for index in range(len(nodes)):
        node, low, high = nodes[index], low + 1, len(order)
        if low >= high or order[low] != node:
            low = 0
            while low < high:
                middle = (low + high) // 2
                other = order[np.uint64(middle)]
                is_tied = totals[other] == totals[node]
                if rank[other] < rank[node] if is_tied else totals[other] > totals[node]:
                    low = middle + 1
                else:
                    high = middle
        places[index] = low
