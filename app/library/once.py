"""Makes a costly value once, however many threads ask for it, and whatever a fork interrupts."""

import os
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Once(Generic[Value]):
    """A value that is made at the first `get`. It is not pickled.

    A forked child keeps it, unless it is `per_process`, as it must be if it holds locks or threads.
    """

    def __init__(self, per_process: bool = False) -> None:
        self._per_process = per_process
        self._values: dict[int, Value] = {}  # by process id, or else under 0
        self._locks: dict[int, threading.Lock] = {}  # a lock that a fork copied may stay held

    def __reduce__(self) -> tuple[Any, ...]:
        return Once, (self._per_process,)

    def get(self, make: Callable[[], Value]) -> Value:
        """The value. If `make` raises, the next call tries again."""
        key = os.getpid() if self._per_process else 0
        if key not in self._values:
            with self._locks.setdefault(os.getpid(), threading.Lock()):
                if key not in self._values:
                    self._values[key] = make()
        return self._values[key]
