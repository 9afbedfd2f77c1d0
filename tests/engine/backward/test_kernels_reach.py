"""Top-k does not search for nodes that a filter or the graph rules out."""

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from targetrank.engine.stop_signal import StopSignal
from targetrank.queries.context import QueryContext
from targetrank.queries.steps.filters import count_eligible, keep_prefix, restrict
from targetrank.queries.steps.lookup import resolve
from tests.helpers.datasets import fresh_dataset
from tests.helpers.queries import is_clean
from tests.helpers.strategies import graphs


@given(graphs(), st.integers(1, 12), st.booleans(), st.sampled_from(["", "1", "x"]), st.data())
def test_the_count_agrees_with_networkx(graph, enough, forward, prefix, data):
    dataset, network = fresh_dataset(graph[0]), nx.DiGraph(edge[:2] for edge in graph[0])
    some = st.lists(st.sampled_from(sorted(network)), min_size=1)
    nodes, only, without = data.draw(some), data.draw(st.none() | some), data.draw(some)
    beyond = nx.descendants if forward else nx.ancestors
    reaching = set(nodes).union(*(beyond(network, node) for node in nodes))
    context = QueryContext(dataset, StopSignal())
    restrict(context, only, without)
    if prefix:
        keep_prefix(context, prefix)
    count = count_eligible(context, resolve(context, nodes).nodes, enough, forward)
    context.close()
    kept = {name for name in only or network if name.startswith(prefix)} - set(without)
    assert count == min(enough, len(reaching & kept))
    assert is_clean(dataset)
