"""A piece of work that the event loop hands to a thread."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

from ...engine.stop_signal import StoppedError, StopSignal
from ...errors import UserError, detached

LIGHT_WORK = 30_000  # less than it costs to hand a job to another thread and back


class Job:
    """Some work, and the future on the event loop that gets its outcome.

    `work` may be run twice, so it must have no effect but its result. Only the loop touches
    `future`; another thread reaches it through `post_outcome`. `queued`, `started` and `ended` are
    times by `perf_counter`. The pool's lock guards `had_express_try`.
    """

    __slots__ = (
        "_loop",
        "ended",
        "future",
        "had_express_try",
        "queued",
        "started",
        "stop_signal",
        "work",
    )

    def __init__(self, work: Callable[[StopSignal], Any]) -> None:
        self.work, self.stop_signal = work, StopSignal()
        self._loop = asyncio.get_running_loop()
        self.future: asyncio.Future[Any] = self._loop.create_future()
        self.queued = self.started = self.ended = time.perf_counter()
        self.had_express_try = False

    def run(self) -> tuple[Any, Exception | None]:
        """Do the work in the calling thread. Returns (result, None) or (None, error)."""
        self.started = time.perf_counter()
        try:
            return self.work(self.stop_signal), None
        except (UserError, StoppedError) as error:
            return None, detached(error)
        except Exception as error:
            return None, error
        finally:
            self.ended = time.perf_counter()

    def run_inline(self) -> bool:
        """Try the work on the event loop, with a tiny allowance.

        Returns whether that finished it.
        """
        self.stop_signal.allow(LIGHT_WORK)
        result, error = self.run()
        if isinstance(error, StoppedError):
            self.started = self.ended = self.queued
            return False
        self.set_outcome(result, error)
        return True

    def take_outcome(self) -> Any:
        """Return the result of a job that `run_inline` finished, or raise its error."""
        try:
            return self.future.result()
        finally:
            self.release()

    def release(self) -> None:
        """Drop the outcome once it has been taken, since an error's traceback leads back here."""
        self.future = self._loop.create_future()
        self.future.cancel()

    def post_outcome(self, outcome: tuple[Any, Exception | None]) -> None:
        """As `set_outcome`, from any thread."""
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self.set_outcome, *outcome)

    def set_outcome(self, result: Any, error: Exception | None) -> None:
        """Complete the future, from the event loop. Only the first outcome counts."""
        if self.future.done():
            return
        if error is None:
            self.future.set_result(result)
        else:
            self.future.set_exception(error)
