"""Applies writes to the served file, one change at a time."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import ChangeError, InputError, StorageError, UserError, detached
from ...heap import trim_heap
from ...ingest.update.change import Change
from ...ingest.update.files import UpdateOptions, update_file
from ...ingest.update.warm_up import warm_up
from ..http.problems import UnavailableError
from ..telemetry.logs import log
from ..telemetry.metrics import Metrics

MAX_WAITING = 256  # requests


class _Write(NamedTuple):
    change: Change
    reply: Future[dict[str, Any]]


class Writer:
    """A queue of writes, and the thread that takes all those that wait as one change of the file.

    `verified` gives the fingerprint of the served graph. `serve` is called with that of each new
    one, and must have it served before it returns. The condition guards `_waiting` and `_closed`.
    """

    def __init__(
        self,
        path: Path,
        verified: Callable[[], str],
        serve: Callable[[str], None],
        metrics: Metrics,
    ) -> None:
        self._path, self._verified, self._serve, self._metrics = path, verified, serve, metrics
        self._waiting: list[_Write] = []
        self._closed, self._condition = False, threading.Condition()
        metrics.writes_waiting.set_function(lambda: len(self._waiting))

    def submit(self, change: Change) -> Future[dict[str, Any]]:
        """The future has the reply once the change is on the disk and served.

        Cancelling it withdraws a change that is still waiting. Raises UnavailableError if too many
        are.
        """
        with self._condition:
            if len(self._waiting) >= MAX_WAITING:
                self._metrics.rejected["queue_full"].inc()
                raise UnavailableError(
                    f"{MAX_WAITING} writes are waiting already. Nothing was changed, so try again."
                )
            self._waiting.append(write := _Write(change, Future()))
            self._condition.notify()
        return write.reply

    def close(self) -> None:
        """End the thread, after the change that is under way."""
        with self._condition:
            self._closed = True
            self._condition.notify()

    def start(self) -> None:
        """Load or compile the kernels, and then start the thread."""
        warm_up()
        threading.Thread(target=self._run, name="writer", daemon=True).start()

    def _run(self) -> None:
        while True:
            with self._condition:
                self._condition.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                writes, self._waiting = self._waiting, []
            if writes := [one for one in writes if one.reply.set_running_or_notify_cancel()]:
                self._apply(writes)
            del writes
            trim_heap()

    def _apply(self, writes: list[_Write]) -> None:
        """If the graph cannot take some change, the others must not fail with it."""
        began, options = time.perf_counter(), UpdateOptions(verified=self._verified())
        try:
            outcome = update_file(self._path, [write.change for write in writes], options)
            self._serve(outcome.fingerprint)
        except (ChangeError, InputError) as error:
            if len(writes) == 1:
                self._fail(writes, detached(error), "refused")
                return
        except Exception as error:
            unexpected = not isinstance(error, UserError | OSError)
            log("write failed", logging.ERROR, unexpected, cause=str(error))
            self._fail(writes, error if unexpected else StorageError(_explained(error)), "failed")
            return
        else:
            self._metrics.write_duration.observe(time.perf_counter() - began)
            self._metrics.writes["ok"].inc(len(writes))
            facts = {
                "nodes": outcome.after.nodes,
                "edges": outcome.after.edges,
                "graph": outcome.fingerprint,
            }
            for write, counts in zip(writes, outcome.counts, strict=True):
                write.reply.set_result(counts._asdict() | facts)
            return
        self._apply(writes[: len(writes) // 2])
        self._apply(writes[len(writes) // 2 :])

    def _fail(self, writes: list[_Write], error: Exception, result: str) -> None:
        self._metrics.writes[result].inc(len(writes))
        for write in writes:
            write.reply.set_exception(error)


def _explained(error: Exception) -> str:
    cause = (
        f"The graph file cannot be replaced: {error.strerror}."
        if isinstance(error, OSError)
        else error
    )
    return f"{cause} The old graph is still served, and the request can be sent again."
