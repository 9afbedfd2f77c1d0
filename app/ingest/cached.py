"""Opens a graph file or an edge file alike.

The graph built from an edge file is kept in the cache folder, until the edge file changes.
"""

import fcntl
import hashlib
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from .. import __version__
from ..cache import cache_folder
from ..errors import GraphFileError, InputError
from ..exiting import if_cut_short
from ..graph.format import VERSION
from ..graph.graph import Graph, is_graph_file

# Runs `targetrank` from this copy of the package, even in a checkout that is not installed.
_OWN_COMMAND = (
    sys.executable,
    "-P",
    "-c",
    "import runpy, sys; runpy.run_path(sys.argv.pop(1)); runpy.run_module('targetrank')",
    str(Path(__file__).parents[1] / "__init__.py"),
)


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]


def graph_path(path: Path) -> Path:
    """A folder stands for its graph.trg, since a container sees a rename only inside a folder."""
    return path / "graph.trg" if path.is_dir() else path


def require_file(path: Path) -> None:
    """Raise InputError if a path that is meant as an edge file names none."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name a graph file or an edge file.")


def open_graph(
    path: Path, verify: bool, announce: Callable[[], None], report: Callable[[list[str]], None]
) -> Graph:
    """Open a graph file, a folder that holds one, or an edge file. Raises UserError.

    An edge file is built first, unless the cache has its graph whole. `announce` is called before a
    build, and `report` gets the lines of its summary.
    """
    path = graph_path(path)
    if is_graph_file(path):
        return Graph(path, verify)
    require_file(path)

    def built(afresh: bool) -> Graph:
        graph, summary = cached_graph(path, afresh, announce)
        if summary:
            report(summary)
        return Graph(graph, verify)

    try:
        return built(afresh=False)
    except GraphFileError:
        return built(afresh=True)


def cached_graph(path: Path, afresh: bool, announce: Callable[[], None]) -> tuple[Path, list[str]]:
    """Return the cached graph file for the edge file `path`, building it first if need be.

    Also returns the lines of the build's summary, which are empty if the graph was reused. `afresh`
    forces a build. `announce` is called before a build, or before a wait for another process's
    build. Raises InputError if the build fails.

    One graph is kept for each path. A lock on a file in its folder lets only one process build it
    at a time.
    """
    status = path.stat()
    identity = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    folder = cache_folder() / "graphs" / _digest(os.path.abspath(path))
    folder.mkdir(parents=True, exist_ok=True)
    graph = folder / f"{_digest(__version__, VERSION, identity)}.trg"
    if afresh or not graph.exists():
        announce()
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # replicas that start together build it once
        if graph.exists() and not afresh:
            return graph, []
        graph.unlink(missing_ok=True)
        summary = _build_in_child(path, graph)
        for old in set(folder.glob("*.trg")) - {graph}:
            old.unlink()
    return graph, summary


def _build_in_child(path: Path, graph: Path) -> list[str]:
    """Run `targetrank build` in a child process, and return the lines of its summary.

    A child frees all its memory when it ends, does not compete for this process's GIL, and can be
    killed for lack of memory while this process lives on.
    """
    command = [*_OWN_COMMAND, "build", os.path.abspath(path), "-o", str(graph)]
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "PYTHONIOENCODING": "utf-8"}
    pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
    with (
        subprocess.Popen(command, stdin=nothing, stdout=pipe, stderr=pipe, env=env) as child,
        if_cut_short(child.terminate),
    ):
        stdout, stderr = (
            text.decode(errors="replace").splitlines() for text in child.communicate()
        )
    if child.returncode == 0:
        return stdout[:-1]  # the last line names the file in the cache
    if stderr and stderr[-1].startswith("error: "):
        cause = stderr[-1].removeprefix("error: ")
        raise InputError(f"{cause} (Reading options go to `targetrank build`.)")
    raise InputError(
        f"The build of {path} ended with status {child.returncode}. It may have run out of memory; "
        "run `targetrank build` to see."
    )
