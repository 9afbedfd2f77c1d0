"""The command behind each KIND of `targetrank query`, made from the registry."""

import functools
import sys
from pathlib import Path
from typing import Any

import click
import orjson

from ..errors import ParameterError, UserError
from ..queries.batch import encode_batch, read_batch
from ..queries.query import QueryKind
from ..queries.reading import read_query
from ..queries.registry import KINDS
from ..queries.request.json_body import json_object
from ..queries.request.nodes import MAX_WEIGHT
from ..queries.request.params import ListParams, QueryParams
from .options import drop_unset, options_for
from .running import run_all
from .table import print_table
from .wording import errors_in_option_words

_JSON = click.Option(["--json"], is_flag=True, help="Print the same JSON answer as the route.")
_SET_OPTIONS = [
    click.Option(
        ["--weight"],
        type=float,
        multiple=True,
        metavar="NUMBER",
        help="A node's weight in the set. Give one for each node, in order. From 0 to 1e9.",
    ),
    click.Option(["--only"], multiple=True, metavar="ID", help="Keep only this node. Repeatable."),
    click.Option(
        ["--without"], multiple=True, metavar="ID", help="Leave out this node. Repeatable."
    ),
]


def _run_query(
    kind: QueryKind,
    graph: Path,
    nodes: tuple[str, ...],
    json: bool,
    weight: tuple[float, ...] = (),
    **options: Any,
) -> None:
    values = drop_unset(options) | _node_fields(kind, nodes, weight)
    with errors_in_option_words(kind.params):
        query = read_query(kind, values, kind.node_fields, strict=False)
    (body,) = run_all(graph, [query])
    if isinstance(body, UserError):
        with errors_in_option_words(kind.params):
            raise body
    if json:
        sys.stdout.buffer.write(body + b"\n")
    else:
        print_table(kind, orjson.loads(body))


def _node_fields(
    kind: QueryKind, nodes: tuple[str, ...], weights: tuple[float, ...]
) -> dict[str, Any]:
    """The nodes as a request's body would name them."""
    if weights:
        if not len(weights) == len(nodes) == len(set(nodes)):
            raise ParameterError("Give each node once, and one --weight for each.")
        if not all(0 <= weight <= MAX_WEIGHT for weight in weights):
            raise ParameterError("Give each --weight a value from 0 to 1e9.")
        return {kind.set_fields[0]: dict(zip(nodes, weights, strict=True))}
    if len(nodes) == len(kind.roles):
        return dict(zip(kind.roles, nodes, strict=True))
    if kind.takes_sets:
        return {kind.set_fields[0]: nodes}
    raise ParameterError(f"{kind.name} takes a {' and a '.join(kind.roles)}.")


def _run_batch(graph: Path, file: str, json: bool) -> None:
    text = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    sys.stdout.buffer.write(encode_batch(run_all(graph, read_batch(json_object(text)))) + b"\n")


def _leading_arguments(name: str) -> list[click.Parameter]:
    kind = click.Argument(["kind"], metavar=name, expose_value=False)
    return [click.Argument(["graph"], type=Path), kind]


def _how_common(option: click.Option) -> int:
    """Help lists a kind's own options first, and last those that every kind takes."""
    return sum(option.name in model.model_fields for model in (ListParams, QueryParams))


def _command_for(kind: QueryKind) -> click.Command:
    names = " ".join(kind.roles).upper()
    about_sets = f"\n\nSeveral {names}s make a set." if kind.takes_sets else ""
    nodes = click.Argument(
        ["nodes"], nargs=-1, required=True, metavar=names + "..." * kind.takes_sets
    )
    return click.Command(
        kind.name,
        callback=functools.partial(_run_query, kind),
        params=[
            *_leading_arguments(kind.name),
            nodes,
            *sorted(options_for(kind.params), key=_how_common),
            *(_SET_OPTIONS if kind.takes_sets else ()),
            _JSON,
        ],
        short_help=f"{kind.summary}.",
        help=f"{kind.summary}.{about_sets}",
    )


COMMANDS = {name: _command_for(kind) for name, kind in KINDS.items()}
COMMANDS["batch"] = click.Command(
    "batch",
    callback=_run_batch,
    params=[*_leading_arguments("batch"), click.Argument(["file"]), _JSON],
    short_help="Many queries from one JSON file.",
    help="Answer many queries, and print the answers as JSON.\n\n"
    'FILE, or - for standard input, holds {"queries": [{"query": "top-k", "target": "ann"}, ...]}. '
    "Each query carries its own parameters.",
)
