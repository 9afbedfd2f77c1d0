"""Tells heavy queries how many cores nothing else needs."""

import threading

import numpy as np

from ..arrays import Ints


class SpareCores:
    """The number of idle cores, which one query at a time may borrow.

    The owner calls `set` whenever that number changes, from one thread at a time. Kernels poll
    `count`, and a helping thread leaves within microseconds once there is no core for it. A query
    holds `borrowed` while it has helpers.
    """

    def __init__(self, count: int = 0) -> None:
        self.count: Ints = np.array((count,), np.int64)
        self.borrowed = threading.Lock()

    def set(self, count: int) -> None:
        """Say how many cores are idle from now on. Below 0 counts as 0."""
        self.count[0] = count


NO_SPARE_CORES = SpareCores()
