"""Blocks on threads, or on a Dask cluster, which runs a lost worker's blocks again."""

import contextlib
import functools
import itertools
import weakref
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

from app import __version__
from app.batch.columns import ColumnMaker, Recipe
from app.engine.control import Control
from app.errors import UserError, quoted
from app.graph.graph import Graph
from app.queries.dataset import Dataset

_WAIT_SECONDS = 60


class Pool(NamedTuple):
    submit: Callable[[int, int], Future[bytes]]  # a range of columns
    at_once: int  # bounds the memory that finished blocks hold

    def blocks(self, spans: Mapping[int, tuple[int, int]]) -> Iterator[tuple[int, bytes]]:
        """Each block with its number, as it is finished."""
        started = ((self.submit(*span), number) for number, span in spans.items())
        running = dict(itertools.islice(started, self.at_once))
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                running.update(itertools.islice(started, 1))
                yield running.pop(future), future.result()


@contextlib.contextmanager
def on_threads(threads: int, maker: ColumnMaker) -> Iterator[Pool]:
    controls: weakref.WeakSet[Control] = weakref.WeakSet()

    def submit(first: int, last: int) -> Future[bytes]:
        controls.add(control := Control())
        return executor.submit(maker.block, first, last, control)

    with ThreadPoolExecutor(threads) as executor:
        try:
            yield Pool(submit, 2 * threads)
        finally:
            for control in controls:
                control.stop()


@functools.lru_cache(maxsize=1)
def _maker(path: Path, recipe: Recipe) -> ColumnMaker:
    if recipe.version != __version__:
        raise UserError(f"A worker has targetrank {__version__}, not {recipe.version}. Upgrade it.")
    graph = Graph(path)
    if graph.fingerprint != recipe.fingerprint:
        raise UserError(
            f"On a worker, {path} has the fingerprint {graph.fingerprint}, not "
            f"{recipe.fingerprint}. Put the same graph at that path on every worker."
        )
    return ColumnMaker(Dataset(graph), recipe)


def remote_block(path: Path, recipe: Recipe, first: int, last: int) -> bytes:
    return _maker(path, recipe).block(first, last, Control())


@contextlib.contextmanager
def on_dask(address: str, path: Path, recipe: Recipe) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise UserError("--scheduler needs Dask. Install targetrank with its dask extra.") from None
    with contextlib.ExitStack() as stack:
        try:
            client = stack.enter_context(Client(address, timeout=10, set_as_default=False))
            client.wait_for_workers(1, _WAIT_SECONDS)
        except (OSError, ValueError) as error:
            raise UserError(
                f"No Dask scheduler with a worker answers at {quoted(address)}: {error}"
            ) from None
        submit = functools.partial(
            client.get_executor(pure=False).submit, remote_block, path, recipe
        )
        try:
            yield Pool(submit, 4 * sum(client.nthreads().values()))
        except (KilledWorker, CancelledError) as error:
            raise UserError(f"The cluster failed: {error!r}. Run again to resume.") from None
