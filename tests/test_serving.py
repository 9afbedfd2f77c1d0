"""A real server under overload, hang-ups, reloads and signals."""

import json
import os
import shutil
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from app.graph.graph import Graph
from tests.support import COMMAND, ROOT, eventually, metric, server, under_load, write_graph

ENDLESS = "/ppr/source/1?method=walks&epsilon=1e-6"  # it would take days
BUSY, DEPTH = "targetrank_workers_busy", "targetrank_queue_depth"


def hold(client, url):
    """Send a request, and leave its connection open."""
    link = socket.create_connection((client.base_url.host, client.base_url.port))
    link.sendall(f"GET {url} HTTP/1.1\r\nHost: test\r\n\r\n".encode())
    return link


def entries(client):
    return [json.loads(line) for line in client.log().splitlines() if not line.startswith("Ready")]


@pytest.fixture(scope="module")
def client(tangle_file):
    with server(tangle_file, "--workers", 2, "--queue", 49, "--timeout", 600) as client:
        yield client


@pytest.fixture
def crowd(client):
    """Fifty slow queries, whose clients hang up at the end. That must free the service."""
    links = [hold(client, ENDLESS) for _ in range(50)]
    eventually(lambda: (metric(client, BUSY), metric(client, DEPTH)) == (2, 48))
    yield links
    gone = metric(client, 'targetrank_rejected_total{reason="disconnected"}') + len(links)
    for link in links:
        link.close()
    eventually(lambda: metric(client, BUSY) == metric(client, DEPTH) == 0, 20)
    assert metric(client, 'targetrank_rejected_total{reason="disconnected"}') > gone - 5


def test_health_and_light_queries_pass_slow_ones(client, crowd):
    for url in ("/healthz", "/readyz", "/top-k/b", "/ppr/target/5?epsilon=3e-4"):
        assert client.get(url).status_code == 200
    assert metric(client, DEPTH) > 40


def test_a_full_queue_refuses(client, crowd):
    crowd.append(hold(client, ENDLESS))
    eventually(lambda: metric(client, DEPTH) == 49)
    response = client.get(ENDLESS)
    assert (response.status_code, response.headers["retry-after"]) == (503, "1")
    assert metric(client, 'targetrank_rejected_total{reason="queue_full"}') == 1


def test_a_deadline_counts_the_wait(client, crowd):
    assert client.get(f"{ENDLESS}&timeout=0.1").status_code == 504
    guarantee = client.get(f"{ENDLESS}&timeout=0.1&partial=true").json()["guarantee"]
    assert (guarantee["met"], guarantee["additive"]) == (False, pytest.approx(0.8))


def test_logs_are_json_with_a_request_id(client):
    forged = 'x\n{"level":"error"}'
    given = client.get("/top-k/b", headers={"X-Request-ID": "trace-7"})
    made = client.get("/top-k/" + forged.replace("\n", "%0A"), headers={"X-Request-ID": '"; x'})
    ids = [response.headers["x-request-id"] for response in (given, made)]
    assert ids[0] == "trace-7" and ids[1].isalnum()
    eventually(lambda: ids[1] in client.log())
    logged = {entry.get("request_id"): entry for entry in entries(client)}
    assert [logged[one]["status"] for one in ids] == [200, 404]
    assert logged[ids[1]]["path"] == f"/top-k/{forged}"


def test_overload_gives_only_refusals_and_sigterm_drains(tangle_file):
    with server(tangle_file, "--workers", 1, "--queue", 2, "--timeout", 1) as client:
        urls = ENDLESS, "/top-k/b", "/ppr/target/1?epsilon=1e-6"
        with under_load(client, lambda n: urls[n % 3], threads=30) as responses:
            eventually(lambda: {r.status_code for r in responses} >= {200, 503, 504})
        assert {response.status_code for response in responses} == {200, 503, 504}
        assert client.get(urls[2]).status_code == 200
        with ThreadPoolExecutor() as threads:
            slow = threads.submit(client.get, f"{ENDLESS}&partial=true&timeout=100")
            eventually(lambda: metric(client, BUSY))
            client.process.terminate()
            assert slow.result().status_code == 200
        assert client.process.wait(30) == 0


def reloads(client, result):
    return metric(client, f'targetrank_reloads_total{{result="{result}"}}')


def test_twenty_reloads_under_load(tmp_path):
    served, sources = tmp_path / "graph.trg", {}
    for turn in range(21):
        path = write_graph(tmp_path / f"{turn}.new", [(f"s{turn}", "t"), ("t", f"s{turn}")])
        sources[Graph(path).fingerprint] = f"s{turn}"
    (tmp_path / "0.new").rename(served)
    urls = "/top-k/t", "/ppr/target/t?theta=1e-9&by_hop=true", "/top-k/nobody"
    with server(tmp_path) as client:
        with under_load(client, lambda n: urls[n % 3]) as responses:
            for turn in range(1, 21):
                (tmp_path / f"{turn}.new").rename(served)
                if turn > 2:
                    client.process.send_signal(signal.SIGHUP)
                eventually(
                    lambda turn=turn: f'"s{turn}"' in responses[-1].text if responses else 0,
                    10,
                    0.002,
                )
        for response in responses:
            assert response.status_code == (404 if "nobody" in response.url.path else 200)
            if response.status_code == 200:
                answer = response.json()
                assert answer["results"][1]["node"] == sources[answer["graph"]]
        assert reloads(client, "ok") >= 20 and not reloads(client, "failed")
        assert client.get("/metrics").text.count("targetrank_graph_info{") == 1
        if (maps := Path(f"/proc/{client.process.pid}/maps")).exists():
            eventually(lambda: maps.read_text().count(str(tmp_path)) == 1, 10)


def test_a_damaged_file_is_refused_at_a_reload_and_at_the_start(tmp_path):
    served = write_graph(tmp_path / "g.trg", "a>b")
    data = bytearray(served.read_bytes())
    data[120] ^= 1  # padding, so that only the checksum shows it
    (tmp_path / "damaged").write_bytes(data)
    with server(served) as client:
        before = client.get("/top-k/b").content
        client.process.send_signal(signal.SIGHUP)
        eventually(lambda: reloads(client, "ok") == 1)
        os.replace(shutil.copy(tmp_path / "damaged", tmp_path / "copy"), served)
        eventually(lambda: reloads(client, "failed") == 1)
        assert client.get("/top-k/b").content == before
        assert any("checksum" in entry.get("cause", "") for entry in entries(client))
    line = [*COMMAND, "serve", served, "--port", "0"]
    done = subprocess.run(line, capture_output=True, text=True, check=False, cwd=ROOT, timeout=60)
    assert done.returncode == 1 and "checksum" in done.stderr
    with server(served, "--no-verify") as client:
        assert client.get("/top-k/b").content == before
