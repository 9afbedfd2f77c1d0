"""Gives freed memory back to the system."""

import ctypes


def trim_heap() -> None:
    """Release what the C allocator keeps of freed memory, which counts as resident until then."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):  # only glibc has it
        trim(ctypes.c_size_t(0))
