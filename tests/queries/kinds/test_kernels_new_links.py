"""New links keep the promise of top-k, against adding each link and solving again."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from targetrank.engine.stop_signal import StopSignal
from targetrank.errors import DeadlineError
from targetrank.queries.steps.link_gains import LinkGains
from tests.helpers.explanations import check_new_links, true_gains
from tests.helpers.graphs import dataset_of, edges_of
from tests.helpers.queries import ask, is_clean, scores_of
from tests.helpers.strategies import alphas, both_ways, graphs, shaped

SURE = 1 - 1e-9


@settings(max_examples=settings().max_examples * 2 // 3)
@given(graphs(), alphas, st.sampled_from([1, 3, 40]), st.sampled_from([0.5, 0.1, 1e-3, 1e-6]))
def test_new_links_keep_their_promise(graph, alpha, k, rel_error):
    (edges, node), dataset = graph, dataset_of(graph[0])
    answer = ask(dataset, "new-links", node, k=k, alpha=alpha, rel_error=rel_error, confidence=SURE)
    check_new_links(answer, true_gains(edges, node, alpha))
    assert answer["guarantee"]["met"] and is_clean(dataset)


@pytest.mark.parametrize(
    "edges",
    [
        edges_of("t>a a>t t>end x>t"),  # a link from the dead end closes a cycle of two
        edges_of("t>a a>b b>t c>a t>t"),
        edges_of("a>t"),  # no link is missing
        edges_of("t>a:5 a>b:1e-9 a>c:7 c>t:1 b>b:2"),
        # Traps have the highest totals and the lowest gains, so the first shortlist misses.
        edges_of("t>t x>y z>y y>t0 y>t1 " + " ".join(f"t{n}>t{n}" for n in range(20))),
        [(a, b.replace("0", "t") if b == "0" else b) for a, b in shaped("two-way ladder", 30)],
    ],
)
@pytest.mark.parametrize("k", [1, 5])
def test_dead_ends_short_cycles_and_traps(edges, k):
    answer = ask(dataset_of(edges), "new-links", "t", k=k, rel_error=0.01, confidence=SURE)
    check_new_links(answer, true_gains(edges, "t", 0.2))


def test_filters_choose_who_may_link():
    edges = edges_of("a>hub b>hub hub>a t>b c1>a c2>c1")
    dataset, gains = dataset_of(edges), true_gains(edges, "t", 0.2)
    for filters, kept in (
        ({"prefix": "c"}, ["c1", "c2"]),
        ({"only": ["b", "t", "c2"]}, ["b", "c2"]),
        ({"without": ["hub", "a", "b"]}, ["c1", "c2"]),
    ):
        answer = ask(dataset, "new-links", "t", k=2, **filters)
        check_new_links(answer, {name: gains[name] for name in kept})


def test_an_undirected_graph_warns_that_a_gain_is_for_one_direction():
    answer = ask(dataset_of("a>b b>c", undirected=True), "new-links", "a")
    assert list(scores_of(answer)) == ["c"] and "undirected" in answer["warnings"][0]


def test_a_deadline_between_two_links_leaves_a_true_partial_answer(monkeypatch):
    edges, refined = both_ways(shaped("cycle", 12)), LinkGains.refined
    dataset, stop_signal = dataset_of(edges), StopSignal()

    def refine_and_stop(*arguments):
        gain = refined(*arguments)
        stop_signal.stop()
        return gain

    monkeypatch.setattr(LinkGains, "refined", refine_and_stop)
    for rows in (1, 0):  # the second is stopped from its start
        answer = ask(dataset, "new-links", "0", stop_signal, partial=True)
        assert len(answer["results"]) == rows and not answer["guarantee"]["met"]
        check_new_links(answer, true_gains(edges, "0", 0.2))
    with pytest.raises(DeadlineError):
        ask(dataset, "new-links", "0", stop_signal)
    assert is_clean(dataset)
