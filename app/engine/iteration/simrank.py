"""The SimRank of forward/simrank.py in numpy: its walks, many at a time, and exact products."""

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ..bounds import Bound
from ..forward.simrank import Level, SimRankProblem, run_levels
from ..memory.workspace import WALKS_PER_CHUNK
from ..rounding import round_error
from ..stop_signal import StopSignal
from .products import Products

_WALKS_AT_ONCE = 1 << 16
Places = NDArray[np.intp]


class _Estimator:
    """`values` holds the sum over the levels that have been run."""

    def __init__(self, graph: Products, seed: int, stop_signal: StopSignal) -> None:
        self._graph, self._stop_signal = graph, stop_signal
        self._random = np.random.default_rng(seed)
        self._degree = graph.in_degree
        self._first_edge = graph.in_degree.cumsum() - graph.in_degree
        self._rounding, self.values = 0.0, np.zeros(graph.nodes)

    def run_level(self, level: Level, theta: float) -> tuple[float, float] | None:
        """As `run_levels` asks. It never samples a product, so `theta` is 0."""
        graph, walks = self._graph, level.chunks * WALKS_PER_CHUNK
        for first in range(0, walks, _WALKS_AT_ONCE):
            if self._stop_signal.stopped:
                return None
            places = np.full(min(_WALKS_AT_ONCE, walks - first), level.source)
            for _ in range(level.hops):
                places = self._step(places[self._degree[places] > 0])
            apart = places[self._never_meet(places, level.decay)]
            self.values += np.bincount(apart, minlength=graph.nodes) / walks
        largest = float(self.values.max())
        self._rounding += round_error(int(self._degree.max()), largest)
        sums = np.bincount(graph.targets, self.values[graph.sources], graph.nodes)
        self.values = level.decay * sums / np.maximum(self._degree, 1)
        return largest, self._rounding

    def _step(self, places: Places) -> Places:
        """A random in-neighbour of each, which must have one."""
        picks = (self._random.random(len(places)) * self._degree[places]).astype(np.intp)
        found: Places = self._graph.sources[self._first_edge[places] + picks]
        return found

    def _never_meet(self, places: Places, decay: float) -> NDArray[np.bool_]:
        """Whether two walks from each place end without meeting again."""
        result, pairs = np.ones(len(places), np.bool_), np.arange(len(places))
        one = other = places
        while len(pairs):
            go_on = self._random.random(len(pairs)) < decay
            go_on &= (self._degree[one] > 0) & (self._degree[other] > 0)
            pairs, one, other = pairs[go_on], self._step(one[go_on]), self._step(other[go_on])
            apart = one != other
            result[pairs[~apart]] = False
            pairs, one, other = pairs[apart], one[apart], other[apart]
        return result


def simrank_values(
    graph: Products, problem: SimRankProblem, stop_signal: StopSignal
) -> tuple[Floats, Bound | None]:
    """(s(source, v) for every other node v, the bound proved or else None if it was halted)."""
    estimator = _Estimator(graph, problem.terms.seed, stop_signal)
    exact = problem._replace(sample=False)
    bound = run_levels(exact, int(graph.in_degree.max()), estimator.run_level)
    return estimator.values, bound
