"""Turns the ids that a caller gave into the graph's node numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Nodes
from ...errors import UnknownNodeError
from ...graph.graph import Graph
from ..context import QueryContext
from ..request.nodes import GivenNodes

_LOOK_UP_WORK = 300  # finding an id costs about as much as touching this many edges
ONE = np.ones(1)


class ResolvedNodes(NamedTuple):
    """The nodes that a query is about: one node, a weighted set, or one node for each role."""

    nodes: Nodes
    weights: Floats  # beside `nodes`; 1 where the caller gave none
    max_weight: float


def find_node(graph: Graph, name: str) -> int:
    """The node with this id. Raises UnknownNodeError."""
    node = graph.ids.find(name)
    if node < 0:
        raise UnknownNodeError(name)
    return node


def find_nodes(context: QueryContext, names: Sequence[str]) -> Nodes:
    """The nodes with these ids, in order. Raises UnknownNodeError for the first that is missing."""
    context.stop_signal.spend(len(names) * _LOOK_UP_WORK)
    found = []
    for part in context.slices(len(names)):
        nodes = context.graph.ids.find_all(names[part])
        if len(nodes) and nodes.min() < 0:
            raise UnknownNodeError(names[part.start + int(nodes.argmin())])
        found.append(nodes.astype(np.uint32))
    return np.concatenate(found)


def resolve(context: QueryContext, given: GivenNodes) -> ResolvedNodes:
    """Look up a query's own nodes. An id that a list repeats counts once."""
    if isinstance(given, str):
        return ResolvedNodes(np.array((find_node(context.graph, given),), np.uint32), ONE, 1.0)
    if isinstance(given, dict):
        weights = np.array(list(given.values()), np.float64)
        return ResolvedNodes(find_nodes(context, list(given)), weights, float(weights.max()))
    nodes = find_nodes(context, given)
    if isinstance(given, list):
        nodes = _distinct(nodes)
    return ResolvedNodes(nodes, np.ones(len(nodes)), 1.0)


def _distinct(nodes: Nodes) -> Nodes:
    """As np.unique, which takes many times longer on a long list."""
    nodes = np.sort(nodes)
    return nodes.compress(np.append(True, nodes[1:] != nodes[:-1]))
