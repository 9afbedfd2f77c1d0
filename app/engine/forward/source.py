"""Estimates pi(s, t) for every t, by forward pushes and then walks from the residues left.

The method is FORA (Wang, Yang, Xiao, Wei and Yang, "FORA: Simple and Effective Approximate
Single-Source Personalized PageRank", KDD 2017), without its index. In the invariant of push.py, the
sum over residues is estimated by walks that start in proportion to them.
"""

import numpy as np

from ...arrays import Floats, Nodes
from ...compiler.intrinsics import lowest_bit
from ...compiler.jit import kernel
from ...compiler.vectors import lanes_above
from ..bounds import Bound, SamplingTerms
from ..edges import OutEdges
from ..memory.scratch import (
    EDGES,
    LINE,
    NO_SCALE,
    ROUNDING,
    SAMPLED_EDGES,
    TOUCHED,
    Scratch,
    add_to_estimate,
    clean,
    lines_above,
    mark,
    seed_residues,
)
from ..memory.workspace import WALKS_PER_CHUNK, Workspace
from ..rng import reseed
from ..rounding import UNIT, final_error, walk_error
from ..stop_signal import StopSignal
from .bidirectional import BidirectionalEstimator
from .push import push_forward
from .walks import WalkStarts, count_ends

_STAGE_FACTOR = 3.0  # each stage of pushes divides the threshold by this


@kernel
def list_residues(graph: OutEdges, scratch: Scratch, cumulative: Floats) -> int:
    """List in `scratch.frontier` the nodes that hold residue, and return how many there are.

    `cumulative` receives the running sum of their residues.
    """
    count, total = 0, 0.0
    for line in scratch.lines[: lines_above(scratch, graph.scale, 0.0, TOUCHED)]:
        lanes = lanes_above(scratch.residue, line * LINE, 0.0)
        while lanes:
            node = np.uint32(line * LINE + lowest_bit(lanes))
            lanes &= lanes - 1
            total += scratch.residue[node]
            scratch.frontier[np.uint64(count)], cumulative[np.uint64(count)] = node, total
            count += 1
    return count


@kernel
def add_walk_counts(graph: OutEdges, counts: Scratch, weight: float, scratch: Scratch) -> None:
    """Add to each node's estimate `weight` times the number of walks that stopped there."""
    for line in counts.lines[: lines_above(counts, graph.scale, 0.0, TOUCHED)]:
        for node in range(line * LINE, line * LINE + LINE):
            mark(scratch, node)
            add_to_estimate(scratch, node, weight * counts.residue[node])


class SourceSearch(BidirectionalEstimator):
    """One search from a weighted set of sources. It needs a clean workspace.

    After `solve`, the leak score of t is estimate[t] + alpha * residue[t], with unscaled residues.
    """

    def __init__(
        self,
        graph: OutEdges,
        workspace: Workspace,
        stop_signal: StopSignal,
        alpha: float,
        terms: SamplingTerms,
    ) -> None:
        super().__init__(alpha, terms)
        self._graph, self._workspace, self._stop_signal = graph, workspace, stop_signal
        self._scratch = workspace.scratch
        self._threshold = 0.0
        self.residue_sum = 0.0  # the sum of the residues
        self._start_count = 0  # the nodes that hold residue, from which walks start
        reseed(self._scratch.random, terms.seed)

    def solve(self, nodes: Nodes, weights: Floats, method: str, wanted: Bound) -> Bound:
        """Search from `nodes` until `wanted` is met or the search is halted. Returns the bound.

        `method` is "push-walks", "push", "walks" or "power". It raises as `run` does.
        """
        seed_residues(self._scratch, NO_SCALE, nodes, weights)
        self._threshold = 0.0 if method == "power" else float(weights.max()) / 100
        self._measure()
        try:
            bound = self.run(wanted, pushes=method != "walks", walks="walks" in method)
            if self.chunks:
                weight = self.span / (self.chunks * WALKS_PER_CHUNK)
                add_walk_counts(self._graph, self._workspace.counts, weight, self._scratch)
        finally:
            clean(self._workspace.counts)
        return bound

    def _measure(self) -> None:
        """List the residues as the starts of walks, and update `residue_sum` and `span`."""
        self._start_count = list_residues(self._graph, self._scratch, self._workspace.amounts)
        self.residue_sum = (
            self._workspace.amounts.item(self._start_count - 1) if self._start_count else 0.0
        )
        self.span = (1 - self.alpha) * self.residue_sum

    def _push_further(self, error: float) -> int:
        self._threshold /= _STAGE_FACTOR
        amounts, flags = self._workspace.amounts, self._stop_signal.flags
        done = push_forward(self._graph, self._scratch, self.alpha, self._threshold, amounts, flags)
        self.halted = not done
        self._measure()
        tally = self._scratch.tally
        return int(tally[EDGES] - tally[SAMPLED_EDGES])

    def _walk(self, chunks: int) -> None:
        workspace, start_count = self._workspace, self._start_count
        if not self.chunks:
            self.max_walk_sum = 0.0
            clean(workspace.counts)
        starts = WalkStarts(
            nodes=self._scratch.frontier[:start_count],
            cumulative=workspace.amounts[:start_count],
            alpha=self.alpha,
        )
        done, max_walk_sum = count_ends(
            self._graph, workspace.walker, starts, chunks, workspace.counts, self._stop_signal.flags
        )
        self.chunks += done
        self.max_walk_sum = max(self.max_walk_sum, max_walk_sum)
        self.halted = done < chunks

    def _rounding(self, walked: bool) -> float:
        draw_error = walk_error(self._graph.max_out_degree, 1 / self.alpha) if walked else 0.0
        sum_error = 4 * UNIT * self._start_count
        return (
            self._scratch.tally.item(ROUNDING)
            + self.span * (sum_error + draw_error)
            + final_error(1, 0)
        )
