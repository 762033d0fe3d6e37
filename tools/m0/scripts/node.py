# ruff: noqa: E402
"""Runs a node's `App.step` against the scripted host. That host takes no time."""

import gc

import rig

# The modules are compiled, and the heap laid out, as main.py and the port's loop do it.
gc.threshold(2048)  # type: ignore[attr-defined]

from tools.m0.scripts.modules import install

# isort: split
from ambula_node.app import App, fit_in_heap
from tools.m0.scripts.board import INTERRUPT, SAMPLING, STEP, WORKING_BYTES, Board
from tools.m0.scripts.host import Host

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ambula_node.interfaces import Bytes, Int16s, Json

_WARM_UP_MS = 300
_OUTAGE_MS = 1000


class RecordedDipFinder:
    """The emulator has no ulab. The dips of the thigh node's full sweeps are those that CPython found."""

    def __init__(self, dips_khz: "list[list[int]]") -> None:
        self._dips_khz = dips_khz

    def find(self, _levels: "Int16s") -> list[int]:
        return self._dips_khz.pop(0)


class Flash:
    def __init__(self, files: "dict[str, bytes]") -> None:
        self._files = files

    def names(self) -> list[str]:
        return list(self._files)

    def size(self, name: str) -> int:
        return len(self._files[name])

    def read(self, name: str, offset: int, count: int) -> bytes:
        return self._files[name][offset : offset + count]


class RigBoard(Board):
    def ulab(self) -> "Any":
        """Only the dip finder would use it."""
        return True

    def i2c(self, _wiring: object) -> "Any":
        return rig.Port()

    spi = adc = i2c

    def output(self, pin: int, _level: int) -> "Any":
        return rig.Port(pin)

    def clock_output(self, _pin: int, _frequency_hz: int) -> None:
        pass

    def on_falling_edge(self, _pin: int, handler: "Callable[[Any], None] | None") -> None:
        rig.listen(handler and rig.Metered(handler, INTERRUPT))

    def start_timer(self, period_ms: int, handler: "Callable[[Any], None]") -> None:
        self.on_falling_edge(0, handler)
        rig.start_timer(period_ms)


class FreeHost(Host):
    def send(self, packet: "Bytes") -> bool:
        rig.freeze()
        Host.send(self, packet)
        rig.thaw()
        return True


def start(
    settings: "Json", files: "dict[str, bytes]", dips_khz: "list[list[int]]"
) -> "tuple[App, RigBoard, Host]":
    """A node that has just begun to sample for its host."""
    install("ambula_node.s11.dips", DipFinder=lambda _np: RecordedDipFinder(dips_khz))
    board: Any = RigBoard(rig, Flash(files))
    host = FreeHost(rig.keep)
    app = fit_in_heap(board, settings, WORKING_BYTES)
    gc.threshold(-1)  # type: ignore[attr-defined]
    app.add_link(host)
    host.connect(1)
    while app.controller.sender is None:
        app.step()
    return app, board, host


def main(measured_ms: int, *arguments: "Any") -> None:
    """Marks four spans: streaming, a collection, the count of the heap, and an outage."""
    app, board, host = start(*arguments)
    run, step = app.controller.run, rig.Metered(app.step, STEP)
    run._poll = rig.Metered(run._poll, SAMPLING)  # type: ignore[method-assign]

    serve(step, host, _WARM_UP_MS)
    rig.mark()
    serve(step, host, measured_ms)
    app.step()
    host.drop()
    rig.mark()
    board.collect_garbage()
    rig.mark()
    board.free_heap_bytes()
    rig.mark()
    serve(step, host, _OUTAGE_MS)
    rig.mark()
    rig.listen(None)
    gc.collect()
    print(gc.mem_alloc())  # type: ignore[attr-defined]


def serve(step: "Callable[[], int]", host: Host, duration_ms: int) -> None:
    last_ms = rig.ticks_ms()
    end_ms = last_ms + duration_ms
    while last_ms < end_ms:
        rig.sleep_ms(step())
        rig.freeze()
        now_ms = rig.ticks_ms()
        host.attend(now_ms - last_ms)
        last_ms = now_ms
        rig.thaw()
