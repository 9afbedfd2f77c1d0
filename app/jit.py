"""The one way a function becomes a numba kernel.

Kernels run without the GIL and without numba's memory manager: they allocate nothing, and
passing a tuple of arrays costs no reference counting.

numba's disk cache watches only the file of the function that it compiled, so a change to a
helper elsewhere would load stale code. Here the cache folder is named after a hash of all
sources in the function's package. A kernel may call only those, and `app.intrinsics`.
"""

import contextlib
import fcntl
import functools
import hashlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from app.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_config: Any = numba.config


@functools.cache
def _kernel_folder(package: Path) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {_config.BOUNDSCHECK}".encode())
    shared = Path(__file__), Path(__file__).with_name("intrinsics.py")
    for source in (*shared, *sorted(package.glob("*.py"))):
        digest.update(source.read_bytes())
    root = cache_folder(os.environ.get("NUMBA_CACHE_DIR"))
    return str(root / "kernels" / digest.hexdigest()[:16])


def _compile(function: Function, **options: bool) -> Function:
    usual = _config.CACHE_DIR
    _config.CACHE_DIR = _kernel_folder(Path(function.__code__.co_filename).parent)
    try:
        jit = numba.njit(nogil=True, cache=True, error_model="numpy", _nrt=False, **options)
        return cast(Function, jit(function))
    finally:
        _config.CACHE_DIR = usual


@contextlib.contextmanager
def compiling_alone() -> Iterator[None]:
    """Processes that share a cache take turns, so one compiles and the others load."""
    with (cache_folder(os.environ.get("NUMBA_CACHE_DIR")) / "compiling.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def kernel(function: Function) -> Function:
    return _compile(function)


def inlined(function: Function) -> Function:
    """A helper that only kernels call, and that is merged into each caller."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
