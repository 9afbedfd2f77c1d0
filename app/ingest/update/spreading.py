"""Makes the starts of a changed graph's solves, from the old sums.

On a large graph the change is first spread through the totals. A pass there waits on memory, once
for each edge. So two alphas travel together, as the parts of a complex number, and two threads
share each pass. After the first passes only a small correction is left to spread, for which single
precision is enough, and that halves the memory.

Nothing is proved here. `SumsSolver` goes on from the result, and proves what it returns.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Nodes
from ...compiler.jit import kernel
from ...engine.edges import InEdges
from ...engine.memory.allocation import aligned_zeros
from ...engine.memory.scratch import CACHED_NODES
from ...engine.stop_signal import StopSignal
from ...engine.sums import SumKind, WarmStart, gather
from ...engine.transitions import Transitions
from ...graph.graph import Graph
from ...progress import Advance, Stages
from ..threads import run_tasks

_DOUBLE_PASSES = 2
_SMALL_RESIDUAL = 4e-10  # as a part of the total; about what the solver accepts
_LEAST_PROGRESS = 1.3  # by which a pass must divide the residual, or the solver does better


class _Pair(NamedTuple):
    """The two alphas, and the totals so far at each."""

    alphas: tuple[float, float]
    first: Floats
    second: Floats
    scale: Nodes


@kernel
def _add_residuals(
    pair: _Pair, products: NDArray[Any], is_first: bool, table: NDArray[Any]
) -> float:
    """Add each residual to its total, and put it in `table` for the next pass.

    `products` are those of the totals if it `is_first`, and else of the last residuals. Returns the
    largest residual, as a part of its total.
    """
    largest, (alpha, other) = 0.0, pair.alphas
    for node in range(len(products)):
        one, two = (1 - alpha) * products[node].real, (1 - other) * products[node].imag
        if is_first:
            one, two = one + alpha - pair.first[node], two + other - pair.second[node]
        pair.first[node] = max(pair.first[node] + one, alpha)
        pair.second[node] = max(pair.second[node] + two, other)
        largest = max(largest, abs(one) / pair.first[node], abs(two) / pair.second[node])
        table[node] = complex(one / pair.scale[node], two / pair.scale[node])
    return largest


def spread_change(
    graph: InEdges, alphas: tuple[float, float], totals: tuple[Floats, Floats], advance: Advance
) -> None:
    """Improve both `totals` in place, by power iteration for as long as that is quick."""
    nodes, flags = len(totals[0]), StopSignal().flags
    pair, products = _Pair(alphas, *totals, graph.scale), np.empty(nodes, np.complex128)
    table = aligned_zeros(nodes, np.complex128)
    np.divide(totals[0], graph.scale[:nodes], out=table.real)
    np.divide(totals[1], graph.scale[:nodes], out=table.imag)
    middle = int(graph.offsets.searchsorted(graph.offsets[-1] // 2))

    def multiply(heads: tuple[int, int], advance: Advance) -> None:
        gather(graph, heads, table, products, flags.copy())
        advance(1)

    halves = [functools.partial(multiply, heads) for heads in ((0, middle), (middle, nodes))]
    passes, residual, before = 0, np.inf, np.inf
    while residual > _SMALL_RESIDUAL and (passes < 3 or residual * _LEAST_PROGRESS < before):
        run_tasks(advance, True, *halves)
        passes += 1
        if passes == _DOUBLE_PASSES:
            table = table.view(np.complex64)[:nodes]
        before, residual = residual, _add_residuals(pair, products, passes == 1, table)


class WarmStarts:
    """The old graph's sums, as starts for those of the `new` one, whose lists must be written."""

    def __init__(self, old: Graph, new: Graph, old_of_new: Nodes, stages: Stages) -> None:
        self._old, self._old_of_new, self._lists = old, old_of_new, Transitions.of(new)
        self._spread: dict[tuple[SumKind, int], Floats] = {}
        if new.nodes > CACHED_NODES and len(old.alphas) > 1:
            totals = self._carried("totals", 0), self._carried("totals", 1)
            with stages("Spreading the change", None) as advance:
                spread_change(self._lists.into, (old.alphas[0], old.alphas[1]), totals, advance)
            self._spread = {("totals", 0): totals[0], ("totals", 1): totals[1]}

    def take(self, kind: SumKind, index: int) -> WarmStart:
        """The start for the alpha at this position. Each may be taken once, by any thread."""
        guess = self._spread.pop((kind, index), None)
        return WarmStart(self._carried(kind, index) if guess is None else guess, self._lists)

    def _carried(self, kind: SumKind, index: int) -> Floats:
        values, new_nodes = (
            self._old.arrays[f"{kind}.{index}"],
            len(self._old_of_new) - self._old.nodes,
        )
        return np.append(values, np.full(new_nodes, self._old.alphas[index]))[self._old_of_new]
