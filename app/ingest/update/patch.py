"""Works out the new out-edges of the nodes that a change touches, and every node's new degrees.

Nodes have the *change's numbers*: the old ones, and after them those of the new ids.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Nodes, ends_of
from ...errors import ChangeError, quoted
from ...graph.graph import Graph
from ..assembly.probabilities import weights_to_probabilities
from ..assembly.spool import Edges
from . import rows
from .change import NetChange, merge_into


class Patch(NamedTuple):
    """All the out-edges of the `sources`, `before` and `after` the change: in order, and with P."""

    sources: Ints
    before: Edges
    after: Edges
    out_degree: Nodes
    in_degree: Nodes
    out_weight: Floats  # empty if the new graph is unweighted

    @property
    def weighted(self) -> bool:
        """Whether the new graph is. One that has been weighted stays so."""
        return len(self.out_weight) > 0


def patch_for(graph: Graph, change: NetChange) -> Patch:
    """Raises ChangeError for weights that a graph file cannot give back."""
    header, padding = graph.header, (0, len(change.new_ids))
    sources = np.unique(ends_of(change.edges)[0])
    before = Edges(*rows.out_edges_of(graph, sources[sources < graph.nodes]))
    after = Edges(*merge_into(*before, change))

    def degrees(name: str, end: int) -> Nodes:
        counts = np.pad(np.diff(graph.arrays[f"{name}_offsets"]).astype(np.uint32), padding)
        np.subtract.at(counts, ends_of(before.packed)[end], np.uint32(1))
        np.add.at(counts, ends_of(after.packed)[end], np.uint32(1))
        return counts

    out_degree, sums = degrees("out", 0), np.zeros(graph.nodes + padding[1])
    weighted = header.weighted or bool((after.values != header.edge_weight).any())
    weights_to_probabilities(before, sums)
    sums[sources] = 0.0
    weights_to_probabilities(after, sums)
    out_weight: Floats = np.empty(0)
    if weighted:
        with np.errstate(over="ignore"):
            out_weight = out_degree.astype(np.float64) * header.edge_weight
        out_weight[: graph.nodes] = graph.arrays.get("out_weight", out_weight[: graph.nodes])
        out_weight[sources] = sums[sources]
        owners = ends_of(after.packed)[0]
        if (is_lost := rows.is_beyond_recall(after.values, sums[owners])).any():
            node = owners.item(is_lost.argmax()) - graph.nodes
            name = change.new_ids[node] if node >= 0 else graph.ids.name(node + graph.nodes)
            raise ChangeError(
                f"The weights of {quoted(name)} would be too large, too small or too far apart for "
                "a graph file to give them back. Scale them."
            )
    return Patch(sources, before, after, out_degree, degrees("in", 1), out_weight)
