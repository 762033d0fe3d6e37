"""The parts of the benchmark. Each prints its table, and returns the budgets that were missed."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from tools.m0.emulator import CPU_HZ, Span, emulate
from tools.m0.nodes import INSOLE, THIGHS, Bench, Case
from tools.m0.scripts.board import INTERRUPT, STEP
from tools.m0.soak import HEAP_BYTES, soak
from tools.m0.twins import check_twins
from tools.topics import Cell, print_table

# Over the time between status frames, so that each run has one in it.
_SECONDS = 11.5
_DAY_S = 86400
_EMULATORS = 2
# What MicroPython allows on an RP2040, less a share for Bluetooth, which the emulator leaves out.
_STACK_BYTES = 7936 - 1024


class Pace(NamedTuple):
    case: Case
    # The longest that one step may take before samples are lost.
    limit_ms: float
    # Of one core, for code and bus together.
    budget_pct: float


_PACES = (
    # What each ring holds, less the time between polls.
    Pace(INSOLE, 280, 50),
    Pace(Case("Walker", "walker"), 98, 50),
    Pace(Case("Foot, MET", "foot", sensor="met"), 215, 100),
    Pace(THIGHS, 620, 100),
)


def check_twins_on_arm(_data: Path) -> list[str]:
    for compiled in (True, False):
        results = check_twins(emulate("kernels", compiled=compiled).printed)
    print(f"\nOn ARM the viper twins equal CPython's plain kernels in all {results} results.", flush=True)
    return []


def check_pace(data: Path) -> list[str]:
    benches = [Bench(pace.case, data, _SECONDS) for pace in _PACES]
    with ThreadPoolExecutor(_EMULATORS) as pool:
        measurements = list(pool.map(Bench.measure, benches))

    loads: list[list[Cell]] = []
    pauses: list[list[Cell]] = []
    misses = []
    for (case, limit_ms, budget_pct), bench, measured in zip(_PACES, benches, measurements, strict=True):
        span = measured.streaming
        busy_pct, outage_pct = _busy_pct(span), _busy_pct(measured.outage)
        shares = [100 * cycles / span.elapsed for cycles in (span.work, span.bus)]
        loads.append([case.title, bench.signal, measured.a_sample(span.work), *shares, busy_pct, outage_pct])
        # As if the status frame's collection and count of the heap had fallen in the longest step.
        step_ms = _ms(span.longest(STEP) + measured.collection.elapsed + measured.heap_count.elapsed)
        interrupt_us = round(1000 * _ms(span.longest(INTERRUPT)))
        times = [_ms(measured.collection.elapsed), step_ms, limit_ms, interrupt_us]
        pauses.append([case.title, *times, measured.heap_bytes // 1024, span.stack_bytes])
        if max(busy_pct, outage_pct) >= budget_pct:
            misses.append(f"{case.title}: busy {max(busy_pct, outage_pct):.1f} %, not under {budget_pct}.")
        if step_ms >= limit_ms:
            misses.append(f"{case.title}: a step may take {step_ms:.1f} ms, not under {limit_ms}.")
        if span.stack_bytes > _STACK_BYTES:
            misses.append(f"{case.title}: {span.stack_bytes} bytes of stack, over {_STACK_BYTES}.")

    header = ["", "Signal", "Cycles a sample", "Code, %", "Bus, %", "Both, %", "In an outage, %"]
    print_table("Share of one 125 MHz core, emulated, with no sample lost", header, loads, 1)
    header = ["", "Collection, ms", "Longest step, ms", "Limit, ms", "Interrupt, µs", "Heap, kB", "Stack, B"]
    print_table("Pauses and memory, emulated", header, pauses, 1)
    return misses


def check_heap(_data: Path) -> list[str]:
    day = soak(_DAY_S)
    header = ["Hours", "Connections", "Rows", "Of those from the log", "Least heap", "Most heap", "Growth"]
    counts = day.seconds // 3600, day.connections, day.rows, day.logged_rows
    row = [*counts, min(day.used_bytes), max(day.used_bytes), day.growth_bytes]
    print_table(f"A simulated day on 64-bit MicroPython: bytes in use, of {HEAP_BYTES}", header, [row])
    return [] if day.is_flat else [f"The heap grew, or the node stopped working ({day.faults} faults)."]


def _busy_pct(span: Span) -> float:
    return 100 * (span.work + span.bus) / span.elapsed


def _ms(cycles: int) -> float:
    return 1000 * cycles / CPU_HZ
