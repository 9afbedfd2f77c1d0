"""Reads a request's parameters. FastAPI's own reading ignores unknown and repeated names."""

from collections.abc import Callable, Coroutine, Iterable
from typing import Any
from urllib.parse import parse_qsl

from fastapi import Request, Response
from fastapi.routing import APIRoute
from starlette.convertors import Convertor, register_url_convertor
from starlette.types import Scope

from app.errors import ParameterError, quoted
from app.queries.params import Model, parse


class _AnyText(Convertor[str]):
    """An id may hold slashes and line breaks, which Starlette's `path` does not match."""

    regex = r"[\s\S]+"

    def convert(self, value: str) -> str:
        return value

    def to_string(self, value: str) -> str:
        return value


register_url_convertor("node", _AnyText())


class DirectRoute(APIRoute):
    """Calls `endpoint(request)`, and skips FastAPI's costly search for dependencies."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


def header(scope: Scope, name: bytes) -> bytes:
    for key, value in scope["headers"]:
        if key == name:
            return bytes(value)
    return b""


def distinct(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise ParameterError(f"{quoted(name)} is given twice. Give it once.")
        values[name] = value
    return values


def from_query(model: type[Model], request: Request) -> Model:
    text = request.scope["query_string"].decode(errors="replace")
    return parse(model, distinct(parse_qsl(text, keep_blank_values=True)) if text else {})
