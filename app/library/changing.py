"""Makes the graph that `Graph.with_edges` returns, by the rules of ingest/update/change.py."""

from typing import Any

import numpy as np

from ..compiler.activity import delaying_forks
from ..errors import UserError
from ..ingest.update.change import (
    Change,
    NamedEdges,
    OldGraph,
    ends_of,
    look_up,
    merge_into,
    net_change,
    packed,
)
from . import inputs
from .backing import Backing, InMemory, Stored, is_small
from .edge_list import EdgeList, checked_weights, merged
from .errors import BadValueError, from_user_error, shown
from .files import check_saveable
from .node_ids import ObjectIds
from .running import run


def changed(backing: Backing, add: Any, remove: Any) -> Backing:
    """A new backing, which shares nothing that can change. Raises BadValueError."""
    (added, weights), (removed, _) = _read(add, "weight"), _read(remove, None)
    change = Change(added, weights, removed)
    if isinstance(backing, InMemory):
        return _in_memory(backing, change)
    assert isinstance(backing, Stored)
    for name in (*added.ids, *removed.ids):
        if not isinstance(name, str):
            raise BadValueError(
                f"The ids of a graph from a file are strings, and {shown(name)} is not. Pass "
                "str(id)."
            )
    check_saveable(added.ids)
    try:
        return _stored(backing, change)
    except UserError as error:
        raise from_user_error(error) from None


def _read(data: Any, weight: str | None) -> tuple[NamedEdges, np.ndarray]:
    edges, both_ways = inputs.read(() if data is None else data, weight, None)
    sources, targets, weights = edges.sources, edges.targets, checked_weights(edges)
    weights = np.ones(len(sources)) if weights is None else weights
    if both_ways:
        sources, targets, weights = (
            np.r_[sources, targets],
            np.r_[targets, sources],
            np.tile(weights, 2),
        )
    return NamedEdges(edges.ids.listed(), sources, targets), weights


def _in_memory(backing: InMemory, change: Change) -> InMemory:
    """The caller's own graph has its weights at hand, and needs no sums."""
    old, ids = backing.merged, backing.ids
    edges = packed(old.sources, old.targets)
    order = edges.argsort()
    edges = edges[order]
    weights = np.full(len(edges), old.edge_weight) if old.weights is None else old.weights[order]
    graph = OldGraph(
        ids.count, old.directed, ids.find_all, lambda some: look_up(edges, weights, some)
    )
    net = net_change(graph, [change])
    edges, weights = merge_into(edges, weights, net)
    ids = ObjectIds((*ids.listed(), *net.new_ids)) if net.new_ids else ids
    listed = EdgeList(ids, *ends_of(edges), weights, is_undirected=not old.directed)
    return InMemory(ids, merged(listed, both_ways=False), backing.compiled)


def _stored(backing: Stored, change: Change) -> Stored:
    with delaying_forks():
        from .building import LackingSums, update_in_memory  # which imports pyarrow

    old, alphas = backing.plain(), backing.alphas
    can_wait = is_small(old.nodes + old.edges + 3 * len(change.weights), backing.compiled)
    graph = run(
        lambda stop: update_in_memory(old, [change], () if can_wait else alphas, stop),
        None,
        compiled=True,
    )
    return Stored(
        graph, backing.compiled, LackingSums(bytes(graph.content), alphas) if can_wait else None
    )
