"""The types that describe a query before it runs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ..engine.stop_signal import StopSignal
from ..errors import ParameterError
from .context import QueryContext
from .dataset import Dataset
from .request.nodes import FILTERS, LISTS, GivenNodes, ResolvedNodes
from .request.params import PprParams, QueryParams
from .request.parsing import parse
from .result.answer import Answer
from .result.schemas import AnswerSchema

Role = Literal["source", "target"]


@dataclass(frozen=True, kw_only=True, eq=False)
class QueryKind:
    """All that is known of one kind of query, such as top-k.

    Its routes, its batch item, its OpenAPI entry, its command and its warm-up are made from this.
    """

    name: str  # in a batch, on the command line and in the metrics
    summary: str  # one line with no full stop, for /docs and --help
    # The GET route. It ends in a parameter for the node, as in /top-k/{t}; or it has none, and
    # each role is a query parameter. A kind that takes sets also gets POST on the part before it.
    path: str
    params: type[QueryParams]  # each field is a parameter of the routes, and a command's option
    schema: type[AnswerSchema]  # describes the answer in the OpenAPI document
    solve: Callable[[QueryContext, ResolvedNodes, Any], Answer]  # its last argument is a `params`
    # Tried before `solve` for one node with no filter. It returns the same answer sooner, with
    # its `params`, `warnings` and `edges` set, or else None.
    shortcut: Callable[[Dataset, str, Any, StopSignal], Answer | None] | None = None
    roles: tuple[Role, ...] = ("target",)  # what it calls its node, or each of its nodes
    takes_sets: bool = True  # a weighted set in place of the node, with `only` and `without`
    takes_candidates: bool = False  # `solve` then lists `context.candidates`, if there are any
    # Values of `params` that between them reach every kernel that `solve` can call. Each is run on
    # the demo graph at the start, so that no request waits for the compiler.
    warm_ups: Sequence[Mapping[str, Any]] = ({},)
    warm_up_rest: Callable[[QueryContext], object] | None = None  # calls those that they cannot

    @property
    def set_fields(self) -> tuple[str, ...]:
        """The fields of a request that hold lists of ids; none if it takes no sets."""
        lists = LISTS if self.takes_candidates else FILTERS
        return (f"{self.roles[0]}s", *lists) if self.takes_sets else ()

    @property
    def node_fields(self) -> tuple[str, ...]:
        """Every field of a request that can name nodes."""
        return (*self.roles, *self.set_fields)

    def query(
        self,
        nodes: GivenNodes,
        only: list[str] | None = None,
        without: list[str] | None = None,
        candidates: list[str] | None = None,
        **values: Any,
    ) -> "Query":
        """A query of this kind from Python values. Raises ParameterError if `values` are bad."""
        params = self.parse_params(values, nodes, has_candidates=candidates is not None)
        return Query(self, nodes, params, only, without, candidates)

    def parse_params(
        self,
        values: Mapping[str, Any],
        nodes: GivenNodes | None,
        strict: bool = False,
        also: tuple[str, ...] = (),
        has_candidates: bool = False,
    ) -> QueryParams:
        """As `parse`. The nodes are needed because a set's weights scale some allowed ranges."""
        max_weight = max(nodes.values()) if isinstance(nodes, dict) else 1.0
        if isinstance(nodes, ResolvedNodes):
            max_weight = nodes.max_weight
        if not max_weight:
            raise ParameterError("Every weight is 0, so the set is empty. Give one above 0.")
        context = {"max_weight": max_weight, "has_candidates": has_candidates}
        return parse(self.params, values, strict, also, context)


class Query(NamedTuple):
    """One checked request. It holds ids, not node numbers, so it can run on any graph."""

    kind: QueryKind
    nodes: GivenNodes
    params: QueryParams
    only: list[str] | None = None
    without: list[str] | None = None
    candidates: list[str] | None = None

    @property
    def most_results(self) -> int:
        """The most rows that the answer can have."""
        return self.params.most_results if self.candidates is None else len(self.candidates)

    @property
    def partial(self) -> bool:
        """Whether the caller would rather have a wider bound than fail at the deadline."""
        return isinstance(self.params, PprParams) and self.params.partial

    @property
    def wants_csv(self) -> bool:
        """Whether it asks for format=csv."""
        return self.params.__dict__.get("format") == "csv"

    @property
    def method(self) -> str:
        """The method's name in the metrics."""
        return getattr(self.params, "method", "rbs") or "push-walks"  # a source's, if unset

    @property
    def subject(self) -> dict[str, Any]:
        """The nodes as the answer repeats them, such as {"target": "json"}."""
        roles, nodes = self.kind.roles, self.nodes
        if isinstance(nodes, str):
            return {roles[0]: nodes}
        if isinstance(nodes, ResolvedNodes):
            return {}
        if isinstance(nodes, tuple):
            return dict(zip(roles, nodes, strict=True))
        return {f"{roles[0]}s": nodes}
