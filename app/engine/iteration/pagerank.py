"""Every node's PageRank, for any seeds and any rule at the nodes with no out-edge."""

from typing import Literal

import numpy as np

from ...arrays import Floats
from ..rounding import UNIT
from ..stop_signal import StopSignal
from .fixed_point import Solution
from .solver import IterativeSolver

_SUMMING = 256 * UNIT  # covers scaling the weights, and numpy's pairwise sums


def pagerank(
    solver: IterativeSolver,
    alpha: float,
    seeds: Floats,
    dangling: Literal["leak", "restart"] | Floats,
    error: float,
    stop_signal: StopSignal,
) -> Solution:
    """The scores from `seeds`, with all nodes' errors adding up to `error` at most.

    At a node with no out-edge a walk is lost, or restarts at the seeds, or goes on from a node that
    is drawn by the weights `dangling`. Weights are scaled to add up to 1, and must not all be 0.
    The result's error is larger if float64 cannot prove `error`, or the solve is halted.
    """
    start = seeds / seeds.max()
    start /= start.sum()
    if isinstance(dangling, str):
        aim = error - _SUMMING
        if dangling == "leak":
            leak = solver.forward(alpha, start, lambda _: aim, stop_signal)
            return leak._replace(error=leak.error + _SUMMING)
        leak = solver.forward(alpha, start, lambda x: aim / 2 * x.sum(), stop_signal)
        if not (mass := float(leak.values.sum())):
            return leak._replace(values=start, error=2.0)
        reached = min(2 * leak.error / mass + _SUMMING, 2.0)
        return Solution(leak.values / mass, reached, 2 * leak.rounding / mass, leak.halted)
    leak = pagerank(solver, alpha, seeds, "leak", error / 4, stop_signal)
    rest = pagerank(solver, alpha, dangling, "restart", error / 4, stop_signal)
    lost = max(1 - float(leak.values.sum()), 0.0)
    if lost <= leak.error:  # perhaps no walk is, and then the nodes that none reaches score 0
        lost = 0.0
    return Solution(
        np.add(leak.values, lost * rest.values),
        3 * leak.error + rest.error,
        3 * leak.rounding + rest.rounding,
        leak.halted or rest.halted,
    )
