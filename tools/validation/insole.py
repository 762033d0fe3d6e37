"""The insole: the paper's resolution table, and real walks played through the chip models and firmware."""

from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np

import ambula
from ambula.analysis.measurements import FootEvent, Options
from ambula.analysis.sensors import insole
from ambula.analysis.sensors.insole.calibration import Calibration, Curve, corrected_shares
from ambula.analysis.sensors.insole.fitting import ROCKING_S, fit_corrections, held_shares
from ambula.analysis.sensors.insole.layout import CELLS, FEET, force_columns
from ambula.analysis.sensors.insole.readings import read_words
from ambula.signals import Floats, Signal, Source, Track, concatenate
from ambula.sim.chips.sx8724 import SUPPLY_V
from ambula.sim.feed import Feed
from ambula.sim.insole_hand import Hand
from ambula.sim.rigs.insole import cells_under
from ambula.sources import open_sources
from ambula_node.dsp.input_ranges import COARSE, WIDE
from ambula_node.nodes.insole import COMPARE_LEVELS
from ambula_node.nodes.insole_ranges import plan_ranges
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.insole_bench import Bench, Scans
from tools.validation.support.scoring import EventScore, load_trials

# The paper's three spans, in mbar and volts. It gives no more of its curve, so the rest is straight lines.
_PAPER_CURVE = ((0, 1200, 1500, 5300, 5600, 6000), (0, 0.3, 0.5, 1.29, 1.34, 1.4))
# Each span, and the paper's mbar a step: fixed and zoomed at 8 bits.
_PAPER_TABLE = (((0, 6000), 23.4, 23.4), ((1200, 1500), 8.2, 1.17), ((5300, 5600), 32.8, 1.17))
_LOADS_N = [49.0, 147.0, 294.0]
_WALK_S = 30.0
_STAND_S = 8.0
_ZOOM_IN_S = 2.0
# The reference: the load passes the first figure after 0.1 s or more below it, and goes on to the second.
_ONSET_N, _STANCE_N = 50.0, 200.0


def run(data: Path) -> bool:
    passed = _report_paper_table()
    if has_folder(data / "insole"):
        paths = [trial.path for trial in load_trials(data / "insole")]
        tables = [open_sources(path)[0].tracks["insole"].read() for path in paths]
        passed &= _report_rebuilding(tables) & _report_tables(paths, tables)
    return passed


def paper_resolution_mbar(low_mbar: float, high_mbar: float, *, fixed: bool) -> float:
    """The span over the number of 8-bit steps that the firmware's output climbs as a load sweeps it."""
    _, ranges = plan_ranges(8)
    width = ranges.widths[WIDE] / 65536
    top = ranges.centres[WIDE] / 65536 + width / 2
    # The paper's 1.4 V fills the wide window. A span is crept through after a rest; full scale is a step.
    is_full_scale = high_mbar - low_mbar > 1000
    rest_s, sweep_s = (0.0, 0.15) if is_full_scale else (_ZOOM_IN_S, 4.0)
    low, high = (300.0, 5700.0) if is_full_scale else (low_mbar, high_mbar)

    def volts(mbar: Floats | float) -> Floats:
        return np.asarray(SUPPLY_V * (top - width * np.interp(mbar, *_PAPER_CURVE) / 1.4))

    def cell(true_s: float) -> tuple[float, float]:
        return float(volts(np.interp(true_s, (rest_s, rest_s + sweep_s), (low, high)))), 0.0

    scans = Bench([cell] * CELLS, bits=8, fixed=fixed, errors=0).run(rest_s + sweep_s)
    sweeping = scans.true_s[:, 0] >= rest_s
    share, true_share = scans.readings.share[sweeping, 0], scans.true_share[sweeping, 0]
    # The slope is 1 if the words really follow the voltage.
    slope = np.polyfit(true_share, share, 1)[0]
    steps = slope * np.sum(-np.diff(true_share) / scans.readings.step[sweeping, 0][1:])
    steps_in_span = steps * (volts(low_mbar) - volts(high_mbar)) / SUPPLY_V / (true_share[0] - true_share[-1])
    return float((high_mbar - low_mbar) / steps_in_span)


