"""The routes that run a query in the pool."""

import hashlib
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from fastapi import FastAPI, Request, Response
from pydantic import BaseModel

from app.api import schemas
from app.api.document import operation
from app.api.pool import Job
from app.api.requests import from_query, header
from app.api.service import Service
from app.engine.control import Control
from app.queries.questions import QUESTIONS, Query, answer


class Route(NamedTuple):
    question: str
    path: str
    shape: type[BaseModel]
    summary: str


ROUTES = (
    Route(
        "top-k", "/top-k/{t:node}", schemas.TopKAnswer, "The k sources that give a node the most"
    ),
    Route(
        "target",
        "/ppr/target/{t:node}",
        schemas.TargetAnswer,
        "Personalized PageRank from every source to a target",
    ),
    Route(
        "heavy-hitters",
        "/heavy-hitters/{t:node}",
        schemas.HeavyHittersAnswer,
        "The sources that give at least a share phi of a node's total",
    ),
)


class Reply(NamedTuple):
    body: bytes
    etag: str | None  # None for an answer that would not be the same again
    edges: int
    sampled_edges: int


def _is_unchanged(request: Request, etag: str) -> bool:
    known = header(request.scope, b"if-none-match")
    return etag.encode() in known or known == b"*"


async def respond(service: Service, request: Request, query: Query) -> Response:
    deadline = service.deadline(query.ask.timeout)
    await service.wait_until_ready(deadline)
    dataset, metrics = service.dataset, service.metrics

    def work(control: Control) -> Reply:
        result = answer(dataset, query, control)
        body = result.encode(dataset.graph)
        etag = f'"{hashlib.sha256(body).hexdigest()[:32]}"' if result.met else None
        return Reply(body, etag, result.edges, result.sampled_edges)

    job = Job(work)
    service.submit(job)
    try:
        reply: Reply = await service.outcome(job, deadline, query.partial, request.receive)
    finally:
        if job.ended > job.started:
            metrics.engine.labels(query.name, query.method).observe(job.ended - job.started)
    metrics.edges["exact"].inc(reply.edges - reply.sampled_edges)
    metrics.edges["sampled"].inc(reply.sampled_edges)
    engine, queue = 1000 * (job.ended - job.started), 1000 * (job.started - job.queued)
    headers = {"Server-Timing": f"engine;dur={engine:.3f}, queue;dur={queue:.3f}"}
    if reply.etag is None:
        headers["Cache-Control"] = "no-store"
    else:
        headers["ETag"] = reply.etag
        if request.method == "GET" and _is_unchanged(request, reply.etag):
            return Response(None, 304, headers)
    return Response(reply.body, 200, headers, "application/json")


def _by_path(service: Service, question: str) -> Callable[[Request], Awaitable[Response]]:
    model = QUESTIONS[question].model

    async def endpoint(request: Request) -> Response:
        (node,) = request.path_params.values()
        return await respond(service, request, Query(question, node, from_query(model, request)))

    return endpoint


def add_query_routes(app: FastAPI, service: Service) -> None:
    for question, path, shape, summary in ROUTES:
        described = operation(path, shape, QUESTIONS[question].model, (304, 404, 422, 503, 504))
        app.add_api_route(
            path,
            _by_path(service, question),
            summary=summary,
            operation_id=question.replace("-", "_"),
            tags=["queries"],
            **described,
        )
