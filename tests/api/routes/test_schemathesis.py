"""Generated requests find no 500, and no answer that departs from the OpenAPI document."""

import os
import subprocess
import sys
from pathlib import Path

from tests.helpers.graphs import write_graph
from tests.helpers.service import server

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance,response_headers_conformance"
)


def test_schemathesis(tmp_path):
    """The ids are ones that it is likely to generate, so that queries reach the engine."""
    graph = write_graph(tmp_path / "g.trg", "json>0 0>json 0>1:2 1>os os>json 00>0 1>a")
    (tmp_path / "schemathesis.toml").write_text(  # it also sends timeouts of next to nothing
        '[checks]\nnot_a_server_error.expected-statuses = ["2xx", "3xx", "4xx", "504"]\n'
    )
    with server(graph, "--timeout", 1, "--writable") as client:
        line = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{client.base_url}/openapi.json",
        ]
        line += ["--checks", CHECKS, "--seed", "0", "--generation-database", "none"]
        line += [
            "--max-examples",
            os.environ.get("EXAMPLES", "25"),
            "--suppress-health-check",
            "all",
        ]
        line += ["--phases", "examples,coverage,fuzzing"]
        env = {**os.environ, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        done = subprocess.run(
            line, cwd=tmp_path, env=env, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout[-6000:]
        assert '"status": 200' in client.log() and '"level": "error"' not in client.log()
