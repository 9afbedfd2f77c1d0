"""Which of the scores an answer lists."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers import promises
from tests.helpers.datasets import fresh_dataset
from tests.helpers.oracle import Truth
from tests.helpers.queries import ask, is_clean
from tests.helpers.strategies import danglings, graphs


@given(graphs(), danglings, st.sampled_from([None, "self", "neighbors"]), st.data())
def test_filters_apply_before_the_cut(graph, dangling, exclude, data):
    edges = graph[0]
    dataset, truth = fresh_dataset(edges), Truth(edges)
    some = st.lists(st.sampled_from(truth.names))
    targets = data.draw(some.filter(bool))
    only, without = data.draw(st.none() | some), data.draw(some)
    options = {"only": only, "without": without, "exclude": exclude, "dangling": dangling}
    kept = set(truth.names if only is None else only) - {*without, *(targets if exclude else ())}
    near = exclude == "neighbors"
    before = kept - {edge[0] for edge in edges if near and edge[1] in targets}
    answer = ask(dataset, "top-k", targets, k=3, **options)
    promises.check_top_k(answer, truth, np.array([name in before for name in truth.names]))
    after = kept - {edge[1] for edge in edges if near and edge[0] in targets}
    whole = ask(dataset, "source", targets, dangling=dangling)["results"]
    assert (
        ask(dataset, "source", targets, limit=3, **options)["results"]
        == [row for row in whole if row["node"] in after][:3]
    )
    assert is_clean(dataset)


@given(graphs(), danglings, st.integers(1, 10), st.sampled_from([None, 0.01]))
def test_a_limit_keeps_the_head_of_the_whole_list(graph, dangling, limit, min_score):
    dataset = fresh_dataset(graph[0])
    whole = ask(dataset, "target", graph[1], dangling=dangling)["results"]
    whole = [row for row in whole if row["score"] >= (min_score or 0)]
    answer = ask(dataset, "target", graph[1], dangling=dangling, limit=limit, min_score=min_score)
    assert (answer["results"], answer["truncated"]) == (whole[:limit], len(whole) > limit)


@given(graphs(), st.sampled_from(["target", "source", "heavy-hitters", "simrank"]), st.data())
def test_a_prefix_applies_before_the_cut(graph, kind, data):
    dataset, prefix = fresh_dataset(graph[0]), data.draw(st.sampled_from(["1", "2", "10", "x", ""]))
    size, options = ("k", {"epsilon": 0.2}) if kind == "simrank" else ("limit", {})
    whole = ask(dataset, kind, graph[1], **options, **{size: 100})["results"]
    answer = ask(dataset, kind, graph[1], prefix=prefix, **options, **{size: 2})
    assert answer["results"] == [row for row in whole if row["node"].startswith(prefix)][:2]
    truth = Truth(graph[0])
    eligible = np.array([name.startswith(prefix) for name in truth.names])
    promises.check_top_k(ask(dataset, "top-k", graph[1], k=2, prefix=prefix), truth, eligible)
