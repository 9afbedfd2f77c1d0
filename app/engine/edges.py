"""The graph as the kernels see it: read-only adjacency lists in compressed sparse row form.

P(u, v) is the probability that a walk which leaves u steps to v. The nodes are numbered so that
`scale` never falls, which the scans of the residues rely on.
"""

from typing import NamedTuple

from ..arrays import Floats, Ints, Nodes
from ..graph.graph import Graph


class InEdges(NamedTuple):
    """The lists that backward searches follow.

    The in-neighbours of v are sources[offsets[v] : offsets[v + 1]], sorted by falling P(u, v).
    """

    offsets: Ints
    sources: Nodes
    probabilities: Floats  # P of each edge; empty when unweighted, where P(u, v) = 1 / scale[u]
    scale: Nodes  # max(out-degree, 1), or 1 when weighted; padded to whole lines
    max_out_degree: int  # which is the most additions one residue gets in a round

    @classmethod
    def of(cls, graph: Graph) -> "InEdges":
        """The in-lists of an open graph."""
        arrays = graph.arrays
        return cls(
            arrays["in_offsets"],
            arrays["in_sources"],
            arrays["in_chances"],
            arrays["scale"],
            graph.header.max_out_degree,
        )


class OutEdges(NamedTuple):
    """The lists that forward pushes and walks follow.

    The out-neighbours of u are targets[offsets[u] : offsets[u + 1]].
    """

    offsets: Ints
    targets: Nodes
    cumulative: Floats  # the running sum of P along each list; empty when unweighted
    scale: Nodes  # as in InEdges
    max_out_degree: int

    @classmethod
    def of(cls, graph: Graph) -> "OutEdges":
        """The out-lists of an open graph."""
        arrays = graph.arrays
        return cls(
            arrays["out_offsets"],
            arrays["out_targets"],
            arrays["out_cumulative"],
            arrays["scale"],
            graph.header.max_out_degree,
        )
