"""Opens what `serve` was pointed at: a graph file, an edge file, or nothing."""

from pathlib import Path

from app import demo
from app.errors import GraphFileError
from app.graph.graph import Graph, is_graph_file
from app.ingest.cached import built_from
from app.queries.dataset import Dataset


def open_dataset(path: Path | None) -> Dataset:
    if path is None or is_graph_file(path):
        return Dataset(Graph(path or demo.GRAPH))
    try:
        return Dataset(Graph(built_from(path)))
    except GraphFileError:
        return Dataset(Graph(built_from(path, afresh=True)))
