"""Single-pair PPR: the one value π(source, target)."""

import numpy as np
from pydantic import Field

from ...engine.backward import planning
from ...engine.backward.search import PowerSearch, PushSearch
from ...engine.bounds import Bound, capped
from ...engine.forward.pair import PairSearch
from ...engine.forward.walks import WalkStarts, sum_ends
from ...engine.stop_signal import StoppedError
from ..context import QueryContext, sampling_terms
from ..query import QueryKind
from ..request.nodes import ResolvedNodes
from ..request.params import AccuracyParams, BackwardMethod, PprParams
from ..result.answer import Answer
from ..result.schemas import AnswerSchema
from ..steps.backward import search_start
from ..steps.forward import candidates_from_source
from ..steps.restart import RestartFromSources


class PairParams(PprParams, AccuracyParams):
    """The parameters of a pair query."""

    default_accuracy = "delta", 1e-6

    method: BackwardMethod = "rbs"


class PairAnswer(AnswerSchema):
    """The score from one source to one target."""

    source: str = Field(examples=["json.tool"])
    target: str = Field(examples=["json"])
    score: float = Field(ge=0, le=1, examples=[0.04])


def pair(context: QueryContext, ends: ResolvedNodes, params: PairParams) -> Answer:
    """Push backward from the target, and then with method=rbs walk forward from the source."""
    source, target = ends.nodes[:1], ends.nodes[1:]
    if context.dataset.solver:  # which gives every target's score at once
        sources = ResolvedNodes(source, np.ones(1), 1.0)
        row = candidates_from_source(context, sources, params, target, params.wanted())
        return Answer(row.bound, row.met, facts={"score": float(row.scores[0])})
    try:
        restart = RestartFromSources(context, params, source, np.ones(1), params.wanted())
    except StoppedError:
        return Answer(Bound(1.0), met=False, facts={"score": 0.0})
    weight, terms = restart.factor, sampling_terms(params, scores=1)
    start = search_start(context, params.stop_probability, target, np.full(1, weight), weight)
    backward = (
        PowerSearch(start)
        if params.method == "power"
        else PushSearch(start, planning.NO_SAMPLING, terms, relax=False)
    )
    search = PairSearch(backward, context.dataset.out_edges, source.item(), terms)
    reached = search.run(restart.wanted, walks=params.method == "rbs")
    bound = capped(restart.bound(reached), 1.0)
    return Answer(bound, met=not search.halted, facts={"score": min(search.score(), 1.0)})


def _warm_up_walks(context: QueryContext) -> None:
    """No pair on the demo graph is worth any walks, so call their kernel directly."""
    workspace, flags = context.workspace, context.stop_signal.flags
    starts = WalkStarts(np.zeros(1, np.uint32), np.ones(1), 0.2)
    sum_ends(
        context.dataset.out_edges, workspace.walker, starts, 1, workspace.scratch.residue, flags
    )


KIND = QueryKind(
    name="pair",
    summary="Personalized PageRank from one node to another",
    path="/ppr/pair",
    params=PairParams,
    schema=PairAnswer,
    solve=pair,
    roles=("source", "target"),
    takes_sets=False,
    warm_up_rest=_warm_up_walks,
)
