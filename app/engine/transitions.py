"""Finds P(u, v) from the side of u.

A graph file holds P exactly in the in-lists. The out-lists hold running sums, whose differences
lose the digits of a small P. So a difference serves as a first value, and tells where in the
in-list of v to look for the exact one.
"""

from typing import Any, NamedTuple

from ..arrays import Floats
from ..compiler.jit import inlined
from ..graph.graph import Graph
from .edges import InEdges, OutEdges
from .rounding import UNIT

ROUGH_ERROR = 32 * UNIT  # the most by which `rough_probability` is off


class Transitions(NamedTuple):
    """Both forms of a graph's lists."""

    into: InEdges
    out: OutEdges
    out_probabilities: Floats  # P beside the out-lists, if a weighted graph has no running sums

    @classmethod
    def of(cls, graph: Graph) -> "Transitions":
        """The lists of an open graph."""
        none = graph.arrays["in_chances"][:0]
        return cls(InEdges.of(graph), OutEdges.of(graph), graph.arrays.get("out_chances", none))


@inlined
def rough_probability(graph: Transitions, source: Any, edge: int) -> float:
    """P of the edge at this index of the out-lists, which leaves `source`."""
    if len(graph.out_probabilities):
        return float(graph.out_probabilities[edge])
    sums = graph.out.cumulative
    if not len(sums):
        return 1.0 / float(graph.out.scale[source])
    return float(sums[edge] - (sums[edge - 1] if edge > graph.out.offsets[source] else 0.0))


@inlined
def exact_probability(graph: Transitions, source: Any, edge: int) -> float:
    """The same as the in-lists hold it, by binary searches among values of about that size."""
    rough = rough_probability(graph, source, edge)
    if not len(graph.out.cumulative):
        return rough
    into, target = graph.into, graph.out.targets[edge]
    at, end = into.offsets[target], into.offsets[target + 1]
    value = rough + ROUGH_ERROR
    while at < end:  # each turn looks for the source among the edges whose P is `value`
        at = _first_from(into, (at, end), value, source)
        if at == end or into.sources[at] == source:
            break
        if into.probabilities[at] == value:
            at = _first_from(into, (at, end), value, len(into.offsets))
        value = into.probabilities[min(at, end - 1)]
    return float(into.probabilities[at]) if at < end else rough


@inlined
def _first_from(into: InEdges, span: tuple[int, int], value: float, source: Any) -> int:
    """Where (value, source) belongs in part of an in-list: by falling P, and then rising source."""
    low, high = span
    while low < high:
        middle = (low + high) // 2
        found = into.probabilities[middle]
        if found > value or (found == value and into.sources[middle] < source):
            low = middle + 1
        else:
            high = middle
    return low