def calibrate(side: str, bits: int) -> Calibration:
    """As `ambula calibrate insole --simulate` does it."""
    hand = Hand(lambda: bench.board.now_s)
    bench: Bench = Bench(hand.cells(side), side, bits)
    bench.node.control(COMPARE_LEVELS)
    parts: list[Scans] = []

    def hold(cell: int | None, load_n: float) -> Floats:
        parts.extend([bench.run(hand.press(cell, load_n)), bench.run(1)])
        return held_shares(parts[-1].readings)

    unloaded = hold(None, 0)
    curves = [
        Curve(unloaded[cell], _LOADS_N, [hold(cell, n)[cell] for n in _LOADS_N]) for cell in range(CELLS)
    ]
    parts.append(bench.run(hand.press(None, 200) + ROCKING_S))
    everything = read_words(concatenate([part.words for part in parts]), bench.node.describe())
    return Calibration(curves, fit_corrections(everything))


def standing(walk: Signal, side: str) -> Signal:
    """Simulated: the walk's mean load on each cell, swaying by 5 % sideways and 10 % from heel to toe."""
    time_s = np.arange(0, _ZOOM_IN_S + _STAND_S, 0.01)
    forward = np.array([-1, -0.5, -0.5, 0, 0, 0.5, 0.5, 1]) * np.sin(2 * np.pi * 0.25 * time_s)[:, None]
    sway = 1 + 0.05 * np.sin(2 * np.pi * 0.4 * time_s)[:, None] + 0.1 * forward
    forces_n = walk.stack(force_columns(side)).mean(axis=0) * sway
    return Signal(time_s, dict(zip(force_columns(side), forces_n.T, strict=True)))


@dataclass(frozen=True)
class Played:
    scans: Scans
    # In newtons. What the converter adds: each sample against the true voltage of its moment, less the
    # smooth error that a cell's curve takes up. Then all errors together, against the table.
    converter_errors_n: Floats
    total_errors_n: Floats
    forces: Signal


def play(table: Signal, side: str, bits: int, calibration: Calibration, *, fixed: bool = False) -> Played:
    feed = Feed(table, replay=False)
    bench = Bench(cells_under(feed, side), side, bits, fixed=fixed)
    scans = bench.run(table.time_s[-1])
    shares = corrected_shares(scans.readings, calibration.corrections)
    forces_n = calibration.forces_n(shares)
    ideal_n = calibration.forces_n(_as_wide_reads(side, scans.true_share))
    true_n = [feed.at(scans.true_s[:, cell], [name])[:, 0] for cell, name in enumerate(force_columns(side))]
    forces = Signal(scans.words.time_s, dict(zip(force_columns(side), forces_n.T, strict=True)))
    return Played(scans, forces_n - ideal_n, forces_n - np.column_stack(true_n), forces)


def onsets_s(table: Signal, side: str) -> list[float]:
    total_n = table.stack(force_columns(side)).sum(axis=1)
    rises = np.flatnonzero((total_n[1:] > _ONSET_N) & (total_n[:-1] <= _ONSET_N)) + 1
    return [
        float(table.time_s[rise])
        for rise, following in zip(rises, [*rises[1:], len(total_n)], strict=True)
        if total_n[max(rise - 10, 0) : rise].max() <= _STANCE_N < total_n[rise:following].max()
    ]


def rms(errors: list[Floats]) -> float:
    return float(np.sqrt(np.mean(np.square(np.vstack(errors)))))


@cache
def _wide_curves(side: str) -> list[Floats]:
    """What the wide setting reads, without its steps, for each true voltage."""
    time_s = np.array([0.0, 40.0, 60.0])
    ramp = Signal(time_s, dict.fromkeys(force_columns(side), np.array([0.0, 150.0, 700.0])))
    scans = Bench(cells_under(Feed(ramp, replay=False), side), side, fixed=True).run(time_s[-1])
    return [
        np.polyfit(true, read, 2)
        for true, read in zip(scans.true_share.T, scans.readings.share.T, strict=True)
    ]


def _as_wide_reads(side: str, true_share: Floats) -> Floats:
    return np.column_stack(list(map(np.polyval, _wide_curves(side), true_share.T)))


