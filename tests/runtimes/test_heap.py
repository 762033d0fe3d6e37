"""Each node's heap with 32-bit words, as on the boards. `pytest -s` prints the figures."""

import json

import pytest

from ambula.device.flashing.bundle import FIRMWARE, all_modules
from ambula.device.flashing.precompile import precompiled
from ambula.device.flashing.settings import choose_settings
from ambula_node.control.controller import OUTBOX_BYTES
from tests.runtimes import HERE, RP2040_MPY, run_wasm

# The least that a Pico W is said to have, and the working room that the port keeps.
PICO_W_HEAP_BYTES = 150 * 1024
WORKING_BYTES = 12 * 1024

SCRIPT = """
import gc, json, sys
gc.collect()
# pause
before = gc.mem_alloc()
class StandIn:
    aes = None
sys.modules["cryptolib"] = sys.modules["bluetooth"] = StandIn
import player
from ambula_node.app import App
from ambula_node.nodes import build_node
from ambula_node.ports.micropython import bluetooth_loop, hardware, loop

with open("ambula.json") as file:
    settings = json.load(file)
board = hardware.Hardware(settings["board"])
board.i2c = lambda wiring: player.Player(open("ambula.json", "rb"), board.clock, False)
board.random_bytes = bytes
app = App(board, settings, node=build_node(board, settings))
gc.collect()
# pause
print(gc.mem_alloc() - before)
"""


@pytest.mark.parametrize(
    ("node", "options"),
    [
        ("lower-back", {}),
        ("foot", {"side": "left", "sensor": "met"}),
        ("insole", {"side": "left"}),
        ("thighs", {}),
        ("walker", {}),
    ],
)
def test_the_node_and_its_whole_outbox_fit_a_pico_w(node, options):
    files = {
        "ambula.json": json.dumps(choose_settings(node, "pico_w", **options)).encode(),
        "machine.py": (HERE / "stand_ins/machine.py").read_bytes(),
        "player.py": (HERE.parents[1] / "tools/hil/player.py").read_bytes(),
    }
    if node == "thighs":
        # Compiled, as `ambula flash` leaves it. From source it would have to cut its outbox by 3 kB.
        plain = [name for name in all_modules() if not name.startswith("viper/")]
        files |= precompiled(
            {f"ambula_node/{name}": (FIRMWARE / name).read_bytes() for name in plain}, RP2040_MPY
        )
    used_bytes = int(run_wasm(SCRIPT, files))
    print(f"{node}: {used_bytes // 1024} kB of heap with the whole outbox")

    assert OUTBOX_BYTES < used_bytes < PICO_W_HEAP_BYTES - WORKING_BYTES
