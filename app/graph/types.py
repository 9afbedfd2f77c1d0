"""The types of a graph's nodes, such as user and movie."""

import bisect
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Nodes
from .ids import Ids


class Types:
    """Types are numbered from 1, in the byte order of their names. 0 is for a node with none."""

    def __init__(self, arrays: dict[str, NDArray[Any]]) -> None:
        self.codes: Nodes = arrays["node_types"]  # by node
        self._starts, self._by_type = arrays["type_starts"], arrays["by_type"]
        self.of_nodes = Ids(arrays["type_offsets"], arrays["type_text"], self.codes, self._by_type)

    def _name(self, code: int) -> bytes:
        offsets, text = self.of_nodes[:2]
        return text[offsets[code] : offsets[code + 1]].tobytes()

    def counts(self) -> dict[str, int]:
        """The number of nodes of each type, by its name."""
        counts = np.diff(self._starts).tolist()
        return {self._name(code).decode(): counts[code] for code in range(1, len(counts))}

    def find(self, name: str) -> int:
        """The number of the type with this name, or 0 if there is none."""
        key, end = name.encode(errors="surrogatepass"), len(self._starts) - 1
        code = bisect.bisect_left(range(end), key, key=self._name)
        return code if code < end and self._name(code) == key else 0

    def names(self) -> list[str]:
        """The name of each number, from the empty one for 0."""
        return ["", *self.counts()]

    def nodes_of(self, code: int) -> Nodes:
        """The nodes of one type, in the order of their ids."""
        return self._by_type[self._starts[code] : self._starts[code + 1]]
