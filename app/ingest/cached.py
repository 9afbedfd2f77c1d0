"""Builds an edge file once, and finds the result again until the file changes."""

import fcntl
import hashlib
import os
from pathlib import Path

from app import __version__
from app.cache import cache_folder
from app.errors import InputError
from app.progress import Stages


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]


def identity(path: Path) -> tuple[int, ...]:
    """Changes whenever the file is replaced or written, even if its times are set back."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def built_from(path: Path, stages: Stages, afresh: bool) -> tuple[Path, list[str]]:
    """(the graph file, the summary if it was built just now). One is kept for each path."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name a graph file or an edge file.")
    folder = cache_folder() / "graphs" / _digest(os.path.abspath(path))
    folder.mkdir(parents=True, exist_ok=True)
    graph = folder / f"{_digest(__version__, identity(path))}.trg"
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # replicas that start together build it once
        if graph.exists() and not afresh:
            return graph, []
        summary = _build(path, graph, stages)
        for old in set(folder.glob("*.trg")) - {graph}:
            old.unlink()
    return graph, summary


def _build(path: Path, graph: Path, stages: Stages) -> list[str]:
    from app.ingest.build import build  # brings in pyarrow, which a built graph does not need

    try:
        return build([path], graph, stages=stages).lines()
    except InputError as error:
        raise InputError(f"{error} (Reading options go to `targetrank build`.)") from None
