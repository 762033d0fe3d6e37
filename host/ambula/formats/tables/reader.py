"""From a path to a source: finds the tables, and the streams in them."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path, PurePosixPath

from ambula.errors import InputError
from ambula.formats.tables.clock import find_clock
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.imu import Imu, open_imu
from ambula.formats.tables.members import LimitError, Member, find_members
from ambula.formats.tables.names import parse_name, registered_column
from ambula.formats.tables.series import Series
from ambula.formats.tables.sidecars import read_sidecars
from ambula.formats.tables.table import Table
from ambula.formats.tables.units import size_in
from ambula.formats.tables.vectors import Vector, find_vectors, name_by_position, refuse_several
from ambula.placements import ACC, EVENT_TABLES, TABLES
from ambula.signals import Progress, Signal, Source, Track

MAX_TABLES = 50
_SENSORS = {"gyr": "gyroscope", "mag": "magnetometer", "gravity": "gravity"}


def read_with_origin(path: Path, hints: TableHints, progress: Progress | None) -> tuple[Source, float]:
    """The source, and what the file's own clock reads at its second 0."""
    _check_hints(hints)
    warnings: list[str] = []
    members = find_members(path)
    tables = _open_tables(path, members, hints, warnings)
    vectors = [vector for table in tables for vector in find_vectors(table, warnings)]
    streams: dict[str, Imu | Series] = {}
    sidecars = read_sidecars(members)
    if imu := open_imu(vectors, hints, warnings):
        streams["imu"] = imu
        if sidecars.acc_is_negated:
            imu.factors |= {name: -imu.factors[name] for name in ACC}
    others = _registered_streams(tables, hints, warnings)
    streams |= others
    if not streams:
        raise InputError(_why_no_stream(path, tables, vectors, warnings))

    series = [*(imu.series if imu else ()), *others.values()]
    refuse_several(list({PurePosixPath(each.table.name).parent: each.table for each in series}.values()))
    warnings += dict.fromkeys(each.clock.warning for each in series if each.clock.warning)
    clock = series[0].clock
    first_s = min(_first_time_s(name, stream, clock.zero_s) for name, stream in streams.items())
    started_at = clock.started_at or (
        sidecars.clock_zero and sidecars.clock_zero + timedelta(seconds=clock.zero_s)
    )
    if started_at and started_at.tzinfo and sidecars.zone:
        started_at = started_at.astimezone(sidecars.zone)

    def chunks(stream: Imu | Series) -> Iterator[Signal]:
        for chunk in stream.chunks(clock.zero_s, warnings, progress):
            yield Signal(chunk.time_s - first_s, chunk.columns) if first_s else chunk

    source = Source(
        {name: Track(name, partial(chunks, stream)) for name, stream in streams.items()},
        started_at=started_at and started_at + timedelta(seconds=first_s),
        warnings=warnings,
    )
    return source, clock.zero_s + first_s


def _check_hints(hints: TableHints) -> None:
    if hints.rate_hz is not None and not 0 < hints.rate_hz <= 1e5:
        raise InputError(f"A --rate of {hints.rate_hz:g} is not a sample rate. Give it in Hz, such as 100.")
    if hints.date_order not in (None, "dmy", "mdy"):
        raise InputError(f"--date-order does not know {hints.date_order!r}. Give dmy or mdy.")


def _open_tables(path: Path, members: list[Member], hints: TableHints, warnings: list[str]) -> list[Table]:
    if len(members) > MAX_TABLES:
        raise LimitError(
            f"{path} holds {len(members)} tables, and a folder or zip is read as one recording of at most "
            f"{MAX_TABLES}. Give the files themselves, as in FOLDER/*.csv."
        )
    tables = []
    for member in members:
        try:
            tables.append(Table(member, hints))
        except InputError as error:
            if len(members) == 1 or isinstance(error, LimitError):
                raise
            # Notes and metadata lie beside the data; only a sensor's file is missed.
            if parse_name(PurePosixPath(member.name).name).quantity in ("acc", "gyr"):
                warnings.append(str(error))
    for table in tables:
        if not table.layout.headings and hints.columns is None:
            name_by_position(table, warnings)
    return tables


def _registered_streams(tables: list[Table], hints: TableHints, warnings: list[str]) -> dict[str, Series]:
    streams: dict[str, Series] = {}
    for table in tables:
        for stream, columns in _registered_columns(table, warnings).items():
            clock = find_clock(table, hints, min(index for index, _ in columns.values()))
            if stream in streams:
                refuse_several([streams[stream].table, table])
            streams[stream] = Series(table, clock, columns, are_events=stream in EVENT_TABLES)
    return {stream: streams[stream] for stream in TABLES if stream in streams}


def _registered_columns(table: Table, warnings: list[str]) -> dict[str, dict[str, tuple[int, float]]]:
    found: dict[str, dict[str, tuple[int, float]]] = {}
    unitless = []
    for index, name in enumerate(table.names):
        if not (match := registered_column(name)):
            continue
        stream, column = match
        suffix = column.rpartition("_")[2]
        size = size_in(suffix, name.unit or suffix)
        table.check_numbers(index)
        if size is None or column in found.get(stream, ()):
            fault = "has an unknown unit" if size is None else "is repeated"
            raise InputError(
                f"The column {name.text!r} in {table.name} {fault}. Give one column of numbers as {column}, "
                "or name the right one with --columns."
            )
        if name.unit is None and suffix not in name.words:
            unitless.append((name.text, column))
        found.setdefault(stream, {})[column] = (index, size)
    if unitless:
        warnings.append(
            f"{table.name} has columns without a unit. {unitless[0][0]!r} was read as {unitless[0][1]}, and "
            "the others likewise. If that is wrong, name them with their unit in --columns."
        )
    return {
        stream: {column: columns[column] for column in TABLES[stream] if column in columns}
        for stream, columns in found.items()
    }


def _first_time_s(name: str, stream: Imu | Series, zero_s: float) -> float:
    first = next(stream.chunks(zero_s, []), None)
    if first is None:
        raise InputError(f"No row of the {name} table has a time. Check the export, or give --rate.")
    return float(first.time_s[0])


def _why_no_stream(path: Path, tables: list[Table], vectors: list[Vector], warnings: list[str]) -> str:
    if warnings:
        return f"{warnings[0]} Check the export, or name the columns with --columns."
    if vectors:
        sensors = " and ".join(dict.fromkeys(_SENSORS[vector.quantity] for vector in vectors))
        return (
            f"{path} holds only {sensors} data, and gait needs an accelerometer. "
            "Give the accelerometer's file (imu.csv in an export), or the folder that holds them all."
        )
    if not tables:
        return f"{path} holds no table of samples. Give a CSV file, or a folder or zip of one recording's."
    if sum(map(tables[0].has_values, range(len(tables[0].names)))) < 2:
        return f"{tables[0].name} has no readings: all but one of its columns are empty. Check the export."
    cure = "Name the columns in order, as in --columns time_ms,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z"
    if not any(name.text for name in tables[0].names):
        return f"{tables[0].name} has no header. {cure}; without a time column, add --rate HZ."
    headings = ", ".join(repr(name.text[:30]) for name in tables[0].names[:8])
    return f"{tables[0].name} has no accelerometer or other sensor columns among {headings}. {cure}."
