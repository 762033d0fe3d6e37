"""What phone apps say about a recording in the small files beside its tables."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ambula.formats.tables.dates import to_datetime
from ambula.formats.tables.layout import split_cells
from ambula.formats.tables.members import Flaws, Member


@dataclass(frozen=True)
class Sidecars:
    # When the tables' clock read zero.
    clock_zero: datetime | None
    zone: tzinfo | None
    # iOS reports the pull of gravity, where every other accelerometer reports the push against it.
    acc_is_negated: bool


def read_sidecars(members: list[Member]) -> Sidecars:
    """phyphox writes meta/time.csv, and Sensor Logger Metadata.csv."""
    facts: dict[str, str] = {}
    for member in members:
        if member.name.lower().endswith(("meta/time.csv", "metadata.csv")):
            lines = next(member.blocks(Flaws()), b"").decode(errors="replace").split("\n")[:2]
            separator = max(",;\t", key=lines[0].count)
            facts.update(
                zip(split_cells(lines[0], separator), split_cells(lines[-1], separator), strict=False)
            )
    zone = None
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        zone = ZoneInfo(facts["recording timezone"]) if "recording timezone" in facts else None
    return Sidecars(
        to_datetime(facts.get("system time text", ""), None),
        zone,
        facts.get("platform", "").lower() == "ios" and facts.get("standardisation", "").lower() != "true",
    )
