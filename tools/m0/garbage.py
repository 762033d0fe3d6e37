"""The insole and the thighs must lose no row to garbage collection, however the heap is laid out."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tools.m0.build import BenchError
from tools.m0.emulator import CPU_HZ
from tools.m0.nodes import INSOLE, THIGHS, Bench
from tools.m0.scripts.board import COLLECTION
from tools.topics import Cell, print_table

# In the order of scripts/garbage.py.
_LAYOUTS = ("As it starts", "One overflow", "Four overflows", "And fragmented", "And full")
_SECONDS = 6.0
_EMULATORS = 2


class Layout(NamedTuple):
    heap_kb: int
    # The longest collection, with any interrupts during it.
    pause_ms: float
    rows: int
    lost_rows: int


def check_garbage(data: Path) -> list[str]:
    """As a control, each node also runs with an interrupt that waits for collections, as a soft one does."""
    table: list[list[Cell]] = []
    misses = []
    for case in (INSOLE, THIGHS):
        bench = Bench(case, data, _SECONDS)
        with ThreadPoolExecutor(_EMULATORS) as pool:
            real, control = pool.map(measure_layouts, (bench, bench), (True, False))
        for name, hard, soft in zip(_LAYOUTS, real, control, strict=True):
            times = [soft.pause_ms, hard.pause_ms]
            table.append([case.title, name, hard.heap_kb, *times, hard.rows, hard.lost_rows, soft.lost_rows])
            if hard.lost_rows:
                misses.append(f"{case.title}, {name.lower()}: {hard.lost_rows} rows were lost.")
        if not control[-1].lost_rows:
            misses.append(f"{case.title}: the control lost no row, so the collections are too easy.")
    header = [
        "",
        "Heap",
        "In use, kB",
        "Collection, ms",
        "While sampling, ms",
        "Rows",
        "Lost",
        "Control lost",
    ]
    print_table("Garbage collection, emulated", header, table, 1)
    return misses


def measure_layouts(bench: Bench, is_hard: bool) -> list[Layout]:
    outcome = bench.emulate("garbage", is_hard)
    found, expected = bench.rows(0, outcome.kept), bench.rows(0, bench.tape.frames)
    # The tape plays on where it stopped, so a loss shows in the counters alone.
    if [row[1:] for row in found] != [row[1:] for row in expected[: len(found)]]:
        raise BenchError(f"{bench.case.title}: the rows differ from CPython's.")
    received = {row[0] for row in found}
    ends = np.cumsum([0] + [span.elapsed for span in outcome.spans]) * bench.rate_hz // CPU_HZ
    layouts = []
    for span, used, first, stop in zip(outcome.spans, outcome.printed.split(), ends, ends[1:], strict=False):
        due = set(range(int(first), int(stop)))
        pause_ms = 1000 * span.longest(COLLECTION) / CPU_HZ
        layouts.append(Layout(int(used) // 1024, pause_ms, len(due), len(due - received)))
    return layouts
