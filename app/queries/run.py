"""One query's hold on a dataset and a workspace, and the steps that all questions share."""

from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Nodes
from app.engine import select
from app.engine.bounds import Bound
from app.engine.control import Control, StoppedError
from app.engine.sums import Sums
from app.errors import ParameterError
from app.queries.dataset import Dataset, Kind

NO_NODES = np.empty(0, np.uint32)
NO_DIVISORS = np.frombuffer(b"", np.float64)  # read-only, as real divisors are
_ONE = np.ones(1)


class Subject(NamedTuple):
    """The nodes that a question is about."""

    given: str
    nodes: Nodes
    weights: Floats
    ceiling: float  # the largest weight

    def field(self, name: str) -> dict[str, object]:
        return {name: self.given}


class Scores(NamedTuple):
    """How to read scores from the scratch space; see `select.Readout`."""

    stay: float
    largest: float  # no residue is larger
    ceiling: float
    divisors: Sums | None = None


class Run:
    def __init__(self, dataset: Dataset, control: Control) -> None:
        self.dataset, self.control = dataset, control
        self.graph, self.workspace = dataset.graph, dataset.workspace()
        self._filter, self._flagged = select.KEEP_ALL, NO_NODES

    def close(self) -> None:
        self.workspace.clean()
        if self._filter:
            self.workspace.flags[self._flagged] = 0

    def subject(self, given: str) -> Subject:
        return Subject(given, np.array((self.dataset.node(given),), np.uint32), _ONE, 1.0)

    def sums(self, kind: Kind, alpha: float, wanted: float) -> Sums:
        sums = self.dataset.sums(kind, alpha, wanted, self.control)
        if sums.error > wanted:
            raise beyond_float64(sums.error, f"the relative error of the graph's {kind}")
        return sums

    def leave_out(self, subject: Subject, exclude: str | None) -> None:
        """Set the filter, which `best` applies before its cut."""
        if exclude is None:
            return
        dropped = [subject.nodes]
        if exclude == "neighbors":
            dropped += [self.graph.in_neighbours(node) for node in subject.nodes]
        self.control.spend(sum(map(len, dropped)))
        self._filter, self._flagged = select.DROP_FLAGGED, np.concatenate(dropped)
        self.workspace.flags[self._flagged] = 1

    def readout(self, scores: Scores, least: float = 0.0) -> select.Readout:
        stay, _, ceiling, divisors = scores
        return select.Readout(
            stay,
            self.dataset.in_edges.scale,
            divisors.values if divisors else NO_DIVISORS,
            ceiling,
            divisors.least if divisors else 1.0,
            least,
            self.graph.ids.rank,
            self.workspace.flags,
            self._filter,
        )

    def room(self, count: int) -> select.Best:
        count = min(count, self.graph.nodes)
        return select.Best(np.empty(count, np.uint32), np.empty(count))

    def best(self, scores: Scores, count: int, least: float = 0.0) -> tuple[Nodes, Floats]:
        """The `count` best nodes that score `least` or more."""
        if self.control.exhausted:
            raise StoppedError
        readout, best = self.readout(scores, least), self.room(count)
        size = select.select(self.workspace.scratch, readout, scores.largest, best)
        return best.nodes[:size], best.scores[:size]


def beyond_float64(error: float, what: str = "rounding error") -> ParameterError:
    return ParameterError(
        f"This asks for more than float64 can prove: {what} alone may reach {error:.1e}. "
        "Ask for less accuracy."
    )


def capped(bound: Bound, ceiling: float) -> Bound:
    """Scores and true values both lie between 0 and the ceiling."""
    return bound if bound.additive <= ceiling else bound._replace(additive=ceiling)
