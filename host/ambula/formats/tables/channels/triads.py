"""Finds the x, y and z columns of each quantity, and picks the best where a sensor has several."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables import physics
from ambula.formats.tables.headings import (
    VECTOR_UNITS,
    Heading,
    parse_heading,
    registered_column,
    vector_quantity,
)
from ambula.formats.tables.table import Defects, Remarks, Table
from ambula.formats.tables.units import GRAVITY_MPS2, size_in
from ambula.signals import Doubt, Floats

_SECOND_BEST = re.compile(r"uncal|\braw|\bhr\b|watch|wrist|headphone|lin|free|user|without|earth|filt")
# Before the clock is known, gravity is looked for over about this many rows.
_USUAL_RATE_HZ = 100
# Time, six axes, and a few more such as light, temperature and battery.
_MOST_UNNAMED_COLUMNS = 13


@dataclass(frozen=True)
class Triad:
    table: Table
    quantity: str
    columns: tuple[int, ...]
    # How many triads to its left have the same headings.
    repeat: int = 0

    @property
    def headings(self) -> list[Heading]:
        return [self.table.headings[index] for index in self.columns]

    @property
    def sizes(self) -> list[float] | None:
        """Of each axis's unit, if the headings give it."""
        sizes = [size_in(VECTOR_UNITS[self.quantity], heading.unit) for heading in self.headings]
        return [size for size in sizes if size] if all(sizes) else None

    @property
    def head(self) -> Floats:
        return np.column_stack([self.table.head[index] for index in self.columns])

    @cached_property
    def first_readings(self) -> Floats:
        """The first block that holds any, as a logger may write zeros for hours before it starts."""
        values = self.head
        for block in (
            () if np.nan_to_num(values).any() else self.table.read(set(self.columns), Defects(), None)
        ):
            if np.nan_to_num(values := np.column_stack([block[index] for index in self.columns])).any():
                break
        return values

    @cached_property
    def steady_size(self) -> float:
        """Of gravity, in the table's own unit."""
        return physics.steady_size(self.first_readings, _USUAL_RATE_HZ)

    @property
    def has_gravity(self) -> bool:
        size = self.steady_size * (self.sizes or [1])[0]
        return self.table.metadata.has_fixed_units or size > physics.ABOUT_ONE_G[0]

    @property
    def alternates(self) -> bool:
        """Rows are more like those a few before than like the last, as when sensors take turns."""
        values = self.head[(np.abs(self.head) < 1e15).all(axis=1)][:20_000]
        if len(values) < 100:
            return False
        last, *earlier = (np.abs(values[lag:] - values[:-lag]).mean() for lag in range(1, 7))
        return bool(min(earlier) < 0.6 * last)

    def rank(self, can_add_gravity: bool) -> tuple[bool, ...]:
        """Named before bare, with gravity before without, and calibrated before raw."""
        context = _context(self.table)
        from_file = parse_heading(context)
        words = f"{self.headings[0].label} {from_file.label if from_file.quantity else ''}"
        is_named = vector_quantity(self.headings[0], context) is not None
        has_gravity = self.quantity == "acc" and self.has_gravity
        return is_named, has_gravity or can_add_gravity, not _SECOND_BEST.search(words), has_gravity


def find_triads(table: Table, warnings: list[str]) -> list[Triad]:
    groups: dict[tuple[str, str, int], dict[str, int]] = {}
    seen: Counter[tuple[str, str, str]] = Counter()
    context = _context(table)
    for index, heading in enumerate(table.headings):
        if heading.axis is None or registered_column(heading):
            continue
        if quantity := vector_quantity(heading, context) or ("" if heading.label else "bare"):
            label = " ".join((heading.label, *heading.sensor_words)).lower()
            groups.setdefault((quantity, label, seen[quantity, label, heading.axis]), {})[heading.axis] = (
                index
            )
            seen[quantity, label, heading.axis] += 1

    triads = []
    for (quantity, _, repeat), axes in groups.items():
        for index in axes.values() if quantity in ("acc", "gyr") else ():
            table.check_numbers(index)
        filled = [axis for axis in sorted(axes) if table.has_values(axes[axis])]
        if len(filled) == 3:
            columns = tuple(axes[axis] for axis in "xyz")
            triad = Triad(table, "acc" if quantity == "bare" else quantity, columns, repeat)
            if quantity != "bare" or physics.acc_unit(triad.steady_size):
                triads.append(triad)
        elif filled and quantity in ("acc", "gyr"):
            missing = " or ".join(f"{quantity}_{axis}" for axis in "xyz" if axis not in filled)
            warnings.append(f"{table.name} has no values for {missing}, and all three axes are needed.")
    return triads


