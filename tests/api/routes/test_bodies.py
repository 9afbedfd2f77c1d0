"""The POST routes."""

import json
import socket

import pytest

from targetrank.api.routes.batch import BatchAnswer
from targetrank.queries.registry import KINDS
from tests.helpers import promises
from tests.helpers.processes import eventually
from tests.helpers.service import check_problem, client_for, metric, server

SLOW = {"query": "target", "target": "1", "alpha": 0.01, "epsilon": 1e-10, "method": "power"}


@pytest.mark.parametrize(
    "path", ["/ppr/target", "/heavy-hitters", "/top-k", "/ppr/source", "/batch"]
)
def test_the_documented_example_works(demo, path):
    described = demo.get("/openapi.json").json()["paths"][path]["post"]
    example = described["requestBody"]["content"]["application/json"]["example"]
    response = demo.post(path, json=example)
    shape = described["responses"]["200"]["content"]["application/json"]["schema"]["$ref"]
    schemas = {one.__name__: one for one in (BatchAnswer, *(k.schema for k in KINDS.values()))}
    schemas[shape.rpartition("/")[2]].model_validate_json(response.content)
    assert "detail" not in response.text and response.headers["etag"]


def test_a_set_of_one_is_the_single_query(demo):
    single = demo.get("/top-k/os?k=3").json()
    body = b'\xef\xbb\xbf{"targets": ["os", "os"], "k": 3}'
    assert demo.post("/top-k", content=body).json()["results"] == single["results"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"", "not valid JSON"),
        (b"[]", "JSON object"),
        (b"{}", "Give targets"),
        (b'{"targets": []}', "at least 1"),
        (b'{"targets": "os"}', "list"),
        (b'{"targets": [30]}', "string"),
        (b'{"target": "os"}', "targets, only, without"),
        (b'{"targets": {"os": -1}}', "greater"),
        (b'{"targets": {"os": 0}}', "Every weight is 0"),
        (b'{"targets": {"os": true}}', "number"),
        (b'{"targets": {"os": 1, "os": 2}}', "twice"),
        (b'{"targets": {"os": NaN}}', "not valid JSON"),
        (b'{"targets": {"os": 1e999}}', "not valid JSON"),
        (b'{"targets": ["\\ud800"]}', "not valid JSON"),
        (b'{"targets": ["\xff"]}', "not valid JSON"),
        (b'{"targets": ["os"], "k": "3"}', "integer"),
        (
            b'{"targets": ["os"], "k": 1' + b"0" * 100 + b"}",
            "k: Input should be less than or equal to 10000",
        ),
        pytest.param(
            b'{"targets":' + b"[" * 1000 + b"]" * 1000 + b"}", "nested too deeply", id="deep"
        ),
        pytest.param(b"[" * 1_000_000, "not valid JSON", id="deeper"),
    ],
)
def test_bad_bodies(demo, body, words):
    check_problem(demo.post("/top-k", content=body), 422, words)


def test_unknown_ids_and_misplaced_parameters(demo):
    for key in ("targets", "only", "without"):
        body = {"targets": ["os"], key: ["os", "nobody"]}
        check_problem(demo.post("/top-k", json=body), 404, '"nobody"')
    check_problem(demo.post("/top-k?k=3", json={"targets": ["os"]}), 422, "in the body")
    check_problem(demo.get("/batch"), 405, "GET")


