"""The builder's time, memory and output: python -m loadtest.build [PART...]"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import orjson

from app.graph.graph import Graph
from loadtest.drive import run_command, serving
from loadtest.graphs import STORE, Bench, seconds
from loadtest.report import print_table, run_parts


class Built(NamedTuple):
    seconds: float
    peak: int  # resident bytes
    size: int
    graph: Graph


def _build(edges: Path, *options: str) -> Built:
    output = STORE / "timed.trg"
    output.unlink(missing_ok=True)
    spent, peak = run_command("build", edges, "-o", output, *options)
    return Built(spent, peak, output.stat().st_size, Graph(output, verify=False))


def follow() -> None:
    """follow, with and without a memory limit, against numpy.loadtxt"""
    edges = Bench("follow").edge_file
    _build(Bench("ca-GrQc").edge_file)  # compiles the kernels
    builds = {"none": _build(edges), "700MB": _build(edges, "--memory-limit", "700MB")}
    parsing = float(np.median([seconds(lambda: np.loadtxt(edges, np.int64)) for _ in range(3)]))
    graph = builds["none"].graph
    if builds["700MB"].graph.fingerprint != graph.fingerprint:
        raise AssertionError("the memory limit changed the file")
    rows = (
        (limit, b.seconds, b.seconds / parsing, b.peak / 1e6, b.peak / graph.edges)
        for limit, b in builds.items()
    )
    print_table(("memory limit", "seconds", "× loadtxt", "peak MB", "peak bytes an edge"), rows)
    by_node = (builds["none"].size - 8 * graph.edges) / graph.nodes
    print(f"\nThe file has 8 bytes an edge and {by_node:.1f} a node.")


def large() -> None:
    """follow at the size of the paper's IndoChina and Orkut, and at a tenth of it"""
    rows = []
    for scale in ("0.52", "5.2"):
        spent, peak, size, graph = _build(Bench(f"follow@{scale}").edge_file)
        with serving(STORE / "timed.trg") as server:
            status, body = server.fetch("/top-k/1")
            if status != 200 or not orjson.loads(body)["guarantee"]["met"]:
                raise AssertionError(f"the graph does not serve: {body!r}")
        counts = f"{graph.nodes:,}", f"{graph.edges:,}"
        rows.append((*counts, spent, spent / graph.edges * 1e9, peak / 1e6, size / 1e6))
    print_table(("nodes", "edges", "seconds", "ns an edge", "peak MB", "file MB"), rows)


if __name__ == "__main__":
    run_parts(__doc__, follow, large)
