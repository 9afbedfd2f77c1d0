"""Starts a server on loopback, and drives it with wrk for a fixed time."""

import contextlib
import http.client
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from loadtest.helpers.graphs import ROOT

HOST = "127.0.0.1"
_START_SECONDS = 300
# A child's ru_maxrss starts from its parent's, so the command reports its own peak.
_MEASURED = """
import atexit, targetrank.cli
atexit.register(lambda: print(open("/proc/self/status").read()))
targetrank.cli.main()
"""


class Server(NamedTuple):
    """A server on loopback that this process started."""

    port: int
    pid: int

    def fetch(self, path: str, body: bytes | None = None) -> tuple[int, bytes]:
        """(status, body) of a GET, or of a POST if there is a body."""
        with contextlib.closing(http.client.HTTPConnection(HOST, self.port, timeout=360)) as link:
            link.request("GET" if body is None else "POST", path, body)
            response = link.getresponse()
            return response.status, response.read()

    def memory(self, field: str = "VmRSS") -> int:
        """Resident bytes; with VmHWM, the most since `reset_peak`."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.partition(f"{field}:")[2].split()[0]) * 1024

    def reset_peak(self) -> None:
        """Start the count of peak memory afresh."""
        Path(f"/proc/{self.pid}/clear_refs").write_text("5")


class Load(NamedTuple):
    """What wrk measured."""

    rate: float  # a second
    p50: float  # ms
    p99: float
    failed: int
    statuses: dict[int, int]  # counts; 0 stands for a broken connection


@contextlib.contextmanager
def started(*arguments: str, python: str = sys.executable, folder: Path = ROOT) -> Iterator[Server]:
    """The server `python -m ARGUMENTS`, from when it is ready until the block ends."""
    with socket.create_server((HOST, 0)) as probe:
        port = probe.getsockname()[1]
    line = [python, "-m", *arguments, "--host", HOST, "--port", str(port)]
    env = {name: value for name, value in os.environ.items() if not name.startswith("TARGETRANK_")}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(line, cwd=folder, env=env, stdout=quiet, stderr=quiet) as process:
        try:
            server, deadline = Server(port, process.pid), time.monotonic() + _START_SECONDS
            while not _is_ready(server):
                if process.poll() is not None or time.monotonic() > deadline:
                    sys.exit(f"The server did not start: {' '.join(line)}")
                time.sleep(0.1)
            yield server
        finally:
            process.terminate()


def _is_ready(server: Server) -> bool:
    try:
        return server.fetch("/readyz")[0] == 200
    except OSError:
        return False


def run_command(*arguments: object, stdin: IO[bytes] | None = None) -> tuple[float, int]:
    """Run a targetrank command. Returns (seconds, peak resident bytes)."""
    line, began = [sys.executable, "-c", _MEASURED, *map(str, arguments)], time.perf_counter()
    report = subprocess.check_output(line, cwd=ROOT, stdin=stdin, text=True)
    return time.perf_counter() - began, int(report.partition("VmHWM:")[2].split()[0]) * 1024


def serving(graph: Path, *options: str) -> contextlib.AbstractContextManager[Server]:
    """`targetrank serve` on this graph, from when it is ready until the block ends."""
    return started("targetrank", "serve", str(graph), *options)


def empty_server() -> contextlib.AbstractContextManager[Server]:
    """As `serving`, for an app that does nothing."""
    options = "--no-access-log", "--no-proxy-headers", "--no-server-header"
    return started("uvicorn", "loadtest.helpers.empty:app", *options)


def drive(server: Server, requests: Sequence[str], connections: int, seconds: int = 3) -> Load:
    """Send the requests round and round on so many connections. wrk.lua gives their form."""
    if not shutil.which("wrk"):
        sys.exit("The load test needs wrk: apt install wrk.")
    with tempfile.NamedTemporaryFile("w") as listing:
        print(*requests, sep="\n", file=listing, flush=True)
        script = str(Path(__file__).with_name("wrk.lua"))
        line = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "30s", "-s", script]
        line += [f"http://{HOST}:{server.port}", "--", listing.name]
        report = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    rate, p50, p99, failed, *counts = report.partition("RESULT")[2].split()
    pairs = zip(map(int, counts[::2]), map(int, counts[1::2]), strict=True)
    statuses = {status: count for status, count in sorted(pairs) if count}
    return Load(float(rate), float(p50), float(p99), int(failed), statuses)
