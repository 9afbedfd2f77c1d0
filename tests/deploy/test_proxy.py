"""A real nginx with the shipped configuration, in front of two replicas."""

import contextlib
import socket
import socketserver
import struct
import sys
import threading

import httpx2
import pytest

from tests.helpers.environment import ROOT, program
from tests.helpers.graphs import write_graph
from tests.helpers.processes import eventually, free_port, running
from tests.helpers.service import answers_ok, metric, server, under_load
from tests.helpers.wire import BUSY, connect, get, problem_from

HOSTS = "127.0.0.1", "127.0.0.2"
ODD_ID = "a//b/../50% é?"
SERVED = 'targetrank_request_duration_seconds_count{route="/top-k/{t}",status="200"}'


class Dns(socketserver.BaseRequestHandler):
    """Stands for Docker's DNS: any name has the address of each replica, dead or alive."""

    def handle(self):
        question, channel = self.request
        head = question[:2] + struct.pack(">5H", 0x8180, 1, len(HOSTS), 0, 0) + question[12:]
        record = struct.pack(">3HIH", 0xC00C, 1, 1, 60, 4)
        channel.sendto(
            head + b"".join(record + socket.inet_aton(h) for h in HOSTS), self.client_address
        )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cluster")


@pytest.fixture(scope="module")
def cluster(folder):
    """(a client of nginx, the replicas). The tests share it, so the one that kills comes last."""
    nginx, port, front = program("nginx"), free_port(), free_port()
    if sys.platform != "linux":
        pytest.skip("needs a second loopback address")
    graph = write_graph(folder / "g.trg", [("a", "b"), ("b", ODD_ID)])
    with contextlib.ExitStack() as stack:
        dns = stack.enter_context(socketserver.UDPServer((HOSTS[0], 0), Dns))
        threading.Thread(target=dns.serve_forever).start()
        stack.callback(dns.shutdown)
        replicas = [
            stack.enter_context(
                server(
                    graph,
                    "--host",
                    host,
                    "--port",
                    port,
                    "--api-key",
                    "right",
                    "--timeout",
                    600,
                    "--writable",
                )
            )
            for host in HOSTS
        ]
        config = (ROOT / "deploy/nginx.conf").read_text()
        for shipped, local in {
            "/tmp/": f"{folder}/",
            "127.0.0.11": f"{HOSTS[0]}:{dns.server_address[1]}",
            "listen 8080": f"listen {HOSTS[0]}:{front}",
            "targetrank:8000": f"targetrank:{port}",
        }.items():
            assert shipped in config
            config = config.replace(shipped, local)
        (folder / "nginx.conf").write_text(config)
        alone = "daemon off; master_process off;"
        stack.enter_context(
            running(nginx, "-e", "stderr", "-c", folder / "nginx.conf", "-g", alone)
        )
        headers = {"Authorization": "Bearer right"}
        address = f"http://{HOSTS[0]}:{front}"
        client = stack.enter_context(
            httpx2.Client(base_url=address, headers=headers, trust_env=False)
        )
        eventually(lambda: answers_ok(client, "/readyz"))
        yield client, replicas


def test_keys_ids_and_reloads_pass_through(cluster, folder):
    client, _ = cluster
    assert client.get("/top-k/b").status_code == 200
    for key in ("Bearer wrong", ""):
        assert client.get("/top-k/b", headers={"Authorization": key}).status_code == 401
    assert client.get("/top-k/a%2F%2Fb%2F..%2F50%25%20%C3%A9%3F").json()["target"] == ODD_ID
    assert client.get("/top-k/" + "%C3%A9" * 8000).status_code == 404
    for given, is_kept in (("trace-7", True), ("a b", False)):
        response = client.get("/graph", headers={"X-Request-ID": given})
        assert (response.headers["x-request-id"] == given) == is_kept
    write_graph(folder / "g.trg", "c>b b>a")
    eventually(lambda: client.get("/top-k/b").json()["results"][1]["node"] == "c", 15)


def test_a_write_passes_through_and_the_other_replica_follows(cluster):
    client, replicas = cluster
    etag, body = client.get("/links/a").headers["etag"], {"add": [["new", "a"]]}
    assert client.post("/edges", json=body, headers={"Origin": "http://a.test"}).status_code == 403
    own = {"Origin": str(client.base_url).rstrip("/")}
    fingerprint = client.post("/edges", json=body, headers=own).json()["graph"]
    served = f'targetrank_graph_info{{fingerprint="{fingerprint}"}}'
    eventually(lambda: all(metric(replica, served) for replica in replicas), 15)
    answer = client.get("/links/a", headers={"If-None-Match": etag})
    assert answer.json()["graph"] == fingerprint and answer.headers["cache-control"] == "no-cache"


def test_refusals_are_problems_and_a_hang_up_frees_the_worker(cluster):
    client, replicas = cluster
    for url, words in (
        ("/top-k/..%2F..%2Fx", "POST /top-k"),
        ("/top-k/50%", "POST /top-k"),
        ("/top-k/" + "x" * 70_000, "over 64 KiB"),
        ("/graph HTTP/1.1\r\nX: " + "x" * 70_000, "over 64 KiB"),
    ):
        with connect(client, get(url)) as link:
            assert words in problem_from(link)["detail"]
    endless = get("/ppr/source/a?method=walks&epsilon=1e-6")[:-2] + b"Authorization: Bearer right"
    for _ in range(2):
        with connect(client, endless + b"\r\n\r\n"):
            eventually(lambda: sum(metric(replica, BUSY) for replica in replicas))
        eventually(lambda: not sum(metric(replica, BUSY) for replica in replicas), 20)


def test_killing_a_replica_under_load_fails_no_request(cluster):
    client, replicas = cluster
    with under_load(client, lambda n: f"/top-k/b?seed={n}") as responses:
        eventually(lambda: all(metric(replica, SERVED) > 50 for replica in replicas))
        replicas[0].process.kill()
        killed_at = len(responses)
        eventually(lambda: len(responses) > killed_at + 300)
    assert {response.status_code for response in responses} == {200}
    replicas[1].process.kill()
    replicas[1].process.wait()
    assert client.get("/top-k/a").json()["detail"].startswith("No replica")
