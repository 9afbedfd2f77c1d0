"""A directed power-law graph of any size, made a block at a time so that it is never stored.

    python -m loadtest.helpers.power_law NODES EDGES | targetrank build - -o big.trg

The degrees follow the same laws as those of `follow`, and the ids are shuffled, so the graph has no
locality. It has no repeated edge and no dead end. This file uses nothing of targetrank.
"""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

_IN_EXPONENT, _OUT_EXPONENT = 2.1, 2.6
_FLAT_HEAD = 10.0  # added to each rank, which evens out the few largest degrees
_BLOCK_NODES = 1 << 13


class Block(NamedTuple):
    """The out-lists of consecutive nodes, one after another in `targets`."""

    first: int
    degrees: NDArray[np.int64]
    targets: NDArray[np.int32]


class PowerLawGraph:
    """The graph with these nodes and about this many edges. It is the same on every pass."""

    def __init__(self, nodes: int, edges: int) -> None:
        rng = np.random.default_rng(0)
        weights = (rng.permutation(nodes) + _FLAT_HEAD) ** (-1 / (_OUT_EXPONENT - 1))
        self.nodes = nodes
        self.out_degrees = rng.poisson(weights * (edges / weights.sum())).clip(1, nodes // 2)
        self.by_popularity = rng.permutation(nodes).astype(np.int32)  # by falling in-degree

    def blocks(self) -> Iterator[Block]:
        """All the edges, by source.

        The j-th of a node's d targets is drawn from the j-th d-quantile of the popularity ranks,
        and then moved j ranks on. So the ranks rise strictly, and no edge repeats.
        """
        rng, power = np.random.default_rng(1), 1 - 1 / (_IN_EXPONENT - 1)
        low = _FLAT_HEAD**power
        for first in range(0, self.nodes, _BLOCK_NODES):
            degrees = self.out_degrees[first : first + _BLOCK_NODES]
            places = np.arange(degrees.sum()) - np.repeat(degrees.cumsum() - degrees, degrees)
            steps = ((self.nodes - degrees + _FLAT_HEAD) ** power - low) / degrees
            quantiles = (places + rng.random(len(places))) * np.repeat(steps, degrees) + low
            ranks = (quantiles ** (1 / power) - _FLAT_HEAD).astype(np.int64) + places
            yield Block(first, degrees, self.by_popularity[ranks])


def main(nodes: int, edges: int) -> None:
    """Write the graph to standard output, as an edge list."""
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ", batch_size=1 << 14)
    for first, degrees, targets in PowerLawGraph(nodes, edges).blocks():
        sources = np.repeat(np.arange(first, first + len(degrees), dtype=np.int32), degrees)
        text = pa.BufferOutputStream()
        pyarrow.csv.write_csv(pa.table({"source": sources, "target": targets}), text, options)
        sys.stdout.buffer.write(text.getvalue())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
