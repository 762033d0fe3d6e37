"""The settings that a user can choose when flashing, and whether they suit the board that is plugged in."""

from typing import Any

from ambula.boards import OLDEST_RUNTIMES, board_names, choose_sensor, load_board, node_settings
from ambula.device.flashing.volume import Volume
from ambula.errors import DeviceError, InputError
from ambula.placements import check_side
from ambula.signals import check_heights

_PICO_ADC_PINS = (26, 27, 28)
# A full lithium cell must stay below the ADC's 3.3 V.
_DIVIDER_RANGE = (1.3, 10.0)
_DEFAULT_DIVIDER = 2.0


def choose_settings(
    node: str,
    board: str,
    *,
    side: str | None = None,
    sensor: str | None = None,
    broadcast: bool = False,
    height_m: float | None = None,
    battery_pin: int | None = None,
    battery_divider: float | None = None,
) -> dict[str, Any]:
    settings = node_settings(node, board)
    if check_side(node, side):
        settings["side"] = side
    choose_sensor([settings], sensor)
    if broadcast:
        settings |= _broadcast(settings, height_m)
    elif height_m is not None:
        raise InputError("The node uses a height only for the speed that it broadcasts. Add --broadcast.")
    if battery_pin is not None:
        settings["board"]["battery"] = _battery(settings, battery_pin, battery_divider)
    elif battery_divider is not None:
        raise InputError("A divider needs its pin. Add --battery-pin.")
    return settings


def check_board(volume: Volume, board: dict[str, Any]) -> str | None:
    """Refuses a board that cannot be the one meant. Returns a warning if boards/ does not know it."""
    version, name = volume.describe()
    if version < (oldest := OLDEST_RUNTIMES[board["runtime"]]):
        raise DeviceError(
            f"The board runs {board['runtime']} {'.'.join(map(str, version))}. "
            f"Install {'.'.join(map(str, oldest))} or later, and repeat the command."
        )
    if board["runtime"] == "circuitpython":
        if name.lower() != board["board_id"].lower():
            raise InputError(f"The drive belongs to a {name}, not a {board['title']}. Check --board.")
        return None
    if board["board_id"] in name:
        return None
    if found := next((other for other in board_names() if load_board(other)["board_id"] in name), None):
        raise InputError(
            f"The board's MicroPython is built for the {name}. "
            f"Use --board {found}, or install the build for the {board['title']}."
        )
    # MicroPython names a board "BOARD with CHIP". Another chip has its watchdog at another address.
    chip = board["board_id"].partition(" with ")[2]
    if " with " in name and chip not in name:
        raise InputError(f"The {board['title']} has an {chip}, and this is a {name}. Check --board.")
    return f"The board calls itself {name!r}, not a {board['title']}. It may not run."


def check_ulab(volume: Volume, node: str) -> None:
    if node == "thighs" and not volume.has_ulab():
        raise DeviceError(
            "The thigh node needs ulab, which this build of MicroPython lacks. Install the board's build "
            "from github.com/v923z/micropython-builder, and repeat the command."
        )


def _broadcast(settings: dict[str, Any], height_m: float | None) -> dict[str, Any]:
    if settings["node"] != "lower-back" or not settings["board"]["bluetooth"]:
        raise InputError("Only a lower-back node with Bluetooth can broadcast. Leave --broadcast out.")
    check_heights(height_m, None)
    return {"broadcast": True} | ({} if height_m is None else {"height_m": height_m})


def _battery(settings: dict[str, Any], pin: int, divider: float | None) -> dict[str, Any]:
    if settings["board"]["battery"]:
        raise InputError(
            f"The {settings['board']['title']} measures its own supply. Leave --battery-pin out."
        )
    free_pins = [each for each in _PICO_ADC_PINS if each not in settings["wiring"].values()]
    if pin not in free_pins:
        raise InputError(f"GP{pin} is not a free ADC pin. Choose one of: {', '.join(map(str, free_pins))}.")
    divider = _DEFAULT_DIVIDER if divider is None else divider
    if not _DIVIDER_RANGE[0] <= divider <= _DIVIDER_RANGE[1]:
        raise InputError(
            f"A divider of {divider:g} is outside {_DIVIDER_RANGE[0]} to {_DIVIDER_RANGE[1]:g}. "
            "Give the battery's voltage over the pin's: 2 for two equal resistors."
        )
    return {"pin": pin, "divider": divider}
