"""Opens what `serve` was pointed at: a graph file, a folder that holds one, or an edge file."""

import sys
from pathlib import Path

from app import progress
from app.api.logs import log
from app.errors import GraphFileError
from app.graph.graph import Graph, is_graph_file
from app.ingest.cached import built_from
from app.queries.dataset import Dataset


def served_path(path: Path) -> Path:
    """A container sees a rename only inside a mounted folder, so a folder can be served too."""
    return path / "graph.trg" if path.is_dir() else path


def _built(path: Path, afresh: bool) -> Path:
    stages = progress.on_stderr() if sys.stderr.isatty() else progress.silent
    graph, summary = built_from(path, stages, afresh)
    if summary:
        log("built the edge file", summary=summary)
    return graph


def open_dataset(path: Path, verify: bool) -> Dataset:
    if is_graph_file(path):
        return Dataset(Graph(path, verify))
    try:
        return Dataset(Graph(_built(path, afresh=False), verify))
    except GraphFileError:
        return Dataset(Graph(_built(path, afresh=True), verify))
