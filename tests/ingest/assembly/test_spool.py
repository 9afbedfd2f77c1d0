"""Edges that do not fit in memory are sorted in blocks, which never changes the graph file."""

import contextlib

import numpy as np
import pytest

from targetrank.errors import InputError
from targetrank.ingest.assembly import spool
from targetrank.ingest.build import build
from targetrank.ingest.memory import Budget
from tests.helpers.graphs import built, has_edges
from tests.ingest.helpers import traced_peak


@pytest.mark.parametrize("weighted", [False, True])
def test_hubs_that_do_not_fit_give_the_same_file(tmp_path, monkeypatch, weighted):
    random = np.random.default_rng(1)
    ends = random.integers(0, 200, (6000, 2))
    ends[::3, 0] = 7
    ends[1::3, 1] = 9
    ends[2::12, 0] = 199
    weights = 10 ** random.uniform(-3, 3, len(ends))
    rows = (f"{a},{b},{weight}\n" for (a, b), weight in zip(ends, weights, strict=True))
    text = "source,target,weight\n" + "".join(rows)
    roomy = built(tmp_path, text, unweighted=not weighted)
    monkeypatch.setattr(Budget, "edges_that_fit", lambda *_: 100)
    tight = built(tmp_path, text, unweighted=not weighted)
    assert (tight[0].fingerprint, tight[1]) == (roomy[0].fingerprint, roomy[1])


def test_repeats_that_do_not_fit_may_still_overflow(tmp_path, monkeypatch):
    monkeypatch.setattr(Budget, "edges_that_fit", lambda *_: 2)
    assert has_edges(built(tmp_path, "from,to,weight\n" + "a,b,1\na,c,3\n" * 5)[0], "a>b:1 a>c:3")
    with pytest.raises(InputError, match="more than float64 holds"):
        built(tmp_path, "from,to,weight\n" + "a,b,1e308\n" * 5)


def test_repeats_from_one_source_are_never_all_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "PIECE_EDGES", 1000)
    edges = spool.DiskSpool(tmp_path)
    edges.append(spool.Edges(np.arange(10**6, dtype=np.uint64) % 2, np.full(10**6, 0.5)))
    order = spool.SortOrder(by_target=False, major=spool.UNCHANGED, minor=spool.UNCHANGED)
    offsets = np.array([0, 10**6, 10**6])

    def blocks():
        return list(edges.sorted_blocks(order, offsets, 1000, lambda _: None))

    with contextlib.closing(edges):
        blocks()  # loads the kernel
        (block,), peak = traced_peak(blocks)
    assert peak < 10**6  # the repeats take 16 MB
    assert (block.packed.tolist(), block.values.tolist()) == ([0, 1], [250_000, 250_000])


@pytest.mark.parametrize("weighted", [False, True])
def test_little_memory_gives_the_same_file(tmp_path, monkeypatch, weighted):
    rows = np.random.default_rng(0).integers(1, 300, (20_000, 2 + weighted))
    header = " ".join(["source", "target", "weight"][: 2 + weighted])
    np.savetxt(tmp_path / "in", rows, "%d", header=header, comments="")
    build([tmp_path / "in"], tmp_path / "roomy.trg")
    monkeypatch.setattr(Budget, "edges_that_fit", lambda *_: 700)
    build([tmp_path / "in"], tmp_path / "tight.trg")
    assert (tmp_path / "tight.trg").read_bytes() == (tmp_path / "roomy.trg").read_bytes()
