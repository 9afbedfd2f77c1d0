"""Faults that similar software has had, each with its right value."""

from urllib.parse import quote

import numpy as np
import pytest

from targetrank.errors import InputError
from tests.helpers.graphs import dataset_from, dataset_of, write_graph
from tests.helpers.queries import ask, node_row, scores_of
from tests.helpers.service import server

FLIP = "a>t a>d t>t b>t:3 b>x:2 x>x"
VALUES = [
    ("a>b", {}, "a", "leak", {"a": 0.2}),
    ("a>b", {}, "a", "restart", {"a": 5 / 9}),
    ("0>1 1>2", {}, "2", "leak", {"2": 0.2, "1": 0.16, "0": 0.128}),
    ("0>1 1>2", {}, "2", "restart", {"2": 1, "1": 4 / 9, "0": 16 / 61}),
    (FLIP, {}, "t", "leak", {"t": 1, "b": 0.48, "a": 0.4}),
    (FLIP, {}, "t", "restart", {"t": 1, "a": 10 / 17, "b": 0.48}),
    ("0>2 1>2 1>0 2>0", {}, "2", "leak", {"2": 5 / 9, "0": 4 / 9, "1": 0.4}),
    ("0>1 1>2 2>0 1>1", {}, "1", "leak", {"1": 25 / 43, "0": 20 / 43, "2": 16 / 43}),
    ("a>a a>b", {"undirected": True}, "b", "leak", {"b": 3 / 7, "a": 2 / 7}),
    ("a>b a>b a>c b>a c>a", {}, "b", "leak", {"b": 17 / 45, "a": 2 / 9, "c": 8 / 45}),
    (
        "a>b a>b a>c b>a c>a",
        {"count_repeats": True},
        "b",
        "leak",
        {"b": 59 / 135, "a": 8 / 27, "c": 32 / 135},
    ),
    ("a>b:0 b>a:1", {}, "a", "leak", {"a": 0.2, "b": 0.16}),
    ("a>b:1e308 a>c:1e308 b>a c>a", {}, "b", "leak", {"b": 17 / 45, "a": 2 / 9, "c": 8 / 45}),
]


@pytest.mark.parametrize(
    "how", [{"epsilon": 1e-10, "method": m} for m in ("rbs", "push", "power")] + [{"theta": 1e-10}]
)
@pytest.mark.parametrize(("edges", "options", "target", "dangling", "expected"), VALUES)
def test_values_and_order(edges, options, target, dangling, expected, how):
    scores = scores_of(
        ask(dataset_of(edges, **options), "target", target, dangling=dangling, **how)
    )
    assert list(scores) == list(expected)
    assert scores == pytest.approx(expected, abs=1e-9)


def test_pagerank_of_a_path():
    dataset = dataset_of("0>1 1>2")
    ranks = [node_row(dataset, node)["pagerank"] for node in "012"]
    assert ranks == pytest.approx([0.190840, 0.343511, 0.465649], abs=1e-6)


def test_share_comes_from_leak_values():
    answer = ask(dataset_of("0>1 1>2"), "target", "2", dangling="restart")
    assert answer["total"] == pytest.approx(0.488)
    assert [row["share"] * 0.488 for row in answer["results"]] == pytest.approx([0.2, 0.16, 0.128])


def test_no_tolerance_scales_with_the_number_of_nodes(tmp_path):
    path = tmp_path / "wide.txt"
    path.write_text("0 1\n1 2\n" + "".join(f"{n} {n + 1}\n" for n in range(10, 2_000_010, 2)))
    dataset = dataset_from(path)
    for dangling, expected in (("leak", [0.2, 0.16, 0.128]), ("restart", [1, 4 / 9, 16 / 61])):
        answer = ask(dataset, "target", "2", dangling=dangling)
        assert list(scores_of(answer).values()) == pytest.approx(expected, abs=1e-6)
        assert (answer["total"], answer["stats"]["edges"]) == (pytest.approx(0.488), 2)


def test_a_long_cycle():
    n = 200_000
    dataset = dataset_of([(str(node), str((node + 1) % n)) for node in range(n)])
    scores = scores_of(ask(dataset, "top-k", "1000", k=200))
    assert len(scores) in (86, 87)  # the 87th is just under 1e-9
    assert list(scores) == [str(1000 - j) for j in range(len(scores))]
    assert list(scores.values()) == pytest.approx(0.2 * 0.8 ** np.arange(len(scores)), rel=1e-12)


def test_top_k_lists_a_value_just_over_the_floor():
    answer = ask(dataset_of("u>t:1.35e-9 u>z:1e-6 u>u:1"), "top-k", "t")
    assert scores_of(answer) == pytest.approx({"t": 0.2, "u": 1.08e-9}, rel=0.1)


@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.2])
def test_relaxation_does_not_run_away_on_directed_rings(alpha):
    rng = np.random.default_rng(0)
    for _ in range(40):
        ring = rng.permutation(rng.integers(3, 12)).astype(str).tolist()
        edges = {*zip(ring, ring[1:] + ring[:1], strict=True), (ring[0], rng.choice(ring))}
        dataset = dataset_of(sorted(edges))
        relaxed, plain = (
            ask(dataset, "target", "0", alpha=alpha, epsilon=1e-8, method=method)["stats"]["edges"]
            for method in ("rbs", "push")
        )
        assert relaxed <= 2 * plain


@pytest.mark.parametrize("method", ["rbs", "push", "power"])
def test_a_hub_elsewhere_costs_no_precision(method):
    dataset = dataset_of([("a", "b"), ("b", "a"), *(("hub", str(n)) for n in range(200_000))])
    answer = ask(dataset, "target", "a", epsilon=1e-10, method=method)
    assert scores_of(answer) == pytest.approx({"a": 5 / 9, "b": 4 / 9}, abs=1e-10)


def test_weights_that_add_up_past_float64_are_refused():
    with pytest.raises(InputError, match="more than float64 holds"):
        dataset_of("a>b:1e308 a>b:1e308 a>c:1")


def test_huge_numeric_ids_stay_distinct_strings():
    dataset = dataset_of("1>4000000000 1>4294967297 9007199254740992>9007199254740993")
    assert dataset.graph.nodes == 5
    assert sum(array.nbytes for array in dataset.graph.arrays.values()) < 1000
    assert list(scores_of(ask(dataset, "top-k", "9007199254740993"))) == [
        "9007199254740993",
        "9007199254740992",
    ]


def test_awkward_ids_can_be_queried(tmp_path):
    names = ["a/b", "https://example.org/p?q=1#f", "50%", "<b>x</b>", "Åland", "/", 'a"\\b', "%2F"]
    with server(write_graph(tmp_path / "g.trg", [("s", name) for name in names])) as client:
        for name in names:
            for route in ("/ppr/target/", "/top-k/", "/heavy-hitters/"):
                answer = client.get(route + quote(name, safe="")).json()
                assert (answer["target"], list(scores_of(answer))) == (name, [name, "s"])
            assert client.get("/nodes/" + quote(name)).json()["node"] == name
