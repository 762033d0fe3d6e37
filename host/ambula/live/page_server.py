"""The live page by itself, read-only, for `--live`."""

import json
import time
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from ambula.live.loopback_server import LoopbackServer, static_route

PAGE_FOLDER = Path(__file__).parent / "page"

# An open page asks more often than this, even from a tab in the background.
_WATCHED_WITHIN_S = 1.5


class PageServer(LoopbackServer):
    def __init__(self, state: dict[str, Any]) -> None:
        self.state = state
        self._served_at_s = -_WATCHED_WITHIN_S
        page = Environment(loader=FileSystemLoader(PAGE_FOLDER), autoescape=True).get_template("index.html")
        routes = [Route("/", lambda _: HTMLResponse(page.render())), Route("/state.json", self._serve_state)]
        super().__init__(Starlette(routes=[*routes, static_route()]))

    @property
    def is_watched(self) -> bool:
        return time.monotonic() - self._served_at_s < _WATCHED_WITHIN_S

    def show(self, state: dict[str, Any]) -> None:
        self.state = state

    async def _serve_state(self, _: Request) -> Response:
        self._served_at_s = time.monotonic()
        # Unlike `JSONResponse`, this escapes a file name that is not UTF-8.
        return Response(json.dumps(self.state), media_type="application/json")
