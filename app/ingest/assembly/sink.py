"""Receives the nodes and edges that readers find, and applies the options common to all formats."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...arrays import Floats, Nodes
from ...errors import InputError, quoted
from ..memory import PIECE_BYTES, Budget
from ..options import MAX_ID, ReadOptions
from .intern import Interner, check_node_count
from .spans import StringSpans, from_arrow
from .spool import HIGH_SHIFT, PIECE_EDGES, Edges, Spool

# Says where the i-th of the ids, edges or weights in a call came from: "edges.csv, line 812".
Locator = Callable[[int], str]


@dataclass
class InputSummary:
    """How a reader understood one input, for the build's summary.

    `format` and `columns` are phrases to print. `undirected` says whether any edge was taken as
    undirected. `notices` tell the user what was skipped or assumed.
    """

    format: str
    columns: str = ""
    undirected: bool = False
    notices: list[str] = field(default_factory=list)


def id_too_long(place: str, text: str) -> InputError:
    """Return the error for an id of over MAX_ID bytes. `place` names its file and line."""
    return InputError(
        f"{place}: the id {quoted(text, 30)} is over the limit of {MAX_ID:,} bytes. "
        "Shorten it, or check --source and --target."
    )


class Sink:
    """Collects the nodes and edges of all the inputs of a build. Only one thread may use it.

    A reader first exchanges ids for provisional numbers with `add_nodes`, and then passes those to
    `add_edges`. `first_edge` holds the numbers of the first edge given, and `zero_weights` counts
    the edges that were dropped for having weight 0.
    """

    def __init__(self, options: ReadOptions, spool: Spool, budget: Budget) -> None:
        self._options = options
        self._spool = spool
        self._budget = budget
        self._weighted: bool | None = None
        self.interner = Interner()
        self.first_edge: tuple[int, int] | None = None
        self.zero_weights = 0
        self._has_one_way = self._has_two_way = False

    @property
    def is_directed(self) -> bool:
        """False if every edge was given as undirected."""
        return self._has_one_way or not (self._has_two_way or self._options.undirected)

    def add_nodes(self, ids: StringSpans, locate: Locator, prefix: str = "") -> Nodes:
        """Return each id's number, adding the ids that are new. `prefix` goes in front of each.

        Raises InputError if an id is empty or too long, or if the nodes outgrow the budget.
        """
        sizes = ids.ends - ids.starts
        if len(sizes) and sizes.min() == 0:
            raise InputError(f"{locate(int(sizes.argmin()))}: an id is empty. Mend or remove it.")
        if len(sizes) and sizes.max() > MAX_ID:
            index = int(sizes.argmax())
            raise id_too_long(locate(index), ids.at(index))
        numbers = np.empty(len(sizes), np.uint32)
        step = PIECE_BYTES // (len(prefix.encode()) + 1)
        for first in range(0, len(sizes), step):  # a long prefix is copied for every row
            part = slice(first, first + step)
            some_ids = StringSpans(ids.text, ids.starts[part], ids.ends[part])
            numbers[part] = self.interner.numbers(some_ids.prefixed(prefix))
            self._budget.check_nodes(self.interner.count, self.interner.text_size)
        return numbers

    def check_declared_nodes(self, count: int) -> None:
        """Raise InputError at once if a file declares more nodes than can be built."""
        check_node_count(count)
        self._budget.check_nodes(count, count * len(str(count)))

    def add_numbered_nodes(self, first: int, count: int) -> Nodes:
        """Add `count` nodes with the ids first, first + 1, and so on, and return their numbers."""
        self.check_declared_nodes(count)
        numbers = np.empty(count, np.uint32)
        for start in range(0, count, PIECE_EDGES):
            ids = from_arrow(pa.array(np.arange(start, min(start + PIECE_EDGES, count)) + first))
            numbers[start : start + PIECE_EDGES] = self.add_nodes(ids, str)
        return numbers

    def add_edges(
        self,
        ends: tuple[Nodes, Nodes],
        weights: Floats | None,
        locate: Locator,
        undirected: bool | NDArray[np.bool_] = False,
    ) -> None:
        """Add edges, given as (sources, targets) in the numbers that `add_nodes` returned.

        `undirected` holds for all of them, or is an array with a flag for each. An undirected edge
        is stored both ways, unless it is a self-loop. An edge of weight 0 is dropped.

        Raises InputError if a weight is negative or not finite, or if some calls have weights and
        others do not.
        """
        sources, targets = ends[::-1] if self._options.reverse else ends
        if not len(sources):
            return
        undirected = undirected | self._options.undirected
        self._has_one_way |= not np.all(undirected)
        self._has_two_way |= bool(np.any(undirected))
        mirrored = (sources != targets) & undirected
        values = self._checked_weights(weights, len(sources), locate)
        if self.first_edge is None:
            self.first_edge = int(sources[0]), int(targets[0])
        if len(values) and not values.all():
            kept = values > 0
            self.zero_weights += len(values) - int(kept.sum())
            sources, targets = sources[kept], targets[kept]
            values, mirrored = values[kept], mirrored[kept]
        self._append(sources, targets, values)
        if mirrored.any():
            self._append(
                targets[mirrored], sources[mirrored], values[mirrored] if len(values) else values
            )

    def _append(self, sources: Nodes, targets: Nodes, values: Floats) -> None:
        self._spool.append(Edges(sources.astype(np.uint64) << HIGH_SHIFT | targets, values))

    def _checked_weights(self, weights: Floats | None, count: int, locate: Locator) -> Floats:
        """Return the weights to store under the options, or an empty array if there are none."""
        if weights is None or self._options.unweighted:
            weights = np.ones(count) if self._options.count_repeats else np.empty(0)
        bad = ~(weights >= 0) | np.isinf(weights)
        if bad.any():
            index = int(bad.argmax())
            fault = "is negative" if weights[index] < 0 else "is not a finite number"
            raise InputError(
                f'{locate(index)}: weight "{weights[index]:g}" {fault}. '
                "Remove the row, or pass --unweighted."
            )
        if self._weighted not in (None, len(weights) > 0):
            raise InputError(
                f"{locate(0)}: some inputs have weights and some do not. "
                "Pass --unweighted, or --count-repeats to weigh the others 1."
            )
        self._weighted = len(weights) > 0
        return np.ascontiguousarray(weights, np.float64)
