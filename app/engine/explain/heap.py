"""The binary heap of one side of a search. The least key is first, and a key may be lowered."""

import math
from typing import Any

import numpy as np

from ...compiler.jit import inlined
from ..memory.path_space import Side


@inlined
def least_key(side: Side) -> float:
    """It is infinite if the heap is empty."""
    return float(side.keys[0]) if side.size[0] else math.inf


@inlined
def _put(side: Side, place: int, slot: Any, key: float) -> None:
    side.heap[np.uint64(place)], side.keys[np.uint64(place)], side.places[slot] = slot, key, place


@inlined
def label(side: Side, slot: Any, length: float, via: Any) -> None:
    """Record a shorter way to a slot. If it had a finite length, it must still be in the heap."""
    if side.lengths[slot] == math.inf:
        place = int(side.size[0])
        side.size[0] += 1
    else:
        place = int(side.places[slot])
    side.lengths[slot], side.via[slot] = length, via
    while place and side.keys[np.uint64((place - 1) >> 1)] > length:
        parent = np.uint64((place - 1) >> 1)
        _put(side, place, side.heap[parent], side.keys[parent])
        place = (place - 1) >> 1
    _put(side, place, slot, length)


@inlined
def pop(side: Side) -> Any:
    """Take out the slot with the least key."""
    first, place = side.heap[0], 0
    side.size[0] -= 1
    size = side.size[0]
    slot, key = side.heap[size], side.keys[size]
    while 2 * place + 1 < size:
        child = 2 * place + 1  # its sibling is at worst the last place, which holds `key`
        child += int(side.keys[np.uint64(child + 1)] < side.keys[np.uint64(child)])
        if side.keys[np.uint64(child)] >= key:
            break
        _put(side, place, side.heap[np.uint64(child)], side.keys[np.uint64(child)])
        place = child
    _put(side, place, slot, key)
    return first
