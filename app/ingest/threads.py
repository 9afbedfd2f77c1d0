"""Lets a build use a second core."""

import contextvars
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from ..progress import Advance

Item = TypeVar("Item")


class _ThreadsInContext(ThreadPoolExecutor):
    """Runs each task in a copy of its caller's context, which says how kernels are to run."""

    def submit(
        self, task: Callable[..., Item], /, *arguments: Any, **keywords: Any
    ) -> Future[Item]:
        return super().submit(contextvars.copy_context().run, task, *arguments, **keywords)


def prefetched(items: Iterator[Item], abandon: Callable[[], None]) -> Iterator[Item]:
    """Yield the same items, making each in another thread while the one before it is in use.

    No item may be None. Only that thread advances `items`, so the iterator needs no lock.
    `abandon` is called at the end, also an early one, and must free that thread if it is waiting.
    """
    with _ThreadsInContext(1) as thread:
        upcoming = thread.submit(next, items, None)
        try:
            while (item := upcoming.result()) is not None:
                upcoming = thread.submit(next, items, None)
                yield item
        finally:
            abandon()


def run_tasks(advance: Advance, in_parallel: bool, *tasks: Callable[[Advance], Item]) -> list[Item]:
    """Run the tasks, in a thread each or one after another, and return their results in order.

    Each task is given a function with which to report progress. Results are awaited in order. Once
    that wait ends in an error or Ctrl-C, the tasks still running are stopped at their next report,
    and the error is raised.
    """
    abandoned = threading.Event()

    def report(work: int) -> None:
        if abandoned.is_set():
            raise CancelledError
        advance(work)

    if not in_parallel:
        return [task(advance) for task in tasks]
    with _ThreadsInContext(len(tasks)) as threads:
        try:
            return [future.result() for future in [threads.submit(task, report) for task in tasks]]
        finally:
            abandoned.set()
