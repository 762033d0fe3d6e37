"""Finds the three-axis sensors in a set of tables, and picks the one to use of each kind."""

import re
from dataclasses import dataclass

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables import physics
from ambula.formats.tables.names import VECTOR_UNITS, Name, parse_name, registered_column, vector_quantity
from ambula.formats.tables.table import Table
from ambula.formats.tables.units import size_in
from ambula.signals import Floats

_SECOND_BEST = re.compile(r"uncal|\braw|\bhr\b|watch|wrist|headphone|lin|free|user|without|earth|filt")
# Before the clock is known, gravity is looked for over about this many rows.
_USUAL_RATE_HZ = 100


@dataclass(frozen=True)
class Vector:
    table: Table
    quantity: str
    columns: tuple[int, ...]

    @property
    def names(self) -> list[Name]:
        return [self.table.names[index] for index in self.columns]

    @property
    def sizes(self) -> list[float] | None:
        """Of each axis's unit, if the headings give it."""
        sizes = [size_in(VECTOR_UNITS[self.quantity], name.unit) for name in self.names]
        return [size for size in sizes if size] if all(sizes) else None

    @property
    def head(self) -> Floats:
        return np.column_stack([self.table.head[index] for index in self.columns])

    @property
    def has_gravity(self) -> bool:
        return (
            physics.steady_size(self.head, _USUAL_RATE_HZ) * (self.sizes or [1])[0] > physics.ABOUT_ONE_G[0]
        )


def find_vectors(table: Table, warnings: list[str]) -> list[Vector]:
    groups: dict[tuple[str, str, int], dict[str, int]] = {}
    for index, name in enumerate(table.names):
        if name.axis is None or registered_column(name):
            continue
        if quantity := vector_quantity(name, table.stem) or ("" if name.label else "bare"):
            repeats = sum(
                key[:2] == (quantity, name.label) and name.axis in axes for key, axes in groups.items()
            )
            groups.setdefault((quantity, name.label, repeats), {})[name.axis] = index

    vectors = []
    for (quantity, _, _), axes in groups.items():
        for index in axes.values() if quantity in ("acc", "gyr") else ():
            table.check_numbers(index)
        filled = [axis for axis in sorted(axes) if table.has_values(axes[axis])]
        if len(filled) == 3:
            vector = Vector(
                table, "acc" if quantity == "bare" else quantity, tuple(axes[axis] for axis in "xyz")
            )
            if quantity != "bare" or physics.acc_unit(physics.steady_size(vector.head, _USUAL_RATE_HZ)):
                vectors.append(vector)
        elif filled and quantity in ("acc", "gyr"):
            missing = " or ".join(f"{quantity}_{axis}" for axis in "xyz" if axis not in filled)
            warnings.append(f"{table.name} has no values for {missing}, and all three axes are needed.")
    return vectors


def name_by_position(table: Table, warnings: list[str]) -> None:
    """Without a header: time, then three axes that feel gravity, and perhaps three that swing about 0."""
    if not table.has_values(0) or np.sum(table.head[0][1:] < table.head[0][:-1]) > len(table.head[0]) / 20:
        return
    triples = [
        Vector(table, "acc", columns)
        for columns in ((1, 2, 3), (4, 5, 6))
        if all(map(table.has_values, columns))
    ]
    felt = [
        triple
        for triple in triples
        if physics.acc_unit(physics.steady_size(triple.head, _USUAL_RATE_HZ)) and _all_vary(triple)
    ]
    if not felt or (felt[0] is not triples[0] and not _all_swing(triples[0])):
        return
    headings = ["time"]
    for triple in triples:
        if triple is felt[0] or _all_swing(triple):
            headings += [f"{'acc' if triple is felt[0] else 'gyr'}_{axis}" for axis in "xyz"]
    table.names[: len(headings)] = map(parse_name, headings)
    warnings.append(
        f"{table.name} has no header. Its columns were taken as {','.join(headings)}. "
        "If that is wrong, give --columns."
    )


def _all_vary(vector: Vector) -> bool:
    return bool((np.nanmax(vector.head, axis=0) > np.nanmin(vector.head, axis=0)).all())


def _all_swing(vector: Vector) -> bool:
    return bool(((np.nanmin(vector.head, axis=0) < 0) & (np.nanmax(vector.head, axis=0) > 0)).all())


def choose(vectors: list[Vector], quantity: str, warnings: list[str]) -> Vector | None:
    offered = [vector for vector in vectors if vector.quantity == quantity]
    offered.sort(key=lambda vector: (vector.table.name, vector.names[0].label))
    if len(offered) < 2:
        return offered[0] if offered else None
    can_add_gravity = any(vector.quantity == "gravity" for vector in vectors)
    ranks = [_rank(vector, can_add_gravity) for vector in offered]
    best, *rivals = (vector for vector, rank in zip(offered, ranks, strict=True) if rank == max(ranks))
    if rivals and quantity in ("acc", "gyr"):
        refuse_several([best.table, *(rival.table for rival in rivals)])
        warnings.append(
            f"{best.table.name} has several sensors of one kind. {best.names[0].text!r} was used, "
            f"not {rivals[0].names[0].text!r}. To choose, give --columns."
        )
    return best


def _rank(vector: Vector, can_add_gravity: bool) -> tuple[bool, ...]:
    from_file = parse_name(vector.table.stem)
    words = f"{vector.names[0].label} {from_file.label if from_file.quantity else ''}"
    is_named = vector_quantity(vector.names[0], vector.table.stem) is not None
    has_gravity = vector.quantity == "acc" and vector.has_gravity
    return is_named, has_gravity or can_add_gravity, not _SECOND_BEST.search(words), has_gravity


def refuse_several(tables: list[Table]) -> None:
    names = list(dict.fromkeys(table.name for table in tables))
    if len(names) > 1:
        raise InputError(
            f"{names[0]} and {names[1]} are different recordings, and a folder or zip is read as one. "
            "Give the files or subfolders themselves, as in FOLDER/*.csv."
        )
