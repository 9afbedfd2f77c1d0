"""The answers that need no compiler keep the routes' promises, on the hardest shapes too."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import targetrank
from tests.helpers.oracle import Truth
from tests.helpers.strategies import danglings, graphs, powers, shapes

hard_graphs = graphs() | shapes()
dampings = st.sampled_from([0.85, 0.99, 0.5, 0.01])
ORACLE_ERROR = 1e-14


def keeps_its_guarantee(scores, true, listed_only=False):
    """The graph's nodes are in the oracle's order."""
    bound, values = scores.guarantee, scores.to_numpy()
    allowed = np.maximum(bound.additive, bound.relative * true) + ORACLE_ERROR
    holds = np.abs(values - true) <= allowed
    return bound.met and (holds[values > 0] if listed_only else holds).all()


@given(hard_graphs, dampings, danglings, powers(-8, -1))
def test_scores_to_a_target_and_from_a_source(drawn, damping, dangling, epsilon):
    (edges, node), truth = drawn, Truth(drawn[0])
    graph, how = targetrank.Graph(edges), {"damping": damping, "dangling": dangling}
    column = graph.to_target(node, epsilon=epsilon, **how)
    row = graph.score(node, truth.names, epsilon=epsilon, **how)
    assert keeps_its_guarantee(column, truth.to_target(node, 1 - damping, dangling))
    assert keeps_its_guarantee(row, truth.from_source(node, 1 - damping, dangling))
    assert max(row.guarantee.additive, column.guarantee.additive) <= epsilon


@pytest.mark.parametrize(
    ("call", "oracle"), [("top", "from_source"), ("contributors", "to_target")]
)
@given(hard_graphs, dampings, danglings, st.sampled_from([1, 5, 300]))
def test_the_best_k(call, oracle, drawn, damping, dangling, k):
    (edges, node), truth = drawn, Truth(drawn[0])
    scores = getattr(targetrank.Graph(edges), call)(node, k, damping=damping, dangling=dangling)
    true = getattr(truth, oracle)(node, 1 - damping, dangling)
    best, listed = np.sort(true)[::-1][:k], true[[truth.index[name] for name in scores]]
    assert keeps_its_guarantee(scores, true, listed_only=True)
    assert (best > 1e-9).sum() <= len(scores) <= k and (listed >= 0.9 * best[: len(scores)]).all()


@given(hard_graphs, dampings, powers(-4, -1))
def test_heavy_hitters(drawn, damping, phi):
    (edges, node), truth = drawn, Truth(drawn[0])
    listed = targetrank.Graph(edges).heavy_hitters(node, phi, damping=damping).to_numpy() > 0
    shares = (true := truth.to_target(node, 1 - damping)) / true.sum()
    assert listed[shares > 1.1 * phi].all() and not listed[shares < 0.9 * phi].any()


@given(graphs(), st.sampled_from([0.3, 0.6, 0.8]))
def test_simrank(drawn, decay):
    (edges, node), truth = drawn, Truth(drawn[0])
    assume(truth.n > 1)
    true = truth.simrank(decay, 1e-9)[truth.index[node]]
    true[truth.index[node]] = 0
    scores = targetrank.Graph(edges).simrank(node, k=100, decay=decay, epsilon=0.03)
    assert keeps_its_guarantee(scores, true) and scores.guarantee.additive <= 0.03
