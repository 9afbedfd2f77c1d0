"""Sets, sources and pairs: python -m loadtest.forward [PART...]"""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from loadtest.helpers import rivals
from loadtest.helpers.graphs import TRUTH_ERROR, Bench
from loadtest.helpers.measure import Trial, query_of, side_by_side
from loadtest.helpers.report import print_table, run_parts


def sets() -> None:
    """one query for 100 targets, against their 100 separate queries"""

    def rows() -> Iterator[tuple[Any, ...]]:
        for graph in ("cnr-2000", "ego-twitter"):
            bench = Bench(graph)
            listed, truth = bench.targets(), bench.truth(bench.targets())
            weights = {target: listed.count(target) for target in listed}
            for epsilon in (1e-4, 1e-6):
                apart = Trial.to_targets(bench, listed, epsilon=epsilon)
                whole = Trial(bench, [query_of("target", weights, epsilon=epsilon, limit=50)])
                times = side_by_side({"apart": apart, "whole": whole})
                apart.check(truth)
                whole.check(truth.sum(axis=0, keepdims=True), slack=len(listed) * TRUTH_ERROR)
                yield (
                    graph,
                    f"{epsilon:.0e}",
                    times["whole"] * 1e3,
                    100 * times["apart"] / times["whole"],
                )

    print_table(("graph", "ε", "ms", "× separate queries"), rows())


def sources() -> None:
    """a default source query, against igraph's personalized_pagerank"""

    def rows() -> Iterator[tuple[Any, ...]]:
        for graph in ("cnr-2000", "ego-twitter"):
            bench = Bench(graph)
            names = bench.sources(20)
            truth = np.array([bench.solve(name, bench.step.T, 1) for name in names])
            truth /= truth.sum(axis=1, keepdims=True)
            trial = Trial(bench, [query_of("source", name, dangling="restart") for name in names])
            other, starts = rivals.as_igraph(bench, True), [bench.row(name) for name in names[:5]]
            theirs = functools.partial(rivals.igraph_source, other, starts, truth)
            times = side_by_side({"ours": trial, "igraph": lambda run=theirs: run()[0]}, 3)  # type: ignore[misc]
            error = trial.check(truth, slack=10 * TRUTH_ERROR).error
            yield graph, times["ours"] * 1e3, times["igraph"] / times["ours"], f"{error:.1e}"

    print_table(("graph", "ms", "× igraph", "true error"), rows())


def pairs() -> None:
    """a default pair query on follow, against the target query with the same guarantee"""
    bench = Bench("follow")
    targets, truth = bench.targets()[:10], bench.truth(bench.targets())[:10]
    ends = list(zip(bench.sources(len(targets)), targets, strict=True))
    both = Trial(bench, [query_of("pair", pair) for pair in ends])
    backward = Trial.to_targets(bench, targets, delta=1e-6)
    times = side_by_side({"pair": both, "target": backward}, 1)
    backward.check(truth, whole=False)
    for (source, _), result, row in zip(ends, both.answers, truth, strict=True):
        true = row[bench.row(source)]
        allowed = max(result.bound.additive, result.bound.relative * true) + TRUTH_ERROR
        if abs(result.facts["score"] - true) > allowed:
            raise AssertionError(f"the guarantee is broken for {result.subject}")
    row = times["pair"] * 1e3, times["target"] * 1e3, times["target"] / times["pair"]
    print_table(("pair, ms", "target, ms", "ratio"), [row])


if __name__ == "__main__":
    run_parts(__doc__, sets, sources, pairs)
