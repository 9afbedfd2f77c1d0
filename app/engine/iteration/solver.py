"""Sets up the equations of the leak scores on one graph, and solves them."""

import functools
from collections.abc import Callable

import numpy as np

from ...arrays import Floats
from ..edges import InEdges
from ..rounding import UNIT
from ..stop_signal import StopSignal
from .fixed_point import Solution, System, solve
from .products import Products, Step, compiled_forward_step

# Up to so many nodes, inverting the matrix costs about as much as one call of networkx, and each
# later solve is a single product.
INVERTED_NODES = 256
_KEPT_ALPHAS = 4

Allowed = Callable[[Floats], float]  # the error that is allowed in these values


class IterativeSolver:
    """The solver of one graph, which any number of threads may share.

    `compiled` multiplies by a kernel, and then only `forward` may be called. `may_invert` suits a
    graph that is solved many times. No result depends on what was solved before.
    """

    def __init__(self, graph: InEdges, compiled: bool = False, may_invert: bool = True) -> None:
        self.graph, self.nodes = graph, len(graph.offsets) - 1
        self.products = None if compiled else Products(graph)
        self._inverts = may_invert and not compiled and self.nodes <= INVERTED_NODES
        # The additions behind a node's value, and those behind the P of its out-edges.
        self._additions = graph.offsets[1:] - graph.offsets[:-1] + 16.0
        if len(graph.probabilities):
            self._additions += self.products.out_degree if self.products else graph.max_out_degree
        self._matrix = functools.lru_cache(_KEPT_ALPHAS)(functools.partial(_matrix, self.products))

    def forward(
        self,
        alpha: float,
        start: Floats,
        allowed: Allowed,
        stop_signal: StopSignal,
        guess: Floats | None = None,
    ) -> Solution:
        """Σ start[s]·π(s, ·). The error bounds the sum of all nodes' errors."""
        step = self.forward_step(1 - alpha, stop_signal)
        if guess is None:
            guess = start @ self._matrix(alpha) if self._inverts else start
        system = System(step, alpha, start, _sum_of_sizes, self._forward_rounding)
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
        assert self.products is not None
        if guess is None:
            guess = self._matrix(alpha) @ start if self._inverts else start
        step = self.products.step(1 - alpha, is_forward=False)
        system = System(step, alpha, start, _largest_size, self._backward_rounding)
        return solve(system, lambda _: error, guess, stop_signal)

    def whole_matrix(self, alpha: float) -> tuple[Floats, float]:
        """(all of π, with sources as rows, a bound on the error of every entry)."""
        assert self.products is not None
        graph, matrix = self.products, np.maximum(_matrix(self.products, alpha), 0.0)
        damped = np.zeros_like(matrix)
        damped[graph.sources, graph.targets] = (1 - alpha) * graph.probabilities
        residual = damped @ matrix - matrix + alpha * np.eye(self.nodes)
        rounding = self._backward_rounding(matrix, matrix)
        return matrix, (float(np.abs(residual).max()) * (1 + 1e-9) + rounding) / alpha

    def forward_step(self, damping: float, stop_signal: StopSignal) -> Step:
        """x ↦ damping·xP. It may raise StoppedError once `stop_signal` is stopped."""
        if self.products:
            return self.products.step(damping, is_forward=True)
        return compiled_forward_step(self.graph, damping, stop_signal)

    def _forward_rounding(self, x: Floats, y: Floats) -> float:
        return 2 * UNIT * float(self._additions @ (x + y))

    def _backward_rounding(self, x: Floats, y: Floats) -> float:
        """A bound on the rounding error of any value of y = b + (1 - alpha)·P x."""
        return 4 * UNIT * (self.graph.max_out_degree + 16) * float(x.max() + y.max())


def _sum_of_sizes(values: Floats) -> float:
    return float(np.add.reduce(np.abs(values)))


def _largest_size(values: Floats) -> float:
    return float(np.maximum.reduce(np.abs(values)))


def _matrix(products: Products | None, alpha: float) -> Floats:
    """All of π = alpha·(I - (1 - alpha)·P)⁻¹, with sources as rows. Nothing is proved of it.

    The transpose needs no pivoting, so an entry for which there is no path comes out as exactly 0.
    """
    assert products is not None
    system = np.eye(products.nodes) / alpha
    system[products.targets, products.sources] -= (1 - alpha) / alpha * products.probabilities
    return np.linalg.inv(system).T.astype(np.float64, copy=False)
