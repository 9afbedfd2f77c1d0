"""Any text can name a node."""

from hypothesis import given
from hypothesis import strategies as st

from tests.helpers.graphs import dataset_of
from tests.helpers.queries import ask, scores_of


@given(
    st.lists(
        st.text(st.characters(codec="utf-8", exclude_characters="\0\r\n\ufeff"), max_size=12),
        unique=True,
        min_size=1,
        max_size=20,
    )
)
def test_any_text_is_an_id(texts):
    names = [f"<{text}>" for text in texts]
    dataset = dataset_of([(name, names[0]) for name in names])
    assert scores_of(ask(dataset, "target", names[0])).keys() == set(names)
    prefix, ids = names[-1][:2], dataset.graph.ids
    found = [ids.name(node) for node in ids.starting_with(prefix)]
    assert found == sorted(name for name in names if name.startswith(prefix))


@given(st.lists(st.text("ab\0é", max_size=10), min_size=1, max_size=30), st.data())
def test_a_list_is_looked_up_as_its_ids_are_singly(texts, data):
    names = [data.draw(st.sampled_from(["", "a_long_start"])) + text for text in texts]
    known = sorted({name for name in names[::2] if name and "\0" not in name} | {"x"})
    ids = dataset_of([(name, "x") for name in known]).graph.ids
    found = ids.find_all(names).tolist()
    assert [ids.name(node) if node >= 0 else None for node in found] == [
        name if name in known else None for name in names
    ]
