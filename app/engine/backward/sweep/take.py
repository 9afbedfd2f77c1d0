"""Takes a residue into its node's estimate, and works out the flow to the in-neighbours.

A flow is rounded to whole grains in such a way that the errors do not add up: a node's flows so far
always sum to the whole number nearest to what its estimate calls for.
"""

from typing import Any, NamedTuple

import numpy as np

from ....arrays import Nodes
from ....compiler.jit import inlined
from ...memory.scratch import Scratch, add_to_estimate
from .plan import RELAXATION_UNIT, SweepPlan


class PushRule(NamedTuple):
    """How to take residues during one round."""

    estimate_per_grain: float
    flow_per_estimate: float
    overshoot: int  # as in SweepPlan
    max_relaxed: int  # the largest residue, in grains, that is over-relaxed
    min_estimate: float  # a node is over-relaxed only if its estimate is larger


@inlined
def rule_for(plan: SweepPlan, cap: float, relax_first_pushes: bool) -> PushRule:
    """The rule that keeps a relaxed push's flow within `cap`, and its estimate within 1."""
    estimate_per_grain = plan.alpha * plan.grain
    max_amount = min(cap / (1.0 - plan.alpha), 0.5 / estimate_per_grain, 2.0**31)
    return PushRule(
        estimate_per_grain,
        (1.0 - plan.alpha) / estimate_per_grain,
        plan.overshoot,
        int(max_amount / (1.0 + plan.overshoot / RELAXATION_UNIT)),
        -1.0 if relax_first_pushes else 0.0,
    )


@inlined
def raise_estimate(scratch: Scratch, rule: PushRule, node: Any, gain: float) -> int:
    """Add `gain` to the node's estimate, and return the flow that each in-neighbour is owed."""
    before = scratch.estimate[node]
    add_to_estimate(scratch, node, gain)
    sent = np.int64(np.rint(before * rule.flow_per_estimate))
    return int(np.int64(np.rint((before + gain) * rule.flow_per_estimate)) - sent)


@inlined
def take(scale: Nodes, scratch: Scratch, rule: PushRule, node: Any) -> int:
    """Take the node's residue, over-relaxed if the rule allows, and return the flow.

    What is left may still be above the threshold, so the caller must see that it is scanned again.
    """
    stored, estimate = np.int64(scratch.residue[node]), scratch.estimate[node]
    degree = np.int64(scale[node])
    within_cap = (stored > 0) & (stored <= rule.max_relaxed * degree)
    is_relaxed = within_cap & (estimate > rule.min_estimate) & (estimate <= 0.5)
    extra = (stored * rule.overshoot // RELAXATION_UNIT) & -np.int64(is_relaxed)
    scratch.residue[node] = -extra
    gain = (stored + extra) * (rule.estimate_per_grain / degree)
    return raise_estimate(scratch, rule, node, gain)
