"""Writes the graph that a change makes of an old one.

Nodes are numbered and lists are sorted as a build would do it, so no query can tell the two apart.
Until then nodes have the *change's numbers*: the old ones, and after them those of the new ids.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Nodes, inverse_permutation, stable_order
from ...engine.transitions import Transitions
from ...errors import ChangeError, quoted
from ...graph import format
from ...graph.format import Header
from ...graph.graph import Graph
from ...graph.writer import Writer
from ...progress import Advance, Stages
from ..assembly.adjacency import probability_histogram, write_scales
from ..assembly.intern import check_node_count
from ..assembly.numbering import write_numbers
from ..assembly.probabilities import weights_to_probabilities
from ..assembly.spool import Edges, offsets_of
from ..assembly.sums import write_sums
from ..memory import Budget
from ..threads import run_tasks
from . import rows
from .change import Change, NetChange, OldGraph, ends_of, merge_into, net_change, packed
from .lists import NONE, ListPlan, blocks_of, copy_in_lists, copy_out_lists
from .spreading import WarmStarts
from .texts import ChangedTexts, drop_known_texts

_WORTH_THREADS = 100_000  # edges


def net_change_of(graph: Graph, changes: Sequence[Change]) -> NetChange:
    """What the changes come to on this graph. Their ids must be strings that a file can hold."""
    weights_of = functools.partial(rows.weights_of, graph)
    old = OldGraph(graph.nodes, graph.header.directed, graph.ids.find_all, weights_of)
    change = net_change(old, changes)
    drop_known_texts(graph, change)
    return change


class _Patch(NamedTuple):
    """The nodes whose out-edges change, with all those edges, and what becomes of every node."""

    sources: Ints
    edges: Edges  # in order, and with P if the new graph is weighted
    out_degree: Nodes
    in_degree: Nodes
    out_weight: Floats  # empty if the new graph is unweighted


def _patch_for(graph: Graph, change: NetChange) -> _Patch:
    header, padding = graph.header, (0, len(change.new_ids))
    sources = np.unique(ends_of(change.edges)[0])
    old_edges, old_weights = rows.out_edges_of(graph, sources[sources < graph.nodes])
    edges, weights = merge_into(old_edges, old_weights, change)

    def degrees(name: str, end: int) -> Nodes:
        counts = np.pad(np.diff(graph.arrays[f"{name}_offsets"]).astype(np.uint32), padding)
        np.subtract.at(counts, ends_of(old_edges)[end], np.uint32(1))
        np.add.at(counts, ends_of(edges)[end], np.uint32(1))
        return counts

    out_degree, in_degree = degrees("out", 0), degrees("in", 1)
    if not header.weighted and (weights == header.edge_weight).all():
        return _Patch(sources, Edges(edges, np.empty(0)), out_degree, in_degree, np.empty(0))
    if header.weighted:
        out_weight = np.pad(graph.arrays["out_weight"], padding)
    else:
        with np.errstate(over="ignore"):
            out_weight = out_degree * header.edge_weight
    out_weight[sources] = 0.0
    weights_to_probabilities(Edges(edges, weights), out_weight)
    if (is_lost := rows.is_beyond_recall(weights, out_weight[ends_of(edges)[0]])).any():
        node = ends_of(edges)[0].item(is_lost.argmax())
        name = graph.ids.name(node) if node < graph.nodes else change.new_ids[node - graph.nodes]
        raise ChangeError(
            f"The weights of {quoted(name)} would be too large, too small or too far apart for a "
            "graph file to give them back. Scale them."
        )
    return _Patch(sources, Edges(edges, weights), out_degree, in_degree, out_weight)


def rewrite(
    graph: Graph, change: NetChange, writer: Writer, alphas: Sequence[float], stages: Stages
) -> Header:
    """Write the changed graph through a new `writer`, with the sums for `alphas`.

    Raises UserError. It releases the old graph's pages as it goes.
    """
    check_node_count(graph.nodes + len(change.new_ids))
    with stages("Numbering nodes", None):
        patch, texts = _patch_for(graph, change), ChangedTexts(graph, change)
        header = _header_for(graph.header, patch)
        texts.describe(header)
        writer.lay_out(format.sections(header, len(alphas)))
        header.offsets = writer.offsets
        texts.write_by_rank(writer)
        old_of_new = write_numbers(writer, texts.by_rank, patch.out_degree)
        texts.write_types(writer, old_of_new)
        if header.weighted:
            writer.append("out_weight", patch.out_weight[old_of_new])
    del texts
    with stages("Merging lists", 2 * header.edges) as advance:
        profile = _write_lists(graph, patch, old_of_new, writer, advance)
    del patch
    header.profile = tuple(np.trim_zeros(profile, "b").tolist())

    writer.begin_sync()
    warm = None
    if list(alphas) == graph.alphas:
        new = Graph.of_sections(header, {name: writer.written(name) for name in header.offsets})
        warm = WarmStarts(graph, new, old_of_new, stages).take
    degree, budget = header.max_out_degree, Budget(None)
    header.alphas = write_sums(
        writer, list(alphas), max_out_degree=degree, budget=budget, stages=stages, warm=warm
    )
    with stages("Writing the checksum", None):
        writer.finish(header)
    return header


def _header_for(old: Header, patch: _Patch) -> Header:
    weighted = len(patch.out_weight) > 0
    counts = {
        "nodes": len(patch.out_degree),
        "edges": int(patch.out_degree.sum(dtype=np.int64)),
        "dangling": len(patch.out_degree) - int(np.count_nonzero(patch.out_degree)),
        "weighted": weighted,
        "max_out_degree": int(patch.out_degree.max()),
        "max_in_degree": int(patch.in_degree.max()),
        "edge_weight": 1.0 if weighted else old.edge_weight,
        "version": format.VERSION,
    }
    return old.model_copy(update=counts)


def _write_lists(
    graph: Graph, patch: _Patch, old_of_new: Nodes, writer: Writer, advance: Advance
) -> Ints:
    """Write the lists and the scales, in a thread for each direction. Returns the `profile`."""
    old, weighted = Transitions.of(graph), len(patch.out_weight) > 0
    new_of_old, (sources, targets) = inverse_permutation(old_of_new), ends_of(patch.edges.packed)
    out_degree, in_degree = patch.out_degree[old_of_new], patch.in_degree[old_of_new]
    profile = write_scales(writer, out_degree, in_degree, weighted)
    old_lists = np.where(old_of_new < graph.nodes, old_of_new, np.uint32(NONE))

    def plan_of(degrees: Nodes, kept: Nodes, keys: Nodes, entries: Edges) -> ListPlan:
        order = entries.packed.argsort()
        chances = entries.values[order] if weighted else entries.values
        return ListPlan(offsets_of(degrees), kept, keys, entries.packed[order], chances)

    def write_in_lists(advance: Advance) -> None:
        entries = patch.edges._replace(packed=packed(new_of_old[targets], new_of_old[sources]))
        plan = plan_of(in_degree, old_lists, new_of_old.copy(), entries)
        plan.keys[patch.sources] = NONE
        writer.append("in_offsets", plan.offsets)
        for block in blocks_of(old, plan, copy_in_lists, weighted):
            writer.append("in_sources", block.keys)
            writer.append("in_chances", block.values)
            profile[:] += probability_histogram(block.values)
            advance(len(block.keys))

    def write_out_lists(advance: Advance) -> None:
        by_in_degree = stable_order(in_degree)
        keys = inverse_permutation(by_in_degree)[new_of_old]
        entries = patch.edges._replace(packed=packed(new_of_old[sources], keys[targets]))
        plan = plan_of(out_degree, old_lists.copy(), keys, entries)
        plan.old_lists[new_of_old[patch.sources]] = NONE
        writer.append("out_offsets", plan.offsets)
        for block in blocks_of(old, plan, copy_out_lists, weighted):
            writer.append("out_targets", by_in_degree.take(block.keys))
            writer.append("out_cumulative", block.values)
            advance(len(block.keys))

    graph.release()
    run_tasks(advance, graph.edges > _WORTH_THREADS, write_in_lists, write_out_lists)
    graph.release()
    return profile
