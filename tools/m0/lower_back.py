"""The lower-back node's cycles a sample, against its budgets and a peer."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ambula_node.control.status import MEASURE_HEAP_EVERY_MS
from tools.m0.nodes import Bench, Case, Measurement
from tools.m0.peer import measure_peer
from tools.m0.scripts.board import SAMPLING
from tools.topics import Cell, print_table

# Long enough for a status frame.
_SECONDS = 11.5
_EMULATORS = 2

# For the whole main loop: 1.2 % of an RP2040, and under 10 % of an nRF52840's clock.
VIPER_CYCLES = 15_000
BYTECODE_CYCLES = 60_000
TIMES_CHEAPER = 5

_LOWER_BACK = (
    Case("Six axes", "lower-back", "back-healthy/s01_t1.csv.gz", magnetometer=False),
    Case("With the magnetometer", "lower-back", "back-daily/HA001_test5_trial1.csv.gz"),
    # The recordings begin with standing. This walks throughout, and so is the hardest.
    Case("With the magnetometer, never still", "lower-back"),
)


def check_lower_back(data: Path) -> list[str]:
    benches = [Bench(case, data, _SECONDS) for case in _LOWER_BACK]
    runs = [(bench, viper) for viper in (True, False) for bench in benches]
    with ThreadPoolExecutor(_EMULATORS) as pool:
        measurements = list(pool.map(lambda run: run[0].measure(run[1]), runs))

    rows: list[list[Cell]] = []
    misses = []
    for (bench, viper), measured in zip(runs, measurements, strict=True):
        title = f"{bench.case.title}, {'viper' if viper else 'bytecode'}"
        cycles, budget = _whole_loop_cycles(measured), VIPER_CYCLES if viper else BYTECODE_CYCLES
        rows.append([title, bench.signal, measured.rows["steps"], _sampling_cycles(measured), cycles, budget])
        if cycles > budget:
            misses.append(f"{title}: {cycles} cycles a sample, over {budget}.")

    span, samples = measure_peer(benches[0].tape)
    peer, without_floats = span.work // samples, (span.work - span.floats) // samples
    rows.append(["micropython-mpu9250, six axes", benches[0].signal, None, peer, None, None])
    rows.append(["The same, if floats cost nothing", benches[0].signal, None, without_floats, None, None])
    header = ["", "Signal", "Steps", "Bytes to frames", "Whole main loop", "Budget"]
    print_table("Lower-back node: emulated cycles a sample", header, rows)
    times = without_floats / _sampling_cycles(measurements[0])
    print(f"\nWith viper the node is at least {times:.1f} times cheaper than the usual way.")
    if times < TIMES_CHEAPER:
        misses.append(f"The lower-back node is not {TIMES_CHEAPER} times cheaper than the usual way.")
    return misses


def _sampling_cycles(measured: Measurement) -> int:
    return measured.a_sample(measured.streaming.work_in(SAMPLING))


def _whole_loop_cycles(measured: Measurement) -> int:
    """The recordings are too short to reach the next garbage collection, so its share is added."""
    samples_a_collection = measured.rate_hz * MEASURE_HEAP_EVERY_MS / 1000
    share = (measured.collection.work + measured.heap_count.work) / samples_a_collection
    return measured.a_sample(measured.streaming.work) + round(share)
