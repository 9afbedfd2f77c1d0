"""`Graph` gives networkx's values, on every kind of graph that networkx takes."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import targetrank
from tests.library.strategies import (
    CLASSES,
    by_networkx,
    dampings,
    distributions,
    l1_distance,
    networkx_graphs,
)

pytestmark = pytest.mark.parametrize("compiled", [False, True], ids=["small", "compiled"])


@given(networkx_graphs(), dampings, st.sampled_from(["weight", None, "absent"]), st.data())
def test_pagerank(compiled, graph, damping, weight, data):
    seeds, dangling = (
        data.draw(st.none() | distributions(graph)) if graph else None for _ in range(2)
    )
    ours = targetrank.Graph(graph, weight, compiled=compiled).pagerank(
        seeds, damping=damping, dangling=dangling
    )
    theirs = by_networkx(
        graph, alpha=damping, personalization=seeds, dangling=dangling, weight=weight
    )
    assert l1_distance(ours, theirs) <= ours.guarantee.additive + 1e-10 <= 1.01e-8
    assert ours.to_numpy().tolist() == [ours[node] for node in graph]
    assert list(ours.values()) == sorted(ours.values(), reverse=True)


def within(scores, true):
    bound = scores.guarantee
    return all(
        abs(score - true[node]) <= max(bound.additive, bound.relative * true[node]) + 1e-10
        for node, score in scores.items()
    )


@given(networkx_graphs(least_nodes=1), st.data())
def test_the_queries_from_seeds(compiled, graph, data):
    ours, seeds = targetrank.Graph(graph, compiled=compiled), data.draw(distributions(graph))
    true = by_networkx(graph, personalization=seeds)
    best, scores = ours.top(seeds, k=3), ours.score(seeds, list(graph))
    assert within(best, true) and within(scores, true) and list(scores) == list(graph)
    rivals = sorted((value for value in true.values() if value > 2e-9), reverse=True)[:3]
    assert len(best) >= len(rivals)
    assert all(true[node] >= 0.9 * rival for node, rival in zip(best, rivals, strict=False))


@given(networkx_graphs(least_nodes=1), st.data())
def test_the_queries_to_a_target(compiled, graph, data):
    ours, target = targetrank.Graph(graph, compiled=compiled), data.draw(st.sampled_from([*graph]))
    rows = {source: by_networkx(graph, personalization={source: 1}) for source in graph}
    true = {source: row[target] for source, row in rows.items()}
    column = ours.to_target(target)
    assert all(abs(column.get(node, 0) - true[node]) <= 1e-4 for node in graph)
    assert within(column, true) and within(ours.contributors(target), true)
    source = next(iter(graph))
    assert ours.pair(source, target, epsilon=1e-4) == pytest.approx(true[source], abs=1e-4)
    matrix = ours.matrix()
    whole = np.array([[rows[row][column] for column in graph] for row in graph])
    assert np.abs(matrix.toarray() - whole).max() <= matrix.guarantee.additive + 1e-10 <= 1.01e-4


@pytest.mark.parametrize("kind", CLASSES)
def test_no_nodes_or_no_edges(compiled, kind):
    empty = targetrank.Graph(kind(), compiled=compiled)
    assert dict(empty.pagerank()) == {} and empty.matrix().shape == (0, 0)
    with pytest.raises(KeyError, match="no node 'a'"):
        empty.top("a")
    apart = targetrank.Graph(nx.empty_graph([1, "1"], kind), compiled=compiled)
    assert dict(apart.pagerank()) == pytest.approx({1: 0.5, "1": 0.5})
    assert dict(apart.top(1)) == pytest.approx({1: 1})
    assert dict(apart.contributors("1")) == pytest.approx({"1": 1})