def test_a_batch_gives_the_single_answers_in_order(tangle):
    urls = {
        "/top-k/b?k=5": {"query": "top-k", "target": "b", "k": 5},
        "/ppr/target/1?epsilon=1e-7": {"query": "target", "target": "1", "epsilon": 1e-7},
        "/top-k/nobody": {"query": "top-k", "target": "nobody"},
        "/heavy-hitters/2": {"query": "heavy-hitters", "target": "2"},
        "/top-k/b?k=0": {"query": "top-k", "target": "b", "k": 0},
        "/ppr/source/3?limit=4": {"query": "source", "source": "3", "limit": 4},
        "/ppr/pair?source=4&target=5": {"query": "pair", "source": "4", "target": "5"},
    }
    with client_for(tangle[0], queue=0) as client:
        singles = [client.get(url).json() for url in urls]
        answers = client.post("/batch", json={"queries": [*urls.values()] * 20}).json()["answers"]
        assert answers == singles * 20
        sample = 'targetrank_engine_duration_seconds_count{method="push-walks",query="source"}'
        assert metric(client, sample) == 21


def test_the_limits_of_a_batch(demo):
    item = {"query": "target", "target": "os"}
    for queries, words in (
        ([item] * 1001, "1000"),
        ([item | {"limit": 600_000}] * 2, "add up"),
        ([item | {"theta": 1e-10, "by_hop": True}] * 100, "by_hop"),
    ):
        check_problem(demo.post("/batch", json={"queries": queries}), 422, words)
    odd = [7, {"query": ["top-k"]}, item | {"targets": ["os"]}, {"query": "pair", "source": "os"}]
    answers = demo.post("/batch", json={"queries": odd}).json()["answers"]
    assert [answer["status"] for answer in answers] == [422] * 4
    assert demo.post("/batch", json={"queries": []}).json() == {"answers": []}


def test_deadlines(tangle):
    with client_for(tangle[0], timeout=0.3) as client:
        queries = [SLOW | {"partial": True}, {"query": "top-k", "target": "b"}, *[SLOW] * 50]
        response = client.post("/batch", json={"queries": queries})
        partial, light, *late = response.json()["answers"]
        assert not partial["guarantee"]["met"] and light["guarantee"]["met"]
        assert {answer["status"] for answer in late} == {504} and "etag" not in response.headers
        for url, check in (
            ("/ppr/source/1?method=walks&epsilon=1e-6", None),
            ("/ppr/source/1?method=push&epsilon=1e-9&alpha=0.03", None),
            ("/ppr/source/1?epsilon=1e-9&alpha=0.03&dangling=restart", None),
            ("/ppr/pair?source=2&target=1&epsilon=1e-10&alpha=0.03", promises.check_pair),
        ):
            check_problem(client.get(f"{url}&timeout=0.01"), 504, "deadline")
            answer = client.get(f"{url}&timeout=0.01&partial=true").json()
            assert not answer["guarantee"]["met"]
            if check:
                check(answer, tangle[1])
            else:
                true = promises.true_values(answer, tangle[1])
                promises.check_listing(answer, tangle[1], true, cut=answer["truncated"])


def test_on_a_real_server(tangle_file):
    """A large body is refused unread. A batch lets others in, and ends when its client goes."""
    with server(tangle_file, "--workers", 2, "--timeout", 600) as client:
        address = client.base_url.host, client.base_url.port
        head = "POST /batch HTTP/1.1\r\nHost: test\r\nContent-Length: {}\r\n\r\n"
        with socket.create_connection(address, 30) as link:
            link.sendall(head.format(2**30).encode())
            assert link.recv(100).startswith(b"HTTP/1.1 413")
        check_problem(client.post("/top-k", content=iter([b" " * 2**20] * 9)), 413, "8 MiB")
        body = json.dumps({"queries": [SLOW | {"alpha": 0.2}] * 1000})
        with socket.create_connection(address) as link:
            link.sendall((head.format(len(body)) + body).encode())
            eventually(lambda: metric(client, "targetrank_workers_busy") == 2)
            assert client.get("/ppr/target/2?epsilon=1e-8").status_code == 200
            assert metric(client, "targetrank_queue_depth") <= 2
        eventually(lambda: not metric(client, "targetrank_workers_busy"), 10)
        done = 'targetrank_engine_duration_seconds_count{method="power",query="target"}'
        assert metric(client, done) < 500
