"""Sees a job through the pool, from the event loop: its place, its deadline and its outcome."""

import asyncio
from typing import Any

from fastapi import Request

from ...errors import DeadlineError, deadline_passed, detached
from ...queries.query import Query
from ..http.disconnects import wait_for_disconnect
from ..http.problems import ClientGoneError, UnavailableError
from ..http.responses import EncodedAnswer
from .jobs import Job
from .pool import QueueFullError
from .service import Service

_WATCH_AFTER = 0.02  # seconds; shorter jobs are not worth watching for a hang-up


def submit(service: Service, job: Job, admitted: bool = False) -> bool:
    """As `Pool.submit`, but a refusal becomes the job's outcome, which `await_job` raises."""
    try:
        return service.pool.submit(job, admitted)
    except QueueFullError as error:
        job.set_outcome(None, detached(error))
        return False


async def await_job(
    service: Service, job: Job, deadline: float, partial: bool, request: Request | None
) -> Any:
    """Return the result of a submitted job, or raise its error.

    The job is stopped at the deadline, or if the client of `request` hangs up. With `partial`, a
    job that is still waiting at the deadline is run at once, to say what little it can.
    """
    loop, pool, metrics = asyncio.get_running_loop(), service.pool, service.metrics
    watchers: list[asyncio.Handle | asyncio.Task[None]] = []

    def expire() -> None:
        if partial:
            pool.finish_early(job)
        elif pool.withdraw(job):
            job.set_outcome(None, deadline_passed())

    async def watch_client(request: Request) -> None:
        job.set_outcome(None, await wait_for_disconnect(request, metrics))

    def watch() -> None:
        watchers.append(loop.call_at(deadline, expire))
        if request is not None:
            watchers.append(loop.create_task(watch_client(request)))

    if not job.future.done():
        watchers.append(loop.call_at(min(deadline, loop.time() + _WATCH_AFTER), watch))
    try:
        return await job.future
    except QueueFullError:
        metrics.rejected["queue_full"].inc()
        raise UnavailableError("The queue is full. Try again in a second.") from None
    except DeadlineError:
        metrics.rejected["deadline"].inc()
        raise
    except (ClientGoneError, asyncio.CancelledError):
        pool.withdraw(job)
        raise
    finally:
        for watcher in watchers:
            watcher.cancel()
        job.release()
        metrics.queue_wait.observe(job.started - job.queued)


async def await_query(
    service: Service, job: Job, query: Query, deadline: float, request: Request | None
) -> EncodedAnswer:
    """As `await_job`, for a job that answers this query. Its time and work go into the metrics."""
    try:
        encoded: EncodedAnswer = await await_job(service, job, deadline, query.partial, request)
    finally:
        if job.ended > job.started:
            service.metrics.time_query(query.kind.name, query.method, job.ended - job.started)
    service.metrics.count_edges(encoded.edges, encoded.sampled_edges)
    return encoded
