"""Turns edge weights into transition probabilities.

The kernels work in place on a block of weighted edges that is sorted by source. A row is all the
edges of one source, and must lie wholly in the block.
"""

from ...arrays import Floats
from ...compiler.jit import inlined, kernel
from .spool import HIGH_SHIFT, Edges


@inlined
def _row_end(block: Edges, start: int) -> int:
    end = start
    while (
        end < len(block.packed)
        and block.packed[end] >> HIGH_SHIFT == block.packed[start] >> HIGH_SHIFT
    ):
        end += 1
    return end


@inlined
def _kahan_add(total: float, compensation: float, value: float) -> tuple[float, float]:
    """One step of Kahan's compensated summation. Returns the new total and compensation."""
    value -= compensation
    result = total + value
    return result, (result - total) - value


@inlined
def _divide_by_sum(row: Floats) -> float:
    """Returns the sum, which may be infinite."""
    largest = total = compensation = 0.0
    for value in row:
        largest = max(largest, value)
    for index in range(len(row)):
        row[index] /= largest  # so that the sum cannot overflow
        total, compensation = _kahan_add(total, compensation, row[index])
    for index in range(len(row)):
        row[index] /= total
    return total * largest


@kernel
def weights_to_probabilities(block: Edges, out_weight: Floats) -> None:
    """Divide each weight, which must be positive and finite, by the Kahan sum of its row.

    Each row then sums to 1, up to rounding. The sums go in `out_weight`, by source.
    """
    start = 0
    while start < len(block.packed):
        end = _row_end(block, start)
        out_weight[block.packed[start] >> HIGH_SHIFT] = _divide_by_sum(block.values[start:end])
        start = end


@inlined
def accumulate(row: Floats) -> None:
    """Replace a row's probabilities, of which it has at least one, with their running Kahan sums.

    The sums never fall, never exceed 1 and end at exactly 1, so a walk's uniform draw always
    selects an edge.
    """
    total = compensation = highest = 0.0
    for index in range(len(row)):
        total, compensation = _kahan_add(total, compensation, row[index])
        highest = max(highest, min(total, 1.0))
        row[index] = highest
    row[len(row) - 1] = 1.0


@kernel
def probabilities_to_cumulative(block: Edges) -> None:
    """`accumulate` each row."""
    start = 0
    while start < len(block.packed):
        end = _row_end(block, start)
        accumulate(block.values[start:end])
        start = end
