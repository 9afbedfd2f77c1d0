"""Scaling the targets' weights scales the answer, and changes nothing else."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers import promises
from tests.helpers.datasets import fresh_dataset
from tests.helpers.graphs import dataset_of
from tests.helpers.oracle import Truth
from tests.helpers.queries import ask, scores_of
from tests.helpers.strategies import alphas, danglings, graphs, shaped, shapes

factors = st.sampled_from([1e-9, 3e-5, 0.5, 7, 1000, 1e5, 2.5e8])


def check_scaled(scaled, plain, factor):
    expected = {node: score * factor for node, score in scores_of(plain).items()}
    assert scores_of(scaled) == pytest.approx(expected, rel=1e-9, abs=0)
    assert scaled["stats"] == plain["stats"]
    bound = plain["guarantee"] | {"additive": plain["guarantee"]["additive"] * factor}
    assert scaled["guarantee"] == pytest.approx(bound, rel=1e-9, abs=0)


@given(graphs() | shapes(), alphas, danglings, factors)
def test_each_query_scales(graph, alpha, dangling, factor):
    edges, target = graph
    dataset, weights = fresh_dataset(edges), {edges[0][0]: 1, target: 4}
    scaled = {node: weight * factor for node, weight in weights.items()}
    for kind, how in (
        ("top-k", {"k": 500, "dangling": dangling}),
        ("heavy-hitters", {}),
        ("heavy-hitters", {"sampling": "relative"}),
        ("target", {"theta": 1e-3, "dangling": dangling}),
    ):
        answers = [ask(dataset, kind, w, alpha=alpha, **how) for w in (scaled, weights)]
        check_scaled(*answers, factor)


def test_top_k_reaches_as_far_down_a_chain_with_any_weight():
    dataset = dataset_of(shaped("chain", 131))
    scores = scores_of(ask(dataset, "top-k", {"0": 1000}, k=200))
    assert list(scores) == list(scores_of(ask(dataset, "top-k", "0", k=200)))
    assert list(scores.values()) == pytest.approx(200 * 0.8 ** np.arange(len(scores)))
    assert len(scores) >= 86


def test_a_heavy_weight_loses_no_heavy_hitter():
    answer = ask(dataset_of("p>q"), "heavy-hitters", {"q": 100_000}, sampling="relative")
    assert scores_of(answer) == pytest.approx({"q": 20_000, "p": 16_000})


@pytest.mark.parametrize(("weight", "epsilon"), [(1e-9, 1e-13), (1, 1e-4), (50, 1e-4), (1e9, 1e5)])
def test_the_default_epsilon_suits_any_weight(weight, epsilon):
    edges = shaped("two-way chain", 400)
    answer = ask(dataset_of(edges), "target", {"0": weight}, alpha=0.01)
    promises.check_scores(answer, Truth(edges))
    assert answer["params"]["epsilon"] == pytest.approx(epsilon, rel=1e-12, abs=0)


@pytest.mark.parametrize("name", ["epsilon", "delta"])
def test_an_error_can_be_scaled_with_the_weights(demo, name):
    def post(weight, error):
        return demo.post("/ppr/target", json={"targets": {"os": weight}, name: error})

    for factor in (1e-9, 1e6):
        check_scaled(post(factor, 1e-4 * factor).json(), post(1, 1e-4).json(), factor)
    for weight, error in ((1e6, 2e6), (1e-9, 1e-20), (1, 2), (1e6, "100")):
        assert post(weight, error).status_code == 422


def test_a_null_epsilon_is_an_unset_one():
    dataset, targets = dataset_of("a>b b>c"), {"c": 1e-9}
    assert ask(dataset, "target", targets, epsilon=None) == ask(dataset, "target", targets)


def test_min_score_and_hops_are_in_the_units_of_the_weights():
    answer = ask(dataset_of("o>p p>q"), "target", {"q": 30}, theta=1e-3, by_hop=True, min_score=4)
    assert scores_of(answer) == pytest.approx({"q": 6, "p": 4.8})
    assert answer["results"][1]["hops"][:3] == pytest.approx([0, 4.8, 0])


def test_hops_with_restart_say_what_they_count():
    how = {"theta": 0.3, "by_hop": True}
    warning = ask(dataset_of("p>q"), "target", "q", dangling="restart", **how)["warnings"][0]
    assert "since the walk's last restart" in warning
    assert warning not in ask(dataset_of("p>q"), "target", "q", **how)["warnings"]
