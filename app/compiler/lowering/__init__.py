"""The compiled forms of the *intrinsics*: machine instructions that numba does not offer.

Each intrinsic is a plain Python function in the folder above, which defines the result and runs
when a kernel is interpreted. The file of the same name here has the LLVM instructions that replace
it inside a compiled kernel. Those check no bounds, even with NUMBA_BOUNDSCHECK.
"""

from . import atomics, intrinsics, vectors

__all__ = ["atomics", "intrinsics", "vectors"]  # importing them registers them
