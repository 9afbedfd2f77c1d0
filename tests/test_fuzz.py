"""Damaged files give a graph or a message, never a traceback. EXAMPLES=3000 makes a long run."""

import contextlib
import hashlib
import re
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.errors import GraphFileError, UserError
from app.graph import format
from app.graph.graph import Graph
from app.ingest.build import build
from app.ingest.memory import resident_memory
from app.queries.dataset import Dataset
from app.queries.facts import list_nodes
from app.queries.params import NodesAsk
from tests.samples import SAMPLES
from tests.support import ask, write_graph

TOKENS = [
    *(bytes([byte]) for byte in b'\0\n\r\t "#%*,;|[]{}<>&-09\xff\xc2'),
    *(b"\xef\xbb\xbf", b"\xc2\xa0", b"1e999", b"nan", b"99999999999999999999", b"\xff" * 8),
]


@st.composite
def mutated(draw, original, same_size=False):
    data = bytearray(original)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        own = st.sampled_from(re.findall(rb"\S+", original)[:200])
        new = draw(st.sampled_from(TOKENS) | st.binary(max_size=3) | own)
        data[at : at + (len(new) if same_size else draw(st.sampled_from([0, 1, 3, 20])))] = new
    return bytes(data[: len(original)] if same_size else data)


@pytest.mark.parametrize(
    "kind", ["csv", "edgelist", "mtx", "csr", "parquet", "graphml", "gml", "pajek"]
)
@given(data=st.data())
def test_readers(tmp_path, kind, data):
    (tmp_path / "in").write_bytes(data.draw(mutated(SAMPLES[kind], kind in ("csr", "parquet"))))
    try:
        build([tmp_path / "in"], tmp_path / "g.trg", memory_limit=resident_memory() + 120_000_000)
    except UserError as error:
        assert str(error).isprintable()
    else:
        assert Graph(tmp_path / "g.trg").nodes > 0


@pytest.fixture(scope="module")
def graph_bytes(tmp_path_factory):
    return write_graph(tmp_path_factory.mktemp("fuzz") / "g.trg", "a>b:2 a>c b>a c>é").read_bytes()


@given(data=st.data())
def test_any_change_to_a_graph_file_is_noticed(tmp_path, graph_bytes, data):
    changed = data.draw(mutated(graph_bytes, data.draw(st.booleans())).filter(graph_bytes.__ne__))
    (tmp_path / "g.trg").write_bytes(changed)
    with pytest.raises(GraphFileError):
        Graph(tmp_path / "g.trg")


@given(data=st.data())
def test_a_changed_file_with_right_checksums_is_refused_or_safe(tmp_path, graph_bytes, data):
    magic, version, _, offset, size, _ = format.PRELUDE.unpack_from(graph_bytes)
    body = data.draw(mutated(graph_bytes[format.PRELUDE.size :], same_size=True))
    sums = zlib.crc32(body[-size:]), offset, size, hashlib.sha256(body).digest()
    (tmp_path / "g.trg").unlink(missing_ok=True)
    (tmp_path / "g.trg").write_bytes(format.PRELUDE.pack(magic, version, *sums) + body)
    with contextlib.suppress(UserError):
        dataset = Dataset(Graph(tmp_path / "g.trg"))
        for row in list_nodes(dataset.graph, NodesAsk())["nodes"]:
            assert len(ask(dataset, "target", row["node"], method="power")["results"]) <= 4
