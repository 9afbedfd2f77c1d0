"""Runs the app under uvicorn, and says where to find it."""

import contextlib
import math
import signal
import socket
import threading
from urllib.parse import quote

import uvicorn

from app import demo
from app.api.application import create_app
from app.api.logs import log, log_to_stderr
from app.api.protocol import OneWriteProtocol
from app.api.service import Service
from app.errors import UserError
from app.settings import Settings


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        raise UserError(
            f"Cannot listen on {settings.host}:{settings.port}: {error.strerror}. "
            "Choose another --host or --port."
        ) from None


def _announce(service: Service, listener: socket.socket) -> None:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    log("warming up; the first start compiles the kernels", address=address)
    service.ready.wait()
    graph = service.dataset.graph
    node = graph.ids.name(graph.arrays["by_total"][0]) if service.settings.graph else demo.NODE
    print(f"Ready. Try {address}/top-k/{quote(node, safe='')} or open {address}/", flush=True)


def serve(settings: Settings) -> None:
    """On SIGTERM or Ctrl-C, running queries finish first."""
    log_to_stderr()
    if settings.graph:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until the service can reload
    with _listen(settings) as listener:
        app = create_app(settings)
        app.state.service.open()
        threading.Thread(target=_announce, args=(app.state.service, listener), daemon=True).start()
        config = uvicorn.Config(
            app,
            http=OneWriteProtocol,
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=math.ceil(settings.timeout) + 5,
        )
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
