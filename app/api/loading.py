"""Opens what `serve` was pointed at."""

from pathlib import Path

from app import demo
from app.graph.graph import Graph
from app.queries.dataset import Dataset


def open_dataset(path: Path | None) -> Dataset:
    return Dataset(Graph(path or demo.GRAPH))
