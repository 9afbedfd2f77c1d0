"""SimRank on small graphs."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers import promises
from tests.helpers.datasets import fresh_dataset
from tests.helpers.graphs import dataset_of
from tests.helpers.oracle import Truth
from tests.helpers.queries import ask, is_clean, scores_of
from tests.helpers.strategies import graphs, seeds


@given(graphs(), st.sampled_from([0.05, 0.6, 0.8]), st.sampled_from([1, 0.3]), seeds)
def test_simrank(graph, decay, epsilon, seed):
    dataset, truth = fresh_dataset(graph[0]), Truth(graph[0])
    answer = ask(dataset, "simrank", graph[1], k=100, decay=decay, epsilon=epsilon, seed=seed)
    true = truth.simrank(decay)[truth.index[graph[1]]] * (1 - truth.vector(graph[1]))
    promises.check_accuracy(answer)
    assert true[promises.check_listing(answer, truth, true) > 0].all()
    assert (
        "ignores weights" in str(answer["warnings"])
    ) == dataset.graph.header.weighted and is_clean(dataset)


def test_simrank_goes_by_in_neighbours():
    found = [
        scores_of(ask(dataset_of(e), "simrank", "a", epsilon=0.1)) for e in ("p>a p>b", "a>p b>p")
    ]
    assert found == [pytest.approx({"b": 0.6}), {}]
