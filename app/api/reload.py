"""Watches the served file, and swaps in its replacement once that has been checked."""

import gc
import logging
import threading
import weakref
from collections.abc import Callable
from pathlib import Path

from app.api.loading import open_dataset
from app.api.logs import log
from app.api.metrics import Metrics
from app.errors import UserError
from app.ingest.cached import identity
from app.queries.dataset import Dataset

_POLL_SECONDS = 0.5


class Reloader:
    """A query keeps the dataset that it began with, so the old map goes when the last one ends."""

    def __init__(self, path: Path, use: Callable[[Dataset], None], metrics: Metrics) -> None:
        self._path, self._use, self._metrics = path, use, metrics
        self._tried = self._look()
        self._mapped: weakref.WeakSet[Dataset] = weakref.WeakSet()
        self._asked = threading.Event()
        self._closed = False

    def load(self, verify: bool) -> None:
        self._tried = self._look()
        dataset = open_dataset(self._path, verify)
        self._mapped.add(dataset)
        self._use(dataset)
        graph = dataset.graph
        log("graph loaded", graph=graph.fingerprint, nodes=graph.nodes, edges=graph.edges)

    def start(self) -> None:
        threading.Thread(target=self._watch, name="reloader", daemon=True).start()

    def ask(self) -> None:
        self._asked.set()

    def close(self) -> None:
        self._closed = True
        self._asked.set()

    def _look(self) -> tuple[int, ...] | None:
        try:
            return identity(self._path)
        except OSError:
            return None

    def _watch(self) -> None:
        last = self._tried
        while True:
            asked = self._asked.wait(_POLL_SECONDS)
            if self._closed:
                return
            before, last = last, self._look()
            if asked or (last != self._tried and last == before):  # not while it is being written
                self._asked.clear()
                self._reload()
            elif len(self._mapped) > 1:
                gc.collect()  # a failed query's traceback can hold the old dataset in a cycle

    def _reload(self) -> None:
        try:
            self.load(verify=True)
        except Exception as error:
            unexpected = not isinstance(error, UserError)
            log("reload failed; the old graph stays", logging.ERROR, unexpected, cause=str(error))
            self._metrics.reloads["failed"].inc()
        else:
            self._metrics.reloads["ok"].inc()
