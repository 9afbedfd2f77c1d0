"""A graph made ready for queries: the kernels' views of it, its sums and the workspaces."""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from typing import Literal

import numpy as np

from app.arrays import Nodes
from app.engine.control import Control
from app.engine.edges import InEdges, OutEdges
from app.engine.simrank import Reversed
from app.engine.sums import STORED_ERROR, Solver, Sums
from app.engine.workspace import Workspace
from app.errors import UnknownNodeError, quoted
from app.graph.graph import Graph

Kind = Literal["totals", "masses"]
_KEPT_SUMS = 4
_SMALL = 5_000_000


class Dataset:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        arrays, header = graph.arrays, graph.header
        self.in_edges = InEdges(
            arrays["in_offsets"],
            arrays["in_sources"],
            arrays["in_chances"],
            arrays["scale"],
            header.max_out_degree,
        )
        self.out_edges = OutEdges(
            arrays["out_offsets"],
            arrays["out_targets"],
            arrays["out_cumulative"],
            arrays["scale"],
            header.max_out_degree,
        )
        unweighted, scale = arrays["in_chances"][:0], arrays["reverse_scale"]
        self.reversed = Reversed(
            OutEdges(*self.in_edges[:2], unweighted, scale, header.max_in_degree),
            InEdges(*self.out_edges[:2], unweighted, scale, header.max_in_degree),
        )
        self.is_small = graph.edges + graph.nodes < _SMALL  # so reading it never waits for a disk
        self.stored: dict[tuple[Kind, float], Sums] = {}
        for index, built in enumerate(header.alphas):
            totals, masses = arrays[f"totals.{index}"], arrays[f"masses.{index}"]
            self.stored["totals", built.alpha] = Sums(totals, built.totals_error, built.alpha)
            self.stored["masses", built.alpha] = Sums(masses, built.masses_error, built.least_mass)
        self._solved: OrderedDict[tuple[Kind, float, float], Sums] = OrderedDict()
        self._lock = threading.Lock()
        self._local = threading.local()

    def workspace(self) -> Workspace:
        """The calling thread's own."""
        if not hasattr(self._local, "workspace"):
            self._local.workspace = Workspace(self.graph.nodes)
        workspace: Workspace = self._local.workspace
        return workspace

    def node(self, name: str) -> int:
        node = self.graph.ids.find(name)
        if node < 0:
            raise unknown_node(name)
        return node

    def nodes(self, names: Sequence[str]) -> Nodes:
        nodes = self.graph.ids.find_all(names)
        if len(nodes) and nodes.min() < 0:
            raise unknown_node(names[int(nodes.argmin())])
        return nodes.astype(np.uint32)

    def sums(self, kind: Kind, alpha: float, wanted: float, control: Control) -> Sums:
        """Sums to the relative error `wanted`, or as near as float64 comes.

        There are only two grades, and `wanted` alone picks one, so an answer never depends on
        what was asked before.
        """
        stored = self.stored.get((kind, alpha))
        if stored is not None and stored.error <= wanted:
            return stored
        grade = STORED_ERROR if wanted >= STORED_ERROR else 0.0
        key = kind, alpha, grade
        with self._lock:
            if key in self._solved:
                self._solved.move_to_end(key)
                return self._solved[key]
        solver = Solver(self.in_edges, alpha, control)
        sums = solver.totals(grade) if kind == "totals" else solver.masses(grade)
        with self._lock:
            self._solved[key] = sums
            if len(self._solved) > _KEPT_SUMS:
                self._solved.popitem(last=False)
        return sums


def unknown_node(name: str) -> UnknownNodeError:
    return UnknownNodeError(
        f"The graph has no node {quoted(name)}. Ids are case-sensitive; /nodes?prefix= lists them."
    )
