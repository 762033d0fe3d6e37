"""Runs the firmware's MicroPython port on CPython, with stand-ins for the modules that only a board has."""

import asyncio
import math
import os
from types import SimpleNamespace
from typing import Any

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from ambula.sim.board import Board
from ambula.sim.micropython.aioble import aioble_module, bluetooth_module
from ambula.sim.micropython.machine import machine_module, time_module
from ambula.sim.micropython.ulab import ulab_module
from ambula.sim.port_loader import PortLoader
from ambula.sim.radio import Radio
from ambula_node.app import App

_PORT = "ambula_node.ports.micropython"
# Not simulated: the heap is measured on real MicroPython.
_FREE_HEAP_BYTES = 0


async def run_firmware(board: Board, radio: Radio, settings: dict[str, Any], unique_id: bytes) -> None:
    """From power-on until cancelled."""
    loader = PortLoader(
        {
            "aioble": aioble_module(radio, board),
            "asyncio": _asyncio_module(board),
            "bluetooth": bluetooth_module(),
            "cryptolib": SimpleNamespace(aes=_aes),
            "gc": SimpleNamespace(collect=lambda: None, mem_free=lambda: _FREE_HEAP_BYTES),
            "machine": machine_module(board, unique_id),
            "os": SimpleNamespace(urandom=os.urandom),
            "sys": SimpleNamespace(
                implementation=SimpleNamespace(version=("simulated",)),
                print_exception=_give_up,
            ),
            "time": time_module(board),
            "ulab": ulab_module(),
            "ambula_node.folder": SimpleNamespace(Folder=lambda _path: board.flash),
        }
    )
    hardware = loader.load(f"{_PORT}.hardware").Hardware(settings["board"])
    await loader.load(f"{_PORT}.loop").serve_with_bluetooth(App(hardware, settings), hardware, settings)


def _asyncio_module(board: Board) -> SimpleNamespace:
    loop = asyncio.get_running_loop()

    async def sleep_ms(ms: int) -> None:
        # MicroPython's scheduler wakes a task when the millisecond counter reaches its time.
        uptime_ms = board.uptime_s() * 1000
        wait_s = max(math.floor(uptime_ms) + ms - uptime_ms, 0) / 1000 / board.crystal_rate
        await asyncio.sleep(board.now_s + wait_s - loop.time())

    async def gather(*coroutines: Any) -> None:
        tasks = list(map(asyncio.ensure_future, coroutines))
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()

    return SimpleNamespace(sleep_ms=sleep_ms, gather=gather, CancelledError=asyncio.CancelledError)


def _give_up(error: Exception) -> None:
    """The firmware would print the error and carry on. In a simulation it is a fault to be seen."""
    raise error


def _aes(key: bytes, _mode: int) -> SimpleNamespace:
    return SimpleNamespace(encrypt=Cipher(algorithms.AES(key), modes.ECB()).encryptor().update)
