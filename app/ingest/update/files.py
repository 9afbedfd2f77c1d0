"""Updates a graph file, so that a crash or another writer loses no change."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ... import progress
from ...errors import GraphFileError, StorageError
from ...graph.format import Header
from ...graph.graph import Graph, is_graph_file
from ...graph.writer import GRAPH_FILE, FileWriter
from ...publish import destination, locked, published, sync
from .change import Change, Counts
from .rewrite import net_change_of, rewrite
from .version_one import settle_version_one


class Outcome(NamedTuple):
    """What an update did, and the graph that is on the disk after it."""

    counts: list[Counts]  # for each change
    reweighted: int  # the edges that stay, with another weight
    before: Header
    after: Header
    fingerprint: str


class UpdateOptions(NamedTuple):
    """What an update may be told, beside its changes."""

    output: Path | None = None  # where to write, if not in place
    verified: str = ""  # the fingerprint of a graph that need not be checked again
    undirected: bool = False  # see `settle_version_one`
    stages: progress.Stages = progress.silent


def peek_at(path: Path) -> Graph:
    """The graph, of which only the header is checked. Raises UserError, also for an edge file."""
    if path.exists() and not is_graph_file(path):
        raise GraphFileError(
            f"{path} is not a graph file, so the next build from it would lose the changes. Run "
            f"`targetrank build {path} -o graph.trg`, and use that."
        )
    return Graph(path, verify=False)


def check_updatable(path: Path) -> None:
    """Raise UserError if the file cannot be updated, for its kind or for its folder."""
    if peek_at(path).header.version == 1:
        settle_version_one(Graph(path))
    if not os.access(folder := destination(path).parent, os.W_OK | os.X_OK):
        raise StorageError(
            f"Cannot write in {folder}, and each change makes a new file there. Allow that, or "
            "mount it for writing."
        )


def update_file(
    path: Path,
    changes: Sequence[Change],
    options: UpdateOptions = UpdateOptions(),  # noqa: B008 (it is immutable)
) -> Outcome:
    """Apply the changes in order, all or none. When this returns, the result is on the disk.

    In place, it holds the file's lock from before reading it, and changes that come to nothing
    leave the file as it is. Raises UserError, and the file is then as it was.
    """
    output = options.output or path
    is_in_place = destination(output) == destination(path)
    with locked(path) if is_in_place else contextlib.nullcontext():
        with options.stages("Checking the graph", None):
            graph = peek_at(path)
            if graph.fingerprint != options.verified:  # a new checksum would vouch for old damage
                graph = Graph(path)
        settle_version_one(graph, options.undirected)
        change, fingerprint, header = net_change_of(graph, changes), graph.fingerprint, graph.header
        if change or not is_in_place or (header.version == 1 and not header.directed):
            with published(output, GRAPH_FILE, is_locked=is_in_place) as file:
                writer = FileWriter(file.fileno())
                header = rewrite(graph, change, writer, graph.alphas, options.stages)
            fingerprint = writer.fingerprint
        else:  # the writer that made this file may have been killed before it was synced
            sync(path)
            sync(destination(path).parent)
    return Outcome(change.counts, change.reweighted, graph.header, header, fingerprint)
