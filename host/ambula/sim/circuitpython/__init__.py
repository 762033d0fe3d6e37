"""Runs the firmware's CircuitPython port on CPython, with stand-ins for the modules that only a board has."""

import asyncio
from functools import partial
from types import SimpleNamespace
from typing import Any

from ambula.sim.ble.radio import Radio
from ambula.sim.board import Board, Restart
from ambula.sim.circuitpython.bleio import bleio_module
from ambula.sim.circuitpython.pins import pin_modules
from ambula.sim.circuitpython.system import System
from ambula.sim.micropython.ulab import ulab_module
from ambula.sim.port_loader import PortLoader
from ambula_node.app import fit_in_heap
from ambula_node.ports.circuitpython import LEAST_OUTBOX_BYTES

PORT = "ambula_node.ports.circuitpython"
_RESTART_S = 3.0


def port_loader(board: Board, bleio: Any, settings: dict[str, Any], unique_id: bytes) -> PortLoader:
    stand_ins = System(board, unique_id).modules() | pin_modules(board, settings["board"]["board_id"])
    # The heap is not simulated, so the outbox is given the least that its budget allows.
    app = SimpleNamespace(fit_in_heap=partial(fit_in_heap, most_outbox_bytes=LEAST_OUTBOX_BYTES))
    return PortLoader(stand_ins | {"_bleio": bleio, "ulab": ulab_module(), "ambula_node.app": app})


async def run_firmware(board: Board, radio: Radio, settings: dict[str, Any], unique_id: bytes) -> None:
    """From power-on until cancelled."""
    loop = asyncio.get_running_loop()
    while True:
        bleio = bleio_module(radio, board)
        loader = port_loader(board, bleio, settings, unique_id)
        try:
            hardware = loader.load(f"{PORT}.hardware").Hardware(settings["board"])
            firmware = loader.load(f"{PORT}.loop").Loop(hardware, settings)
            while True:
                wait_s = firmware.turn() / 1000 / board.crystal_rate
                await asyncio.sleep(board.now_s + wait_s - loop.time())
        except Restart:
            pass
        finally:
            radio.switch_off()
        await asyncio.sleep(_RESTART_S)
        board.reset()
