"""What all commands share: they work from end to end, and a failure is one line."""

import gzip
import json
import os
import socket
import subprocess

import pytest

from targetrank import demo as demo_graph
from targetrank.cli import run
from tests.helpers.processes import COMMAND

DEMO = str(demo_graph.GRAPH)


def test_build_info_verify_query(tmp_path, capfd):
    edges, graph = tmp_path / "e.csv.gz", str(tmp_path / "g.trg")
    edges.write_bytes(gzip.compress(b"Source,Target,Weight\nann,bo,3\nann,cy,1\n"))
    assert run(["build", str(edges), "-o", graph, "--undirected", "--alpha", "0.5"]) == 0
    assert "3 nodes, 4 weighted edges" in capfd.readouterr().out
    assert run(["info", graph]) == 0
    facts = json.loads(capfd.readouterr().out)
    assert (facts["alphas"], facts["weighted"]) == ([0.5], True)
    assert run(["verify", graph]) == 0
    assert facts["fingerprint"] in capfd.readouterr().out
    options = ["-k", "1", "--exclude", "self", "--alpha", "0.5", "--rel-error", "1e-6"]
    assert run(["query", graph, "top-k", "bo", *options]) == 0
    score, _, node = capfd.readouterr().out.split()
    assert (float(score), node) == (pytest.approx(0.25, rel=1e-5), "ann")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (["info", "missing.trg"], "No such file"),
        (["verify", __file__], "not a graph file"),
        (["build", "missing.txt", "-o", "unwritten.trg"], "missing.txt"),
        (["build", "x"], "--output"),
        (["query", DEMO, "top-k", "no\nde"], "no node"),
        (["query", DEMO, "top-k", "os", "--phi", "0.1"], "phi"),
        (["query", DEMO, "best", "os"], "not a kind of query"),
        (["query", DEMO, "pair", "os"], "a source and a target"),
        (["query", DEMO, "source", "os", "re", "--weight", "1"], "one --weight for each"),
        (
            [
                "query",
                DEMO,
                "source",
                "os",
                "--method",
                "walks",
                "--epsilon",
                "1e-5",
                "--timeout",
                "0.01",
            ],
            "deadline",
        ),
        (["serve", "--workers", "0"], "TARGETRANK_WORKERS"),
    ],
)
def test_a_failure_is_one_line(line, words, capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(line) != 0
    (message,) = capfd.readouterr().err.splitlines()
    assert words in message
    assert not list(tmp_path.iterdir())


def test_a_port_in_use(capfd):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert run(["serve", "--port", str(taken.getsockname()[1])]) == 1
    assert "Choose another" in capfd.readouterr().err


def test_a_file_name_cannot_drive_the_terminal(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    name = "x\x1b]0;title\x07\x9b"
    (tmp_path / f"{name}.csv").write_text("a,b\n")
    for line in (
        f"build {name}.csv -o {name}.trg",
        f"verify {name}.trg",
        f"matrix {name}.trg -o {name}.npz",
        f"info {name}.csv",
        f"build {name}.csv -o {name}/g.trg",
        f"query {name}.trg batch {name}.json",
        f"verify {name}.trg {name}",
    ):
        run(line.split())
        said = "".join(capfd.readouterr())
        assert r"x\x1b]0;title" in said and said.replace("\n", "").isprintable(), line


def test_what_the_terminal_cannot_encode_is_escaped(tmp_path):
    def output_of(*arguments):
        env = {**os.environ, "PYTHONIOENCODING": "latin-1"}
        return subprocess.check_output([*COMMAND, *arguments], env=env)

    edges, graph = tmp_path / "e.csv", tmp_path / "g.trg"
    edges.write_text("李,ann\nJosé,ann\n", "utf-8")
    assert rb"\u674e" in output_of("build", edges, "-o", graph)
    rows = output_of("query", graph, "top-k", "ann").decode("latin-1").splitlines()
    assert [row.split()[-1] for row in rows] == ["ann", "José", r"\u674e"]
