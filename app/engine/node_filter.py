"""Which nodes an answer may list: a flag for each node, a range of ids, and a type."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bytes, Ints, Nodes, read_only
from ..compiler.jit import inlined, kernel

KEEP_ALL, DROP_FLAGGED, KEEP_FLAGGED = range(3)  # the modes of a filter
_PAST_ALL_RANKS = 2**32
_NO_TYPES = read_only(np.empty(0, np.uint32))


class FilterRule(NamedTuple):
    """A filter as the kernels take it. `passes` applies it."""

    flags: Bytes
    mode: int = KEEP_ALL
    first_rank: int = 0  # with `end_rank`, the range of places in id order to keep
    end_rank: int = _PAST_ALL_RANKS
    type_code: int = 0  # the type to keep, or 0 for all
    types: Nodes = _NO_TYPES  # each node's code


@inlined
def passes(rule: FilterRule, rank: Nodes, node: Any) -> bool:
    """Whether the filter keeps the node. `rank` holds each node's place in id order."""
    if rule.mode and (rule.mode == KEEP_FLAGGED) != (rule.flags[node] > 0):
        return False
    if rule.type_code and rule.types[node] != rule.type_code:
        return False
    return rule.end_rank == _PAST_ALL_RANKS or bool(rule.first_rank <= rank[node] < rule.end_rank)


@kernel
def _flag_neighbours(offsets: Ints, lists: Nodes, nodes: Nodes, flags: Bytes, value: int) -> None:
    """Set the flag of every node in the adjacency lists of `nodes` to `value`."""
    for node in nodes:
        for neighbour in lists[offsets[node] : offsets[node + 1]]:
            flags[neighbour] = value


class NodeFilter:
    """A set of nodes to keep, which at first is all of them.

    Kernels read its `rule`. The filter borrows `flags`, which must be all zero, until `clear`.
    """

    def __init__(self, flags: Bytes) -> None:
        self._flags, self._mode, self._ranks = flags, KEEP_ALL, (0, _PAST_ALL_RANKS)
        self._type = 0, _NO_TYPES
        self.shortlist: Nodes | None = None  # a read-only list that holds every node kept, if any
        self._flagged: list[Nodes] = []
        self._flagged_around: list[tuple[Ints, Nodes, Nodes]] = []

    @property
    def rule(self) -> FilterRule:
        """The filter as it stands."""
        return FilterRule(self._flags, self._mode, *self._ranks, *self._type)

    @property
    def keeps_all(self) -> bool:
        """Whether nothing has been asked of it."""
        return self._mode == KEEP_ALL and self.shortlist is None

    def passing(self, nodes: NDArray[Any], rank: Nodes) -> NDArray[Any]:
        """Those of the nodes that it keeps, as `passes` decides."""
        if self._mode:
            nodes = nodes[(self._flags[nodes] > 0) == (self._mode == KEEP_FLAGGED)]
        if self._ranks[1] != _PAST_ALL_RANKS:
            nodes = nodes[(self._ranks[0] <= rank[nodes]) & (rank[nodes] < self._ranks[1])]
        code, types = self._type
        return nodes[types[nodes] == code] if code else nodes

    def keep_only(self, nodes: Nodes) -> None:
        """Keep these nodes and no others. It must come before any `drop`, and only once."""
        self._mode = KEEP_FLAGGED
        self._flagged.append(nodes)
        self._flags[nodes] = 1
        self._offer_shortlist(nodes)

    def keep_ranks(self, by_rank: Nodes, ranks: tuple[int, int]) -> None:
        """Keep only the nodes in this range of `by_rank`. Its cost does not grow with the range."""
        self._ranks = ranks
        self._offer_shortlist(by_rank[ranks[0] : ranks[1]])

    def keep_type(self, code: int, types: Nodes, nodes: Nodes) -> None:
        """Keep only `nodes`, which have this code in `types`. Its cost does not grow with them."""
        self._type = code, types
        self._offer_shortlist(nodes)

    def drop(self, nodes: Nodes) -> None:
        """Leave these nodes out, even if `keep_only` named them."""
        self._flagged.append(nodes)
        self._flags[nodes] = self._flag_that_drops()

    def drop_neighbours(self, offsets: Ints, lists: Nodes, nodes: Nodes) -> None:
        """Leave out every node in the adjacency lists of `nodes`."""
        self._flagged_around.append((offsets, lists, nodes))
        _flag_neighbours(offsets, lists, nodes, self._flags, self._flag_that_drops())

    def clear(self) -> None:
        """Set the flags back to all zero. The filter must not be used afterwards."""
        for nodes in self._flagged:
            self._flags[nodes] = 0
        for offsets, lists, nodes in self._flagged_around:
            _flag_neighbours(offsets, lists, nodes, self._flags, 0)

    def _offer_shortlist(self, nodes: Nodes) -> None:
        if self.shortlist is None or len(nodes) < len(self.shortlist):
            self.shortlist = read_only(nodes)

    def _flag_that_drops(self) -> int:
        """The flag of a node that is left out. This also ends the mode KEEP_ALL."""
        self._mode = self._mode or DROP_FLAGGED
        return int(self._mode == DROP_FLAGGED)
