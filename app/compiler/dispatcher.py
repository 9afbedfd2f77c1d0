"""Hands a function to numba. Importing this loads the compiler."""

import hashlib
import os
from collections.abc import Callable
from typing import Any

import numba
from numba.core.types import unliteral

from ..cache import cache_folder
from . import lowering  # noqa: F401 (it registers the intrinsics)
from .activity import compiler_at_work
from .kernel_cache import KernelCache

_config: Any = numba.config


def new_dispatcher(function: Callable[..., Any], digest: bytes, options: dict[str, bool]) -> Any:
    """numba's form of a kernel. `digest` is a hash of all the sources that it can reach."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy", _nrt=False, **options)(function)
    if compiled is function:  # numba's own settings turn the JIT off
        return compiled
    settings = f"{numba.__version__} {_config.BOUNDSCHECK} {_config.OPT}".encode()
    name = hashlib.sha256(settings + digest).hexdigest()[:16]
    folder = cache_folder(os.environ.get("NUMBA_CACHE_DIR")) / "kernels" / name
    compiled._cache = KernelCache(function, folder)
    compiled.compile = compiler_at_work()(compiled.compile)
    _ignore_constants(compiled)
    return compiled


def _ignore_constants(compiled: Any) -> None:
    """Stop numba compiling a function again for each constant that another kernel passes to it."""
    for_types = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: for_types(tuple(map(unliteral, args)), kws)
