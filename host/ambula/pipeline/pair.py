"""Two files of one walk, one from each foot, as the two nodes of one recording."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ambula.analysis.gait.parameters import stride_spans_s
from ambula.analysis.results.comparison import two_feet
from ambula.analysis.results.result import Result, with_doubt
from ambula.errors import InputError
from ambula.formats.tables.reader import later
from ambula.placements import PLACEMENTS, SIDES, Placement
from ambula.signals import Doubt, Source

# Time columns without a date that start further apart than this are two sensors' own uptimes.
_SHARED_CLOCK_S = 60.0
# The other foot lands in this part of a stride, even with a severe limp.
_OTHER_CONTACT_PHASE = (0.25, 0.75)
_LEAST_ALTERNATING_SHARE = 0.7


@dataclass(frozen=True)
class Pair:
    left: Path
    right: Path

    @property
    def name(self) -> str:
        return f"{self.left.name} + {self.right.name}"

    def __str__(self) -> str:
        return f"{self.left} + {self.right}"


def open_pair(
    pair: Pair, chosen: Placement | None, open_file: Callable[[Path], list[Source]]
) -> list[Source]:
    if chosen and not chosen.has_sides:
        offered = " or ".join(name for name, placement in PLACEMENTS.items() if placement.has_sides)
        raise InputError(f"The placement {chosen.name} has no pairs. Choose {offered}.")
    left, right = (
        _one_side(path, open_file(path), side, chosen)
        for path, side in zip((pair.left, pair.right), SIDES, strict=True)
    )
    if pair.left.samefile(pair.right):
        raise InputError(f"{pair.left} is given for both feet. Give each foot's own file.")
    if left.placement != right.placement:
        raise InputError(f"{pair} hold a {left.placement} and a {right.placement}. Give two of one kind.")
    later_s, basis = _right_starts_later_s(left, right)
    if basis:
        for source in (left, right):
            source.warnings.append(f"{basis} Step times and their asymmetry are wrong if that is not so.")
    return [_delayed(left, max(-later_s, 0)), _delayed(right, max(later_s, 0))]


def check_pair(result: Result) -> Result:
    """Feet take turns, so two files in which they do not are on different clocks, or of different walks."""
    feet = two_feet(result.nodes)
    if not feet or not all(foot.strides for foot in feet):
        return result
    left, right = feet
    if left.strides[-1].end_s < right.strides[0].start_s or right.strides[-1].end_s < left.strides[0].start_s:
        raise InputError("The two feet never walk at the same time. Check that the files are of one walk.")
    if min(_alternating_share(left, right), _alternating_share(right, left)) >= _LEAST_ALTERNATING_SHARE:
        return result
    doubt = Doubt(
        "feet_out_of_step",
        "The two feet do not take turns, so the files are not on one clock or not of one walk. "
        "Trust only each foot's own figures.",
    )
    summary = replace(result.summary, step_time_variability_pct=None, step_time_asymmetry_pct=None)
    return with_doubt(replace(result, summary=summary), doubt)


def _one_side(path: Path, sources: list[Source], side: str, chosen: Placement | None) -> Source:
    if len(sources) > 1:
        raise InputError(f"{path} holds several sensors, so it needs no second file. Analyse it alone.")
    source = sources[0]
    if source.side not in (None, side):
        raise InputError(f"{path} is of the {source.side} foot, but is given as the {side}. Swap the files.")
    for placement in [chosen] if chosen else PLACEMENTS.values():
        fits = source.placement in (None, placement.name) and source.tracks.keys() & placement.tables.keys()
        if placement.has_sides and fits:
            return replace(source, placement=placement.name, side=side)
    held = source.placement or ", ".join(source.tracks)
    raise InputError(f"{path} holds {held} data, not that of one {chosen.name if chosen else 'foot'}.")


def _right_starts_later_s(left: Source, right: Source) -> tuple[float, str | None]:
    """And what had to be assumed for it. Nodes that one computer recorded need no assumption."""
    if left.started_at and right.started_at:
        later_s = _between_s(left.started_at, right.started_at)
        are_recordings = left.description and right.description
        return later_s, None if are_recordings else "The two files' clocks are taken to agree."
    later_s = right.clock_zero_s - left.clock_zero_s
    if 0 < abs(later_s) <= _SHARED_CLOCK_S:
        return later_s, "The two files' time columns are taken to be one clock."
    return 0.0, "The two files are taken to begin at the same moment."


def _between_s(first: datetime, second: datetime) -> float:
    if first.tzinfo and second.tzinfo:
        return second.timestamp() - first.timestamp()
    return (second.replace(tzinfo=None) - first.replace(tzinfo=None)).total_seconds()


def _delayed(source: Source, by_s: float) -> Source:
    return replace(
        source,
        tracks={name: later(track, by_s) for name, track in source.tracks.items()},
        started_at=source.started_at and source.started_at - timedelta(seconds=by_s),
        go_s=None if source.go_s is None else source.go_s + by_s,
    )


def _alternating_share(foot: Result, other: Result) -> float:
    """Of the foot's strides, those with one contact of the other foot in their middle."""
    start_s, end_s = stride_spans_s(foot.strides)
    contacts_s = np.array([contact.time_s for contact in other.contacts])
    early, late = (
        np.searchsorted(contacts_s, start_s + phase * (end_s - start_s)) for phase in _OTHER_CONTACT_PHASE
    )
    return float(np.mean(late - early == 1))
