"""A real Prometheus, with the shipped configuration, rules and dashboard."""

import json
import math
import shutil
import subprocess

import httpx2
import yaml

from targetrank import demo as demo_graph
from tests.helpers.environment import ROOT, program
from tests.helpers.processes import eventually, free_port, running
from tests.helpers.service import answers_ok, server, under_load

SHIPPED = ROOT / "deploy/prometheus"


def test_promtool_accepts_the_configuration_rules_and_metrics(demo):
    promtool = program("promtool")
    subprocess.run([promtool, "check", "config", SHIPPED / "prometheus.yml"], check=True)
    subprocess.run([promtool, "test", "rules", ROOT / "tests/fixtures/rule-tests.yml"], check=True)
    demo.get("/top-k/json")
    subprocess.run([promtool, "check", "metrics"], input=demo.get("/metrics").content, check=True)


def test_every_query_of_the_dashboard_returns_data(tmp_path):
    prometheus, address = program("prometheus"), f"127.0.0.1:{free_port()}"
    panels = json.loads((ROOT / "deploy/grafana/dashboard.json").read_text())["panels"]
    source = yaml.safe_load((ROOT / "deploy/grafana/datasource.yml").read_text())["datasources"][0]
    assert {panel["datasource"]["uid"] for panel in panels} == {source["uid"]}
    queries = [t["expr"].replace("$__rate_interval", "20s") for p in panels for t in p["targets"]]
    graph = shutil.copy(demo_graph.GRAPH, tmp_path)
    with (
        server(graph, "--writable") as service,
        httpx2.Client(base_url=f"http://{address}", trust_env=False) as api,
    ):
        config = yaml.safe_load((SHIPPED / "prometheus.yml").read_text())
        (job,) = config["scrape_configs"]
        del job["dns_sd_configs"]
        job["static_configs"] = [{"targets": [service.base_url.netloc.decode()]}]
        job["scrape_interval"] = "1s"
        (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(config))
        shutil.copy(SHIPPED / "rules.yml", tmp_path)
        flags = f"--config.file={tmp_path}/prometheus.yml", f"--storage.tsdb.path={tmp_path}/data"

        def has_data(query):
            service.post("/edges", json={}).raise_for_status()
            series = api.get("/api/v1/query", params={"query": query}).json()["data"]["result"]
            return any(math.isfinite(float(one["value"][1])) for one in series)

        with (
            running(prometheus, *flags, f"--web.listen-address={address}"),
            under_load(service, lambda n: f"/top-k/{'os' if n % 9 else 'nobody'}", threads=1),
        ):
            eventually(lambda: answers_ok(api, "/-/ready"))
            for query in queries:
                eventually(lambda query=query: has_data(query))
            assert len(api.get("/api/v1/rules").json()["data"]["groups"][0]["rules"]) == 7
