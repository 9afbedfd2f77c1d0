"""Sets up the equations of the leak scores on one graph, and solves them."""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Ints, Nodes
from ..edges import InEdges
from ..rounding import UNIT
from ..stop_signal import StopSignal
from .elimination import Entries, Factors, dense_inverse, factorize
from .fixed_point import Solution, Sweep, System, solve
from .gauss_seidel import gauss_seidel
from .products import Products, Step, compiled_forward_step

_KEPT_ALPHAS = 4

Allowed = Callable[[Floats], float]  # the error that is allowed in these values


class IterativeSolver:
    """The solver of one graph, which any number of threads may share.

    With `is_compiled`, forward solves run a kernel and copy no edge. `may_factorize` suits a graph
    that is solved many times. No result depends on what was solved before.
    """

    def __init__(self, graph: InEdges, is_compiled: bool, may_factorize: bool = True) -> None:
        self.graph, self.nodes, self.is_compiled = graph, len(graph.offsets) - 1, is_compiled
        self._may_factorize = may_factorize and not is_compiled
        self._products: Products | None = None
        self._factors_by_alpha: dict[float, Factors | None] = {}
        # The additions behind a node's value, and those behind the P of its out-edges.
        self._additions = graph.offsets[1:] - graph.offsets[:-1] + 16.0
        if len(graph.probabilities):
            self._additions += _out_degrees(graph.sources, self.nodes)

    @property
    def products(self) -> Products:
        """The edges as numpy multiplies by them. No lock is taken, which a fork could copy held."""
        self._products = self._products or Products(self.graph)
        return self._products

    def forward(
        self,
        alpha: float,
        start: Floats,
        allowed: Allowed,
        stop_signal: StopSignal,
        guess: Floats | None = None,
    ) -> Solution:
        """Σ start[s]·π(s, ·). The error bounds the sum of all nodes' errors."""
        if self.is_compiled:
            sweep = gauss_seidel(self.graph, 1 - alpha, stop_signal)
        else:
            sweep = _jacobi(self.products.step(1 - alpha, is_forward=True))
        system = System(sweep, alpha, start, _sum_of_sizes, self._forward_rounding)
        guess = self._first_guess(alpha, start, True) if guess is None else guess
        return solve(system, allowed, guess, stop_signal)

    def backward(
        self,
        alpha: float,
        start: Floats,
        error: float,
        stop_signal: StopSignal,
        guess: Floats | None = None,
    ) -> Solution:
        """Σ start[t]·π(·, t). The error at s is within the bound times the mass of s."""
        sweep = _jacobi(self.products.step(1 - alpha, is_forward=False))
        system = System(sweep, alpha, start, _largest_size, self._backward_rounding)
        guess = self._first_guess(alpha, start, False) if guess is None else guess
        return solve(system, lambda _: error, guess, stop_signal)

    def whole_matrix(self, alpha: float) -> tuple[Floats, float]:
        """(all of π, with sources as rows, a bound on the error of every entry)."""
        entries = self._damped(alpha)
        matrix = np.maximum(alpha * dense_inverse(entries, self.nodes), 0.0)
        damped = np.zeros_like(matrix)
        damped[entries.sources, entries.targets] = entries.values
        residual = damped @ matrix - matrix + alpha * np.eye(self.nodes)
        rounding = self._backward_rounding(matrix, matrix)
        return matrix, (float(np.abs(residual).max()) * (1 + 1e-9) + rounding) / alpha

    def forward_step(self, damping: float, stop_signal: StopSignal) -> Step:
        """x ↦ damping·xP. It may raise StoppedError once `stop_signal` is stopped."""
        if self.is_compiled:
            return compiled_forward_step(self.graph, damping, stop_signal)
        return self.products.step(damping, is_forward=True)

    def _damped(self, alpha: float) -> Entries:
        edges = self.products
        return Entries(edges.sources, edges.targets, (1 - alpha) * edges.probabilities)

    def _first_guess(self, alpha: float, start: Floats, is_forward: bool) -> Floats:
        if not self._may_factorize:
            return start
        if alpha not in (kept := self._factors_by_alpha):
            newest = list(kept.items())[1 - _KEPT_ALPHAS :]
            kept = dict([*newest, (alpha, factorize(self._damped(alpha), self.nodes))])
            self._factors_by_alpha = kept  # replaced whole, so that threads need no lock
        factors = kept[alpha]
        return factors.solve(alpha * start, is_forward) if factors else start

    def _forward_rounding(self, x: Floats, y: Floats) -> float:
        return 2 * UNIT * float(self._additions @ (x + y))

    def _backward_rounding(self, x: Floats, y: Floats) -> float:
        """A bound on the rounding error of any value of y = b + (1 - alpha)·P x."""
        return 4 * UNIT * (self.graph.max_out_degree + 16) * float(x.max() + y.max())


def _out_degrees(sources: Nodes, nodes: int) -> Ints:
    degrees = np.zeros(nodes, np.int64)
    np.add.at(degrees, sources, 1)  # bincount would copy the edges
    return degrees


def _sum_of_sizes(values: Floats) -> float:
    return float(np.add.reduce(np.abs(values)))


def _largest_size(values: Floats) -> float:
    return float(np.maximum.reduce(np.abs(values)))


def _jacobi(step: Step) -> Sweep:
    def sweep(x: Floats, constant: Floats | None, y: Floats) -> None:
        y[:] = step(x)
        if constant is not None:
            y += constant

    return sweep
