"""A viser server that answers its own page only.

viser takes a WebSocket from any origin and has no hook for requests, so its call to `websockets` is
wrapped for the moment in which it starts.
"""

from __future__ import annotations

import asyncio
import errno
import io
import ipaddress
import json
import logging
import re
import socket
import traceback
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stdout
from http import HTTPStatus
from pathlib import Path
from typing import Any
from unittest.mock import patch
from urllib.parse import parse_qsl

import viser
import websockets.asyncio.server
from websockets.datastructures import Headers
from websockets.http11 import Request, Response

from robot_kinematics.errors import InputError, RobotKinematicsError, SetupError

# Takes the query, and returns a JPEG, or what to send as JSON.
Route = Callable[[Mapping[str, str]], Any]

USUAL_PORT = 8080
_PORTS_TRIED = 100
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d+)?")
# No link, form or image can send a header, and another origin's script must first ask for leave.
_OWN_SCRIPT = "X-Station"
# With no 'unsafe-eval', viser's sorter of Gaussian splats logs one error. The page has no splats.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'wasm-unsafe-eval' blob:; style-src 'unsafe-inline'; "
    "img-src blob: data:; font-src data:; worker-src blob: data:; "
    "connect-src 'self' ws://{host} blob: data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class _UnsharedServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Never open viser's public tunnel, whoever asks."""


class _Gate:
    """Sees each request before viser does."""

    def __init__(self, host: str, routes: Mapping[str, Route]) -> None:
        machine = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), machine, f"{machine}.local"}
        # A thread for each, so that a stop never waits behind a picture.
        self._routes = {path: (route, ThreadPoolExecutor(1)) for path, route in routes.items()}
        client = (Path(viser.__file__).parent / "client" / "build" / "index.html").read_bytes()
        self._page = client + Path(__file__).with_name("bar.html").read_bytes()

    async def __call__(self, _: object, request: Request) -> Response | None:
        host, origin, upgrade = (", ".join(request.headers.get_all(n)) for n in ("Host", "Origin", "Upgrade"))
        if not self._is_ours(host):
            return _refusal(f"open the station by its IP address, or as {' or '.join(sorted(self._names))}")
        if (origin or upgrade) and origin != f"http://{host}":
            return _refusal("only the station's own page may use it")
        if upgrade:
            return None
        path, _, query = request.path.partition("?")
        if path == "/" and query:
            # viser would take another server's address from it, and run what that server sends.
            return _response(HTTPStatus.SEE_OTHER, b"", "text/plain", {"Location": "/"})
        if path == "/":
            policy = {"Content-Security-Policy": _POLICY.format(host=host)}
            return _response(HTTPStatus.OK, self._page, "text/html; charset=utf-8", policy)
        if path not in self._routes:
            return _response(HTTPStatus.NOT_FOUND, b"not found\n", "text/plain")
        if _OWN_SCRIPT not in request.headers:
            return _refusal("only the station's own page may use it")
        route, worker = self._routes[path]
        try:
            answer = await asyncio.wrap_future(worker.submit(route, dict(parse_qsl(query))))
        except RobotKinematicsError as error:
            return _response(HTTPStatus.CONFLICT, str(error).encode(), "text/plain; charset=utf-8")
        except Exception:
            traceback.print_exc()
            raise
        if isinstance(answer, bytes):
            return _response(HTTPStatus.OK, answer, "image/jpeg")
        return _response(HTTPStatus.OK, json.dumps(answer).encode(), "application/json")

    def _is_ours(self, host: str) -> bool:
        """Anyone can point a name of theirs at this machine, but an address is nobody's to point."""
        if not (match := _HOST.fullmatch(host.lower())):
            return False
        name = match[1] or match[2]
        try:
            ipaddress.ip_address(name)
        except ValueError:
            return name in self._names
        return True


def _response(status: HTTPStatus, body: bytes, kind: str, more: Mapping[str, str] | None = None) -> Response:
    headers = {
        "Content-Type": kind,
        "Content-Length": str(len(body)),
        "Cache-Control": "no-store",
        "Connection": "close",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(status, status.phrase, Headers({**headers, **(more or {})}), body)


def _refusal(reason: str) -> Response:
    return _response(HTTPStatus.FORBIDDEN, f"{reason}\n".encode(), "text/plain")


def listen(host: str, port: int | None) -> socket.socket:
    """Return a listening socket: on `port`, or for None on the first free one from the usual."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for attempt in range(USUAL_PORT, USUAL_PORT + _PORTS_TRIED) if port is None else [port]:
        try:
            return socket.create_server((host, attempt), family=family)
        except (OSError, OverflowError, TypeError) as error:
            if port is not None or getattr(error, "errno", None) != errno.EADDRINUSE:
                raise InputError(f"cannot listen on {host}, port {attempt}: {error}") from None
    raise SetupError(f"ports {USUAL_PORT} to {attempt} are all in use; choose another with --port")


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def page_url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def serving(listener: socket.socket, host: str, routes: Mapping[str, Route]) -> Iterator[viser.ViserServer]:
    """Serve viser's page with our bar on it, and `routes` for the bar's script."""
    gate, serve, wrapped = _Gate(host, routes), websockets.asyncio.server.serve, []

    # websockets logs a traceback for each request that a browser gives up on.
    quiet = logging.Logger("websockets", logging.CRITICAL)

    def serve_through_gate(handler: Any, *_: object, **options: Any) -> Any:
        wrapped.append(handler)
        return serve(handler, sock=listener, **{**options, "process_request": gate, "logger": quiet})

    # viser prints a banner, even when it is told to be quiet.
    with patch.object(websockets.asyncio.server, "serve", serve_through_gate), redirect_stdout(io.StringIO()):
        server = _UnsharedServer("127.0.0.1", 0, verbose=False)
    try:
        if not wrapped:
            raise SetupError(f"viser {viser.__version__} cannot be closed to other pages; install viser 1.1")
        yield server
    finally:
        with redirect_stdout(io.StringIO()):
            server.stop()
