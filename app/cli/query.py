import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any

import orjson
from typer import Argument, Option

from app.cli.inspect import GraphPath
from app.cli.options import given, options_from
from app.errors import ParameterError, quoted
from app.queries import params

_MODELS = params.TargetAsk, params.HeavyHittersAsk, params.TopKAsk


@options_from(_MODELS)
def query(
    path: GraphPath,
    question: Annotated[str, Argument(help="target, heavy-hitters or top-k.")],
    node: Annotated[str, Argument(help="A node id.")],
    json: Annotated[bool, Option("--json", help="Print the route's JSON answer.")] = False,
    **options: Any,
) -> None:
    """Answer one question, with the routes' parameters as options."""
    from app.engine.control import Control
    from app.graph.graph import Graph
    from app.queries.dataset import Dataset
    from app.queries.questions import QUESTIONS, Query, answer
    from app.queries.warm_up import warm_up

    if question not in QUESTIONS:
        raise ParameterError(f"{quoted(question)} is not a question. Ask {', '.join(QUESTIONS)}.")
    asked = Query(question, node, params.parse(QUESTIONS[question].model, given(options)))
    dataset, control = Dataset(Graph(path)), Control()
    if asked.ask.timeout:
        warm_up()  # the time is for the query, not for compiling
        timer = threading.Timer(min(asked.ask.timeout, threading.TIMEOUT_MAX), control.stop)
        timer.daemon = True
        timer.start()
    with ThreadPoolExecutor(1) as worker:  # leaves this thread free for Ctrl-C
        try:
            body = worker.submit(answer, dataset, asked, control).result().encode(dataset.graph)
        finally:
            control.stop()
    if json:
        sys.stdout.buffer.write(body + b"\n")
    else:
        _print_table(orjson.loads(body))


def _print_table(answer: dict[str, Any]) -> None:
    """Results go to standard output, one to a line, and the rest to standard error."""
    for row in answer["results"]:
        share = "" if row.get("share") is None else f"{row['share']:8.2%}  "
        hops = f"  {row['hops']}" if row.get("hops") else ""
        print(f"{row['score']:<14.8g}{share}{quoted(row['node'], sys.maxsize)[1:-1]}{hops}")
    bound = answer["guarantee"]
    relative = f" or {bound['relative']:.3g} of its true value" if bound["relative"] else ""
    notes = [
        f"Each score is within {bound['additive']:.3g}{relative}, "
        f"with confidence {bound['confidence']}."
    ]
    if answer.get("truncated"):
        notes.append("There are more results; raise --limit.")
    if not bound["met"]:
        notes.append("The deadline passed before the accuracy asked for was reached.")
    print(*notes, *answer["warnings"], sep="\n", file=sys.stderr)
