"""The Python library against networkx and igraph: python -m loadtest.library [PART...]

Every answer that is timed is checked against igraph's values.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # read at import

import igraph
import networkx as nx
import numpy as np

import targetrank
from loadtest.helpers.graphs import seconds, shared
from loadtest.helpers.measure import side_by_side
from loadtest.helpers.report import print_table, run_parts
from targetrank.arrays import Floats, Ints

_L1_ERROR, _IGRAPH_ERROR = 1e-8, 1e-9
_BEFORE = """
import pathlib, time
edges = [(i % 997, i * i % 991) for i in range(3000)]
pathlib.Path("edges.txt").write_text("".join(f"{u} {v}\\n" for u, v in edges))
"""
_FIRST_ANSWERS = {
    "networkx": "import networkx as nx; nx.pagerank(nx.DiGraph(edges), personalization={1: 1})",
    "top, from a list": "import targetrank; targetrank.Graph(edges).top(1)",
    "top, from networkx": "import networkx as n, targetrank as t; t.Graph(n.DiGraph(edges)).top(1)",
    "top, from a text file": "import targetrank; targetrank.open('edges.txt').top('1')",
    "the backend": "import networkx as nx; nx.pagerank(nx.DiGraph(edges), backend='targetrank')",
}


class Case(NamedTuple):
    """A directed graph with no repeated edge, on the nodes from 0 to `nodes` - 1."""

    name: str
    edges: Ints
    nodes: int

    def as_networkx(self) -> Any:
        graph = nx.empty_graph(self.nodes, nx.DiGraph)
        graph.add_edges_from(self.edges.tolist())
        return graph

    def seed_sets(self) -> list[list[int]]:
        """Five sets of three seeds, which are drawn by out-degree."""
        drawn = np.random.default_rng(7).choice(self.edges[:, 0], (5, 3))
        return [sorted(set(row)) for row in drawn.tolist()]


def _cases() -> Iterator[Case]:
    def case(name: str, pairs: Ints) -> Case:
        ids, numbers = np.unique(pairs, return_inverse=True)
        return Case(name, np.unique(numbers.reshape(-1, 2), axis=0), len(ids))

    for nodes, edges in ((200, 1000), (500, 1000), (500, 2500), (1000, 3000), (2000, 10_000)):
        yield case("random", np.array(nx.gnm_random_graph(nodes, edges, 1, directed=True).edges))
    for file in ("ca-GrQc.txt", "wiki-Vote.txt", "ego-twitter-union.txt.gz", "cnr-2000.txt.gz"):
        yield case(file.partition(".")[0], np.loadtxt(shared(f"graphs/{file}"), np.int64))


def _check(values: Any, true: Floats, allowed: float = _L1_ERROR) -> float:
    error = float(np.abs(np.asarray(values) - true).sum())
    if not error <= allowed + _IGRAPH_ERROR:
        raise AssertionError(f"an answer is out by {error:.2g}")
    return error


def _milliseconds(ways: dict[str, Callable[[], object]], size: int) -> dict[str, float]:
    """The median time of each way. A short one is repeated."""
    repeats = max(50_000 // size, 1)

    def timer(way: Callable[[], object]) -> Callable[[], float]:
        return lambda: seconds(lambda: [way() for _ in range(repeats)]) / repeats * 1e3

    return side_by_side({name: timer(way) for name, way in ways.items()}, 7 if size < 1e6 else 3)


def _one_call_row(case: Case) -> tuple[Any, ...]:
    graph, seeds = case.as_networkx(), dict.fromkeys(case.seed_sets()[0], 1)
    other = igraph.Graph(case.nodes, case.edges, directed=True)
    true = np.array(other.personalized_pagerank(reset_vertices=list(seeds)))
    equal = {"personalization": seeds, "tol": _L1_ERROR / case.nodes, "max_iter": 1000}

    def backend() -> Any:
        graph.__networkx_cache__.clear()
        return nx.pagerank(graph, backend="targetrank", **equal)

    ways: dict[str, Callable[[], Any]] = {
        "backend": backend,
        "graph": lambda: targetrank.Graph(graph).pagerank(seeds),
        "networkx": lambda: nx.pagerank(graph, **equal),
        "default": lambda: nx.pagerank(graph, personalization=seeds),
    }
    _check([*backend().values()], true)
    _check(ways["graph"]().to_numpy(), true)
    _check([*ways["networkx"]().values()], true, 6 * _L1_ERROR)  # all that its test can prove
    loose = _check([*ways["default"]().values()], true, 2.0)
    ms = _milliseconds(ways, len(case.edges))
    ratios = ms["networkx"] / ms["backend"], ms["default"] / ms["backend"]
    return *_sizes(case), ms["backend"], *ratios, loose, ms["networkx"] / ms["graph"]


def _sizes(case: Case) -> tuple[str, ...]:
    return case.name, f"{case.nodes:,}", f"{len(case.edges):,}"


def once() -> None:
    """one call on a networkx graph, conversion included, against networkx.pagerank"""
    headings = "backend, ms", "× networkx", "× its default tol", "that one's L1 error"
    print_table(
        ("graph", "nodes", "edges", *headings, "Graph × networkx"), map(_one_call_row, _cases())
    )


def _check_queries(
    graph: targetrank.Graph, seeds: list[int], pool: list[int], true: Floats
) -> None:
    _check(graph.pagerank(seeds).to_numpy(), true)
    best, scores = graph.top(seeds), graph.score(seeds, pool)
    if (true[list(best)] < 0.9 * np.sort(true)[::-1][: len(best)] - _IGRAPH_ERROR).any():
        raise AssertionError("top left out a better node")
    for found in (best, scores):
        values, bound = true[list(found)], found.guarantee
        allowed = np.maximum(bound.additive, bound.relative * values) + _IGRAPH_ERROR
        if (np.abs(np.array([*found.values()]) - values) > allowed).any():
            raise AssertionError("a score breaks its guarantee")


def _repeated_row(case: Case) -> tuple[Any, ...]:
    other, sets = igraph.Graph(case.nodes, case.edges, directed=True), case.seed_sets()
    pool = np.random.default_rng(8).permutation(case.nodes)[:1000].tolist()
    targetrank.Graph(other).top(sets[0])  # so that compiling is not counted as building
    began, graph = time.perf_counter(), targetrank.Graph(other)
    graph.top(sets[0])
    first = time.perf_counter() - began
    for seeds in sets:
        _check_queries(
            graph, seeds, pool, np.array(other.personalized_pagerank(reset_vertices=seeds))
        )
    ways: dict[str, Callable[[], object]] = {
        "igraph": lambda: [other.personalized_pagerank(reset_vertices=seeds) for seeds in sets],
        "pagerank": lambda: [graph.pagerank(seeds).to_numpy() for seeds in sets],
        "top": lambda: [list(graph.top(seeds)) for seeds in sets],
        "score": lambda: [list(graph.score(seeds, pool)) for seeds in sets],
    }
    ms = _milliseconds(ways, len(case.edges))
    ratios = (ms["igraph"] / ms[way] for way in ("pagerank", "top", "score"))
    return *_sizes(case), ms["igraph"] / len(sets), *ratios, first * 1e3


def repeated() -> None:
    """later calls on one Graph, against igraph's personalized_pagerank"""
    headings = "igraph, ms", "pagerank ×", "top ×", "score ×", "Graph and first top, ms"
    print_table(("graph", "nodes", "edges", *headings), map(_repeated_row, _cases()))


def first() -> None:
    """from import to the first answer on 3,000 edges, in a new process with an empty cache"""

    def timer(code: str) -> Callable[[], float]:
        script = f"{_BEFORE}began = time.perf_counter(); {code}; print(time.perf_counter() - began)"

        def run() -> float:
            with tempfile.TemporaryDirectory() as folder:
                env = {**os.environ, "XDG_CACHE_HOME": folder, "NUMBA_CACHE_DIR": folder}
                line = [sys.executable, "-c", script]
                return float(subprocess.check_output(line, cwd=folder, env=env))

        return run

    times = side_by_side({name: timer(code) for name, code in _FIRST_ANSWERS.items()}, 7)
    rows = ((name, spent * 1e3, spent / times["networkx"]) for name, spent in times.items())
    print_table(("call", "ms", "time ÷ networkx's"), rows)


if __name__ == "__main__":
    run_parts(__doc__, first, once, repeated)
