"""Measures a node in the emulator, and holds what it sends to what the same firmware sends on CPython."""

from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ambula.boards import node_settings
from ambula.formats.frames import Description, body_of
from ambula.formats.unpacking import unpack_blocks
from ambula.sim.scene import Scene
from ambula_node import wire
from ambula_node.drivers.ads131m04 import first_sample_us
from tools.m0.build import BenchError
from tools.m0.emulator import CPU_HZ, Outcome, Span, emulate
from tools.m0.scripts.host import KEY
from tools.m0.tape import Tape, record

# The tape outlasts the emulated run, by enough for the host to have stored all that this sends.
_SPARE_S = 4.0
# The synthetic person stands for a while first.
_WALKING_FROM_S = 4.0
_SPEED_MPS = 1.2


@dataclass(frozen=True)
class Case:
    title: str
    node: str
    # Within the public data. The synthetic person walks where there is none.
    table: str | None = None
    sensor: str | None = None
    magnetometer: bool = True


INSOLE = Case("Insole", "insole", "insole/gaitpdb_GaPt04_01.csv.gz")
THIGHS = Case("Thighs", "thighs")


@dataclass(frozen=True)
class Measurement:
    rate_hz: float
    streaming: Span
    collection: Span
    heap_count: Span
    outage: Span
    heap_bytes: int
    # By stream, the rows that equal CPython's.
    rows: dict[str, int]

    def a_sample(self, cycles: int) -> int:
        return round(cycles / (self.streaming.elapsed / CPU_HZ * self.rate_hz))


class Bench:
    def __init__(self, case: Case, data: Path, seconds: float) -> None:
        self.case, self._seconds = case, seconds
        options = {"side": "left", "sensor": case.sensor, "key": KEY.hex()}
        self._settings: dict[str, Any] = node_settings(case.node, "pico_w") | options
        table = data / case.table if case.table else None
        is_real = table is not None and table.is_file()
        self.signal = "real" if is_real else "synthetic"
        walk = Scene(speed_mps=_SPEED_MPS, seconds=seconds + _SPARE_S + 10, start_s=-_WALKING_FROM_S)
        scene = Scene(table) if is_real else walk
        self.tape: Tape = record(self._settings, scene, seconds + _SPARE_S, case.magnetometer)
        self._streams = Description.parse(body_of(self.tape.frames[0])).streams
        assert self._streams[0].rate_hz
        self.rate_hz = round(self._streams[0].rate_hz)

    def emulate(self, script: str, option: object, viper: bool = True) -> Outcome:
        """Raises if the node reports a fault."""
        arguments = option, self._settings, self.tape.files, self.tape.dips_khz
        hidden = [] if viper else ["ambula_node/viper"]
        outcome = emulate(script, *arguments, tape=self.tape.transfers, edges=self._edges(), hidden=hidden)
        for frame in outcome.kept:
            if frame[0] == wire.FAULT:
                raise BenchError(f"{self.case.title} reports: {body_of(frame).decode()}")
        return outcome

    def measure(self, viper: bool = True) -> Measurement:
        """Raises if a sample is lost or differs."""
        rate_hz, outcome = self.rate_hz, self.emulate("node", round(1000 * self._seconds), viper)
        rows = {stream.name: self._compare(tag, outcome.kept) for tag, stream in enumerate(self._streams)}
        if rows[self._streams[0].name] < (self._seconds - 2) * rate_hz:
            raise BenchError(f"{self.case.title} falls behind: it sent only {rows}.")
        streaming, collection, heap_count, outage = outcome.spans
        return Measurement(rate_hz, streaming, collection, heap_count, outage, int(outcome.printed), rows)

    def _edges(self) -> dict[str, Any] | None:
        wiring, rate_hz = self._settings["wiring"], self.rate_hz
        wiring = wiring.get(self.case.sensor, wiring)
        if "ready" not in wiring:
            return None
        return {"sync_pin": wiring["sync"], "first_us": first_sample_us(rate_hz), "period_us": 1e6 / rate_hz}

    def _compare(self, tag: int, frames: list[bytes]) -> int:
        found, expected = self.rows(tag, frames), self.rows(tag, self.tape.frames)
        for row, twin in zip_longest(found, expected[: len(found)]):
            if row != twin:
                name = f"{self.case.title}, stream {self._streams[tag].name}"
                raise BenchError(f"{name}: counter and row are {row}, but on CPython {twin}.")
        return len(found)

    def rows(self, tag: int, frames: list[bytes]) -> list[list[int]]:
        """Each with its counter, which would show a loss. Times are left out: CPython's code takes none."""
        stream, start, rows = self._streams[tag], np.array([wire.BLOCK_HEADER_BYTES]), []
        for body in (body_of(frame) for frame in frames if frame[0] == tag):
            if count := body[wire.BLOCK_HEADER_BYTES - 1]:
                values = unpack_blocks(np.frombuffer(body, np.uint8), start, np.array([count]), stream.width)
                counters = int.from_bytes(body[:4], "little") + np.arange(count)
                rows += np.vstack([counters, values[: len(stream.channels)]]).T.tolist()
        return rows
