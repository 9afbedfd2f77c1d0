"""One request down every path that reaches a kernel."""

import itertools


def send_every_query(client, node, other):
    """Assert that each request about these two nodes gets a 200."""
    routes = ["/ppr/target/{}?", "/top-k/{}?", "/ppr/target/{}?delta=0.01&min_score=0&"]
    tails = [
        "method=rbs",
        "method=push&exclude=self",
        "method=power&dangling=restart",
        "alpha=0.5&dangling=restart",
    ]
    urls = [route + tail for route, tail in itertools.product(routes, tails)]
    urls += ["/ppr/target/{}?theta=1&by_hop=1", "/ppr/target/{}?theta=0.1&sampling=relative"]
    urls += ["/heavy-hitters/{}?alpha=0.4", "/heavy-hitters/{}?sampling=relative&phi=1"]
    urls += ["/nodes/{}", "/nodes?prefix={}", "/nodes", "/graph"]
    urls += [
        "/nodes?search={}&damping=0.7&format=csv",
        "/nodes?search=A&prefix={}",
        "/nodes/{}?alpha=0.15",
    ]
    urls += ["/ppr/source/{}?k=3&prefix=j", "/ppr/source/{}?k=3&format=csv", "/top-k/{}?prefix=j"]
    urls += [f"/ppr/source/{{}}?method={m}&epsilon=0.1" for m in ("push", "walks", "power")]
    urls += [
        "/simrank/{}",
        "/links/{}?prefix=j",
        "/links/{}?direction=out&alpha=0.3",
        "/new-links/{}?rel_error=0.001",
        f"/explain?source={{}}&target={other}&k=20&format=csv",
        "/ppr/source/{}?dangling=restart",
        "/ppr/pair?source={0}&target={0}&dangling=restart",
    ]
    body = {"targets": {node: 2, other: 1}, "only": [node], "without": [other]}
    assert client.post("/top-k", json=body).status_code == 200
    for route, own in (("/ppr/source", "sources"), ("/ppr/target", "targets")):
        body = {own: [node, "no such id"], "candidates": [other, node], "unknown": "skip"}
        assert client.post(route, json=body).status_code == 200
    assert client.post("/ppr/source", json={"sources": [node], "k": 2, "only": [other]}).is_success
    body = {"sources": {node: 2, other: 1}, "targets": {node: 1, other: 3}}
    assert client.post("/explain", json=body).status_code == 200
    assert client.get("/top-k/no such id").status_code == 404
    for url, name in itertools.product(urls, (node, other)):
        assert client.get(url.format(name)).status_code == 200, url
