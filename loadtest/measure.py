"""Times the engine on one thread, and holds every answer that it times to its guarantee."""

import statistics
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from app.arrays import Floats
from app.engine.control import Control
from app.queries import params
from app.queries.answer import Answer
from app.queries.questions import QUESTIONS, Query, answer
from loadtest.graphs import TRUTH_ERROR, Bench

BEST = 50


class Measured(NamedTuple):
    seconds: float  # the mean over targets
    edges: float
    error: float  # the largest over targets and nodes
    bound: float


def query_of(question: str, about: Any, **values: Any) -> Query:
    return Query(question, about, params.parse(QUESTIONS[question].model, values))


def timed(bench: Bench, queries: Sequence[Query], passes: int = 3) -> tuple[float, list[Answer]]:
    """The mean seconds a query, in the median of some passes over all of them."""
    dataset, times, answers = bench.dataset, [], []
    answer(dataset, queries[0], Control())
    for _ in range(passes):
        began = time.perf_counter()
        answers = [answer(dataset, query, Control()) for query in queries]
        times.append((time.perf_counter() - began) / len(queries))
    return statistics.median(times), answers


def dense(bench: Bench, result: Answer) -> Floats:
    scores = np.zeros(len(bench.ids))
    scores[bench.row_of_node[result.nodes]] = result.columns["score"]
    return scores


def checked_error(bench: Bench, result: Answer, true: Floats, listed_only: bool) -> float:
    scores = dense(bench, result)
    errors = np.abs(scores - true) * (scores > 0 if listed_only else 1)
    allowed = np.maximum(result.bound.additive, result.bound.relative * true) + TRUTH_ERROR
    if not result.met or (errors > allowed).any():
        raise AssertionError(f"{bench.name}: the guarantee is broken for {result.subject}")
    return float(errors.max())


def measure_target(bench: Bench, targets: list[str], passes: int = 3, **values: Any) -> Measured:
    """Time the search for the 50 best. The same search, with no limit, gives the true error."""
    queries = [query_of("target", target, limit=BEST, **values) for target in targets]
    seconds, answers = timed(bench, queries, passes)
    error = 0.0
    for query, result, true in zip(queries, answers, bench.truth(targets), strict=True):
        checked_error(bench, result, true, listed_only=True)
        unlimited = query._replace(ask=query.ask.model_copy(update={"limit": len(true)}))
        whole = answer(bench.dataset, unlimited, Control())
        error = max(error, checked_error(bench, whole, true, listed_only=False))
    edges = statistics.mean(result.edges for result in answers)
    return Measured(seconds, edges, error, max(result.bound.additive for result in answers))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
