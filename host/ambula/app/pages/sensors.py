"""The nodes in reach, the doctor's advice on each, and a node's key for a phone."""

from urllib.parse import urlsplit

import segno
from starlette.responses import Response

from ambula.app.data_folder import MissingError
from ambula.app.pages.page import Page, route
from ambula.errors import InputError

KEY_LINK_VERSION = 1

_MAX_ADDRESS_LENGTH = 300
# The blank border that a QR code must have, in modules.
_QUIET_ZONE = 4


def sensors(page: Page) -> Response:
    page.clinic.keep_sensors_fresh()
    return page.show("sensors.html")


def look_again(page: Page) -> Response:
    """Asked by a script, so that a half-filled form stays, or by the Sensors page's own form."""
    page.clinic.look_for_sensors()
    return page.go_to("sensors")


def phone_key(page: Page) -> Response:
    node_id, scan, error = page.request.path_params["node"], page.clinic.scan, None
    if scan is None or node_id not in (sensor.node_id for sensor in scan.sensors):
        raise MissingError
    if page.is_submitted:
        try:
            page.folder.set_phone_page(_checked_address(page.text("address") or ""))
            return page.go_to("sensors", node_id, "phone")
        except InputError as refusal:
            error = str(refusal)
    address, key, code = page.folder.phone_page, page.clinic.nodes.find_key(node_id), None
    if address and key:
        link = key_link(address, node_id, key)
        code = segno.make(link, error="m", micro=False).svg_data_uri(
            border=_QUIET_ZONE, light="#fff", omitsize=True
        )
    return page.show(
        "phone_key.html", error=error, node_id=node_id, address=address, has_key=bool(key), code=code
    )


def key_link(address: str, node_id: str, key: bytes) -> str:
    """A browser sends no server what follows the `#`."""
    return f"{_checked_address(address)}#v={KEY_LINK_VERSION}&node={node_id}&key={key.hex()}"


def _checked_address(typed: str) -> str:
    """Over plain HTTP, anyone on the way could swap the page for one that gives the key away."""
    address = (typed if "://" in typed else f"https://{typed}").partition("#")[0]
    try:
        parts = urlsplit(address)
        is_fit = parts.scheme == "https" and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_fit = False
    if not (is_fit and address.isascii() and " " not in address and len(address) <= _MAX_ADDRESS_LENGTH):
        raise InputError("Give the page’s whole address, beginning with https://.")
    return address


ROUTES = [
    route("/sensors", sensors),
    route("/sensors/look", look_again, "POST"),
    route("/sensors/{node}/phone", phone_key, "GET POST"),
]
