"""Who may call the service."""

from fastapi import Depends, HTTPException, Request, Response
from fastapi.testclient import TestClient

from targetrank.api.application import create_app
from targetrank.settings import Settings
from tests.helpers.service import client_for, metric

PAGE = {"Origin": "https://page.example"}


def test_a_key_guards_all_but_health_metrics_and_pages():
    with client_for(api_key="right") as client:
        for url in (
            "/healthz",
            "/readyz",
            "/metrics",
            "/",
            "/docs",
            "/static/explorer.js",
            "/openapi.json",
        ):
            assert client.get(url).status_code == 200
        wrong = ["", "Bearer", "Bearer righ", "Bearer right2", "Basic right", "right"]
        for url in ("/top-k/json", "/graph", "/nodes", "/nowhere"):
            for value in wrong:
                response = client.get(url, headers={"Authorization": value})
                assert (response.json()["status"], response.headers["www-authenticate"]) == (
                    401,
                    "Bearer",
                )
        assert client.get("/graph", headers={"Authorization": "bearer right"}).status_code == 200
        assert metric(client, 'targetrank_rejected_total{reason="unauthorized"}') == 24
        assert client.get("/openapi.json").json()["paths"]["/graph"]["get"]["security"]


def test_cors_is_off_unless_configured(demo):
    allow = "access-control-allow-origin"
    assert allow not in demo.get("/graph", headers=PAGE).headers
    with client_for(cors_origins="https://a.example, https://page.example/", api_key="k") as client:
        asking = {
            "Access-Control-Request-Method": "GET",
            "Access-Control-Request-Headers": "authorization",
        }
        assert client.options("/graph", headers=PAGE | asking).status_code == 200
        assert client.get("/graph", headers=PAGE).headers[allow] == PAGE["Origin"]
        assert allow not in client.get("/graph", headers={"Origin": "https://b.example"}).headers


def test_a_fault_is_a_problem_with_an_id(monkeypatch, demo):
    monkeypatch.setattr("targetrank.api.routes.graph.graph_facts", lambda _: 1 / 0)
    response = demo.get("/graph")
    assert response.json()["status"] == 500 and response.headers["x-request-id"]


def test_a_routes_dependencies_run():
    def deny():
        raise HTTPException(403)

    app = create_app(Settings())

    @app.get("/guarded", dependencies=[Depends(deny)])
    async def guarded(request: Request):
        return Response("secret")

    assert TestClient(app).get("/guarded").status_code == 403
