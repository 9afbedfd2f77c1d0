"""Decides who may change the graph. The API key, if one is set, has been checked before this."""

import ipaddress
from urllib.parse import urlsplit

from starlette.types import Scope

from ...errors import UserError
from ...settings import Settings
from .headers import header
from .problems import ForbiddenError, NotJsonError


def is_loopback(host: str) -> bool:
    """Whether a host's name or address can only mean this machine."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def check_write_settings(settings: Settings) -> None:
    """Raise UserError if these settings must not allow writes."""
    if not settings.graph:
        raise UserError(
            "--writable needs a graph file to change. Make one with `targetrank build`."
        )
    if not (settings.api_key or is_loopback(settings.host)):
        raise UserError(
            f"--writable on {settings.host} would let anyone who can reach it change the graph. "
            "Set --api-key (TARGETRANK_API_KEY), or listen on 127.0.0.1."
        )


def check_may_write(scope: Scope, settings: Settings) -> None:
    """Raise a UserError unless this request may change the graph.

    A page of another origin can make a browser send a form to a server that only the browser can
    reach. It cannot send JSON as such without the browser naming that origin.
    """
    if not settings.writable:
        raise ForbiddenError(
            "This server is read-only. Start it with --writable, or run `targetrank update`."
        )
    if not settings.api_key and _is_remote(scope):  # another ASGI server may listen anywhere
        raise ForbiddenError(
            "A write from another machine needs an API key. Set TARGETRANK_API_KEY on the server."
        )
    if _is_from_another_origin(scope, has_key=bool(settings.api_key)):
        raise ForbiddenError("A web page of another origin may not write. Send it from a program.")
    if header(scope, b"content-type").partition(b";")[0].strip().lower() != b"application/json":
        raise NotJsonError("A write needs the header `Content-Type: application/json`.")


def _is_remote(scope: Scope) -> bool:
    """A client with no IP address came by a Unix socket, or from this process."""
    host = (scope.get("client") or ("",))[0]
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return not is_loopback(host)


def _is_from_another_origin(scope: Scope, has_key: bool) -> bool:
    """With no key the page must be on loopback, since a stranger's name may resolve to it too."""
    if header(scope, b"sec-fetch-site") in (b"cross-site", b"same-site"):
        return True
    if not (origin := header(scope, b"origin").decode("latin-1").lower()):
        return False
    try:
        page = urlsplit(origin)
    except ValueError:
        return True
    is_own = page.netloc and page.netloc == header(scope, b"host").decode("latin-1").lower()
    return not (is_own and (has_key or is_loopback(page.hostname or "")))
