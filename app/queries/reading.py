"""Makes a query out of a mapping that names its nodes too: a JSON body, or an item of a batch."""

import codecs
import json
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import orjson
from pydantic import Discriminator, Field, Tag

from app.errors import ParameterError, quoted
from app.queries.params import Params, parse
from app.queries.questions import QUESTIONS, Query

Weight = Annotated[float, Field(ge=1e-9, le=1e9)]
NodeSet = Annotated[
    Annotated[list[str], Field(min_length=1), Tag("list")]
    | Annotated[dict[str, Weight], Field(min_length=1), Tag("weights")],
    Discriminator(lambda value: "weights" if isinstance(value, dict) else "list"),
]


class About(Params):
    """Every way to name nodes. A question takes some of them."""

    target: str | None = Field(None, description="A node id.")
    source: str | None = Field(None, description="A node id.")
    targets: NodeSet | None = Field(None, description="A list of ids, or id → positive weight.")
    sources: NodeSet | None = Field(None, description="A list of ids, or id → positive weight.")
    only: list[str] | None = Field(None, description="List none but these ids.")
    without: list[str] | None = Field(None, description="List none of these ids.")


FILTERS = "only", "without"


def distinct(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise ParameterError(f"{quoted(name)} is given twice. Give it once.")
        values[name] = value
    return values


def json_object(body: bytes) -> dict[str, Any]:
    """orjson refuses NaN, infinity and lone surrogates; only json can show a repeated name."""
    body = body.removeprefix(codecs.BOM_UTF8)
    try:
        orjson.loads(body)
        value = json.loads(body, object_pairs_hook=distinct)
    except ValueError as error:
        raise ParameterError(f"The body is not valid JSON: {error}.") from None
    except RecursionError:
        raise ParameterError("The body is nested too deeply. Send a flat object.") from None
    if not isinstance(value, dict):
        raise ParameterError("The body must be a JSON object.")
    return value


def node_keys(name: str, single: bool, sets: bool) -> tuple[str, ...]:
    """The fields of About that a question takes, in its single-node and set forms."""
    roles, takes_sets = QUESTIONS[name].roles, QUESTIONS[name].takes_sets
    return (roles if single else ()) + ((f"{roles[0]}s", *FILTERS) if sets and takes_sets else ())


def read_query(name: str, values: Mapping[str, Any], keys: tuple[str, ...], strict: bool) -> Query:
    nodes = parse(About, {key: values[key] for key in keys if key in values}, strict)
    rest = {key: value for key, value in values.items() if key not in keys}
    ask, found = parse(QUESTIONS[name].model, rest, strict, also=keys), []
    for role in QUESTIONS[name].roles:
        forms = [key for key in (role, f"{role}s") if key in keys]
        given = [value for key in forms if (value := getattr(nodes, key)) is not None]
        if len(given) != 1:
            raise ParameterError(f"Give {' or '.join(forms)}{', not both' if given else ''}.")
        found += given
    return Query(
        name, found[0] if len(found) == 1 else tuple(found), ask, nodes.only, nodes.without
    )
