"""Sets, sources and pairs on real graphs, and the statistics of walks."""

import igraph
import networkx as nx
import numpy as np
import pytest

from tests.helpers import promises
from tests.helpers.queries import ask
from tests.helpers.real import real_graph, some_targets
from tests.helpers.walks import ending_in_walks

ALL = 1_000_000


@pytest.fixture(params=["wiki-Vote", "cnr-2000", "weighted"])
def graph(request):
    return real_graph(request.param)


def some_sources(truth):
    return [truth.names[n] for n in np.random.default_rng(3).choice(truth.adjacency.tocoo().row, 2)]


def test_target_sets(graph):
    dataset, truth = graph
    targets = dict(zip(some_targets(truth), (0.01, 1, 30), strict=True))
    for how in ({"epsilon": 1e-6}, {"delta": 1e-4, "dangling": "restart"}, {"theta": 1e-5}):
        promises.check_scores(ask(dataset, "target", targets, limit=ALL, **how), truth)
    promises.check_heavy_hitters(ask(dataset, "heavy-hitters", targets, limit=ALL), truth)
    answer = ask(dataset, "top-k", targets, k=20, only=truth.names[::2], exclude="self")
    eligible = np.array([n % 2 == 0 and name not in targets for n, name in enumerate(truth.names)])
    promises.check_top_k(answer, truth, eligible)


@pytest.mark.parametrize("dangling", ["leak", "restart"])
def test_source(graph, dangling):
    dataset, truth = graph
    one, other = some_sources(truth)
    settings = [{}, {"epsilon": 1e-5}, {"epsilon": 1e-10}, {"delta": 1e-5}]
    settings += [{"method": "walks", "epsilon": 0.01}, {"method": "push"}, {"method": "power"}]
    for how in settings:
        sources = one if dangling == "leak" else {one: 3, other: 1}
        answer = ask(dataset, "source", sources, dangling=dangling, limit=ALL, **how)
        promises.check_scores(answer, truth)


def test_pair(graph):
    dataset, truth = graph
    for target, dangling in zip(some_targets(truth), ("leak", "restart", "leak"), strict=True):
        ranked = np.argsort(-truth.to_target(target))
        for source in ranked[[0, 3, 100, 3000]]:
            for how in ({}, {"epsilon": 1e-4}, {"epsilon": 1e-9}, {"method": "push"}):
                ends = truth.names[source], target
                promises.check_pair(ask(dataset, "pair", ends, dangling=dangling, **how), truth)


@pytest.mark.parametrize("name", ["wiki-Vote", "weighted"])
def test_source_sets_agree_with_networkx_and_igraph(name):
    dataset, truth = real_graph(name)
    sources = dict(zip([*some_sources(truth), some_targets(truth)[0]], (3, 1, 2), strict=True))
    answer = ask(
        dataset, "source", sources, damping=0.85, dangling="restart", epsilon=1e-9, limit=ALL
    )
    start, edges = truth.vector(sources), truth.adjacency.tocoo()
    network = nx.from_scipy_sparse_array(truth.adjacency, create_using=nx.DiGraph)
    ranks = nx.pagerank(network, 0.85, dict(enumerate(start)), 1000, 1e-15)
    assert truth.scores(answer) == pytest.approx(list(ranks.values()), abs=2e-9)
    other = igraph.Graph(truth.n, np.c_[edges.row, edges.col], directed=True)
    ranks = other.personalized_pagerank(damping=0.85, reset=start, weights=edges.data.tolist())
    assert truth.scores(answer) == pytest.approx(ranks, abs=2e-9)


@pytest.mark.parametrize("kind", ["source", "pair"])
def test_walks_keep_their_bound_over_many_seeds_and_are_unbiased(tangle, kind):
    dataset, truth = tangle
    true, errors = truth.from_source("1"), []
    far = int(np.argsort(-true)[2000])
    for seed in range(200):
        if kind == "pair":
            answer = ask(dataset, "pair", ("1", truth.names[far]), delta=1e-5, seed=seed)
            promises.check_pair(answer, truth)
            errors.append(answer["score"] - true[far])
        else:
            with ending_in_walks():
                answer = ask(dataset, "source", "1", epsilon=0.01, seed=seed, limit=ALL)
            errors.append((promises.check_scores(answer, truth) - true)[::2].sum())
        assert answer["guarantee"]["confidence"] == 0.999
    assert abs(np.mean(errors)) < 4 * np.std(errors) / np.sqrt(len(errors))
