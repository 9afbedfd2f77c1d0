"""The default engine on a graph that suits sweeps."""

from ...bounds import SamplingTerms
from ...stop_signal import allowance_of
from .. import planning
from ..push import push
from ..search import PushSearch, SearchStart
from . import plan as plans
from .running import SweepResult, sweep


class SweepSearch(PushSearch):
    """Over-relaxed pushes without sampling: by a sweep, unless the search proves very light.

    A sweep cannot go on from an earlier one, so each `tighten` that has work to do starts afresh.
    Where no sweep reaches the error, this is an ordinary PushSearch.
    """

    def __init__(self, start: SearchStart, terms: SamplingTerms) -> None:
        super().__init__(start, planning.NO_SAMPLING, terms, relax=True)
        self._swept: SweepResult | None = None

    def rounding(self) -> float:
        """As in `Search`. The rounding to whole grains is not in it, but in `max_residue`."""
        return self._swept.rounding if self._swept else super().rounding()

    def _reduce(self, error: float) -> None:
        start = self.start
        if self._swept:
            start.workspace.clean()
            self._swept, self.grain = None, 1.0
            self._seed()
        plan = plans.plan_sweep(start.graph, start.alpha, error)
        if plan and not start.stop_signal.stopped:
            if self._push_briefly(error):
                return
            start.workspace.clean()
            self._swept = sweep(start, plan)
            if self._swept:
                self.grain, (self.halted, self.max_residue, _) = plan.grain, self._swept
                return
            self._seed()
        super()._reduce(error)

    def _push_briefly(self, error: float) -> bool:
        """Try to reach `error` with BRIEF_WORK, and say whether that was enough."""
        plan = planning.plan_push(error, self.start.alpha, planning.NO_SAMPLING, 0.0, relax=True)
        self.max_residue = plan.threshold
        return push(self.start.graph, self._scratch, plan, allowance_of(plans.BRIEF_WORK))
