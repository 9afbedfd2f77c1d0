"""Keeps compiled kernels on disk, in numba's format with a checksum added to each file.

numba trusts its cache: an empty file, as a power cut leaves, raises an error at every start, and
other damage can crash the process. Here a file that fails its checksum counts as missing, so the
kernel is compiled again. This builds on numba's internals, which is why its version is pinned.
"""

import contextlib
import hashlib
import io
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from .activity import announce_compiling

_CHECKSUM_BYTES = 32


def _is_intact(path: str) -> bool:
    """Whether the file can be read and ends in the checksum of its other bytes."""
    try:
        data = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(data[:-_CHECKSUM_BYTES]).digest() == data[-_CHECKSUM_BYTES:]


class _ChecksummedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """One kernel's index and data files. The checksum goes last, where pickle ignores it."""

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _is_intact(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_intact(self._data_path(name)) else None


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """The cache of one function. The name of `folder` must change whenever the sources do.

    Neither the path nor the time of the source file matters, so installations of the same code
    share their kernels.
    """

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        name = f"{function.__module__}.{function.__qualname__}.{sys.implementation.cache_tag}"
        self._folder, self._files = folder, _ChecksummedFiles(str(folder), name, source_stamp=None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kernel saved for these argument types and this CPU, or None to have it compiled.

        numba's own cache first imports its whole compiler, and scipy, which takes 0.4 s. Loading
        needs only its runtime.
        """
        rtsys.initialize(context)
        key = signature, context.codegen().magic_tuple()
        saved_key, compiled = self._files.load(key) or (None, ())
        if saved_key == key:  # two processes that save at once can pick the same data file
            return CompileResult._rebuild(context, *compiled)
        announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Save a compiled kernel. A failure to write is ignored."""
        key = signature, result.codegen.magic_tuple()
        with contextlib.suppress(OSError):  # on a full disk, the next run compiles again
            self._folder.mkdir(parents=True, exist_ok=True)
            self._files.save(key, (key, result._reduce()))
