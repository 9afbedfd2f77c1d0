"""Keeps the served graph in step with its file."""

import contextlib
import gc
import logging
import threading
import time
import weakref
from collections.abc import Callable
from pathlib import Path

from ...errors import UserError
from ...graph.graph import Graph, is_graph_file
from ...queries.dataset import Dataset
from ..telemetry.logs import log
from ..telemetry.metrics import Metrics
from .loading import open_dataset
from .watched_file import FileState, WatchedFile, is_open_for_writing, state_of

_POLL_SECONDS = 0.5
_FIRST_WAIT_SECONDS = 60  # the longest that the start waits for a writer that writes nothing


class Reloader:
    """Loads the file, and again whenever it changes, and hands each checked graph to `use`.

    One thread at a time calls `load_first` and then `watch`. The writer's thread calls `adopt`. A
    lock makes their loads take turns, so an older graph never follows a newer one. A query keeps
    the dataset that it began with, and the old graph is unmapped when the last such query ends.
    """

    def __init__(self, path: Path, use: Callable[[Dataset], None], metrics: Metrics) -> None:
        self._file, self._use, self._metrics = WatchedFile(path), use, metrics
        self._tried = self._served = self._file.state
        self._fingerprint = ""
        self._mapped: weakref.WeakSet[Dataset] = weakref.WeakSet()
        self._asked = self._closed = False
        self._wake, self._loading = threading.Event(), threading.Lock()

    def request_reload(self) -> None:
        """Reload now, without waiting for an edge file to rest. Any thread may call this."""
        self._asked = True
        self._wake.set()

    def close(self) -> None:
        """Make `load_first` and `watch` return soon. Any thread may call this."""
        self._closed = True
        self._wake.set()

    def adopt(self, fingerprint: str) -> None:
        """Serve the file now. If it is the graph that this process has just written, trust it."""
        with self._loading:
            if fingerprint != self._fingerprint:
                self._tried = state = state_of(self._file.path)
                graph = Graph(self._file.path, verify=False)
                self._serve(
                    Dataset(graph if graph.fingerprint == fingerprint else Graph(graph.path)), state
                )

    def load_first(self, verify: bool) -> None:
        """Load the file once its writer is done. Raises UserError if it cannot be served."""
        while not self._closed:
            if not is_graph_file(self._file.path):
                self._wait_for_writer()
            with self._loading:
                if self._load(verify):
                    return

    def _wait_for_writer(self) -> None:
        file, since, said = self._file, time.monotonic(), False
        while not self._closed:
            since = since if file.look() else time.monotonic()
            gave_up = time.monotonic() - since > _FIRST_WAIT_SECONDS
            if file.has_rested(heed_last_line=False) and (
                gave_up or not is_open_for_writing(file.path)
            ):
                return
            if not said:
                log("waiting until the edge file is no longer being written", file=str(file.path))
            said = True
            time.sleep(_POLL_SECONDS / 5)

    def watch(self) -> None:
        """Reload whenever the file has changed and its writer is done, until `close`."""
        file, said_of = self._file, None
        while True:
            self._wake.wait(_POLL_SECONDS)
            self._wake.clear()
            if self._closed:
                return
            is_steady = file.look() or self._is_replaced()
            if not (self._asked or (is_steady and file.state != self._tried)):
                if len(self._mapped) > 1:
                    gc.collect()  # a failed query's traceback can hold the old dataset in a cycle
            elif (self._asked or file.has_rested()) and not is_open_for_writing(file.path):
                self._asked = False
                with self._loading:
                    self._reload()
            elif said_of != self._tried:
                said_of = self._tried
                log("the file has changed; waiting until it is no longer being written")

    def _is_replaced(self) -> bool:
        """Whether a whole graph file has taken the place of the served one.

        That need not rest before it is loaded, which it never would under a stream of updates.
        """
        state, served = self._file.state, self._served
        if state and served and state.inode != served.inode:
            with contextlib.suppress(UserError):
                return bool(Graph(self._file.path, verify=False))
        return False

    def _reload(self) -> None:
        if _lost_a_name(self._tried, self._file.state):
            log(
                "the served file was replaced under another name, and this path still shows the "
                "old one. In a container, mount the file's folder and not the file",
                logging.WARNING,
            )
        before = self._fingerprint
        try:
            self._load(verify=True)
        except Exception as error:
            unexpected = not isinstance(error, UserError)
            log("reload failed; the old graph stays", logging.ERROR, unexpected, cause=str(error))
            self._metrics.reloads["failed"].inc()
        if self._fingerprint != before:
            self._metrics.reloads["ok"].inc()

    def _load(self, verify: bool) -> bool:
        """Returns False, and changes nothing, if an edge file changed while it was being built."""
        path = self._file.path
        self._tried = state = state_of(path)

        def was_disturbed() -> bool:
            return not is_graph_file(path) and state_of(path) != state

        try:
            dataset = open_dataset(path, verify)
        except UserError:
            if was_disturbed():
                return False
            raise
        if was_disturbed():
            return False
        self._serve(dataset, state)
        return True

    def _serve(self, dataset: Dataset, state: FileState | None) -> None:
        graph = dataset.graph
        is_same = graph.fingerprint == self._fingerprint
        if not (is_same and state and self._served and state.inode == self._served.inode):
            self._mapped.add(dataset)
            self._use(dataset)
        self._served, self._fingerprint = state, graph.fingerprint
        message = "the graph is unchanged" if is_same else "graph loaded"
        log(message, graph=graph.fingerprint, nodes=graph.nodes, edges=graph.edges)


def _lost_a_name(old: FileState | None, new: FileState | None) -> bool:
    """This is all that a mounted file shows of a rename onto it outside the container."""
    return bool(old and new and new.inode == old.inode and new.links < old.links)
