"""Runs the firmware's MicroPython port on CPython, with stand-ins for the modules that only a board has."""

import asyncio
import os
from types import SimpleNamespace
from typing import Any

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from ambula.sim.ble.radio import Radio
from ambula.sim.board import Board, Restart
from ambula.sim.micropython.bluetooth import Stack
from ambula.sim.micropython.machine import machine_module, time_module
from ambula.sim.micropython.ulab import ulab_module
from ambula.sim.port_loader import PortLoader
from ambula_node.app import App

PORT = "ambula_node.ports.micropython"
# Loading the firmware, and the radio chip's own.
_RESTART_S = 2.0


def port_loader(board: Board, stack: Stack, unique_id: bytes) -> PortLoader:
    stand_ins = {
        "bluetooth": stack.module(),
        "cryptolib": SimpleNamespace(aes=_aes),
        "gc": SimpleNamespace(collect=lambda: None, mem_free=stack.free_heap_bytes),
        "machine": machine_module(board, unique_id),
        "os": SimpleNamespace(urandom=os.urandom),
        "sys": SimpleNamespace(implementation=SimpleNamespace(version=("simulated",))),
        "time": time_module(board),
        "ulab": ulab_module(),
        "ambula_node.log.flash_files": SimpleNamespace(FlashFiles=lambda _path: board.flash),
    }
    return PortLoader(stand_ins, bytearray=stack.allocate)


async def run_firmware(board: Board, radio: Radio, settings: dict[str, Any], unique_id: bytes) -> None:
    """From power-on until cancelled. An error that the firmware would print and ride out is raised."""
    loop = asyncio.get_running_loop()
    while True:
        stack = Stack(radio, board)
        loader = port_loader(board, stack, unique_id)
        try:
            hardware = loader.load(f"{PORT}.hardware").Hardware(settings["board"])
            firmware = loader.load(f"{PORT}.bluetooth_loop").BluetoothLoop(
                App(hardware, settings), hardware, settings
            )
            while True:
                # The port sleeps until the millisecond counter reaches its time, or a command comes.
                wait_ms = max(firmware.turn() - board.uptime_s() * 1000 % 1, 0)
                stack.was_written.clear()
                timer = loop.call_at(board.now_s + wait_ms / 1000 / board.crystal_rate, stack.was_written.set)
                await stack.was_written.wait()
                timer.cancel()
        except Restart:
            pass
        finally:
            radio.switch_off()
        await asyncio.sleep(_RESTART_S)
        board.reset()


def _aes(key: bytes, _mode: int) -> SimpleNamespace:
    return SimpleNamespace(encrypt=Cipher(algorithms.AES(key), modes.ECB()).encryptor().update)
