"""What phone apps say about a recording in the small files beside its tables."""

from dataclasses import replace

from ambula.formats.tables.dates import find_zone, to_datetime
from ambula.formats.tables.parse.files import Member
from ambula.formats.tables.parse.tokens import split_cells
from ambula.formats.tables.table import Defects, Table


def with_sidecars(tables: list[Table], members: list[Member]) -> list[Table]:
    """phyphox writes meta/time.csv, or the sheet Metadata Time, and Sensor Logger Metadata.csv."""
    facts: dict[str, str] = {}
    for member in members:
        if member.name.lower().endswith(("meta/time.csv", "metadata time", "metadata.csv")):
            lines = next(member.blocks(Defects()), b"").decode(errors="replace").split("\n")[:2]
            separator = max(",;\t", key=lines[0].count)
            facts.update(
                zip(split_cells(lines[0], separator), split_cells(lines[-1], separator), strict=False)
            )
    if not facts:
        return tables
    clock_zero = to_datetime(facts.get("system time text", ""), None)
    zone = find_zone(facts.get("recording timezone", ""))
    negated = (
        facts.get("platform", "").lower() == "ios" and facts.get("standardisation", "").lower() != "true"
    )
    return [
        replace(
            each, metadata=replace(each.metadata, clock_zero=clock_zero, zone=zone, acc_is_negated=negated)
        )
        for each in tables
    ]
