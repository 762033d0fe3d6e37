"""Reads a circuit, boards/BOARD/wiring/NAME.toml, and fills in the pins that the firmware is given.

A circuit never names a GPIO. It says `${i2c.sda}`, which is looked up in the node's own settings.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ambula.boards import node_settings

BOARDS = Path(__file__).parents[2] / "boards"
_PINOUT = "pinout.toml"
_REFERENCE = re.compile(r"\$\{([\w.]+)\}")
# Every other key of a node's wiring is a pin, and must be drawn.
_NOT_A_PIN = re.compile(r"imu|met|bits|id|mode|\w*(_hz|divider|reduction)")


@dataclass(frozen=True)
class Part:
    name: str
    # The net of each pin: a pin of the board, or any name that two parts share.
    pins: dict[str, str]
    # What lies between a pin and its net: "diode", or a value such as "10 kΩ".
    series: dict[str, str] = field(default_factory=dict)
    # Pins whose far end is only named, such as an ADC's inputs.
    labels: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class BoardPin:
    name: str
    # Counted anticlockwise from the USB socket. None for a pad or a socket.
    number: int | None
    is_left: bool
    row: int


@dataclass(frozen=True)
class Circuit:
    title: str
    board_title: str
    board_pins: list[BoardPin]
    # The nets that reach the board, and where.
    wired_pins: dict[str, BoardPin]
    parts: list[Part]
    built_in: list[str]
    notes: list[str]


def circuit_paths() -> list[Path]:
    return sorted(path for path in BOARDS.glob("*/wiring/*.toml") if path.name != _PINOUT)


def load_circuit(path: Path) -> Circuit:
    document = _with_firmware_pins(path)
    pinout = tomllib.loads(path.with_name(_PINOUT).read_text(encoding="utf-8"))
    parts = [Part(**part) for part in document["part"]]
    board_pins = list(_board_pins(pinout))
    ends = Counter(net for part in parts for net in part.pins.values())
    wired_pins = {net: pin for pin in board_pins if (net := _net_of(pin, document)) in ends}
    if loose := [net for net, count in ends.items() if count == 1 and net not in wired_pins]:
        raise ValueError(f"{path.name}: {loose[0]} is neither a pin of the board nor of a second part.")
    built_in, notes = document.get("built_in", []), document.get("notes", [])
    return Circuit(document["title"], pinout["title"], board_pins, wired_pins, parts, built_in, notes)


def _net_of(pin: BoardPin, document: dict[str, Any]) -> str:
    """A header pin takes one jumper wire, so a circuit can name further ground pins, as in "GND 28"."""
    return f"GND {pin.number}" if pin.name == "GND" and pin.number != document["ground_pin"] else pin.name


def _with_firmware_pins(path: Path) -> dict[str, Any]:
    text = path.read_text(encoding="utf-8")
    template = tomllib.loads(text)
    pins, *others = (
        _firmware_pins(node, path.parents[1].name, template.get("sensor")) for node in template["nodes"]
    )
    if any(other != pins for other in others):
        raise ValueError(f"{path.name}: its nodes have different pins, so each needs a circuit of its own.")
    if unmatched := pins.keys() ^ set(_REFERENCE.findall(text)):
        raise ValueError(f"{path.name} and the firmware's settings differ in {', '.join(sorted(unmatched))}.")
    return tomllib.loads(_REFERENCE.sub(lambda match: pins[match[1]], text))


def _firmware_pins(node: str, board: str, sensor: str | None) -> dict[str, str]:
    settings = node_settings(node, board)
    wiring = settings["wiring"][sensor] if sensor else settings["wiring"]
    return dict(_pins_in(wiring | {"battery": settings["board"]["battery"] or {}}))


def _pins_in(settings: dict[str, Any] | list[Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items() if isinstance(settings, dict) else enumerate(settings):
        if _NOT_A_PIN.fullmatch(str(key)):
            continue
        if isinstance(value, dict | list):
            yield from _pins_in(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", f"GP{value}" if isinstance(value, int) else value


def _board_pins(pinout: dict[str, Any]) -> Iterator[BoardPin]:
    left, right = pinout.get("left", []), pinout.get("right", [])
    yield from (BoardPin(name, row + 1, True, row) for row, name in enumerate(left))
    yield from (BoardPin(name, len(left + right) - row, False, row) for row, name in enumerate(right))
    yield from (BoardPin(name, None, False, row) for row, name in enumerate(pinout.get("pads", [])))
