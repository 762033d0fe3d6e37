import re
import tomllib

import pytest

from ambula.boards import board_names, load_board, node_settings, nodes_on
from tools.wiring.circuit import BOARDS, circuit_paths, load_circuit
from tools.wiring.drawing import draw

IMU = BOARDS / "pico_w" / "wiring" / "imu.toml"


@pytest.mark.parametrize("path", circuit_paths(), ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_each_picture_is_up_to_date_and_on_a_page(path):
    picture = path.with_suffix(".svg")
    assert picture.read_text(encoding="utf-8") == draw(load_circuit(path)), "Run `python -m tools.wiring`."
    pages = [page.read_text(encoding="utf-8") for page in path.parents[1].glob("*.md")]
    assert any(f"(wiring/{picture.name})" in page for page in pages)


def test_every_node_has_a_picture_on_every_board():
    drawn = {
        (path.parts[-3], node)
        for path in circuit_paths()
        for node in tomllib.loads(path.read_text(encoding="utf-8"))["nodes"]
    }
    boards = map(load_board, board_names())
    assert drawn == {
        (each.get("wired_like", each["name"]), node) for each in boards for node in nodes_on(each)
    }


def test_the_pin_numbers_are_those_of_the_picos_datasheet():
    numbers = {pin.name: pin.number for pin in load_circuit(IMU).board_pins}
    expected = {"GP4": 6, "GP15": 20, "GP16": 21, "GP22": 29, "GP26": 31, "GP28": 34, "3V3": 36, "VSYS": 39}
    assert numbers.items() >= expected.items()


def rewire(monkeypatch, nodes, **pins):
    def settings(node, board):
        changed = node_settings(node, board)
        changed["wiring"]["i2c"] |= pins if node in nodes else {}
        return changed

    monkeypatch.setattr("tools.wiring.circuit.node_settings", settings)


def test_the_picture_follows_the_firmwares_pins(monkeypatch):
    rewire(monkeypatch, ["lower-back", "foot"], sda=16)
    assert "SDA: pin 21." in draw(load_circuit(IMU))


@pytest.mark.parametrize(
    ("nodes", "pins", "message"),
    [
        (["foot"], {"sda": 16}, "different pins"),
        (["lower-back", "foot"], {"power": 3}, "differ in i2c.power"),
        (["lower-back", "foot"], {"sda": 24}, "GP24 is neither"),
    ],
)
def test_pins_that_the_picture_cannot_show_are_refused(monkeypatch, nodes, pins, message):
    rewire(monkeypatch, nodes, **pins)
    with pytest.raises(ValueError, match=re.escape(message)):
        load_circuit(IMU)
