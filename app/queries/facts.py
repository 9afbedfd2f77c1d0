"""What the graph file says of the graph."""

from typing import Any

from ..graph.graph import Graph


def graph_facts(graph: Graph) -> dict[str, Any]:
    """The graph's size and identity."""
    return {
        "nodes": graph.nodes,
        "edges": graph.edges,
        "dangling": graph.header.dangling,
        "weighted": graph.header.weighted,
        "alphas": graph.alphas,
        "fingerprint": graph.fingerprint,
        "format_version": graph.header.version,
        "directed": graph.header.directed,
        "types": graph.types.counts() if graph.types else {},
    }
