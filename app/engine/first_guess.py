"""Guesses the totals or the masses for several alphas, with the passes over the graph of one.

The sums solve x = alpha + (1 - alpha) * M x, where M is P or its transpose. From x = 1, the
residuals of all alphas are multiples of one vector d. They stay so if each x gains its residual ÷
(1 - (1 - alpha) * rate), since each residual then becomes a multiple of M d - rate * d. A rate of 0
is a step of power iteration, and an eigenvalue of M takes out its part of the error at once.

Nothing is proved here. `SumsSolver` goes on from each guess, and proves its result.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats
from ..compiler.jit import kernel
from .extrapolation import fit, is_geometric


@kernel
def _compare(direction: Floats, product: Floats) -> tuple[float, float]:
    """The `fit` of `product` to `direction`."""
    cross = before = now = 0.0
    for node in range(len(direction)):
        cross += product[node] * direction[node]
        before += direction[node] * direction[node]
        now += product[node] * product[node]
    return fit(cross, before, now)


@kernel
def _add_multiple(x: Floats, factor: float, direction: Floats) -> None:
    for node in range(len(x)):
        x[node] += factor * direction[node]


@kernel
def _largest(direction: Floats, x: Floats, least: float) -> tuple[float, float]:
    """(the largest magnitude in `direction`, its largest ratio to x or to `least`)."""
    largest = relative = 0.0
    for node in range(len(x)):
        largest = max(largest, abs(direction[node]))
        relative = max(relative, abs(direction[node]) / max(x[node], least))
    return largest, relative


def first_guesses(
    step: Callable[[Floats, Floats], None],
    nodes: int,
    alphas: Sequence[float],
    is_enough: Callable[[float, float, float], bool],
) -> list[Floats]:
    """A guess for each alpha, with no value below that alpha.

    `step(x, y)` sets y to M x. It stops once `is_enough(alpha, the largest residual, the largest
    relative one)` holds for the least alpha, which is the slowest, or it has taken too long.
    """
    slowest = min(alphas)
    guesses, factors = [np.ones(nodes) for _ in alphas], [1 - alpha for alpha in alphas]
    direction, product, last = np.empty(nodes), np.empty(nodes), alphas.index(slowest)
    step(guesses[0], direction)
    direction -= 1
    for _ in range(math.ceil(math.log(1e-12 / nodes) / math.log1p(-slowest))):
        sizes = _largest(direction, guesses[last], slowest)
        if is_enough(slowest, factors[last] * sizes[0], factors[last] * sizes[1]):
            break
        step(direction, product)
        rate, misfit = _compare(direction, product)
        if not is_geometric((1 - slowest) * rate, misfit):
            rate = 0.0
        for index, alpha in enumerate(alphas):
            gain = factors[index] / (1 - (1 - alpha) * rate)
            _add_multiple(guesses[index], gain, direction)
            factors[index] = gain * (1 - alpha)
        _add_multiple(product, -rate, direction)
        direction, product = product, direction
    for guess, alpha in zip(guesses, alphas, strict=True):
        np.fmax(np.fmin(guess, nodes, out=guess), alpha, out=guess)
    return guesses
