"""Whether the heap stays flat: scripts/soak.py in the 64-bit MicroPython, which is fast enough for a day."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ambula.boards import node_settings
from tools.hil.expectation import synthetic_walk
from tools.m0.build import ROOT, run

# As in scripts/soak.py, which only MicroPython can import.
ROUND_S = 300
_QUARTERS = 4
HEAP_BYTES = 192 * 1024
# For a pending poll or a stale pointer. Leaking one block a connection would make 18 kB in half a day.
TOLERANCE_BYTES = 256


@dataclass(frozen=True)
class Soak:
    rows: int
    logged_rows: int
    faults: int
    connections: int
    # After a collection at the end of each round.
    used_bytes: list[int]

    @property
    def seconds(self) -> int:
        return ROUND_S * len(self.used_bytes)

    @property
    def growth_bytes(self) -> int:
        """From the second quarter to the fourth, which go alike."""
        rounds = len(self.used_bytes) // _QUARTERS
        return min(self.used_bytes[3 * rounds :]) - min(self.used_bytes[rounds : 2 * rounds])

    @property
    def is_flat(self) -> bool:
        """And it did the work: only the outages that outlast the outbox, while live, may cost rows."""
        return self.growth_bytes <= TOLERANCE_BYTES and not self.faults and self.rows > 85 * self.seconds


def soak(seconds: int, prelude: str = "") -> Soak:
    arguments = node_settings("lower-back", "pico_w"), max(seconds // (_QUARTERS * ROUND_S), 1)
    script = (
        f"import gc, sys\ngc.threshold(2048)\nsys.path += {[str(ROOT), str(ROOT / 'firmware')]}\n{prelude}\n"
        f"from tools.m0.scripts.soak import main\nmain(*{arguments!r})"
    )
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "rows.bin").write_bytes(synthetic_walk(30).astype(">i2").tobytes())
        printed = run("micropython", "-X", f"heapsize={HEAP_BYTES}", "-c", script, folder=Path(folder))
    return Soak(**json.loads(printed))
