"""Hypothesis strategies for networkx graphs, and networkx's own values for them."""

import networkx as nx
from hypothesis import strategies as st

CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
IDS = [1, "1", 0, "", (1, 2), ("1", 2), (), 2.5, frozenset({1}), "two words", "é,\n", b"1", -7, "#"]
weights = st.sampled_from([{}, {}, *({"weight": w} for w in (0, 1, 2, 0.25, 1e-6, 1e6, True))])
dampings = st.sampled_from([0.85, 0.85, 0.5, 0.05, 0.95])
both_paths = st.booleans()  # the keyword `compiled`


@st.composite
def networkx_graphs(draw, least_nodes=0):
    """Any class, with odd ids, isolated nodes, loops, parallel edges and missing weights."""
    graph = draw(st.sampled_from(CLASSES))()
    graph.add_nodes_from(draw(st.lists(st.sampled_from(IDS), min_size=least_nodes, unique=True)))
    if graph:
        node = st.sampled_from(list(graph))
        for source, target, attributes in draw(
            st.lists(st.tuples(node, node, weights), max_size=30)
        ):
            graph.add_edge(source, target, **attributes)
    return graph


def distributions(graph):
    """Weights for some of the nodes, at least one of them above 0."""
    some = st.dictionaries(
        st.sampled_from(list(graph)), st.sampled_from([1, 3, 0.1, 0]), min_size=1
    )
    return some.filter(lambda given: any(given.values()))


def by_networkx(graph, **keywords):
    """networkx's own PageRank, to an L1 error well under 1e-9."""
    return nx.pagerank(graph, tol=1e-13, max_iter=5000, backend="networkx", **keywords)


def l1_distance(ours, theirs):
    """Both must list the same nodes."""
    assert set(ours) == set(theirs) and len(ours) == len(theirs)
    return sum(abs(ours[node] - theirs[node]) for node in theirs)
