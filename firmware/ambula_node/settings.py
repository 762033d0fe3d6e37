"""The settings that `ambula flash` leaves on the board."""

import json

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Json

PATH = "/ambula.json"
DATA_FOLDER = "/ambula_data"
VERSION = const(1)


def load_settings(path: str = PATH) -> "Json":
    with open(path) as file:
        settings: Json = json.load(file)
    if settings.get("version") != VERSION:
        raise ValueError(path + " is for another version of the firmware. Run `ambula flash` again.")
    return settings


def is_broadcasting(settings: "Json") -> bool:
    """Whether the user has opted in to giving speed and cadence to any app, without the key."""
    return settings.get("broadcast") is True and settings["node"] == "lower-back"
