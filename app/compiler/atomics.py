"""Intrinsics for values that threads share. See lowering.py."""

import os
import threading
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..arrays import Ints
from .lowering import INT, lowering_of

_ONE_AT_A_TIME = threading.Lock()


def load_shared(array: Ints, index: int) -> int:
    """Read a value that another thread writes; the read is never hoisted out of a loop."""
    return int(array[index])


@lowering_of(load_shared, types.int64)
def _load_shared(builder: Any, pointer: Any) -> Any:
    return builder.load_atomic(pointer, "monotonic", 8)


def add_shared(array: Ints, index: int, amount: int) -> int:
    """Add to a value that other threads change, in one step, and return what it was before.

    All that the thread wrote earlier is seen by any thread that adds to the value later.
    """
    with _ONE_AT_A_TIME:
        array[index] += amount
        return int(array[index]) - amount


@lowering_of(add_shared, types.int64)
def _add_shared(builder: Any, pointer: Any, amount: Any) -> Any:
    return builder.atomic_rmw("add", pointer, amount, "seq_cst")


def store_shared(array: Ints, index: int, value: int) -> None:
    """Set a value that other threads change. Earlier writes are seen as after `add_shared`."""
    with _ONE_AT_A_TIME:
        array[index] = value


@lowering_of(store_shared, types.none)
def _store_shared(builder: Any, pointer: Any, value: Any) -> None:
    builder.atomic_rmw("xchg", pointer, value, "seq_cst")


def yield_core() -> None:
    """Let another thread have this core, if one is waiting for it."""
    os.sched_yield()


@lowering_of(yield_core, types.none)
def _yield_core(builder: Any) -> None:
    kind = ir.FunctionType(INT, [])
    builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])
