"""Compiles or loads every kernel that a query can reach, so that no query has to."""

from typing import Any

from app import demo
from app.engine.control import Control
from app.graph.graph import Graph
from app.queries import facts, params
from app.queries.dataset import Dataset
from app.queries.questions import QUESTIONS, Query, answer

_QUERIES: list[tuple[str, dict[str, Any]]] = [
    ("target", {"alpha": 0.3, "dangling": "restart"}),
    ("target", {"theta": 0.01, "by_hop": True}),
    ("heavy-hitters", {"alpha": 0.3, "method": "power"}),
    ("top-k", {"exclude": "neighbors"}),
    ("top-k", {"method": "power"}),
]


def warm_up() -> None:
    """The kernels' types are the same for every graph, so the small demo graph serves."""
    dataset = Dataset(Graph(demo.GRAPH))
    facts.list_nodes(dataset.graph, params.NodesAsk(prefix=demo.NODE))
    for name, values in _QUERIES:
        query = Query(name, demo.NODE, params.parse(QUESTIONS[name].model, values))
        answer(dataset, query, Control()).encode(dataset.graph)
