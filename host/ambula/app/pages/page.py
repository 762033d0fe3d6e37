"""A request's context: its form, person and file, and helpers for URLs and templates."""

import math
from collections.abc import Callable
from functools import cached_property
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import ImmutableMultiDict
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from ambula.app.clinic import Clinic
from ambula.app.data_folder import DataFolder, PersonFolder
from ambula.app.messages import in_app_words
from ambula.app.uploads import MAX_UPLOAD_BYTES, TOO_LARGE
from ambula.errors import InputError
from ambula.live.page_server import PAGE_FOLDER
from ambula.report import text
from ambula.words import count

_MAX_FORM_BYTES = 32_000

_TEMPLATES = Environment(
    loader=FileSystemLoader([Path(__file__).parents[1] / "templates", PAGE_FOLDER]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"max_upload_bytes": MAX_UPLOAD_BYTES, "too_large": TOO_LARGE}
_TEMPLATES.filters |= {"count": count, "date": text.date, "day": text.day, "in_app_words": in_app_words}


class Page:
    def __init__(self, request: Request, form: list[tuple[str, str]] | None = None) -> None:
        self.request = request
        self.clinic: Clinic = request.app.state.clinic
        self.folder: DataFolder = self.clinic.folder
        self.form = ImmutableMultiDict(form or [])
        self.is_submitted = request.method == "POST"

    @cached_property
    def person(self) -> PersonFolder:
        return self.folder.person(self.request.path_params["person"])

    @cached_property
    def file(self) -> Path:
        name = self.request.path_params["file"]
        return (
            self.person.file(name) if "person" in self.request.path_params else self.folder.waiting_file(name)
        )

    def text(self, name: str) -> str | None:
        return self.form.get(name, "").strip() or None

    def number(self, name: str, label: str) -> float | None:
        """Accepts a decimal point or a decimal comma."""
        if (typed := self.text(name)) is None:
            return None
        try:
            value = float(typed.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"The {label} must be a number, and “{typed}” is none.")
        return value

    def url(self, *parts: str | PersonFolder | Path) -> str:
        """A person or a file among the parts expands to the path of its page."""
        names: list[str] = []
        for part in parts:
            if isinstance(part, PersonFolder):
                names += ["people", part.path.name]
            elif isinstance(part, Path) and part.parent == self.folder.inbox:
                names += ["inbox", part.name]
            elif isinstance(part, Path):
                names += ["people", part.parent.name, "files", part.name]
            else:
                names.append(part)
        escaped = (quote(name, safe="", errors="replace") for name in names)
        return f"{self.request.scope['root_path']}/{'/'.join(escaped)}"

    def go_to(self, *parts: str | PersonFolder | Path, query: str = "") -> Response:
        return RedirectResponse(self.url(*parts) + query, HTTPStatus.SEE_OTHER)

    def show(self, template: str, *, error: str | None = None, status: int = 0, **values: Any) -> Response:
        """`error` is what is wrong with the form that was sent, whose fields then stay as they were typed."""
        page = _TEMPLATES.get_template(template).render(
            clinic=self.clinic,
            url=self.url,
            root=self.request.scope["root_path"],
            query=self.request.query_params,
            sent=self.form,
            error=error,
            **values,
        )
        return HTMLResponse(
            text.printable(page), status or (HTTPStatus.BAD_REQUEST if error else HTTPStatus.OK)
        )


def route(path: str, answer: Callable[[Page], Response], methods: str = "GET") -> Route:
    """`answer` runs in a thread, so it may wait for the disk."""

    async def endpoint(request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _MAX_FORM_BYTES:
                raise HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "The form is too long. Shorten it.")
        form = parse_qsl(body.decode(errors="replace"), keep_blank_values=True)
        return await run_in_threadpool(answer, Page(request, form))

    return Route(path, endpoint, methods=methods.split())
