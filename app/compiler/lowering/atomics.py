"""The compiled forms of the functions in ../atomics.py."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..atomics import add_shared, load_shared, store_shared, yield_core
from .register import INT, lowering_of


@lowering_of(load_shared, types.int64)
def _load_shared(builder: Any, pointer: Any) -> Any:
    return builder.load_atomic(pointer, "monotonic", 8)


@lowering_of(add_shared, types.int64)
def _add_shared(builder: Any, pointer: Any, amount: Any) -> Any:
    return builder.atomic_rmw("add", pointer, amount, "seq_cst")


@lowering_of(store_shared, types.none)
def _store_shared(builder: Any, pointer: Any, value: Any) -> None:
    builder.atomic_rmw("xchg", pointer, value, "seq_cst")


@lowering_of(yield_core, types.none)
def _yield_core(builder: Any) -> None:
    kind = ir.FunctionType(INT, [])
    builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])
