"""The walker node in real MicroPython, and through the radio into a recording."""

import json
from binascii import crc_hqx
from pathlib import Path

import numpy as np
import pytest

from ambula.boards import node_settings
from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from ambula.placements import TABLES
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from ambula_node.control.controller import OUTBOX_BYTES
from tests.firmware.nodes import walker_script
from tests.runtimes import run_unix, run_wasm
from tools.validation.support.direct_recording import record

STEP_V = 1.2 / 32768
# As in main.py, so that compiling leaves the heap in one piece.
PRELUDE = "import gc; gc.threshold(2048)\n"


def frames():
    """100 frames over the whole range, of which one is garbled."""
    rows = np.random.default_rng(0).integers(-32768, 32768, (100, 4)).astype(">i2")
    bodies = [b"\x00\x0f" + row.tobytes() for row in rows]
    return b"".join(body + (crc_hqx(body, 0xFFFF) ^ (n == 77)).to_bytes(2) for n, body in enumerate(bodies))


@pytest.mark.parametrize("run", [run_wasm, run_unix])
def test_sampling_allocates_nothing_and_fits_the_heap(run):
    settings = node_settings("walker", "pico_w")
    call = f"print(main(open('frames', 'rb').read(), {settings!r}))"
    script = PRELUDE * (run is run_unix) + Path(walker_script.__file__).read_text() + call
    facts, fault, outbox_bytes = json.loads(run(script, {"frames": frames()}))
    # The main loop would turn a MemoryError into a fault.
    assert fault == ""
    # With words twice as long as a board's, the code takes some of the outbox.
    assert outbox_bytes > (24 * 1024 if run is run_unix else OUTBOX_BYTES)
    assert (facts["rows"], facts["bus_errors"]) == (2000, 20)
    assert facts == json.loads(walker_script.main(frames(), settings))[0]


@pytest.mark.parametrize("mtu", [247, 131])
def test_loss_and_outages_cost_no_sample(tmp_path, mtu):
    conditions = Conditions(mtu, loss=0.1, outages=(Outage(1.5), Outage(6.5)), seed=3)

    async def main():
        scene = Scene(seconds=9)
        async with SimulatedNode(simulated_settings("walker"), scene, conditions) as node:
            chip = node.board.spi_chips[0][0]
            chip.delivered = []
            await record(tmp_path / "walk.ambula", [node], Plan(9))
            return np.array(chip.delivered) >> 8

    delivered = run_in_virtual_time(main())
    node = open_recording(tmp_path / "walk.ambula").nodes[0]
    signal = node.source.tracks["walker"].read()
    counts = np.rint(signal.stack(TABLES["walker"]) / STEP_V)
    assert node.streams[0].lost_samples == 0
    assert len(counts) == pytest.approx(9000, abs=40)
    # Setting the chip up and putting it to sleep read a few samples too.
    first = int(np.argmax((delivered == counts[0]).all(axis=1)))
    assert np.array_equal(delivered[first : first + len(counts)], counts)
    assert signal.rate_hz == pytest.approx(125e6 / 61 / 2048, abs=0.1)


def test_a_slow_link_is_refused_with_the_reason(cli, tmp_path):
    outcome = cli("simulate", "walker", "--out", tmp_path / "walk.ambula", "--seconds", 2, "--mtu", 23)
    assert outcome.status != 0
    assert "too slow" in outcome.err
    assert "MTU" in outcome.err
