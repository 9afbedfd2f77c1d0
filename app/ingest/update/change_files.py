"""Reads a change from edge files, with the readers of a build."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import ChangeError, InputError, quoted
from ...graph.graph import Graph
from ...progress import Stages
from ..assembly.spool import MemorySpool
from ..draft import Draft
from ..memory import Budget
from ..notices import dropped_rows
from ..options import ReadOptions
from ..reading import Scratch, read_draft
from ..summary import input_lines
from .change import Change, NamedEdges, ends_of
from .texts import prefix_types


def read_change(
    graph: Graph, add: Sequence[Path], remove: Sequence[Path], options: ReadOptions, stages: Stages
) -> tuple[Change, list[str]]:
    """(the change, lines that say how its files were read). Raises UserError.

    An added edge gets the weight that a build of these files would give it, so repeated rows add
    up. The weights of removals are not read. `graph` is the one to be changed.
    """
    if sum(str(path) == "-" for path in (*add, *remove)) > 1:
        raise InputError("Only one file can come from standard input. Save the others.")
    options = dataclasses.replace(
        options, undirected=options.undirected or not graph.header.directed
    )
    change, lines = Change(), []
    if remove:
        plain = dataclasses.replace(
            options, weight=None, unweighted=True, count_repeats=False, nodes=()
        )
        draft, edges, _ = _read(remove, plain, stages)
        change = dataclasses.replace(change, remove=edges)
        lines += _lines(draft, "First to remove")
    if add or options.nodes:
        draft, edges, weights = _read(add, options, stages)
        labels, types = (texts.by_node() for texts in draft.texts)
        change = Change(edges, weights, change.remove, labels, types)
        lines += _lines(draft, "First to add")
        if (
            graph.header.weighted
            and len(weights)
            and not (draft.edges.has_values or options.unweighted)
        ):
            _check_no_column_is_ignored(draft)
            lines.append(
                "Note: The graph has weights and the added edges have none, so each weighs 1."
            )
    _check_prefixes(graph, change)
    return change, lines


def _read(
    paths: Sequence[Path], options: ReadOptions, stages: Stages
) -> tuple[Draft, NamedEdges, Floats]:
    spool = MemorySpool()
    draft = read_draft(paths, options, Scratch(spool), Budget(None), stages, is_change=True)
    given = spool.whole()
    edges, places = np.unique(given.packed, return_inverse=True)
    weights = np.bincount(places, given.values) if spool.has_values else np.ones(len(edges))
    if np.isinf(weights).any():
        raise InputError(
            "The weights of a repeated edge add up to more than float64 holds. Scale them down."
        )
    return draft, NamedEdges(draft.ids.to_pylist(), *ends_of(edges)), weights.astype(np.float64)


def _lines(draft: Draft, title: str) -> list[str]:
    lines = input_lines(draft.input_summaries, draft.first_edges, title)
    return lines + [f"Note: {notice}" for notice in dropped_rows(0, draft.failed_rows)]


def _check_no_column_is_ignored(draft: Draft) -> None:
    """A build's note is not enough here, since the edges' old weights would be lost."""
    for name, summary in draft.input_summaries:
        for notice in summary.notices:
            if "pass --weight" in notice:
                raise ChangeError(
                    f"The graph has weights, and none were read from {name}. {notice} To weigh "
                    "each edge 1, pass --unweighted."
                )


def _check_prefixes(graph: Graph, change: Change) -> None:
    """Raise ChangeError if the graph's ids all start with their types, and none of the change's do.

    The files were then read without the option that the build had.
    """
    types, ids = prefix_types(graph), [*map(str, change.add.ids), *map(str, change.remove.ids)]
    counts, prefixes = graph.types.counts() if graph.types else {}, tuple(f"{t}:" for t in types)
    has_prefixes = change.types or any(name.startswith(prefixes) for name in ids)
    if ids and not has_prefixes and sum(counts[name] for name in types) == graph.nodes:
        raise ChangeError(
            f"The graph's ids start with their types, as in {quoted(graph.ids.name(0))}, and "
            f"{quoted(ids[0])} does not. Pass --bipartite as the build did, or write the ids "
            "so."
        )
