"""numba kernels and their error bounds. Arrays in, arrays out, no I/O."""
