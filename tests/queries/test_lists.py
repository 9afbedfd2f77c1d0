"""Lists as people have them: with unknown ids, slips and weights of zero."""

from unittest import mock

import pytest

from targetrank.errors import ParameterError, UnknownNodeError
from targetrank.queries.steps import near_ids
from tests.helpers.datasets import fresh_dataset
from tests.helpers.graphs import edges_of
from tests.helpers.queries import ask, is_clean, scores_of

KINDS = "target", "top-k", "heavy-hitters", "source"
PLACES = "S%C3%A3o_Paulo", "Zebra", "United_States", "United_Kingdom", "Paris", "Parks", "Oslo"


@pytest.fixture
def dataset():
    return fresh_dataset(edges_of("a>b b>c c>a c>d d>b"))


def refusal(*arguments, **values):
    with pytest.raises(UnknownNodeError) as caught:
        ask(*arguments, **values)
    return str(caught.value)


@pytest.mark.parametrize("kind", KINDS)
def test_skip_gives_the_answer_of_the_clean_lists(dataset, kind):
    clean = ask(dataset, kind, {"a": 2, "b": 1}, only=["a", "c", "d"], without=["d"])
    messy = {"x": 7, "a": 2, "c": 0, "b": 1, "never looked up": 0}
    lists = {"only": ["a", "y", "c", "x", "d"], "without": ["z", "d"]}
    answer = ask(dataset, kind, messy, unknown="skip", **lists)
    assert answer["results"] == clean["results"] != []
    assert answer["unknown"] == ["x", "y", "z"] and "unknown" not in clean
    assert ask(dataset, kind, "a", unknown="skip")["unknown"] == []


@pytest.mark.parametrize("kind", ["source", "target"])
def test_skipped_candidates_have_no_row(dataset, kind):
    answer = ask(dataset, kind, "a", candidates=["d", "x", "a"], unknown="skip")
    assert (list(scores_of(answer)), answer["unknown"]) == (["d", "a"], ["x"])
    assert ask(dataset, kind, "a", candidates=["x"], unknown="skip")["results"] == []


def test_one_error_counts_the_unknown_ids_of_all_lists(dataset):
    names = [f"n{number}" for number in range(25)]
    message = refusal(dataset, "top-k", ["a", *names[:5]], only=names, without=["n24", "other"])
    assert "lacks 26 of" in message and "unknown=skip" in message
    assert [name for name in names if f'"{name}"' in message] == names[:10]
    assert is_clean(dataset)


@pytest.mark.parametrize("nodes", ["x", ["x", "y"], {"x": 1, "a": 0}])
def test_a_set_with_nothing_left_is_not_found(dataset, nodes):
    assert '"x"' in refusal(dataset, "source", nodes, unknown="skip")


@pytest.mark.parametrize("kind", KINDS)
def test_weights_from_zero_up(dataset, kind):
    with pytest.raises(ParameterError, match="Every weight is 0"):
        ask(dataset, kind, {"a": 0, "b": 0.0})
    alone = scores_of(ask(dataset, kind, {"a": 1}, exclude="self"))
    assert scores_of(ask(dataset, kind, {"a": 1, "b": 0}, exclude="self")) == alone
    assert scores_of(ask(dataset, kind, {"a": 1, "b": 5e-324}))["c"] == pytest.approx(alone["c"])
    unit = 1 if kind == "source" else 1e-150
    assert scores_of(ask(dataset, kind, {"a": 1e-150}))["c"] / unit == pytest.approx(alone["c"])


def test_the_smallest_weights(dataset):
    assert (
        ask(dataset, "source", {"a": 5e-324})["results"] == ask(dataset, "source", "a")["results"]
    )
    with pytest.raises(ParameterError, match="Multiply them"):
        ask(dataset, "top-k", {"a": 5e-324})


@pytest.mark.parametrize("most_compared", [10_000, 40])
@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("zebra", ["Zebra"]),
        ("eZbra", ["Zebra"]),
        ("Xebra", ["Zebra"]),
        ("São Paulo", ["S%C3%A3o_Paulo"]),
        ("United Staets", ["United_States"]),
        ("Parls", ["Parks", "Paris"]),
        ("Tokyo", []),
    ],
)
def test_near_ids_are_suggested(typed, meant, most_compared):
    others = [f"{letter}_page_{number}" for letter in "AQTVXYaz" for number in range(50)]
    dataset = fresh_dataset([(name, "Parks") for name in (*PLACES, *others)])
    with (
        mock.patch.object(near_ids, "MOST_COMPARED", most_compared),
        pytest.raises(UnknownNodeError) as caught,
    ):
        ask(dataset, "top-k", typed)
    assert caught.value.near == dict.fromkeys(meant, "")
    assert ("Did you mean" in str(caught.value)) == bool(meant)
