"""Compares the ids in a range of ranks with a text, after folding both. It needs no index."""

import numpy as np

from ..arrays import Bytes, Ints
from ..compiler.jit import inlined, kernel
from .folding import MOST_GROWTH, FoldingTable, fold, fold_into, folding_table
from .ids import Ids

NO_MATCH, HOLDS, EQUALS = range(3)  # an id is unlike the text, holds it, or is all of it
_PERCENT = ord("%")


@inlined
def _holds(text: Bytes, size: int, part: Bytes) -> bool:
    """Whether `part` is within the first `size` bytes of the text."""
    for start in range(size - len(part) + 1):
        same = 0
        while same < len(part) and text[np.uint64(start + same)] == part[np.uint64(same)]:
            same += 1
        if same == len(part):
            return True
    return False


@inlined
def _has_percent(text: Bytes) -> bool:
    found = False
    for byte in text:
        found |= byte == _PERCENT
    return found


@kernel
def _match(ids: Ids, table: FoldingTable, first: int, part: Bytes, room: Bytes, out: Bytes) -> None:
    """An id with a percent sign is tried both ways, since it may be no escape."""
    for index in range(len(out)):
        name = ids.text[ids.offsets[first + index] : ids.offsets[first + index + 1]]
        out[index] = NO_MATCH
        for attempt in range(1 + int(_has_percent(name))):
            size = fold_into(table, name, attempt == 0, room)
            if _holds(room, size, part):
                out[index] = EQUALS if size == len(part) else HOLDS
                break


@inlined
def _edit_distance(one: Bytes, size: int, other: Bytes, most: int, rows: Ints) -> int:
    """The edits from the first `size` bytes of `one` to `other`, or most + 1 if there are more.

    An edit adds, drops or changes a byte, or swaps two neighbours. This is the usual table of the
    optimal string alignment distance, of which `rows` holds three rows in turn.
    """
    width = len(other) + 1
    for column in range(width):
        rows[column] = column
    for row in range(1, size + 1):
        now, last, earlier = row % 3 * width, (row + 2) % 3 * width, (row + 1) % 3 * width
        rows[now] = least = row
        for column in range(1, width):
            edits = rows[last + column - 1] + int(one[row - 1] != other[column - 1])
            edits = min(edits, rows[last + column] + 1, rows[now + column - 1] + 1)
            crossed = row > 1 and column > 1 and one[row - 1] == other[column - 2]
            if crossed and one[row - 2] == other[column - 1]:
                edits = min(edits, rows[earlier + column - 2] + 1)
            rows[now + column], least = edits, min(least, edits)
        if least > most:
            return most + 1
    return int(min(rows[size % 3 * width + width - 1], most + 1))


@kernel
def _distances(
    ids: Ids, table: FoldingTable, ranks: Ints, name: Bytes, most: int, room: Bytes, rows: Ints
) -> None:
    """Replace each rank by the distance of its id. One too long for the room is far away."""
    for index in range(len(ranks)):
        other = ids.text[ids.offsets[ranks[index]] : ids.offsets[ranks[index] + 1]]
        ranks[index] = most + 1
        if len(other) * MOST_GROWTH <= len(room):
            size = fold_into(table, other, True, room)
            if abs(size - len(name)) <= most:
                ranks[index] = _edit_distance(room, size, name, most, rows)


def match_ids(ids: Ids, text: str, first: int, end: int) -> Bytes:
    """NO_MATCH, HOLDS or EQUALS for each rank from `first` up to `end`, which is larger."""
    longest = int(np.diff(ids.offsets[first : end + 1]).max())
    room, out = np.empty(longest * MOST_GROWTH, np.uint8), np.empty(end - first, np.uint8)
    _match(ids, folding_table(), first, fold(text), room, out)
    return out


def edit_distances(ids: Ids, ranks: Ints, name: str, most: int) -> Ints:
    """The edits between the folded name and each of these folded ids, up to most + 1."""
    folded, distances = fold(name), ranks.astype(np.int64)
    longest = 12 * (len(folded) + most)  # a letter with an accent, percent-encoded
    room, rows = np.empty(longest * MOST_GROWTH, np.uint8), np.empty(3 * len(folded) + 3, np.int64)
    _distances(ids, folding_table(), distances, folded, most, room, rows)
    return distances
