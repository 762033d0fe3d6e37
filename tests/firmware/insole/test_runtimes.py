import json
from pathlib import Path

import numpy as np
import pytest

from ambula.analysis.sensors.insole.readings import WORD_COLUMNS
from ambula.boards import node_settings
from ambula.formats.frames import body_of, split_frames
from ambula.formats.unpacking import unpack_blocks
from ambula_node import wire
from ambula_node.nodes.insole import CLIPPED, COMPARE_LEVELS
from tests.firmware.insole.loads import EVERYTHING, bench_under
from tests.runtimes import run_unix, run_wasm

GROUND_RESULT = (-30400).to_bytes(2, "little", signed=True)


@pytest.fixture(scope="module")
def simulation():
    """The files that replay it, and the rows that CPython made."""
    bench = bench_under(*EVERYTHING)
    results = [GROUND_RESULT] * 2
    for chip in bench.chips:
        chip.read = lambda *asked, read=chip.read: results.append(read(*asked)) or results[-1]
    parts = [bench.run(3.995)]
    bench.cells[2].fault = "open"
    bench.node.control(COMPARE_LEVELS)
    parts.append(bench.run(0.415))
    rows = np.vstack([part.words.stack(WORD_COLUMNS) for part in parts])
    assert set(parts[0].readings.level.ravel()) == {0, 1, 2, 3, 4}
    assert len(results) > 2 + 8 * len(rows), "no sample was taken again"
    assert (rows[:, 8:] >= CLIPPED).any()

    plan = {"settings": node_settings("insole", "pico_w"), "scans": 400, "compared_scans": 42}
    return {"results.bin": b"".join(results), "plan.json": json.dumps(plan).encode()}, rows


@pytest.mark.parametrize("run", [run_wasm, run_unix])
def test_the_same_rows_come_with_the_heap_locked_and_it_fits_128_kb(run, simulation):
    files, rows = simulation
    free_bytes, *sent = map(int, run((Path(__file__).parent / "replay.py").read_text(), files).split())

    blocks = [np.frombuffer(body_of(frame), np.uint8) for frame in split_frames(bytes(sent))]
    start = np.array([wire.BLOCK_HEADER_BYTES])
    found = np.hstack([unpack_blocks(block, start, block[start - 1].astype(int), 16) for block in blocks])
    assert np.array_equal(found.T, rows)
    assert free_bytes > 12_000
