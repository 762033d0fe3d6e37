"""Serves the page and its state, read-only, on loopback and under a secret path.

It has threads of its own, so no browser can keep the recorder waiting.
"""

import json
import secrets
import threading
import time
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from types import TracebackType
from typing import Any, Self

from ambula.errors import DeviceError

_PACKAGE = Path(__file__).parents[1]
_FILES = {
    "": _PACKAGE / "live/page/index.html",
    "base.css": _PACKAGE / "report/templates/base.css",
    **{path.name: path for path in _PACKAGE.glob("live/page/*")},
    # The phone's page draws the traces of both.
    **{f"phone/{path.name}": path for path in _PACKAGE.glob("phone/*.js")},
}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_POLL_S = 0.05
# An open page asks more often than this, even from a tab in the background.
_WATCHED_WITHIN_S = 1.5


class PageServer(ThreadingTCPServer):
    """Serves while it is entered. Replace `state` as a whole, and never change it in place."""

    daemon_threads = True

    def __init__(self, state: dict[str, Any]) -> None:
        try:
            super().__init__(("127.0.0.1", 0), _Handler)
        except OSError as error:
            raise DeviceError(
                f"The live page cannot be served ({error.strerror}). Leave --live out."
            ) from error
        self.state = state
        self.host = f"127.0.0.1:{self.server_address[1]}"
        self.secret = secrets.token_urlsafe(16)
        self.tickets: set[str] = set()
        self._served_at_s = -_WATCHED_WITHIN_S

    @property
    def url(self) -> str:
        return f"http://{self.host}/{self.secret}/"

    @property
    def is_watched(self) -> bool:
        return time.monotonic() - self._served_at_s < _WATCHED_WITHIN_S

    def ticket_url(self) -> str:
        """Leads to the page once. It is for a browser's command line, which other users can read."""
        ticket = secrets.token_urlsafe(16)
        self.tickets.add(ticket)
        return f"http://{self.host}/{ticket}"

    def serve_state(self) -> bytes:
        self._served_at_s = time.monotonic()
        return json.dumps(self.state, separators=(",", ":")).encode()

    def handle_error(self, *_: object) -> None:
        """A browser that hangs up is no concern of the terminal's."""

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(_POLL_S,), daemon=True).start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 5

    def do_GET(self) -> None:
        server = self.server
        first, slash, name = self.path.removeprefix("/").partition("/")
        # A page elsewhere can point a name of its own at this address, but cannot choose the Host header.
        if self.headers["Host"] not in (server.host, server.host.replace("127.0.0.1", "localhost")):
            self._answer(HTTPStatus.FORBIDDEN)
        elif self._redeem(first) or (self._is_secret(first) and not slash):
            self._answer(HTTPStatus.SEE_OTHER, Location=f"/{server.secret}/")
        elif self._is_secret(first) and name == "state.json":
            self._answer(HTTPStatus.OK, server.serve_state(), "application/json")
        elif self._is_secret(first) and name in _FILES:
            self._answer(HTTPStatus.OK, _FILES[name].read_bytes(), _TYPES[_FILES[name].suffix])
        else:
            self._answer(HTTPStatus.NOT_FOUND, b"Open the address that Ambula printed in the terminal.")

    def log_message(self, *_: object) -> None:
        """The terminal is the recorder's."""

    def _is_secret(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(), self.server.secret.encode())

    def _redeem(self, ticket: str) -> bool:
        with suppress(KeyError):
            self.server.tickets.remove(ticket)
            return True
        return False

    def _answer(self, status: HTTPStatus, body: bytes = b"", kind: str = "text/plain", **extra: str) -> None:
        self.send_response(status)
        content = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (_HEADERS | content | extra).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
