"""The settings of a sweep, and the searches that it suits."""

from typing import NamedTuple

from ...edges import InEdges
from ...memory import scratch
from ...memory.sweep_space import MAX_BLOCK, MAX_FRONTIER
from ..planning import relaxation

MIN_EDGES = 200_000  # on a smaller graph, all that a search touches is in the cache anyway
BRIEF_WORK = 1000  # a search that needs no more edges than this is not swept
BLOCK, FRONTIER, DENSITY, DEPTH = MAX_BLOCK, MAX_FRONTIER, 0.2, 12.0  # see SweepPlan
RELAXATION_UNIT = 256
_GRAIN = 1 / 8  # as a part of alpha times the error; up to 1/2, the search is sure to end
MIN_NARROW_RANGE = 8.0  # int32 is tried if it holds a stored residue this large


class SweepPlan(NamedTuple):
    """The settings of a sweep. The answer depends on these, and not on the threads."""

    alpha: float
    grain: float
    threshold: int  # in grains: push until no residue is larger
    overshoot: int  # a relaxed push takes this ÷ RELAXATION_UNIT times the residue, beside it
    may_fit_int32: bool  # whether 32-bit residues are worth a try
    block: int  # the groups that are scanned at a time; 0 to push singly
    min_frontier: int  # the nodes to list before they are pushed
    # Pulling pays only over several rounds that each push a good share of the graph. It starts once
    # that share is `density`, and the flow per edge of the graph is `depth` times the threshold.
    density: float
    depth: float


def suits_sweeps(graph: InEdges) -> bool:
    """Whether the graph is unweighted, so that flows need no rounding by edge, and not tiny."""
    return len(graph.sources) >= MIN_EDGES and not len(graph.probabilities)


def plan_sweep(graph: InEdges, alpha: float, error: float) -> SweepPlan | None:
    """A plan whose leftover residue and half a grain add up to `error` at most.

    None if the error is so small that a stored residue could pass the whole numbers of float64.
    """
    error = min(error, 1.0)
    grain, degree = _GRAIN * min(alpha, 0.2) * error, max(graph.max_out_degree, 1)
    if not 8 * degree < 2.0**53 * alpha * grain:
        return None
    threshold = int((error / grain - 0.5) / (1 - alpha))
    return SweepPlan(
        alpha=alpha,
        grain=grain,
        threshold=threshold,
        overshoot=int((relaxation(alpha) - 1) * RELAXATION_UNIT),
        may_fit_int32=max(2 * threshold * degree, MIN_NARROW_RANGE / grain) < 2**31,
        block=BLOCK if len(graph.offsets) - 1 > scratch.CACHED_NODES else 0,
        min_frontier=FRONTIER,
        density=DENSITY,
        depth=DEPTH,
    )
