"""Bounds the error that a forward search's leftover residue causes at each node.

The error at any node is at most the sum of the residues. That is far too much for an ordinary node,
since most of it goes elsewhere. If no |r(u)| exceeds `level` times u's stored total, then the error
at t is at most `level` times a *gain*, which the stored totals also give. "The error at each node"
in docs/guarantees.md has the proof.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ...arrays import Floats
from ..rounding import final_error
from ..sums import Sums

_MIN_GAP = 0.01  # between two alphas, if the difference of their totals is to mean anything
_PIECE = 1 << 16


class NodeErrors(NamedTuple):
    """error(t) = min(cap, flat + per_total * totals[t] + per_other * others[t]) + rounding."""

    totals: Floats
    others: Floats
    per_total: float
    per_other: float
    flat: float
    cap: float
    rounding: float
    largest: float  # no node's error is larger


class Gains:
    """The gains of one graph at one alpha. They need no solve, and never change.

    `totals` are the stored totals, at another alpha if there is a choice, that residues are to be
    measured against. Making one reads them all.
    """

    def __init__(self, stored: Mapping[float, Sums], alpha: float) -> None:
        apart = [other for other in stored if abs(other - alpha) >= _MIN_GAP]
        self._is_exact = alpha in stored and bool(apart)
        beta = min(apart, key=lambda other: abs(other - alpha)) if self._is_exact else min(stored)
        self._alpha, self._beta = alpha, beta
        self.totals = self._others = stored[beta].values
        self._slack = 8 * max(sums.error for sums in stored.values()) + 1e-12
        self._factors = 1.0, 0.0
        if self._is_exact:
            self._others = stored[alpha].values
            own = -alpha * (1 - beta) / (beta - alpha)
            other = beta * (1 - alpha) / (beta - alpha)
            self._factors = own - alpha + self._slack * abs(own), other + self._slack * abs(other)
        own, other = self._factors
        self._largest = max(
            float((own * self.totals[at:][:_PIECE] + other * self._others[at:][:_PIECE]).max())
            for at in range(0, len(self.totals), _PIECE)
        )

    def errors(
        self, level: float, residue_sum: float, rounding: float, needed: float
    ) -> NodeErrors:
        """The errors, for residues within `level` times the totals whose sizes have this sum.

        They are true for any positive `needed`, and are tightest for errors of about that size.
        """
        alpha, flat = self._alpha, 0.0
        # The factor covers the rounding of the sum.
        cap = (1 - alpha) * residue_sum * (1 + final_error(1.0, len(self.totals)))
        if not self._is_exact and cap:
            steps = max(math.ceil((math.log(needed / 8) - math.log(cap)) / math.log1p(-alpha)), 0)
            flat = cap * (1 - alpha) ** steps
            level *= alpha * _powers_sum((1 - alpha) / (1 - self._beta), steps) * (1 + self._slack)
        own, other = self._factors
        largest = min(cap, flat + level * self._largest) + rounding
        return NodeErrors(
            self.totals, self._others, level * own, level * other, flat, cap, rounding, largest
        )

    @property
    def largest(self) -> float:
        """About the largest gain of any node, for planning."""
        return self._largest if self._is_exact else self._largest * 4


def _powers_sum(ratio: float, count: int) -> float:
    """An upper bound on ratio + ratio² + ... + ratio^count. It is capped at a useless 1e100."""
    if count * math.log(ratio) > 200:
        return 1e100
    if abs(ratio - 1) < 1e-4:
        return float(count * max(ratio, 1) ** count)
    return ratio * (1 - ratio**count) / (1 - ratio) * (1 + 1e-9)
