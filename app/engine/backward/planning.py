"""Relates a backward search's settings to the error that they prove.

`log` is always Λ, from `bounds.union_log`. docs/guarantees.md derives the formulas, under "The
sampled tail" and in the section on the paper's own algorithm.
"""

import functools
import math
import operator
from typing import NamedTuple

from .push import PushPlan
from .sampling import EXACT, Sampling

PAPER_RBS_RELATIVE = 0.1  # the relative error reported for paper RBS with λ = 1
_PAPER_RBS_NOISE = 0.099  # the part of it given to sampling; the rest covers cut-off and rounding
_SHARES = (0.1, 0.2, 0.3, 0.4, 0.5)  # the shares of the error that sampling may be given
_TYPICAL_PUSH = 2.0  # the size of a typical push, as a multiple of the threshold
_WORTH_SAMPLING = 0.75  # sample only if that cuts the predicted time to this fraction
# Measured by `python -m loadtest.sampling`: an edge of a tail that a draw reaches takes about this
# many times as long as an exact update.
_SAMPLED_EDGE_COST = 3.0
# The mean score is about 1 / nodes. Unless the error is this many times that, nodes are pushed
# again and again, and sampling can shorten only one push of each.
_MIN_COARSENESS = 10.0


class ErrorSplit(NamedTuple):
    """How an error is divided between sampling noise and leftover residue.

    `share` is the part that goes to sampling. `is_additive` is as in `Sampling`.
    """

    share: float
    is_additive: bool


NO_SAMPLING = ErrorSplit(share=0.0, is_additive=False)


def additive_noise(theta: float, pushes: int, log: float) -> float:
    """The Azuma–Hoeffding bound on the noise with λ = √d, if a node samples `pushes` times."""
    return theta * math.sqrt(pushes * log / 2)


def bernstein_step(error: float, mean: float, log: float) -> float:
    """The largest quantum with which a sampled sum of this mean stays within `error` of it.

    This is Freedman's inequality, the martingale form of Bernstein's, solved for the step size.
    """
    return error * error / (2 * log * (mean + error / 3))


def relaxation(alpha: float) -> float:
    """The over-relaxation factor: near the best for a symmetric graph, capped for directed ones."""
    return min(1.25, 2 / (1 + math.sqrt(1 - (1 - alpha) ** 2)))


def plan_push(error: float, alpha: float, split: ErrorSplit, log: float, relax: bool) -> PushPlan:
    """A plan whose leftover residue and sampling noise add up to `error` at most.

    Rounding is not included. `relax` turns over-relaxation on, which does not affect the bound.
    """
    noise = split.share * error
    threshold = (error - noise) / (1 - alpha)
    factor = relaxation(alpha) if relax else 1.0
    if not noise:
        return PushPlan(alpha, threshold, factor, sampling=EXACT, sampling_cap=0.0)
    if split.is_additive:
        theta = noise / additive_noise(1.0, 1, log)
        return PushPlan(alpha, threshold, factor, Sampling(theta, True), sampling_cap=math.inf)
    cap = 2 * _TYPICAL_PUSH * threshold
    theta = bernstein_step(noise, (1 - alpha) * cap, log)
    return PushPlan(alpha, threshold, factor, Sampling(theta, False), sampling_cap=cap)


def choose_split(
    profile: tuple[int, ...], nodes: int, error: float, alpha: float, log: float
) -> ErrorSplit:
    """The split with the least predicted time, or NO_SAMPLING if none saves enough.

    Every split gives a true bound, so this choice affects only speed. profile[b] is the number of
    edges with floor(2 * log2(1 / P)) = b.
    """
    return _best_split(profile, alpha, log) if error * nodes >= _MIN_COARSENESS else NO_SAMPLING


@functools.lru_cache(maxsize=256)
def _best_split(profile: tuple[int, ...], alpha: float, log: float) -> ErrorSplit:
    def predicted_work(split: ErrorSplit) -> float:
        plan = plan_push(1.0, alpha, split, log, relax=False)
        ratio = (1 - alpha) * _TYPICAL_PUSH * plan.threshold / plan.sampling.theta
        power = 4 if split.is_additive else 2
        chances = (ratio * 2 ** (-b / power) for b in range(len(profile)))
        costs = (1.0 if chance >= 1 else _SAMPLED_EDGE_COST * chance for chance in chances)
        return sum(map(operator.mul, profile, costs)) / (1 - split.share)

    best = min(
        (ErrorSplit(share, is_additive) for share in _SHARES for is_additive in (True, False)),
        key=predicted_work,
    )
    return best if predicted_work(best) < _WORTH_SAMPLING * sum(profile) else NO_SAMPLING


def paper_rbs_levels(theta: float, alpha: float) -> int:
    """The number of levels L that paper RBS runs: the first with (1 - alpha)^L <= theta."""
    return math.ceil(math.log(theta) / math.log1p(-alpha))


def paper_rbs_bound(
    sampling: Sampling, levels: int, log: float, rest: float
) -> tuple[float, float]:
    """The (additive, relative) error of a run of paper RBS that sampled.

    `rest` is the error that does not come from sampling: the levels cut off, and rounding.
    """
    if sampling.is_additive:
        return additive_noise(sampling.theta, levels, log) + rest, 0.0
    c = _PAPER_RBS_NOISE
    delta = sampling.theta * 2 * log * (levels * (1 + c) + c / 3) / c**2
    return PAPER_RBS_RELATIVE * max(delta, rest / (PAPER_RBS_RELATIVE - c)), PAPER_RBS_RELATIVE
