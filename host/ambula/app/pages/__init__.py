"""The app's pages. Each is HTML from the server, and each change is a form: scripts only add to them."""

from http import HTTPStatus
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ambula.app.clinic import Clinic
from ambula.app.data_folder import MissingError
from ambula.app.messages import explain
from ambula.app.pages import calibration, files, people, recording, reports, sensors
from ambula.app.pages.page import Page
from ambula.errors import DeviceError, InputError
from ambula.live.loopback_server import static_route

_STATIC = Path(__file__).parents[1] / "static"


def site(clinic: Clinic) -> Starlette:
    routes = [
        each for part in (people, recording, reports, files, calibration, sensors) for each in part.ROUTES
    ]
    failures = (HTTPException, MissingError, InputError, DeviceError, OSError, Exception)
    app = Starlette(
        routes=[*routes, static_route({path.name: path for path in _STATIC.iterdir()})],
        exception_handlers=dict.fromkeys(failures, _failure),
    )
    app.state.clinic = clinic
    return app


def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, MissingError) or getattr(error, "status_code", None) == HTTPStatus.NOT_FOUND:
        status, title, why = 404, "There is no such page", "What it showed may have been moved or removed."
    elif isinstance(error, HTTPException):
        status, title, why = error.status_code, "That did not work", error.detail
    else:
        is_refusal = isinstance(error, InputError | DeviceError)
        status, title, why = 400 if is_refusal else 500, "That did not work", explain(error)
    return Page(request).show("failure.html", status=status, title=title, why=why)
