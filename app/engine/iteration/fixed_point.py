"""Solves x = b + M x, where M shrinks every vector by the factor 1 - alpha at least.

The method is power iteration with reduced rank extrapolation, which is restarted GMRES. A cycle
takes the next few terms r, M r, M² r, ... of the residual's series, and adds the mix of them that
leaves the least residual. The error is proved from the residual of the vector returned, so the
bound does not depend on how that vector was found.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ..rounding import UNIT
from ..stop_signal import StoppedError, StopSignal

# Sets y, the last argument, to b + M x. A b of None is 0. It may use the values of y that it has
# already set in place of those of x, as Gauss-Seidel does.
Sweep = Callable[[Floats, Floats | None, Floats], None]

_CYCLE_STEPS = 10
_CYCLE_VALUES = 1 << 27  # on a huge graph, a cycle is shortened to keep its terms within this


class System(NamedTuple):
    """The equation, and the norm in which M shrinks vectors."""

    sweep: Sweep
    alpha: float
    start: Floats  # b ÷ alpha, with no negative value
    norm: Callable[[Floats], float]
    # From x and y = b + M x, neither of them negative: a bound on the norm of y's rounding error.
    rounding: Callable[[Floats, Floats], float]


class Solution(NamedTuple):
    """A vector with no negative value, and a proved bound on the norm of its error."""

    values: Floats
    error: float
    rounding: float = 0.0  # the part of `error` that no further step removes
    halted: bool = False  # the stop signal cut the solve short


def solve(
    system: System, allowed: Callable[[Floats], float], guess: Floats, stop_signal: StopSignal
) -> Solution:
    """Iterate from `guess` until the error is within `allowed(values)`.

    If float64 cannot prove that, it comes as near as it can.
    """
    sweep, alpha, start, norm, rounding_of = system
    constant, x, steps, last_cycle = alpha * start, guess, 0, (math.inf, 1)
    solution = None
    # Plain iteration converges in this many steps. Extrapolation gets as many before it.
    plain_steps = math.log(UNIT * alpha) / math.log1p(-alpha)
    longest = min(max(_CYCLE_VALUES // len(x), 2), _CYCLE_STEPS)
    try:
        while not stop_signal.stopped:
            x, y = np.maximum(x, 0.0), np.empty(len(x))
            sweep(x, constant, y)
            residual, rounding = y - x, rounding_of(x, y) / alpha
            error = norm(residual) * (1 + 1e-9) / alpha + rounding
            solution, aim = Solution(y, error, rounding), max(allowed(y), 1.25 * rounding)
            if error <= aim or steps > 2 * plain_steps:
                return solution
            count = min(_steps_needed(error, aim, *last_cycle), longest)
            x += _next_terms(system, residual, count, may_extrapolate=steps < plain_steps)
            steps, last_cycle = steps + count + 1, (error, count)
    except StoppedError:
        pass
    nothing = Solution(np.zeros(len(start)), norm(start) * (1 + 1e-9))
    if solution is None or solution.error > nothing.error:
        solution = nothing
    return solution._replace(halted=True)


def _steps_needed(error: float, aim: float, last_error: float, last_steps: int) -> int:
    """How many more steps would reach `aim`, at the rate of the last cycle, and two to spare."""
    if not error < last_error < math.inf or not aim:
        return _CYCLE_STEPS
    return int(last_steps * math.log(aim / error) / math.log(error / last_error)) + 2


def _next_terms(system: System, residual: Floats, count: int, may_extrapolate: bool) -> Floats:
    """What to add to x, from `count` more steps. It leaves no more residual than plain ones would.

    With T[j] = M^j r and weights w that add up to 1, adding each T[j] times the sum of the weights
    after it leaves the residual Σ w[j]·T[j]. Plain iteration has all weight on the last.
    """
    terms = np.empty((count + 1, len(residual)))
    size = system.norm(residual)
    np.divide(residual, size, out=terms[0])
    for term, following in itertools.pairwise(terms):
        system.sweep(term, None, following)
    factors = np.ones(count)
    weights = _least_residual_weights(terms) if may_extrapolate else None
    if weights is not None and system.norm(weights @ terms) < system.norm(terms[-1]):
        factors = 1 - weights[:-1].cumsum()
    return (factors * size) @ terms[:-1]


def _least_residual_weights(terms: Floats) -> Floats | None:
    """The weights, adding up to 1, of the shortest mix of the rows. None if none is found."""
    products = terms @ terms.T
    if not products[-1, -1] > 1e-200:
        return None
    products.flat[:: len(products) + 1] *= 1 + 1e-14  # the rows are nearly parallel
    try:
        weights: Any = np.linalg.solve(products, np.ones(len(products)))
    except np.linalg.LinAlgError:
        return None
    total = weights.sum()
    return weights / total if 0 < abs(total) < math.inf else None
