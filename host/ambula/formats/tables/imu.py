"""One IMU stream from an accelerometer and whatever gyroscope and magnetometer lie beside it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables import physics
from ambula.formats.tables.clock import Clock, find_clock
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.series import Series, bridged, joined
from ambula.formats.tables.table import Table
from ambula.formats.tables.units import GRAVITY_MPS2, size_from_flag
from ambula.formats.tables.vectors import Vector, choose
from ambula.placements import ACC, GYR, MAG
from ambula.signals import Floats, Progress, Signal

# A step's shape lies below 10 Hz.
MIN_RATE_HZ = 20
MAX_RATE_HZ = 20_000

_NAMES = {"acc": ACC, "gyr": GYR, "mag": MAG, "gravity": ("gravity_x", "gravity_y", "gravity_z")}
_EARTH_FIELD_UT = (20, 70)
_ENOUGH_MOVEMENT_S = 60


@dataclass
class Imu:
    # The accelerometer's series comes first, and gives the time axis.
    series: list[Series]
    # Corrections to the units of the headings. Zero leaves a column out.
    factors: dict[str, float] = field(default_factory=dict)

    def chunks(
        self, zero_s: float, warnings: list[str], progress: Progress | None = None
    ) -> Iterator[Signal]:
        main, *others = self.series
        chunks = (_without_holes(chunk, main.step_s) for chunk in main.chunks(zero_s, warnings, progress))
        stream: Iterator[Signal] = chunks
        for other in others:
            stream = joined(stream, other.chunks(zero_s, warnings), list(other.columns), other.step_s)
        unknown = 0
        for chunk in stream:
            chunk = self._corrected(_with_gravity(chunk))
            if chunk.has(GYR):
                unknown += int(np.isnan(sum(chunk.columns[name] for name in GYR)).sum())
            if len(chunk):
                yield chunk
        if unknown and (warning := f"Samples without gyroscope values: {unknown:,}.") not in warnings:
            warnings.append(warning)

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


def open_imu(vectors: list[Vector], hints: TableHints, warnings: list[str]) -> Imu | None:
    acc = choose(vectors, "acc", warnings)
    if acc is None:
        return None
    flagged = {
        "acc": size_from_flag("mps2", hints.acc_unit, "--acc-unit", "g, m/s2, mg or 16384/g"),
        "gyr": size_from_flag("dps", hints.gyr_unit, "--gyr-unit", "deg/s, rad/s or 16.4/dps"),
    }
    flagged["gravity"] = flagged["acc"]
    gyr, gravity, mag = (choose(vectors, quantity, warnings) for quantity in ("gyr", "gravity", "mag"))
    imu = Imu([])
    for vector in (acc, gyr, gravity if gravity and not acc.has_gravity else None):
        if vector:
            _add(imu, vector, flagged[vector.quantity], hints)
    if mag and (
        mag.sizes or _EARTH_FIELD_UT[0] < np.nanmedian(np.hypot.reduce(mag.head, 1)) < _EARTH_FIELD_UT[1]
    ):
        # No result depends on the magnetometer, so a fault in it is no reason to refuse the rest.
        with suppress(InputError):
            _add(imu, mag, None, hints)

    _settle_units(imu, acc, gyr, hints, warnings)
    return imu


def _settle_units(imu: Imu, acc: Vector, gyr: Vector | None, hints: TableHints, warnings: list[str]) -> None:
    rate_hz = _checked_rate_hz(imu.series[0])
    head = next(imu.chunks(imu.series[0].clock.zero_s, []), None)
    if head is None:
        raise InputError(f"{acc.table.name} has no row with a time and all three axes. Check the export.")
    size = physics.steady_size(head.stack(ACC), rate_hz)
    factor = _acc_factor(acc, size, hints.acc_unit is not None, warnings)
    imu.factors |= dict.fromkeys(ACC, factor)
    if gyr and np.isnan(head.columns[GYR[0]]).all():
        raise InputError(
            f"The times of {gyr.table.name} do not overlap those of {acc.table.name}. "
            "Give files of one recording, or the accelerometer's alone."
        )
    if gyr and any(GYR[0] in each.columns and each.step_s > 2 / MIN_RATE_HZ for each in imu.series):
        warnings.append(f"The gyroscope in {gyr.table.name} is sampled too slowly, so it was left out.")
        imu.factors |= dict.fromkeys(GYR, 0.0)
    elif gyr and hints.gyr_unit is None:
        if gyr.sizes:
            ratios = physics.turning_ratios(head.stack(ACC) * factor, head.stack(GYR), rate_hz)
            _check_gyr_unit(gyr, ratios, warnings)
        else:
            imu.factors |= dict.fromkeys(GYR, _inferred_gyr_size(imu, gyr, rate_hz, warnings))


def _add(imu: Imu, vector: Vector, flagged_size: float | None, hints: TableHints) -> None:
    names = _NAMES[vector.quantity]
    sizes = [flagged_size] * 3 if flagged_size else vector.sizes or [1.0] * 3
    columns = dict(zip(names, zip(vector.columns, sizes, strict=True), strict=True))
    clock = find_clock(vector.table, hints, min(vector.columns), vector.quantity)
    if (
        imu.series
        and (main := imu.series[0]).table is vector.table
        and _is_of_a_sensor(main.clock, main.table)
        and not _is_of_a_sensor(clock, main.table)
    ):
        # The table's general time, such as the calendar's, need not count from where the sensors' does.
        clock = main.clock
    present = np.isfinite(vector.table.head[vector.columns[0]])
    if imu.series and (main := imu.series[0]).table is vector.table and main.clock.column == clock.column:
        on_own_rows = present & np.isnan(main.table.head[main.columns[ACC[0]][0]])
        if on_own_rows.mean() < 0.1:
            imu.series[0] = replace(main, columns=main.columns | columns)
            return
    imu.series.append(Series(vector.table, clock, columns, names, is_interleaved=bool(present.mean() < 0.7)))


def _is_of_a_sensor(clock: Clock, table: Table) -> bool:
    return clock.column is not None and table.names[clock.column].quantity is not None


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


def _checked_rate_hz(series: Series) -> float:
    if not series.step_s > 0:
        raise InputError(
            f"{series.table.name} is too short: all its samples have one time. Record for longer."
        )
    rate_hz = 1 / series.step_s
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


def _acc_factor(acc: Vector, size: float, is_flagged: bool, warnings: list[str]) -> float:
    """What to multiply by, given that gravity has `size` in the units that were stated, if any."""
    name = acc.table.name
    if (is_flagged or acc.sizes) and physics.ABOUT_ONE_G[0] < size / GRAVITY_MPS2 < physics.ABOUT_ONE_G[1]:
        return 1.0
    stated_mps2 = (acc.sizes or [1.0])[0]
    unit = None if is_flagged else physics.acc_unit(size / stated_mps2)
    # To overrule a heading, gravity must fit closely.
    if unit and (not acc.sizes or abs(size / stated_mps2 * unit[1] / GRAVITY_MPS2 - 1) < 0.08):
        said = f"is headed {acc.names[0].text!r}" if acc.sizes else "has no unit"
        warnings.append(
            f"The acceleration in {name} {said}. From the size of gravity, it was read as {unit[0]}. "
            "If that is wrong, give --acc-unit."
        )
        return unit[1] / stated_mps2
    if size < physics.ABOUT_ONE_G[0] * (GRAVITY_MPS2 if acc.sizes and not is_flagged else 1):
        raise InputError(
            f"The acceleration in {name} has no gravity in it (it is linear or free acceleration), so up "
            "cannot be found. Export acceleration with gravity, or give the folder or zip that also holds "
            "the gravity file. If it is only in another unit, give --acc-unit."
        )
    raise InputError(
        f"The unit of acceleration in {name} is unclear: gravity comes out as {size:.5g}, not 9.81 m/s². "
        "Give the right --acc-unit: g, m/s2, mg, or raw counts as in 16384/g."
    )


def _check_gyr_unit(gyr: Vector, ratios: Floats, warnings: list[str]) -> None:
    stated_dps = (gyr.sizes or [1.0])[0]
    unit = physics.gyr_unit(ratios / stated_dps) if len(ratios) >= 3 else None
    if unit and physics.gyr_unit(ratios) != ("°/s", 1.0):
        doubt = (
            f"The gyroscope in {gyr.table.name} is headed {gyr.names[0].text!r}, but beside the acceleration "
            f"its values look like {unit[0]}. Say which unit is right with --gyr-unit."
        )
        # A body can shake without turning, as in a vehicle, but cannot turn 57 times too fast.
        if unit[1] < stated_dps:
            raise InputError(doubt)
        warnings.append(doubt)


def _inferred_gyr_size(imu: Imu, gyr: Vector, rate_hz: float, warnings: list[str]) -> float:
    ratios = np.empty(0)
    for chunk in imu.chunks(imu.series[0].clock.zero_s, []):
        ratios = np.append(ratios, physics.turning_ratios(chunk.stack(ACC), chunk.stack(GYR), rate_hz))
        if len(ratios) >= _ENOUGH_MOVEMENT_S:
            break
    start = f"The gyroscope in {gyr.table.name} has no unit"
    if not ratios.any():
        warnings.append(f"{start}, and moves too little to tell, so it was left out. Give --gyr-unit.")
        return 0.0
    values = gyr.head[np.isfinite(gyr.head)]
    unit = physics.gyr_unit(ratios)
    if unit is None or (values == np.round(values)).all():
        raise InputError(
            f"{start}, and its values do not settle it. "
            "Give --gyr-unit: deg/s, rad/s, or raw counts as in 16.4/dps."
        )
    warnings.append(
        f"{start}. From how it moves with the acceleration, it was read as {unit[0]}. "
        "If that is wrong, give --gyr-unit."
    )
    return unit[1]
