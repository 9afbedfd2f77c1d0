"""Multiplies a vector by the transition matrix P."""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Ints
from ..edges import InEdges
from ..stop_signal import StoppedError, StopSignal
from ..sums import gather

Step = Callable[[Floats], Floats]  # returns a new array


class Products:
    """Products in numpy alone. It reads only the in-lists, which may be in any order."""

    def __init__(self, graph: InEdges) -> None:
        self.nodes = nodes = len(graph.offsets) - 1
        self.in_degree = graph.offsets[1:] - graph.offsets[:-1]
        self.sources = graph.sources.astype(np.intp)
        self.targets = np.arange(nodes).repeat(self.in_degree)
        self._sorted: tuple[Ints, Ints, Floats] | None = None
        self.probabilities: Floats = (
            graph.probabilities if len(graph.probabilities) else (1 / graph.scale)[self.sources]
        )

    def step(self, damping: float, is_forward: bool) -> Step:
        """x ↦ damping·xP if `is_forward`, and otherwise x ↦ damping·Px."""
        by_target = self.targets, self.sources, self.probabilities
        reads, writes, probabilities = self._by_source() if is_forward else by_target
        nodes, factors = self.nodes, damping * probabilities

        def step(x: Floats) -> Floats:
            flows = x.take(reads, mode="wrap")  # which is quicker than checking the indices
            flows *= factors
            return np.bincount(writes, flows, nodes).astype(np.float64, copy=False)

        return step

    def _by_source(self) -> tuple[Ints, Ints, Floats]:
        """bincount is up to twice as quick if it does not add to one place many times running."""
        if self._sorted is None:
            order = self.sources.astype(np.min_scalar_type(self.nodes)).argsort(kind="stable")
            self._sorted = self.sources[order], self.targets[order], self.probabilities[order]
        return self._sorted


def compiled_forward_step(graph: InEdges, damping: float, stop_signal: StopSignal) -> Step:
    """x ↦ damping·xP by one kernel, with no copy of the edges. It raises StoppedError if halted."""
    nodes = len(graph.offsets) - 1
    factors = damping / graph.scale[:nodes]

    def step(x: Floats) -> Floats:
        y = np.empty(nodes)
        if not gather(graph, (0, nodes), x * factors, y, stop_signal.flags):
            raise StoppedError
        return y

    return step
