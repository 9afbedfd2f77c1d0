"""The backward queries keep their guarantees on public graphs."""

import networkx as nx
import pytest

from tests.helpers import promises
from tests.helpers.explanations import check_links, check_paths
from tests.helpers.queries import ask, node_row, scores_of
from tests.helpers.real import NAMES, real_graph, some_targets

ALL = 1_000_000
METHODS = ["rbs", "push", "power"]


@pytest.fixture(params=NAMES)
def graph(request):
    return real_graph(request.param)


@pytest.mark.parametrize("method", METHODS)
def test_epsilon_and_delta(graph, method):
    dataset, truth = graph
    accuracies = [{"epsilon": 10.0**-power} for power in (2, 4, 6, 8, 10)]
    accuracies += [{"delta": 1e-4}, {"delta": 1e-7, "rel_error": 0.01}]
    for target, dangling in zip(some_targets(truth), ("leak", "restart", "leak"), strict=True):
        for accuracy in accuracies:
            answer = ask(
                dataset, "target", target, method=method, dangling=dangling, limit=ALL, **accuracy
            )
            promises.check_scores(answer, truth)


@pytest.mark.parametrize("sampling", ["additive", "relative"])
def test_paper_rbs(graph, sampling):
    dataset, truth = graph
    for target in some_targets(truth):
        for theta in (1e-3, 1e-7):
            answer = ask(dataset, "target", target, theta=theta, sampling=sampling, limit=ALL)
            promises.check_scores(answer, truth)


@pytest.mark.parametrize("method", METHODS)
def test_heavy_hitters_and_top_k(graph, method):
    dataset, truth = graph
    for target in some_targets(truth):
        for phi, c in ((1e-2, 0.1), (1e-5, 0.5), (1e-3, 1e-4)):
            answer = ask(dataset, "heavy-hitters", target, phi=phi, c=c, method=method, limit=ALL)
            promises.check_heavy_hitters(answer, truth)
        for k, slack, dangling in ((10, 0.1, "leak"), (1000, 0.01, "restart"), (50, 1e-6, "leak")):
            answer = ask(
                dataset, "top-k", target, k=k, rel_error=slack, dangling=dangling, method=method
            )
            promises.check_top_k(answer, truth)


def test_links(graph):
    dataset, truth = graph
    for direction in ("in", "out"):
        check_links(ask(dataset, "links", some_targets(truth)[0], direction=direction), truth)


def test_the_links_that_give_the_united_states_its_rank():
    answer = ask(real_graph("wikispeedia")[0], "links", "United_States", k=10_000)
    assert list(scores_of(answer))[:3] == ["Latin", "Time_zone", "France"]
    assert 0.2 + sum(scores_of(answer).values()) == pytest.approx(answer["total"], rel=1e-7)


@pytest.mark.parametrize("name", ["ca-GrQc", "weighted"])
def test_paths_between_sets(name):
    dataset, truth = real_graph(name)
    sources = dict(zip(truth.names[1500:1503], (1, 2, 5), strict=True))
    check_paths(ask(dataset, "explain", (sources, some_targets(truth)[1:])), truth)


def test_an_alpha_that_was_not_built(graph):
    dataset, truth = graph
    target = some_targets(truth)[1]
    answer = ask(
        dataset, "target", target, damping=0.7, dangling="restart", epsilon=1e-7, limit=ALL
    )
    promises.check_scores(answer, truth)
    assert answer["total"] is None and answer["results"][0]["share"] is None
    for extra in ({}, {"sampling": "relative"}):
        promises.check_heavy_hitters(
            ask(dataset, "heavy-hitters", target, alpha=0.3, **extra), truth
        )


def test_restart_and_pagerank_agree_with_networkx(graph):
    dataset, truth = graph
    network = nx.from_scipy_sparse_array(truth.adjacency, create_using=nx.DiGraph)
    options = {"alpha": 0.8, "tol": 1e-11 / truth.n, "max_iter": 1000}
    ranks = nx.pagerank(network, **options)
    for node in range(0, truth.n, max(1, truth.n // 2000)):
        facts = node_row(dataset, truth.names[node])
        assert facts["pagerank"] == pytest.approx(ranks[node], rel=1e-6)
    target = some_targets(truth)[1]
    scores = scores_of(ask(dataset, "target", target, dangling="restart", epsilon=1e-9))
    source = list(scores)[min(5, len(scores) - 1)]
    forward = nx.pagerank(network, personalization={truth.index[source]: 1}, **options)
    assert scores[source] == pytest.approx(forward[truth.index[target]], abs=2e-9)