def best_triad(triads: list[Triad], quantity: str) -> Triad | None:
    """Among those of one sensor. Of equals, the first."""
    offered = [triad for triad in triads if triad.quantity == quantity]
    if len(offered) < 2:
        return offered[0] if offered else None
    can_add_gravity = any(triad.quantity == "gravity" for triad in triads)
    ranks = [triad.rank(can_add_gravity) for triad in offered]
    equals = [triad for triad, rank in zip(offered, ranks, strict=True) if rank == max(ranks)]
    if quantity in ("acc", "gyr"):
        refuse_several([triad.table for triad in equals])
    return equals[0]


def refuse_several(tables: list[Table]) -> None:
    names = list(dict.fromkeys(table.name for table in tables))
    if len(names) > 1:
        raise InputError(
            f"{names[0]} and {names[1]} are different recordings, and a folder or zip is read as one. "
            "Give the files or subfolders themselves, as in FOLDER/*.csv."
        )


def headed_by_position(table: Table, remarks: Remarks) -> Table:
    """A logger's layout without a header: time, three axes that measure 1 g, and perhaps a gyroscope."""
    if len(table.headings) > _MOST_UNNAMED_COLUMNS or not table.has_values(0):
        return table
    if np.sum(table.head[0][1:] < table.head[0][:-1]) > len(table.head[0]) / 20:
        return table
    triads = [
        Triad(table, "acc", columns)
        for columns in ((1, 2, 3), (4, 5, 6))
        if all(map(table.has_values, columns))
    ]
    acc = next(filter(_measures_gravity, triads), None)
    if acc is None or (acc is not triads[0] and not _all_swing(triads[0])):
        return table
    texts = ["time"]
    for triad in triads:
        if triad is acc or _all_swing(triad):
            texts += [f"{'acc' if triad is acc else 'gyr'}_{axis}" for axis in "xyz"]
    remarks.warnings.append(
        f"{table.name} has no header. Its columns were taken as {','.join(texts)}. "
        "If that is wrong, give --columns."
    )
    text = (
        f"{table.name} does not name its columns. Three measure gravity, but only --columns can confirm them."
    )
    remarks.doubts.append(Doubt("unnamed_columns", text))
    return replace(table, headings=[*map(parse_heading, texts), *table.headings[len(texts) :]])


def _context(table: Table) -> str:
    """What may explain a bare `x`: the name that the rows give their sensor, or else the file's."""
    return table.metadata.sensor if parse_heading(table.metadata.sensor).quantity else table.stem


def _measures_gravity(triad: Triad) -> bool:
    """Within a tenth of 1 g throughout. Pressures and forces pass through that too, but rest at zero."""
    values = triad.head[np.isfinite(triad.head).all(axis=1) & triad.head.any(axis=1)]
    unit = physics.acc_unit(triad.steady_size)
    if not unit or not len(values) or not np.ptp(values, axis=0).all():
        return False
    rests_at_zero = (values >= 0).all() and (np.mean(values == 0, axis=0) > 0.05).any()
    lowest = np.percentile(physics.mean_sizes(values, _USUAL_RATE_HZ), 10)
    sizes_g = np.array([triad.steady_size, min(lowest, triad.steady_size)]) * unit[1] / GRAVITY_MPS2
    return not rests_at_zero and bool((np.abs(sizes_g - 1) < 0.1).all())


def _all_swing(triad: Triad) -> bool:
    return bool(((np.nanmin(triad.head, axis=0) < 0) & (np.nanmax(triad.head, axis=0) > 0)).all())
