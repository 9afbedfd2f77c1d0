"""Failures whose message is written for the user: it names the cause and the way out."""

from http import HTTPStatus


class UserError(Exception):
    """Base of all of them. `status` is the HTTP status it becomes in the service."""

    status = 422


class InputError(UserError):
    """An edge file cannot be read as a graph."""


class GraphFileError(UserError):
    """A graph file is missing, damaged or of an unknown version."""


class ParameterError(UserError):
    """A parameter is bad, unknown, repeated, in conflict, or beyond float64."""


class UnknownNodeError(UserError):
    status = 404


class DeadlineError(UserError):
    status = 504


def problem_body(status: int, detail: str) -> dict[str, object]:
    """An error as RFC 9457 has it."""
    title = "Client Closed Request" if status == 499 else HTTPStatus(status).phrase
    return {"title": title, "status": status, "detail": detail}


def quoted(text: str, most: int = 80) -> str:
    """Quote a user's text for a one-line message: short, and with no control characters."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:most])
    return f'"{shown}…"' if len(text) > most else f'"{shown}"'
