"""ADS131M04s on a board, one for each select pin, with one clock and one sync line."""

from collections.abc import Sequence
from typing import Any

from ambula.sim.board import Board
from ambula.sim.chips.ads131m04 import Ads131m04
from ambula.sim.feed import Feed


def attach_adcs(board: Board, wiring: dict[str, Any], feed: Feed, columns: Sequence[str]) -> list[Ads131m04]:
    """The feed's columns, in volts, go to the first chip's four inputs and then to the next chip's."""
    chips = []
    for place, select in enumerate(wiring["select"]):
        chip = Ads131m04(
            lambda: board.now_s,
            lambda: board.clock_outputs_hz.get(wiring["clock"], 0.0),
            feed,
            columns[4 * place : 4 * place + 4],
        )
        board.spi_chips[wiring["spi"]["id"]].append(chip)
        board.watchers[select].append(chip.on_select)
        board.watchers[wiring["sync"]].append(chip.on_sync)
        chips.append(chip)
    board.edge_sources[wiring["ready"]] = chips[0]
    return chips
