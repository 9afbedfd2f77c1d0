"""Generated graphs with high out-degrees, which is where sampling has its best chance."""

from collections.abc import Iterator

import numpy as np

Edges = Iterator[tuple[int, int]]


def dense() -> Edges:
    """4,000 nodes with log-normal degrees, 500 on average."""
    rng = np.random.default_rng(0)
    popularity, activity = rng.lognormal(0, 0.7, (2, 4000))
    for source, degree in enumerate(500 * activity / activity.mean()):
        chosen = rng.random(4000) < degree * popularity / popularity.sum()
        yield from ((source, target) for target in np.flatnonzero(chosen).tolist())


def fans() -> Edges:
    """500 fans with 5,000 out-edges each, to 6,000 nodes that all lead to the nodes 0 to 9.

    A search from one of those ten pushes each of the 6,000 once, and with the same amount.
    """
    rng = np.random.default_rng(0)
    yield from ((middle, end) for middle in range(10, 6010) for end in range(10))
    for fan in range(6010, 6510):
        yield from ((fan, 10 + middle) for middle in rng.choice(6000, 5000, False).tolist())


GENERATORS = {"dense": dense, "fans": fans}
