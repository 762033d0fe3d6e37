"""Runs a node on CPython with the simulator's chips, and records its transfers for the emulator to replay."""

from collections.abc import Callable
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

from ambula.sim.board import Board
from ambula.sim.chips.ak8963 import Ak8963
from ambula.sim.micropython.machine import machine_module, time_module
from ambula.sim.micropython.ulab import ulab_module
from ambula.sim.port_loader import PortLoader
from ambula.sim.rigs import attach_rig
from ambula.sim.scene import Scene
from ambula_node.app import App
from ambula_node.s11.dips import DipFinder
from tools.m0.emulator import Transfer
from tools.m0.scripts.host import Host, encrypt_block


@dataclass
class Tape:
    transfers: list[Transfer] = field(default_factory=list)
    # What the flash holds at power-on.
    files: dict[str, bytes] = field(default_factory=dict)
    frames: list[bytes] = field(default_factory=list)
    # What ulab found in each full sweep of the thigh node.
    dips_khz: list[list[int]] = field(default_factory=list)


def record(settings: dict[str, Any], scene: Scene, seconds: float, magnetometer: bool) -> Tape:
    tape, board = Tape(), Board(lambda: 0.0)
    attach_rig(board, settings, scene)
    if not magnetometer:
        for chips in board.i2c_chips.values():
            chips[:] = [chip for chip in chips if not isinstance(chip, Ak8963)]
    tape.files = {name: board.flash.read(name, 0, board.flash.size(name)) for name in board.flash.names()}
    hardware = pico_hardware(board, settings)
    for name in ("i2c", "spi", "adc"):
        setattr(hardware, name, _tapping(getattr(hardware, name), board, tape))
    find = DipFinder.find

    def find_and_note(finder: DipFinder, levels: Any) -> list[int]:
        tape.dips_khz.append(list(map(int, find(finder, levels))))
        return tape.dips_khz[-1]

    app, host = App(hardware, settings), Host(lambda frame: tape.frames.append(bytes(frame)))
    app.add_link(host)
    host.connect(1)
    with patch.object(DipFinder, "find", find_and_note):
        while board.now_s < seconds:
            began_ms = hardware.clock.ticks_ms()
            hardware.clock.sleep_ms(app.step())
            host.attend(hardware.clock.ticks_ms() - began_ms)
    return tape


def pico_hardware(board: Board, settings: dict[str, Any]) -> Any:
    stand_ins = {
        "cryptolib": SimpleNamespace(aes=None),
        "gc": SimpleNamespace(collect=lambda: None, mem_free=lambda: 0),
        "machine": machine_module(board, b"bench"),
        "time": time_module(board),
        "ulab": ulab_module(),
        "ambula_node.log.flash_files": SimpleNamespace(FlashFiles=lambda _path: board.flash),
    }
    hardware = (
        PortLoader(stand_ins).load("ambula_node.ports.micropython.hardware").Hardware(settings["board"])
    )
    hardware.encrypt_block = encrypt_block
    return hardware


def _tapping(open_port: Callable[[Any], Any], board: Board, tape: Tape) -> Callable[[Any], "_Tap"]:
    return lambda wiring: _Tap(open_port(wiring), board, tape.transfers)


class _Tap:
    """A bus or an ADC that notes each transfer, and the time that the simulator gave it."""

    def __init__(self, port: Any, board: Board, transfers: list[Transfer]) -> None:
        self._port, self._board, self._transfers = port, board, transfers

    def readfrom_mem_into(self, address: int, register: int, buffer: Any) -> None:
        self._note(True, address << 8 | register, self._port.readfrom_mem_into, address, register, buffer)

    def writeto_mem(self, address: int, register: int, data: Any) -> None:
        self._note(False, address << 8 | register, self._port.writeto_mem, address, register, data)

    def writeto(self, address: int, data: Any) -> None:
        self._note(False, address << 8, self._port.writeto, address, data)

    def write_readinto(self, data: Any, buffer: Any) -> None:
        self._note(True, 0, self._port.write_readinto, data, buffer)

    def write(self, data: Any) -> None:
        self._note(False, 0, self._port.write, data)

    def read_u16(self) -> int:
        began_s = self._board.now_s
        level: int = self._port.read_u16()
        self._transfers.append(Transfer(True, 0, level.to_bytes(2, "little").hex(), self._since_us(began_s)))
        return level

    def _note(self, is_read: bool, target: int, call: Callable[..., None], *arguments: Any) -> None:
        began_s, answered = self._board.now_s, False
        try:
            call(*arguments)
            answered = True
        finally:
            data = bytes(arguments[-1]).hex()
            self._transfers.append(Transfer(is_read, target, data, self._since_us(began_s), answered))

    def _since_us(self, began_s: float) -> float:
        return round((self._board.now_s - began_s) * 1e6, 1)
