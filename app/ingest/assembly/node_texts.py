"""Collects the nodes' labels and types, and writes their sections. Node numbers are provisional."""

import io
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bytes, Ints, Nodes, inverse_permutation
from ...compiler.jit import kernel
from ...errors import InputError
from ...graph.writer import Writer
from ..memory import Budget
from ..options import MAX_TYPES
from .spans import StringSpans, from_strings
from .spool import offsets_of


def _lengthened(values: Nodes, nodes: Nodes) -> Nodes:
    """`values`, with zeros added if need be, so that it has an entry for each of `nodes`."""
    needed = int(nodes.max(initial=0)) + 1
    return values if needed <= len(values) else np.pad(values, (0, needed * 3 // 2 - len(values)))


def _for_all(values: Nodes, count: int) -> Nodes:
    return np.pad(values[:count], (0, max(count - len(values), 0)))


@kernel
def _place(text: Bytes, sizes: Nodes, places: Ints, out: Bytes) -> None:
    """Copy each string of `text` to its place in `out`, as far as it falls within that."""
    start = 0
    for index in range(len(sizes)):
        place, size = places[index], int(sizes[index])
        for at in range(max(-place, 0), min(size, len(out) - place)):
            out[place + at] = text[start + at]
        start += size


class Labels:
    """The labels' text is kept in `store`, and memory holds only its sizes. `size` is their sum."""

    def __init__(self, store: IO[bytes]) -> None:
        self._store, self._sizes = store, np.zeros(0, np.uint32)
        self._pieces: list[int] = []  # the nodes in each; their numbers precede their text
        self.size = self.count = 0

    def add(self, nodes: Nodes, labels: StringSpans) -> int:
        """A node keeps its first label, and an empty one is none. Returns how many came second."""
        self._sizes = _lengthened(self._sizes, nodes)
        given = np.flatnonzero(labels.ends > labels.starts)
        rows = given[self._sizes[nodes[given]] == 0]
        rows = rows[np.unique(nodes[rows], return_index=True)[1]]
        kept = StringSpans(labels.text, labels.starts[rows], labels.ends[rows])
        self._sizes[nodes[rows]] = kept.ends - kept.starts
        self._store.write(nodes[rows].tobytes())
        self.size += self._store.write(kept.packed().data)
        self.count += len(rows)
        self._pieces.append(len(rows))
        return len(given) - len(rows)

    def write(self, writer: Writer, by_rank: Nodes, budget: Budget) -> None:
        """Write them in id order, with one pass over the store for each block that fits."""
        if not self.size:
            return
        offsets = offsets_of(_for_all(self._sizes, len(by_rank))[by_rank])
        writer.append("label_offsets", offsets)
        rank = inverse_permutation(by_rank)
        room = np.empty(min(self.size, max(budget.edges_that_fit(1), 16 << 20)), np.uint8)
        for first in range(0, self.size, len(room)):
            block = room[: self.size - first]
            self._store.seek(0)
            for count in self._pieces:
                nodes = np.frombuffer(self._store.read(4 * count), np.uint32)
                sizes = self._sizes[nodes]
                text = np.frombuffer(self._store.read(int(sizes.sum())), np.uint8)
                _place(text, sizes, offsets[rank[nodes]] - first, block)
            writer.append("label_text", block)


class NodeTypes:
    """A node keeps the last type that it is given."""

    def __init__(self) -> None:
        self._codes, self._code_of = np.zeros(0, np.uint32), {"": 0}

    def set_all(self, nodes: Nodes, name: str) -> None:
        """Give the nodes one type."""
        self._codes = _lengthened(self._codes, nodes)
        self._codes[nodes] = self._code(name)

    def set_each(self, nodes: Nodes, names: pa.Array) -> None:
        """Give each node its own, unless that is empty."""
        encoded = pc.dictionary_encode(names)
        table = np.array([*map(self._code, encoded.dictionary.to_pylist())], np.uint32)
        codes, self._codes = table[encoded.indices.to_numpy()], _lengthened(self._codes, nodes)
        self._codes[nodes[codes > 0]] = codes[codes > 0]

    def names(self) -> list[bytes]:
        """The types that some node has, in byte order."""
        counts = np.bincount(self._codes, minlength=len(self._code_of))
        return sorted(
            name.encode() for name, code in self._code_of.items() if code and counts[code]
        )

    def write(self, writer: Writer, by_rank: Nodes, old_of_new: Nodes) -> None:
        """Number the types in the order of their names, and write their sections."""
        names = ["", *(name.decode() for name in self.names())]
        if len(names) == 1:
            return
        final = np.zeros(len(self._code_of), np.uint32)
        final[[self._code_of[name] for name in names]] = range(len(names))
        codes, spans = final[_for_all(self._codes, len(by_rank))], from_strings(names)
        writer.append("type_offsets", offsets_of(spans.ends - spans.starts))
        writer.append("type_text", spans.text)
        writer.append("type_starts", offsets_of(np.bincount(codes, minlength=len(names))))
        writer.append("node_types", codes[old_of_new])
        grouped = by_rank[codes[by_rank].astype(np.uint16).argsort(kind="stable")]
        writer.append("by_type", inverse_permutation(old_of_new)[grouped])

    def _code(self, name: str) -> int:
        if name not in self._code_of and len(self._code_of) > MAX_TYPES:
            raise InputError(
                f"The nodes have over {MAX_TYPES:,} types, which is the limit. Choose another "
                "column with --node-type."
            )
        return self._code_of.setdefault(name, len(self._code_of))


class NodeTexts(NamedTuple):
    """All that a graph says of its nodes, beside their ids."""

    labels: Labels
    types: NodeTypes

    @classmethod
    def kept_in(cls, store: IO[bytes] | None = None) -> "NodeTexts":
        """None yet. `store` is an empty file for the labels; by default they stay in memory."""
        return cls(Labels(store or io.BytesIO()), NodeTypes())
