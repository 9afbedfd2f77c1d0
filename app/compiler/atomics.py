"""Intrinsics for values that threads share. See lowering/."""

import os
import threading

from ..arrays import Ints

_ONE_AT_A_TIME = threading.Lock()


def load_shared(array: Ints, index: int) -> int:
    """Read a value that another thread writes; the read is never hoisted out of a loop."""
    return int(array[index])


def add_shared(array: Ints, index: int, amount: int) -> int:
    """Add to a value that other threads change, in one step, and return what it was before.

    All that the thread wrote earlier is seen by any thread that adds to the value later.
    """
    with _ONE_AT_A_TIME:
        array[index] += amount
        return int(array[index]) - amount


def store_shared(array: Ints, index: int, value: int) -> None:
    """Set a value that other threads change. Earlier writes are seen as after `add_shared`."""
    with _ONE_AT_A_TIME:
        array[index] = value


def yield_core() -> None:
    """Let another thread have this core, if one is waiting for it."""
    os.sched_yield()
