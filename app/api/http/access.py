"""Decides who may call the service."""

import hashlib
import hmac

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from ...settings import Settings
from ..telemetry.metrics import Metrics
from .headers import header
from .problems import problem
from .responses import GUARANTEE_HEADER

_OPEN = frozenset(("/healthz", "/readyz", "/metrics", "/", "/docs", "/openapi.json"))


def needs_key(path: str) -> bool:
    """Whether a path is behind the API key, if one is set. Probes, metrics and pages are open."""
    return path not in _OPEN and not path.startswith("/static/")


class _RequireKey:
    """Middleware that answers 401 to a request that needs the key and lacks it."""

    def __init__(self, app: ASGIApp, key: str, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics
        self._digest = hashlib.sha256(key.encode()).digest()

    def _has_key(self, scope: Scope) -> bool:
        """Digests are compared, so the time taken shows neither the key nor its length."""
        scheme, _, key = header(scope, b"authorization").partition(b" ")
        same = hmac.compare_digest(hashlib.sha256(key.strip()).digest(), self._digest)
        return same and scheme.lower() == b"bearer"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http":
            path = scope["path"].removeprefix(scope.get("root_path", ""))
            if needs_key(path) and not self._has_key(scope):
                self._metrics.rejected["unauthorized"].inc()
                detail = "The API key is missing or wrong. Send `Authorization: Bearer <key>`."
                app = problem(401, detail, {"WWW-Authenticate": "Bearer"})
        await app(scope, receive, send)


def control_access(app: FastAPI, settings: Settings, metrics: Metrics) -> None:
    """Add the checks that the settings ask for: the API key, and CORS."""
    if settings.api_key:
        app.add_middleware(_RequireKey, key=settings.api_key.get_secret_value(), metrics=metrics)
    if origins := settings.cors_origins.replace(",", " ").split():
        app.add_middleware(
            CORSMiddleware,
            allow_origins=[origin.rstrip("/") for origin in origins],
            allow_methods=["GET", "HEAD", "POST"],
            allow_headers=["Authorization", "If-None-Match", "X-Request-ID"],
            expose_headers=[
                "ETag",
                "Retry-After",
                "Server-Timing",
                "X-Request-ID",
                GUARANTEE_HEADER,
            ],
        )
