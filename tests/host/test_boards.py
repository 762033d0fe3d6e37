import re
from pathlib import Path

import pytest

from ambula.boards import board_names, load_board, node_settings, nodes_on
from ambula.errors import InputError
from ambula.placements import NODES

BOARDS = Path(__file__).parents[2] / "boards"
README = (BOARDS / "README.md").read_text(encoding="utf-8")


def runs_by_the_table():
    lines = re.search(r"^\| Node \| `.*?\n\n", README, re.MULTILINE | re.DOTALL)[0].strip().splitlines()
    header, _, *rows = ([cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines)
    return {
        (row[0], board): "yes" in cell
        for row in rows
        for board, cell in zip(header[1:], row[1:], strict=True)
    }


def test_the_table_says_what_the_data_does():
    runs = {(node, name): node in nodes_on(load_board(name)) for node in NODES for name in board_names()}
    assert runs_by_the_table() == runs


@pytest.mark.parametrize("name", board_names())
def test_every_node_that_cannot_run_has_its_reason_in_the_table_and_the_error(name):
    board = load_board(name)
    reasons = board.get("cannot_run", {})
    assert set(reasons) == set(NODES) - set(nodes_on(board))
    for node, reason in reasons.items():
        assert f"| `{node}` | {reason} |".lower() in README.lower()
        with pytest.raises(InputError, match=re.escape(reason) + r"\. Use pico or pico_w\."):
            node_settings(node, name)


@pytest.mark.parametrize("name", ["pico_w", "xiao_sense", "feather_sense"])
def test_the_lower_back_wiring_page_names_the_pins_in_use(name):
    page = (BOARDS / name / "lower-back.md").read_text(encoding="utf-8")
    bus = node_settings("lower-back", name)["wiring"]["i2c"]
    for pin in (bus[signal] for signal in ("sda", "scl", "power") if signal in bus):
        assert (f"GP{pin} " if isinstance(pin, int) else f"`{pin}`") in page
