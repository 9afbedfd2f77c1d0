"""Numbers ids in order of first sight, in a hash table with no Python object per id.

An id of up to seven bytes is its own key, so looking it up costs one cache miss.
"""

import secrets
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from app.arrays import Bytes, Ints, Nodes, Words
from app.errors import InputError
from app.graph import format
from app.ingest.names import Names
from app.intrinsics import prefetch
from app.jit import inlined, kernel

_RUN = 1 << 16  # ids looked up between checks for room
_AHEAD = 16
_ODD = np.uint64(0x9E3779B97F4A7C15)
_HASHED = np.uint64(1 << 63)


class _Table(NamedTuple):
    slots: Words  # pairs of key and number; key 0 is empty
    salt: np.uint64  # random, so that no input is slow twice; the numbers do not depend on it
    offsets: Ints
    text: Bytes


@inlined
def _home(table: _Table, key: np.uint64) -> int:
    word = (key ^ table.salt) * _ODD
    word = (word ^ (word >> np.uint64(32))) * _ODD
    return int(np.int64(word >> np.uint64(24))) * 2 & (len(table.slots) - 1)


@inlined
def _key(name: Bytes, salt: np.uint64) -> np.uint64:
    if len(name) < 8:
        key = np.uint64(1)
        for byte in name:
            key = key << np.uint64(8) | np.uint64(byte)
        return key
    key = salt
    for byte in name:
        key = (key ^ (key >> np.uint64(29)) ^ np.uint64(byte)) * _ODD
    return key | _HASHED


@inlined
def _holds(table: _Table, number: int, name: Bytes) -> bool:
    known = table.text[table.offsets[number] : table.offsets[number + 1]]
    if len(known) != len(name):
        return False
    differences = 0
    for index in range(len(name)):
        differences += int(known[index] != name[index])
    return differences == 0


@kernel
def _look_up(table: _Table, count: int, names: Names, keys: Words, numbers: Nodes) -> int:
    for index in range(len(numbers)):
        keys[index] = _key(names.text[names.starts[index] : names.ends[index]], table.salt)
    for index in range(len(numbers)):
        prefetch(table.slots, _home(table, keys[index + _AHEAD]))
        key, name = keys[index], names.text[names.starts[index] : names.ends[index]]
        slot = _home(table, key)
        while table.slots[slot]:
            number = int(np.int64(table.slots[slot + 1]))
            if table.slots[slot] == key and (key < _HASHED or _holds(table, number, name)):
                break
            slot = (slot + 2) & (len(table.slots) - 1)
        if not table.slots[slot]:
            table.slots[slot], table.slots[slot + 1] = key, count
            end = table.offsets[count]
            for byte in name:
                table.text[end] = byte
                end += 1
            count += 1
            table.offsets[count] = end
        numbers[index] = table.slots[slot + 1]
    return count


@kernel
def _rehash(old: Words, table: _Table) -> None:
    for source in range(0, len(old), 2):
        if old[source]:
            slot = _home(table, old[source])
            while table.slots[slot]:
                slot = (slot + 2) & (len(table.slots) - 1)
            table.slots[slot], table.slots[slot + 1] = old[source], old[source + 1]


class Interner:
    def __init__(self) -> None:
        self.count = 0
        salt = np.uint64(secrets.randbits(64))
        self._table = _Table(
            np.zeros(2, np.uint64), salt, np.zeros(1, np.int64), np.zeros(0, np.uint8)
        )
        self._keys = np.zeros(_RUN + _AHEAD, np.uint64)

    @property
    def text_size(self) -> int:
        return int(self._table.offsets[self.count])

    def numbers(self, names: Names) -> Nodes:
        numbers = np.empty(len(names.starts), np.uint32)
        for first in range(0, len(numbers), _RUN):
            part = slice(first, first + _RUN)
            run = Names(names.text, names.starts[part], names.ends[part])
            self._make_room(len(run.starts), int((run.ends - run.starts).sum()))
            self.count = _look_up(self._table, self.count, run, self._keys, numbers[part])
            check_node_count(self.count)
        return numbers

    def finish(self) -> pa.Array:
        """Drop the table, and return the ids by number."""
        table = self._table
        del self._table
        buffers = [None, pa.py_buffer(table.offsets), pa.py_buffer(table.text)]
        return pa.Array.from_buffers(pa.large_string(), self.count, buffers)

    def _make_room(self, ids: int, size: int) -> None:
        table, most, used = self._table, self.count + ids, self.text_size
        if most >= len(table.offsets):
            offsets = np.empty(2 * most + 1, np.int64)
            offsets[: self.count + 1] = table.offsets[: self.count + 1]
            table = table._replace(offsets=offsets)
        if used + size > len(table.text):
            text = np.empty(2 * (used + size), np.uint8)
            text[:used] = table.text[:used]
            table = table._replace(text=text)
        if 3 * most > len(table.slots):  # keeps the table under two thirds full
            table = table._replace(slots=np.zeros(1 << (3 * most).bit_length(), np.uint64))
            _rehash(self._table.slots, table)
        self._table = table


def check_node_count(count: int) -> None:
    if count > format.MAX_NODES:
        raise InputError(
            f"The graph has more than {format.MAX_NODES:,} nodes, the most that a graph file "
            "holds. Build a part of it."
        )
