"""How far float64 arithmetic can move an answer. docs/guarantees.md derives these."""

from ..compiler.jit import kernel

UNIT = 2.0**-53  # the relative error of one operation
TINY = 1e-290  # a product below this may have lost digits to underflow
SUM_ERROR = 64 * UNIT  # that of numpy's pairwise sum of up to 2**32 products, none of them negative


@kernel
def round_error(additions: int, peak: float) -> float:
    """A bound on the rounding error that one round of pushes leaves in any one residue.

    The residue takes `additions` additions at most and stays below 2 * peak. The 16 covers the
    products, the quotients and the stored P.
    """
    return UNIT * (additions + 16) * 2.0 * peak


@kernel
def final_error(max_score: float, additions: int) -> float:
    """The error of `additions` additions to a score below `max_score`, and of reading it out."""
    return UNIT * (additions + 16) * 2.0 * max_score


def walk_error(max_out_degree: int, steps: float) -> float:
    """How far float64 draws can move the distribution of a walk of `steps` steps on average."""
    return UNIT * 32 * (max_out_degree + 1) * (steps + 1)
