"""Each call gives what its route gives, and a saved graph can be served."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import targetrank
from tests.helpers.processes import COMMAND, running
from tests.helpers.queries import scores_of
from tests.helpers.service import server

SET, POOL = {"3": 2.0, "8": 1.0}, ["5", "0", "199", "3"]
NETWORKX = {"damping": 0.85, "dangling": "restart"}
# The call, its arguments, its route, and the route's own words for those arguments.
CALLS = [
    ("top", [SET], "/ppr/source", {"sources": SET, "k": 10}),
    ("score", [SET, POOL], "/ppr/source", {"sources": SET, "candidates": POOL}),
    ("contributors", [["3", "8"]], "/top-k", {"targets": ["3", "8"]}),
    ("to_target", [SET], "/ppr/target", {"targets": SET}),
    ("heavy_hitters", ["3"], "/heavy-hitters", {"targets": ["3"], "dangling": "leak"}),
]
KEYWORDS = [{}, {"damping": 0.6, "dangling": "leak"}, {"exclude": "neighbors", "prefix": "1"}]


@pytest.fixture(scope="module", params=["unweighted", "weighted"])
def served(request, tmp_path_factory):
    """(a graph in networkx, its saved file, a client of a server on that file)."""
    graph = nx.relabel_nodes(nx.gnm_random_graph(200, 600, 2, directed=True), str)
    graph.add_edge("3", "8")
    graph.add_node("alone")
    for at, edge in enumerate(graph.edges.values() if request.param == "weighted" else ()):
        edge["weight"] = 1 + at % 7
    path = tmp_path_factory.mktemp("saved") / "graph.trg"
    targetrank.Graph(graph).save(path)
    with server(path) as client:
        yield graph, path, client


def pairs_of_answers(ours, client):
    for name, arguments, route, body in CALLS:
        for keywords in KEYWORDS[: 2 if name == "score" else 3]:
            response = client.post(route, json=NETWORKX | body | keywords)
            yield getattr(ours, name)(*arguments, **keywords), response.json()


def test_the_compiled_path_gives_the_same_bits(served):
    graph, path, client = served
    for ours in (targetrank.Graph(graph, compiled=True), targetrank.open(path, compiled=True)):
        for scores, answer in pairs_of_answers(ours, client):
            assert list(scores.items()) == list(scores_of(answer).items()) and scores
            assert scores.guarantee == answer["guarantee"]
        pair = client.get("/ppr/pair", params={"source": "3", "target": "8", **NETWORKX}).json()
        assert ours.pair("3", "8") == pair["score"] > 0
        assert ours.simrank("3") == scores_of(client.get("/simrank/3").json())


def agree(ours, our_bound, theirs, their_bound):
    slack = [
        max(b["additive"], b["relative"] * 1.2 * max(ours, theirs))
        for b in (our_bound, their_bound)
    ]
    return abs(ours - theirs) <= sum(slack)


def test_the_small_path_agrees_within_the_guarantees(served):
    graph, path, client = served
    for ours in (targetrank.Graph(graph), targetrank.open(path)):
        similar = ours.simrank("3"), client.get("/simrank/3").json()
        for scores, answer in [*pairs_of_answers(ours, client), similar]:
            theirs = scores_of(answer)
            both = scores.keys() & theirs.keys()
            assert len(both) >= 0.6 * len(theirs) > 0
            assert all(
                agree(scores[n], scores.guarantee, theirs[n], answer["guarantee"]) for n in both
            )


def test_naming_a_method_runs_that_search(served):
    graph, _, client = served
    keywords = {"theta": 1e-3, "seed": 5}
    answer = client.get("/ppr/target/3", params=NETWORKX | keywords).json()
    assert targetrank.Graph(graph).to_target("3", **keywords) == scores_of(answer)


def test_pagerank_is_that_of_the_nodes_route(served):
    graph, _, client = served
    rows = client.get("/nodes", params={"damping": 0.85, "limit": 1000}).json()["nodes"]
    theirs = {row["node"]: row["pagerank"] for row in rows}
    assert dict(targetrank.Graph(graph).pagerank()) == pytest.approx(theirs, rel=1e-6)


@pytest.mark.parametrize("options", [{}, {"top_k": 4, "scaling": "sym"}])
def test_the_matrix_is_the_commands(served, tmp_path, options):
    _, path, _ = served
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (NETWORKX | options).items()]
    with running(*COMMAND, "matrix", path, "-o", tmp_path / "m.npz", *flags) as process:
        assert process.wait() == 0
    theirs = sp.load_npz(tmp_path / "m.npz").toarray()
    ours = targetrank.open(path, compiled=True).matrix(**options).toarray()
    assert np.allclose(ours, theirs, rtol=1e-6, atol=0)
