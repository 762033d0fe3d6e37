"""One IMU stream from an accelerometer and whatever gyroscope and magnetometer lie beside it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables import physics
from ambula.formats.tables.channels.triads import Triad, best_triad
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.streams.align import bridged, joined
from ambula.formats.tables.streams.imu_units import acc_factor, check_gyr_unit, inferred_gyr_size
from ambula.formats.tables.streams.padding import without_padding
from ambula.formats.tables.table import Defects, Remarks, Table
from ambula.formats.tables.timing.clock import Clock, find_clock
from ambula.formats.tables.timing.series import Series
from ambula.formats.tables.units import size_from_flag
from ambula.placements import ACC, GYR, MAG
from ambula.signals import Progress, Signal, concatenate

# A step's shape lies below 10 Hz.
MIN_RATE_HZ = 20
MAX_RATE_HZ = 20_000
NO_GYROSCOPE = "Samples without gyroscope values"

_NAMES = {"acc": ACC, "gyr": GYR, "mag": MAG, "gravity": ("gravity_x", "gravity_y", "gravity_z")}
_EARTH_FIELD_UT = (20, 70)
_JUDGED_ROWS = 3000


@dataclass
class Imu:
    # The accelerometer's series comes first, and gives the time axis.
    series: list[Series]
    # Corrections to the units of the headings. Zero leaves a column out.
    factors: dict[str, float] = field(default_factory=dict)

    @property
    def step_s(self) -> float:
        return self.series[0].step_s

    def chunks(self, zero_s: float, remarks: Remarks, progress: Progress | None = None) -> Iterator[Signal]:
        main, *others = self.series
        chunks = (_without_holes(chunk, main.step_s) for chunk in main.chunks(zero_s, remarks, progress))
        stream: Iterator[Signal] = chunks
        for other in others:
            stream = joined(stream, other.chunks(zero_s, remarks), list(other.columns), other.step_s)
        defects, idles = Defects(), main.table.metadata.pads_idle_sleep
        for chunk in without_padding(map(_with_gravity, stream), main.step_s, idles, defects):
            chunk = self._corrected(chunk)
            if chunk.has(GYR):
                defects[NO_GYROSCOPE] += int(np.isnan(sum(chunk.columns[name] for name in GYR)).sum())
            yield chunk
        remarks.count(defects, main.table.name)

    def _corrected(self, chunk: Signal) -> Signal:
        factors = {name: self.factors.get(name, 1) for name in ACC + GYR + MAG if name in chunk.columns}
        return Signal(
            chunk.time_s,
            {
                name: chunk.columns[name] if factor == 1 else chunk.columns[name] * factor
                for name, factor in factors.items()
                if factor
            },
        )


def open_imu(triads: list[Triad], hints: TableHints, warnings: list[str]) -> Imu | None:
    """From the triads of one sensor."""
    acc = best_triad(triads, "acc")
    if acc is None:
        return None
    flagged = {
        "acc": size_from_flag("mps2", hints.acc_unit, "--acc-unit", "g, m/s2, mg or 16384/g"),
        "gyr": size_from_flag("dps", hints.gyr_unit, "--gyr-unit", "deg/s, rad/s or 16.4/dps"),
    }
    flagged["gravity"] = flagged["acc"]
    gyr, gravity, mag = (best_triad(triads, quantity) for quantity in ("gyr", "gravity", "mag"))
    imu = Imu([])
    for triad in (acc, gyr, gravity if gravity and not acc.has_gravity else None):
        if triad:
            _add(imu, triad, flagged[triad.quantity], hints)
    if mag and (
        mag.sizes or _EARTH_FIELD_UT[0] < np.nanmedian(np.hypot.reduce(mag.head, 1)) < _EARTH_FIELD_UT[1]
    ):
        # No result depends on the magnetometer, so a fault in it is no reason to refuse the rest.
        with suppress(InputError):
            _add(imu, mag, None, hints)

    rate_hz = _checked_rate_hz(imu.series[0], hints.rate_hz)
    if not acc.table.metadata.has_fixed_units:
        _settle_units(imu, acc, gyr, rate_hz, hints, warnings)
    if acc.table.metadata.acc_is_negated:
        imu.factors |= {name: -imu.factors[name] for name in ACC}
    return imu


def _settle_units(
    imu: Imu, acc: Triad, gyr: Triad | None, rate_hz: float, hints: TableHints, warnings: list[str]
) -> None:
    def chunks() -> Iterator[Signal]:
        return imu.chunks(imu.series[0].clock.zero_s, Remarks())

    head = _first_rows(chunks())
    if head is None:
        raise InputError(
            f"The acceleration in {acc.table.name} is all zeros, with no gravity. Check the sensor."
        )
    size = physics.steady_size(head.stack(ACC), rate_hz)
    factor = acc_factor(acc, size, hints.acc_unit is not None, warnings)
    imu.factors |= dict.fromkeys(ACC, factor)
    if gyr and np.isnan(head.columns[GYR[0]]).all():
        raise InputError(
            f"The times of {gyr.table.name} do not overlap those of {acc.table.name}. "
            "Give files of one recording, or the accelerometer's alone."
        )
    if gyr and any(GYR[0] in each.columns and each.step_s > 2 / MIN_RATE_HZ for each in imu.series[1:]):
        warnings.append(f"The gyroscope in {gyr.table.name} is sampled too slowly, so it was left out.")
        imu.factors |= dict.fromkeys(GYR, 0.0)
    elif gyr and hints.gyr_unit is None:
        if gyr.sizes:
            ratios = physics.turning_ratios(head.stack(ACC) * factor, head.stack(GYR), rate_hz)
            check_gyr_unit(gyr, ratios, warnings)
        else:
            imu.factors |= dict.fromkeys(GYR, inferred_gyr_size(gyr, chunks(), rate_hz, warnings))


def _first_rows(chunks: Iterator[Signal]) -> Signal | None:
    """Enough to judge the units by, as the first chunk may be mostly padding."""
    parts: list[Signal] = []
    while sum(map(len, parts)) < _JUDGED_ROWS and (chunk := next(chunks, None)):
        parts.append(chunk)
    return concatenate(parts) if parts else None


def _add(imu: Imu, triad: Triad, flagged_size: float | None, hints: TableHints) -> None:
    names = _NAMES[triad.quantity]
    sizes = [flagged_size] * 3 if flagged_size else triad.sizes or [1.0] * 3
    columns = dict(zip(names, zip(triad.columns, sizes, strict=True), strict=True))
    clock = find_clock(triad.table, hints, min(triad.columns), triad.quantity)
    if (
        imu.series
        and (main := imu.series[0]).table is triad.table
        and _is_of_a_sensor(main.clock, main.table)
        and not _is_of_a_sensor(clock, main.table)
    ):
        # The table's general time, such as the calendar's, need not count from where the sensors' does.
        clock = main.clock
    present = np.isfinite(triad.table.head[triad.columns[0]])
    if imu.series and (main := imu.series[0]).table is triad.table and main.clock.column == clock.column:
        on_own_rows = present & np.isnan(main.table.head[main.columns[ACC[0]][0]])
        if on_own_rows.mean() < 0.1:
            imu.series[0] = replace(main, columns=main.columns | columns)
            return
    rate_hz, is_interleaved = hints.rate_hz or triad.table.metadata.rate_hz, bool(present.mean() < 0.7)
    imu.series.append(
        Series(triad.table, clock, columns, names, is_interleaved=is_interleaved, rate_hz=rate_hz)
    )


def _is_of_a_sensor(clock: Clock, table: Table) -> bool:
    return clock.column is not None and table.headings[clock.column].quantity is not None


def _without_holes(chunk: Signal, step_s: float) -> Signal:
    """Fill a few empty cells from their neighbours, as a slower sensor in the same table leaves."""
    columns = dict(chunk.columns)
    for name, values in chunk.columns.items():
        if name not in ACC and (holes := np.isnan(values)).any():
            known = Signal(chunk.time_s, {name: values})[~holes]
            columns |= bridged(chunk.time_s, known, step_s)
    return Signal(chunk.time_s, columns)


def _with_gravity(chunk: Signal) -> Signal:
    if not chunk.has(_NAMES["gravity"]):
        return chunk
    total = {
        name: chunk.columns[name] + chunk.columns[part]
        for name, part in zip(ACC, _NAMES["gravity"], strict=True)
    }
    return Signal(chunk.time_s, chunk.columns | total)[np.isfinite(sum(total.values()))]


def _checked_rate_hz(series: Series, given_hz: float | None) -> float:
    if not series.step_s > 0:
        raise InputError(
            f"{series.table.name} is too short: it has no two rows with a time and all three axes. "
            "Check the export, or record for longer."
        )
    rate_hz = given_hz or 1 / series.step_s
    if not 0.97 * MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        cause = (
            f"too slowly: steps need a sample rate of {MIN_RATE_HZ} Hz or more"
            if rate_hz < MIN_RATE_HZ
            else "implausibly fast"
        )
        raise InputError(
            f"{series.table.name} is sampled at {rate_hz:.3g} Hz, {cause}. Record at 50 to 200 Hz; "
            "or, if the time was misread, give --time-unit."
        )
    return rate_hz