def _report_paper_table() -> bool:
    rows: list[list[Cell]] = []
    for (low, high), paper_fixed, paper_zoomed in _PAPER_TABLE:
        fixed, zoomed = (paper_resolution_mbar(low, high, fixed=held) for held in (True, False))
        rows.append([f"{low} to {high}", paper_fixed, fixed, paper_zoomed, zoomed])
    header = ["Span, mbar", "Fixed: paper", "Fixed: Ambula", "Zoomed: paper", "Zoomed: Ambula"]
    print_table("Resolution at 8 bits, mbar a step (simulated)", header, rows, 2)
    return zoomed <= 1.02 * paper_zoomed


def _report_rebuilding(tables: list[Signal]) -> bool:
    errors: list[list[Cell]] = []
    behaviour: list[list[Cell]] = []
    contacts = [EventScore(0.25), EventScore(0.10)]
    passed = True
    for bits in (11, 8):
        calibrations = {side: calibrate(side, bits) for side in FEET}
        for activity, least_gain in (("Walking", 1), ("Standing", 8)):
            zoomed, fixed = [], []
            for table, side in product(tables, FEET):
                load = table.between(0, _WALK_S) if activity == "Walking" else standing(table, side)
                zoomed.append(play(load, side, bits, calibrations[side]))
                fixed.append(play(load, side, bits, calibrations[side], fixed=True))
                if (activity, bits) == ("Walking", 11):
                    source = Source({"insole": Track("insole", partial(iter, [zoomed[-1].forces]))})
                    _score(contacts, insole.analyze(source, Options()).contacts, load, side)
            first = 0 if activity == "Walking" else round(100 * _ZOOM_IN_S)
            own_n, fixed_n = (
                rms([each.converter_errors_n[first:] for each in runs]) for runs in (zoomed, fixed)
            )
            total_n = rms([each.total_errors_n[first:] for each in zoomed])
            errors.append([activity, bits, fixed_n, own_n, f"{fixed_n / own_n:.1f}", total_n])
            clipped_pct = 100 * np.vstack([each.scans.readings.clipped for each in zoomed]).mean()
            behaviour.append([activity, bits, clipped_pct, *_behaviour([each.scans for each in zoomed])])
            passed &= bool(fixed_n / own_n >= least_gain and clipped_pct < 0.5)

    header = ["Load", "Bits", "Fixed range", "Adaptive", "Times better", "With the curve's error"]
    print_table("Error of each cell's force, N RMS (simulated chips)", header, errors)
    header = [
        "Load",
        "Bits",
        "Clipped, %",
        "Coarse, %",
        "Zoomed, %",
        "Changes a second",
        "Bus, ms",
        "Longest, ms",
    ]
    print_table("What the firmware did, for each cell and scan (simulated chips)", header, behaviour, 2)
    return passed & _report_contacts(f"Contacts in the first {_WALK_S:.0f} s, through the model", contacts)


def _behaviour(runs: list[Scans]) -> list[float]:
    level = np.vstack([scans.readings.level for scans in runs])
    changes = np.vstack([np.diff(scans.readings.setting, axis=0) != 0 for scans in runs])
    busy_ms = 1000 * np.concatenate([scans.busy_s for scans in runs])
    shares = [(level == COARSE).mean(), (level > WIDE).mean(), changes.mean()]
    return [*(100 * float(share) for share in shares), float(busy_ms.mean()), float(busy_ms.max())]


def _report_tables(paths: list[Path], tables: list[Signal]) -> bool:
    contacts = [EventScore(0.25), EventScore(0.10)]
    for path, table in zip(paths, tables, strict=True):
        result = ambula.analyze(path)
        for side in FEET:
            _score(contacts, result.contacts, table, side)
    return _report_contacts("Contacts in the whole tables, analysed directly (real)", contacts)


def _score(scores: list[EventScore], contacts: list[FootEvent], table: Signal, side: str) -> None:
    for score in scores:
        score.add([contact.time_s for contact in contacts if contact.side == side], onsets_s(table, side))


def _report_contacts(title: str, scores: list[EventScore]) -> bool:
    wide, narrow = scores
    row: list[Cell] = [wide.true, wide.f1, narrow.f1, f"{wide.timing_ms:.0f}"]
    print_table(title, ["Onsets", "F1, 0.25 s", "F1, 0.10 s", "Timing, ms"], [row])
    return narrow.f1 >= 0.97
