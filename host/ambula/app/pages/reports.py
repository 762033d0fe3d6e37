"""A file's report and a person's trend: the pages that the commands write, in a frame."""

import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from starlette.responses import FileResponse, Response

from ambula.app.data_folder import MissingError
from ambula.app.messages import with_app_words
from ambula.app.pages.page import Page, route
from ambula.app.pages.results import Row, rows_of
from ambula.report.recording import write_report
from ambula.report.trend.outputs import write_trend_page, write_trend_table
from ambula.report.trend.visits import Visit, in_order

# Most analyses end this soon, which saves showing their progress.
_WAIT_FOR_ANALYSIS_S = 1.5
_FRAMED_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'"
# Matplotlib's style is global.
_DRAWING = threading.Lock()


def report(page: Page) -> Response:
    path, recording = page.file, page.clinic.recording
    is_latest = recording is not None and recording.path == path
    if is_latest and page.clinic.running:
        return page.go_to("recording", "")
    notices = recording.notices if recording and is_latest else []
    return page.show("report.html", person=page.person, path=path, row=_row(page), notices=notices)


def report_page(page: Page) -> Response:
    path, result = page.file, _row(page).result
    if result is None:
        raise MissingError
    name = f"{path.parent.name}-{path.name.partition('.')[0]}.html"
    return _as_response(name, lambda out: write_report(with_app_words(result), out, source_name=path.name))


def original(page: Page) -> Response:
    path = page.file
    return FileResponse(path, media_type="application/octet-stream", filename=path.name)


def trend(page: Page) -> Response:
    person = page.person
    return page.show("trend.html", person=person, rows=rows_of(page.clinic, person))


def trend_page(page: Page) -> Response:
    person, (visits, failures) = page.person, _visits(page)
    name = f"{person.path.name}-trend.html"
    return _as_response(name, lambda out: write_trend_page(visits, out, person.code, failures))


def trend_table(page: Page) -> Response:
    visits, _ = _visits(page)
    return _as_response(f"{page.person.path.name}-trend.csv", lambda out: write_trend_table(visits, out))


def _row(page: Page) -> Row:
    analysis = page.clinic.analyses.of(page.file)
    analysis.finished.wait(_WAIT_FOR_ANALYSIS_S)
    return Row.of(analysis, page.person)


def _visits(page: Page) -> tuple[list[Visit], list[str]]:
    named = [(row.analysis.path.name, row) for row in reversed(rows_of(page.clinic, page.person))]
    results = [(name, row.result) for name, row in named if row.result]
    if not results:
        raise MissingError
    failures = [f"{name}: {row.problem or 'It is being analysed.'}" for name, row in named if not row.result]
    return in_order(results), failures


def _as_response(name: str, write: Callable[[Path], None]) -> Response:
    with _DRAWING, tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "page"
        write(out)
        content = out.read_bytes()
    headers = {
        "Content-Security-Policy": _FRAMED_POLICY,
        "Content-Disposition": f"inline; filename*=UTF-8''{quote(name, errors='replace')}",
    }
    return Response(content, headers=headers, media_type="text/csv" if name.endswith(".csv") else "text/html")


ROUTES = [
    route("/people/{person}/files/{file}", report),
    route("/people/{person}/files/{file}/report.html", report_page),
    route("/people/{person}/files/{file}/original", original),
    route("/people/{person}/trend", trend),
    route("/people/{person}/trend.html", trend_page),
    route("/people/{person}/trend.csv", trend_table),
]
