"""Guides someone through loading an insole's cells one by one, while a recorder listens to its node."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import constants

from ambula.analysis.sensors.insole.calibration import Calibration, Curve
from ambula.analysis.sensors.insole.fitting import (
    ROCKING_S,
    fault_of_hold,
    fault_of_rocking,
    fit_corrections,
    held_shares,
)
from ambula.analysis.sensors.insole.layout import CELL_NAMES, CELLS
from ambula.analysis.sensors.insole.readings import WORD_COLUMNS, Readings, read_words
from ambula.errors import DeviceError, InputError
from ambula.formats.blocks import Block, block_counts, main_block
from ambula.link.recorder import Recorder
from ambula.link.status import NodeStatus
from ambula.signals import Floats, Signal

# Takes an instruction, the cell to load (None for all) and the load in newtons. Returns once that is done.
Operator = Callable[[str, int | None, float], Awaitable[None]]
_Check = Callable[[Readings], str | None]

_ROCKING_N = 200.0
_RATE_HZ = 100
_HOLD_ROWS = 100
_TRIES = 5
_SILENCE_S = 30.0


async def calibrate_with(
    recorder: Recorder, operator: Operator, loads_kg: list[float], check_side: Callable[[str], None]
) -> tuple[str, Calibration]:
    """The node's side and its calibration. `check_side` may refuse before any work is done."""
    scans = _Scans(recorder)
    try:
        await scans.wait_for(_HOLD_ROWS // 2)
        facts = scans.facts()
        side = facts.get("side") or "left"
        check_side(side)
        curves = await _load_cells(scans, operator, loads_kg)
    finally:
        recorder.stop()
        await scans.running
    return side, Calibration(curves, fit_corrections(scans.readings(0)), facts["id"])


async def _load_cells(scans: "_Scans", operator: Operator, loads_kg: list[float]) -> list[Curve]:
    async def step(instruction: str, cell: int | None, load_n: float, rows: int, check: _Check) -> Readings:
        fault = None
        for _ in range(_TRIES):
            await operator(f"{fault} {instruction}" if fault else instruction, cell, load_n)
            first = scans.rows
            await scans.wait_for(first + rows)
            if (fault := check(readings := scans.readings(first))) is None:
                return readings
        raise DeviceError(f"Nothing was saved, as that step failed {_TRIES} times. {fault}")

    async def hold(instruction: str, cell: int | None, load_n: float, before: Floats | None) -> Floats:
        check = partial(fault_of_hold, cell=cell, before=before)
        return held_shares(await step(instruction, cell, load_n, _HOLD_ROWS, check))

    unloaded = await hold("Lay the insole flat on the scale, with nothing on it.", None, 0.0, None)
    loads_n = [round(load_kg * constants.g, 3) for load_kg in loads_kg]
    curves = []
    for cell, name in enumerate(CELL_NAMES):
        held = [unloaded]
        for load_kg, load_n in zip(loads_kg, loads_n, strict=True):
            instruction = f"Press slowly on cell {cell + 1} ({name}) up to {load_kg:g} kg, and hold."
            held.append(await hold(instruction, cell, load_n, held[-1]))
        shares = [round(float(each[cell]), 6) for each in held]
        curves.append(Curve(shares[0], loads_n, shares[1:]))
    instruction = f"Put the insole in its shoe, stand, and rock slowly from heel to toe for {ROCKING_S} s."
    await step(instruction, None, _ROCKING_N, _RATE_HZ * ROCKING_S, fault_of_rocking)
    return curves


class _Scans:
    """Runs the recorder, and keeps the rows that arrive."""

    def __init__(self, recorder: Recorder) -> None:
        self.rows = 0
        self._status = recorder.statuses[0]
        self._blocks: list[Block] = []
        recorder.listeners.append(self._take)
        self.running = asyncio.create_task(recorder.run())

    def facts(self) -> dict[str, Any]:
        return self._status.description.facts if self._status.description else {}

    async def wait_for(self, rows: int) -> None:
        loop = asyncio.get_running_loop()
        give_up_s = loop.time() + (rows - self.rows) / _RATE_HZ + _SILENCE_S
        while self.rows < rows:
            if self.facts().get("node", "insole") != "insole":
                raise InputError(f"{self._status.name} is a {self.facts()['node']} node. Name an insole.")
            if self.running.done() or loop.time() > give_up_s:
                raise DeviceError(
                    f"{self._status.name} sends no samples. Run `ambula doctor` to find the cause."
                )
            await asyncio.wait([self.running], timeout=0.05)

    def readings(self, first_row: int) -> Readings:
        words = block_counts(self._blocks, 2 * CELLS)[:, first_row:].astype(float)
        columns = dict(zip(WORD_COLUMNS, words, strict=True))
        return read_words(Signal(np.arange(words.shape[1], dtype=float), columns), self.facts())

    def _take(self, status: NodeStatus, frame: bytes) -> None:
        if self.facts().get("node") == "insole" and (block := main_block(frame)):
            self._blocks.append(block)
            self.rows += block.rows
