"""The one way a function becomes a numba kernel.

Kernels run without the GIL and without numba's memory manager: they allocate nothing, and
passing a tuple of arrays costs no reference counting.

numba's disk cache watches only the file of the function that it compiled, so a change to a
helper elsewhere would load stale code. Here the cache folder is named after a hash of every source
that the kernel can reach: its own top-level subpackage with all its subfolders, and the
subpackages in `_SHARED`. A kernel may use nothing else.
"""

import contextlib
import fcntl
import functools
import hashlib
import inspect
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.types import unliteral

from ..cache import cache_folder
from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
_config: Any = numba.config
_ROOT = Path(__file__).parent.parent
_SHARED = "compiler", "engine", "graph"


def _subtree_of(source: Path) -> Path:
    """The top-level subpackage that holds a source file; for a file from elsewhere, its folder."""
    if source.is_relative_to(_ROOT):
        return _ROOT / source.relative_to(_ROOT).parts[0]
    return source.parent


@functools.cache
def _kernel_folder(subtree: Path) -> Path:
    """The cache folder of a subtree's kernels. Its name changes with any source they can reach."""
    digest = hashlib.sha256(f"{numba.__version__} {_config.BOUNDSCHECK} {_config.OPT}".encode())
    for top in (*(_ROOT / name for name in _SHARED), subtree):
        for source in sorted(top.rglob("*.py")) if top.is_dir() else [top]:
            digest.update(source.read_bytes())
    return cache_folder(os.environ.get("NUMBA_CACHE_DIR")) / "kernels" / digest.hexdigest()[:16]


def _ignore_constants(compiled: Any) -> None:
    """Stop numba compiling a function again for each constant that another kernel passes to it."""
    for_types = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: for_types(tuple(map(unliteral, args)), kws)


def _compile(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", _nrt=False, **options)(function)
    if compiled is not function:  # it is with NUMBA_DISABLE_JIT
        folder = _kernel_folder(_subtree_of(Path(inspect.getfile(function))))
        compiled._cache = KernelCache(function, folder)
        _ignore_constants(compiled)
    return cast(Function, compiled)


@contextlib.contextmanager
def compiling_alone() -> Iterator[None]:
    """Hold a file lock on the kernel cache during the block.

    Processes that share the cache then take turns, so the first compiles and the others load.
    """
    with (cache_folder(os.environ.get("NUMBA_CACHE_DIR")) / "compiling.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def kernel(function: Function) -> Function:
    """Compile a function that Python or other kernels may call.

    It is compiled at its first call with each set of argument types, or loaded from the disk cache.
    It releases the GIL, cannot allocate arrays, checks no bounds, and divides by zero as numpy
    does, without raising.
    """
    return _compile(function)


def entry_point(function: Function, *arguments: object) -> Function:
    """The compiled form of a kernel that only ever gets arguments of the same types as these.

    Calling it saves working out those types, which takes microseconds for a large tuple. It checks
    nothing, so a call with other types corrupts memory.
    """
    compiled: Any = function
    if not hasattr(compiled, "overloads"):  # with NUMBA_DISABLE_JIT
        return function
    types = next(iter(compiled.overloads), None) or tuple(map(numba.typeof, arguments))
    return cast(Function, compiled.compile(types))


def inlined(function: Function) -> Function:
    """Compile a helper that is merged into each calling kernel. Python must not call it."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
