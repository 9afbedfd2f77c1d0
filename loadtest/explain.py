"""Paths, links and new links: python -m loadtest.explain [PART...]"""

import functools
import itertools
import math
import statistics
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from loadtest.helpers import rivals
from loadtest.helpers.graphs import ALPHA, Bench, seconds
from loadtest.helpers.measure import Trial, query_of, side_by_side
from loadtest.helpers.report import print_table, run_parts
from targetrank.engine.stop_signal import StopSignal
from targetrank.queries.context import QueryContext
from targetrank.queries.steps.lookup import resolve
from targetrank.queries.steps.paths import best_paths

Pair = tuple[str, str]
GRAPHS = "cnr-2000", "ego-twitter", "follow"
PATHS, PAIRS, RIVAL_PAIRS = 5, 100, 7


def _drawn_pairs(bench: Bench) -> list[Pair]:
    """Strangers: a source drawn by out-degree, and one of the workload's targets."""
    return list(zip(bench.sources(PAIRS), itertools.cycle(bench.targets())))


def _walked_pairs(bench: Bench) -> list[Pair]:
    """Nodes with a score to explain: the ends of a walk of up to four steps."""
    pairs, step, random = [], bench.step, np.random.default_rng(3)
    for source in bench.sources(PAIRS):
        row = bench.row(source)
        for _ in range(4):
            ahead = step.indices[step.indptr[row] : step.indptr[row + 1]]
            row = random.choice(ahead) if len(ahead) else row
        pairs.append((source, str(bench.ids[row])))
    return pairs


PAIRINGS = {"drawn": _drawn_pairs, "walked": _walked_pairs}


def paths() -> None:
    """/explain with five paths and its score, against the pair query for the same pair"""

    def rows() -> Iterator[tuple[Any, ...]]:
        for bench, pairing in itertools.product(map(Bench, GRAPHS), PAIRINGS):
            times, joined = [], []
            for pair in PAIRINGS[pairing](bench):
                trials = {
                    kind: Trial(bench, [query_of(kind, pair)]) for kind in ("explain", "pair")
                }
                times.append([*side_by_side(trials, 3).values()])
                ours, theirs = (trial.answers[0] for trial in trials.values())
                if ours.bound.additive > max(theirs.bound.additive, 1e-15):
                    raise AssertionError(f"the accuracies differ for {pair}")
                joined.append(bool(ours.paths))
            explain, alone = np.array(times).T
            ratios = explain / alone
            yield (
                *(bench.name, pairing, sum(joined), np.median(explain) * 1e3, np.median(ratios)),
                *(np.median(ratios[joined]), np.percentile(ratios, 90), ratios.max()),
            )

    header = "graph", "pairs", "with a path", "ms", "÷ pair", "those with a path", "p90", "worst"
    print_table(header, rows())


def _our_lengths(bench: Bench, pair: Pair) -> list[float]:
    context = QueryContext(bench.dataset, StopSignal())
    found, _ = best_paths(
        context, (resolve(context, pair[0]), resolve(context, pair[1])), ALPHA, PATHS
    )
    return [math.log(ALPHA / path.chance) for path in found]


def _their_lengths(graph: nx.DiGraph, ends: list[int]) -> list[float]:
    found = itertools.islice(nx.shortest_simple_paths(graph, *ends, weight="weight"), PATHS)
    return [nx.path_weight(graph, path, "weight") for path in found]


def networkx() -> None:
    """the search for five paths, against shortest_simple_paths on a graph that is ready for it"""

    def rows() -> Iterator[tuple[Any, ...]]:
        for bench in map(Bench, GRAPHS[:2]):
            lengths = bench.step.copy()
            lengths.data = -np.log((1 - ALPHA) * lengths.data)
            graph = nx.from_scipy_sparse_array(lengths, create_using=nx.DiGraph)
            for pairing, pairs in PAIRINGS.items():
                joined = (p for p in pairs(bench) if p[0] != p[1] and _our_lengths(bench, p))
                times = []
                for pair in itertools.islice(joined, RIVAL_PAIRS):
                    ours = functools.partial(_our_lengths, bench, pair)
                    theirs, ends = list[float](), [bench.row(name) for name in pair]
                    slow = seconds(lambda: theirs.extend(_their_lengths(graph, ends)))  # noqa: B023
                    np.testing.assert_allclose(ours(), theirs, rtol=1e-9)
                    times.append((statistics.median(seconds(ours) for _ in range(3)), slow))
                fast, ratios = np.array(times)[:, 0], [slow / fast for fast, slow in times]
                yield bench.name, pairing, np.median(fast) * 1e3, np.median(ratios), min(ratios)

    print_table(("graph", "pairs", "ms", "× networkx", "least"), rows())


def links() -> None:
    """/links on the largest hub, against numpy reading the totals at its links' sources"""

    def rows() -> Iterator[tuple[Any, ...]]:
        for bench in map(Bench, GRAPHS):
            graph = bench.dataset.graph
            hub = int(np.diff(graph.arrays["in_offsets"]).argmax())
            ours = Trial(bench, [query_of("links", graph.ids.name(hub))])
            one_pass = functools.partial(graph.arrays["totals.0"].take, graph.in_neighbours(hub))
            times = side_by_side({"ours": ours, "pass": functools.partial(seconds, one_pass)}, 15)
            count, touched = ours.answers[0].facts["count"], ours.answers[0].edges
            yield bench.name, count, touched, times["ours"] * 1e3, times["ours"] / times["pass"]

    print_table(("graph", "links", "edges touched", "ms", "÷ numpy's pass"), rows())


def new_links() -> None:
    """the ten best new links for each of the workload's targets, against one igraph PageRank"""

    def rows() -> Iterator[tuple[Any, ...]]:
        for bench in map(Bench, GRAPHS[:2]):
            pagerank = functools.partial(rivals.as_igraph(bench, True).pagerank, damping=1 - ALPHA)
            ours, theirs = [], []
            for index, target in enumerate(bench.targets()):
                ours.append(Trial(bench, [query_of("new-links", target)])())
                theirs += [seconds(pagerank)] if index % 10 == 0 else []
            median, rival = statistics.median(ours), statistics.median(theirs)
            yield bench.name, median * 1e3, max(ours) * 1e3, rival * 1e3, rival / median

    print_table(("graph", "median ms", "worst ms", "igraph, ms", "× igraph"), rows())


if __name__ == "__main__":
    run_parts(__doc__, paths, networkx, links, new_links)
