"""Small random graphs with self-loops, dangling nodes, weights and ties."""

from hypothesis import strategies as st

alphas = st.sampled_from([0.2, 0.2, 0.05, 0.5, 0.99])
danglings = st.sampled_from(["leak", "restart"])
methods = st.sampled_from(["rbs", "push", "power"])
seeds = st.integers(0, 2**53 - 1)


def powers(low, high):
    return st.integers(low, high).map(lambda power: 10.0**power)


@st.composite
def graphs(draw):
    """(edges, one of their nodes)."""
    node = st.integers(0, draw(st.sampled_from([2, 8, 30]))).map(str)
    edges = draw(st.lists(st.tuples(node, node), min_size=1, max_size=70, unique=True))
    if draw(st.booleans()):
        edges = [(*edge, draw(st.sampled_from([1, 1, 2, 0.3, 1e-4, 1e6]))) for edge in edges]
    return edges, draw(st.sampled_from(edges))[draw(st.integers(0, 1))]
