"""Many strings as spans of one buffer, which is how readers hand ids to the builder."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bytes, Ints
from ...compiler.jit import kernel


class StringSpans(NamedTuple):
    """UTF-8 strings, of which the i-th is text[starts[i]:ends[i]]. There may be gaps between."""

    text: Bytes
    starts: Ints
    ends: Ints

    def at(self, index: Any) -> str:
        """Return one of the strings, decoded."""
        return self.text[self.starts[index] : self.ends[index]].tobytes().decode()

    def where(self, chosen: Any) -> "StringSpans":
        """Return those that a mask, a slice or an array of positions chooses."""
        return StringSpans(self.text, self.starts[chosen], self.ends[chosen])

    def packed(self) -> Bytes:
        """Return a copy of the strings, end to end."""
        text = np.empty(int((self.ends - self.starts).sum()), np.uint8)
        _pack(self, text)
        return text

    def to_arrow(self) -> pa.Array:
        """Return a copy of the strings as an Arrow array of large strings."""
        offsets = np.concatenate(([0], np.cumsum(self.ends - self.starts)))
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(self.packed())]
        return pa.Array.from_buffers(pa.large_string(), len(self.starts), buffers)

    def prefixed(self, prefix: str) -> "StringSpans":
        """Return the strings with `prefix` in front of each."""
        if not prefix:
            return self
        head = pa.scalar(prefix, pa.large_string())
        nothing = pa.scalar("", pa.large_string())
        return from_arrow(pc.binary_join_element_wise(head, self.to_arrow(), nothing))


def from_arrow(array: pa.Array) -> StringSpans:
    """Return a copy of the array's values, cast to text. The array must hold no null."""
    array = array.cast(pa.large_string())
    _, offsets, text = array.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(array) + 1, array.offset * 8).copy()
    used = np.frombuffer(text or b"", np.uint8)[bounds[0] : bounds[-1]]  # the array may be a slice
    bounds -= bounds[0]
    return StringSpans(used.copy(), bounds[:-1], bounds[1:])


def from_strings(strings: Sequence[str]) -> StringSpans:
    """Return Python strings as spans, encoded in UTF-8."""
    return from_arrow(pa.array(strings, pa.large_string()))


@kernel
def _pack(spans: StringSpans, text: Bytes) -> None:
    """Copy the strings end to end into `text`, which must be long enough for them all."""
    position = 0
    for index in range(len(spans.starts)):
        for byte in spans.text[spans.starts[index] : spans.ends[index]]:
            text[position] = byte
            position += 1
