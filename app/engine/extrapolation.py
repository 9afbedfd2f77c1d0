"""Decides whether an iteration's residuals shrink geometrically, so that it can jump ahead."""

import math

from ..compiler.jit import inlined

_PARALLEL = 0.2  # how nearly parallel two residuals must be to extrapolate along them


@inlined
def fit(cross: float, before: float, now: float) -> tuple[float, float]:
    """(rate, misfit): a vector is `rate` times an earlier one, up to the relative error `misfit`.

    The arguments are their dot product, the earlier one's squared length, and its own.
    """
    if before * now == 0.0:
        return 0.0, 1.0
    return cross / before, math.sqrt(abs(1.0 - cross * cross / (before * now)))


def is_geometric(rate: float, misfit: float) -> bool:
    """Whether residuals that `fit` so may be taken for a geometric series."""
    return abs(rate) < 1 and misfit < _PARALLEL * (1 - rate)
