"""The compiled sweep of a forward solve, which needs about half as many steps as a product."""

import numpy as np

from ...arrays import Floats, Ints
from ...compiler.intrinsics import prefetch
from ...compiler.jit import compiled, kernel
from ..edges import InEdges
from ..memory.scratch import FAR_AHEAD
from ..stop_signal import StoppedError, StopSignal, must_halt
from .fixed_point import Sweep


@kernel
def _sweep(
    graph: InEdges, factors: Floats, constant: Floats, shares: Floats, y: Floats, stop_flags: Ints
) -> bool:
    """Set each y[v] in turn to constant[v] + Σ shares[u] over its in-edges, and renew shares[v].

    A node's share is its value times its factor. On a weighted graph each term is multiplied by
    P(u, v). An empty `constant` is 0. Returns False if halted.
    """
    sources, probabilities = graph.sources, graph.probabilities
    last = np.uint64(max(len(sources) - 1, 0))
    for head in range(len(y)):
        start, end = np.uint64(graph.offsets[head]), np.uint64(graph.offsets[head + 1])
        if must_halt(stop_flags, 0):
            return False
        total = constant[head] if len(constant) else 0.0
        for edge in range(start, end):
            prefetch(shares, sources[min(edge + np.uint64(FAR_AHEAD), last)])
            share = shares[sources[edge]]
            total += share * probabilities[edge] if len(probabilities) else share
        y[head], shares[head] = total, total * factors[head]
    return True


def gauss_seidel(graph: InEdges, damping: float, stop_signal: StopSignal) -> Sweep:
    """The sweep for x = b + damping·xP. It copies no edge, and raises StoppedError if halted."""
    nodes, none = len(graph.offsets) - 1, np.empty(0)
    factors, shares, run = damping / graph.scale[:nodes], np.empty(nodes), compiled(_sweep)

    def sweep(x: Floats, constant: Floats | None, y: Floats) -> None:
        np.multiply(x, factors, out=shares)
        added = none if constant is None else constant
        if not run(graph, factors, added, shares, y, stop_signal.flags):
            raise StoppedError

    return sweep
