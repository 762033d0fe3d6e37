"""The one web server, behind the app and the live page: on loopback, and under a secret path.

It has a thread of its own, so no browser can keep a recorder waiting.
"""

import secrets
import socket
import threading
from collections.abc import Mapping
from http import HTTPStatus
from pathlib import Path
from typing import Self

import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ambula.errors import DeviceError

_PACKAGE = Path(__file__).parents[1]
_SHARED_FILES = {
    "base.css": _PACKAGE / "report/templates/base.css",
    **{path.name: path for path in _PACKAGE.glob("live/page/*")},
    # The phone's page draws the traces of both.
    **{path.relative_to(_PACKAGE).as_posix(): path for path in _PACKAGE.glob("phone/**/*.js")},
}
# Not left to `mimetypes`, as the registry of Windows may call a script plain text.
_TYPES = {".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; frame-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    # With `no-referrer`, a form would not name its origin.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_LAST_REQUESTS_S = 2


def static_route(own_files: Mapping[str, Path] | None = None) -> Route:
    """Scripts and styles by name, so that no request ever becomes a path."""
    files = _SHARED_FILES | dict(own_files or {})

    def serve(request: Request) -> Response:
        path = files.get(request.path_params["name"])
        if path is None or path.suffix not in _TYPES:
            raise HTTPException(HTTPStatus.NOT_FOUND)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    return Route("/static/{name:path}", serve)


class LoopbackServer:
    """Serves while it is entered. The secret keeps out the computer's other users."""

    def __init__(self, site: ASGIApp) -> None:
        try:
            self.socket = socket.create_server(("127.0.0.1", 0))
        except OSError as error:
            raise DeviceError(
                f"No page can be served ({error.strerror}). Let Ambula listen on 127.0.0.1."
            ) from error
        port = self.socket.getsockname()[1]
        self.host = f"127.0.0.1:{port}"
        self.secret = secrets.token_urlsafe(16)
        self._hosts = (self.host, f"localhost:{port}")
        self._tickets: set[str] = set()
        self._site = site
        config = uvicorn.Config(
            self._guard,
            interface="asgi3",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            timeout_graceful_shutdown=_LAST_REQUESTS_S,
        )
        self._uvicorn = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._uvicorn.run, args=([self.socket],), daemon=True)

    @property
    def url(self) -> str:
        return f"http://{self.host}/{self.secret}/"

    def ticket_url(self) -> str:
        """A single-use address of the page.

        It is for a browser's command line, which other users can read.
        """
        ticket = secrets.token_urlsafe(16)
        self._tickets.add(ticket)
        return f"http://{self.host}/{ticket}"

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._uvicorn.should_exit = True
        self._thread.join()
        self.socket.close()

    async def _guard(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._choose(scope)({**scope, "root_path": f"/{self.secret}"}, receive, send_with_headers)

    def _choose(self, scope: Scope) -> ASGIApp:
        if self._is_foreign(scope):
            return PlainTextResponse("Ambula answers only its own pages.", HTTPStatus.FORBIDDEN)
        first, slash, _ = scope["path"].removeprefix("/").partition("/")
        is_secret = secrets.compare_digest(first.encode(), self.secret.encode())
        if is_secret and slash:
            return self._site
        if is_secret or first in self._tickets:
            self._tickets.discard(first)
            return RedirectResponse(f"/{self.secret}/", HTTPStatus.SEE_OTHER)
        return PlainTextResponse("Open the address that Ambula printed as it started.", HTTPStatus.NOT_FOUND)

    def _is_foreign(self, scope: Scope) -> bool:
        """Guards against DNS rebinding and cross-site requests, by headers that a page cannot forge."""
        headers = Headers(scope=scope)
        host = headers.get("host")
        return (
            host not in self._hosts
            or headers.get("origin") not in (None, f"http://{host}")
            or (scope["method"] != "GET" and headers.get("sec-fetch-site") not in (None, "same-origin"))
        )
