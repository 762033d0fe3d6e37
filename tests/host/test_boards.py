import re
from pathlib import Path

import pytest

from ambula.boards import board_names, load_board, node_settings, nodes_on
from ambula.errors import InputError
from ambula.placements import NODES

README = (Path(__file__).parents[2] / "boards" / "README.md").read_text(encoding="utf-8")


def runs_by_the_table():
    lines = re.search(r"^\| Node \| `.*?\n\n", README, re.MULTILINE | re.DOTALL)[0].strip().splitlines()
    header, _, *rows = (line.replace("`", "").strip("| ").split(" | ") for line in lines)
    return {
        (row[0], board): "yes" in cell
        for row in rows
        for boards, cell in zip(header[1:], row[1:], strict=True)
        for board in boards.split(", ")
    }


def test_the_table_says_what_the_data_does():
    runs = {(node, name): node in nodes_on(load_board(name)) for node in NODES for name in board_names()}
    assert runs_by_the_table() == runs


@pytest.mark.parametrize("name", board_names())
def test_a_node_that_cannot_run_is_refused_with_the_reason_and_the_boards_that_can(name):
    board = load_board(name)
    reasons = board.get("cannot_run", {})
    assert set(reasons) == set(NODES) - set(nodes_on(board))
    for node, reason in reasons.items():
        with pytest.raises(InputError, match=re.escape(reason) + r"\. .*: pico, pico2_w, pico_w\."):
            node_settings(node, name)
