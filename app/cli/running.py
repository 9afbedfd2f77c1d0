"""Runs queries for the command line, with no server."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..cores import cores
from ..engine.spare_cores import SpareCores
from ..engine.stop_signal import StopSignal
from ..errors import UserError
from ..graph.graph import Graph
from ..queries.dataset import Dataset
from ..queries.query import Query
from ..queries.result.answer import Answer
from ..queries.running import answer
from ..queries.warm_up import warm_up

Result = TypeVar("Result")


def run_all(
    graph: Graph, items: Sequence[Query | UserError], finish: Callable[[Query, Answer], Result]
) -> list[Result | UserError]:
    """What `finish` makes of each query's answer, or else its error, in order.

    An item that is an error stays one. The queries run on every core, and each has its own timeout.
    Cores that are left over help a heavy one.
    """
    dataset = Dataset(graph, unattended_solves=0)
    if any(isinstance(item, Query) and item.params.timeout for item in items):
        warm_up()  # the time is for the query, not for compiling
    spare_cores = SpareCores(cores() - len(items))

    def run(item: Query | UserError) -> Result | UserError:
        if isinstance(item, UserError):
            return item
        stop_signal = StopSignal()
        stop_signal.spare_cores = spare_cores
        timer = threading.Timer(
            min(item.params.timeout or 0, threading.TIMEOUT_MAX), stop_signal.stop
        )
        if item.params.timeout:
            timer.start()
        try:
            return finish(item, answer(dataset, item, stop_signal))
        except UserError as error:
            return error
        finally:
            timer.cancel()

    with ThreadPoolExecutor(cores()) as workers:
        return list(workers.map(run, items))
