"""Links carry what the oracle says, and add up to the node's total."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from targetrank.errors import ParameterError
from tests.helpers.explanations import check_links
from tests.helpers.graphs import dataset_of
from tests.helpers.oracle import Truth
from tests.helpers.queries import ask, is_clean, scores_of
from tests.helpers.strategies import graphs


@given(graphs(), st.sampled_from([0.2, 0.2, 0.5]), st.sampled_from([1, 3]))
def test_links_agree_with_the_oracle_and_add_up(graph, alpha, k):
    edges, node = graph
    dataset, truth = dataset_of(edges), Truth(edges)
    for direction in ("in", "out"):
        check_links(ask(dataset, "links", node, alpha=alpha, k=k, direction=direction), truth)
    into, out = (ask(dataset, "links", node, alpha=alpha, k=99, direction=d) for d in ("in", "out"))
    assert alpha + sum(scores_of(into).values()) == pytest.approx(into["total"], rel=1e-7)
    assert sum(row["share"] for row in out["results"]) == pytest.approx(
        (1 - alpha) * (out["count"] > 0)
    )
    assert is_clean(dataset)


def test_a_link_has_one_score_from_both_ends_however_small_its_weight():
    weights = {"a": 1e-30, "b": 1e-30, "c": 3e-17, "d": 1, "e": 0.1, "f": 0.1, "g": 0.1}
    edges = [(u, v, w) for u in ("u1", "u2", "u3") for v, w in weights.items()]
    dataset = dataset_of(edges)
    out = scores_of(ask(dataset, "links", "u2", direction="out"))
    assert list(out) == list("defgcab")
    assert out == {node: scores_of(ask(dataset, "links", node))["u2"] for node in weights}


def test_filters_apply_before_the_cut_and_restart_is_refused():
    dataset = dataset_of("a>t b1>t b1>a b2>t b2>a b2>b1")
    answer = ask(dataset, "links", "t", k=1, prefix="b")
    assert (list(scores_of(answer)), answer["count"], answer["stats"]["edges"]) == (["b1"], 3, 3)
    with pytest.raises(ParameterError, match="leak"):
        ask(dataset, "links", "t", dangling="restart")
