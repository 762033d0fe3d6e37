"""The tests within one unbroken stretch, as indices into it."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from ambula.analysis.clinical.tug.discontinuities import split_at_joins
from ambula.analysis.clinical.tug.half_turns import (
    NO_RISE,
    NO_SITTING,
    Course,
    NoTugError,
    Transfers,
    half_turns,
)
from ambula.analysis.clinical.tug.thigh import thigh_transfers
from ambula.analysis.clinical.tug.trunk import trunk_transfers
from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import heading_deg
from ambula.signals import Floats

WornOn = Literal["trunk", "thigh"]

# From the chair to a turn, and between the turns.
_LONGEST_LEG_S = 90.0
_SHORTEST_PHASE_S = 0.1
_SHORTEST_WALK_S = 0.4
_SHORTEST_SITTING_S = 0.4
_MAX_VEER_DEG = 90.0
# Between the edges of the phase, which leave out about a tenth of the angle.
_MIN_TURN_BACK_DEG = 105.0

_NO_WALK = "there is no straight walk before each of the two turns"


@dataclass(frozen=True)
class Located:
    """A whole test. `edges` are the seven edges of its six phases."""

    stretch: Stretch
    course: Course
    transfers: Transfers
    edges: list[int]


@dataclass
class Reading:
    tests: list[Located] = field(default_factory=list)
    half_turns_s: list[float] = field(default_factory=list)
    # For each pair of half turns that is no test: when the first ends, and why.
    refusals: list[tuple[float, str]] = field(default_factory=list)


def read_stretch(stretch: Stretch, worn_on: WornOn) -> Reading:
    """Cutting at joins keeps the vertical true next to them, but must not cost a test."""
    whole, cut = Reading(), Reading()
    _read(stretch, worn_on, whole)
    pieces = split_at_joins(stretch)
    if len(pieces) == 1:
        return whole
    for piece in pieces:
        _read(piece, worn_on, cut)
    return cut if len(cut.tests) >= max(len(whole.tests), 1) else whole


def _read(stretch: Stretch, worn_on: WornOn, reading: Reading) -> None:
    heading = heading_deg(stretch) if len(stretch) > stretch.rate_hz else None
    if heading is None:
        return
    turns = half_turns(stretch, heading)
    reading.half_turns_s += [float(stretch.time_s[turn.stop]) for turn in turns]
    reach = round(_LONGEST_LEG_S * stretch.rate_hz)
    seated = 0
    for number, (turn, turn_to_sit) in enumerate(pairwise(turns)):
        if turn.start < seated or turn_to_sit.start - turn.stop > reach:
            continue
        previous = turns[number - 1].stop if number else 0
        following = turns[number + 2].start if number + 2 < len(turns) else len(stretch)
        earliest, latest = max(seated, previous, turn.start - reach), min(following, turn_to_sit.stop + reach)
        try:
            test = _locate(stretch, worn_on, Course(earliest, turn, turn_to_sit, latest), heading)
        except NoTugError as error:
            reading.refusals.append((float(stretch.time_s[turn.stop]), str(error)))
        else:
            reading.tests.append(test)
            seated = test.edges[-1]


def _locate(stretch: Stretch, worn_on: WornOn, course: Course, heading: Floats) -> Located:
    if abs(heading[course.turn.stop] - heading[course.turn.start]) < _MIN_TURN_BACK_DEG:
        raise NoTugError("the person does not turn far enough to walk back the same way")
    shortest_walk = _SHORTEST_WALK_S * stretch.rate_hz
    if course.turn.start - course.earliest < shortest_walk:
        raise NoTugError(NO_RISE)
    shortest = round(_SHORTEST_PHASE_S * stretch.rate_hz)
    if course.turn_to_sit.start - course.turn.stop < shortest_walk or (
        course.turn_to_sit.stop - course.turn_to_sit.start < shortest
    ):
        raise NoTugError(_NO_WALK)
    transfers = (trunk_transfers if worn_on == "trunk" else thigh_transfers)(stretch, course)
    if len(stretch) - course.turn_to_sit.stop < _SHORTEST_SITTING_S * stretch.rate_hz:
        raise NoTugError(NO_SITTING)
    # Where turning and sitting overlap, the turn keeps the time, up to the deepest point of sitting down.
    sits = min(max(course.turn_to_sit.stop, transfers.sit_earliest), transfers.sit_latest)
    edges = [
        transfers.rise_start,
        transfers.rise_end,
        course.turn.start,
        course.turn.stop,
        course.turn_to_sit.start,
        max(sits, course.turn_to_sit.start + shortest),
        transfers.sit_end,
    ]
    if edges[2] - edges[1] < shortest_walk or min(np.diff(edges)) < shortest:
        raise NoTugError(_NO_WALK)
    if any(abs(heading[last] - heading[first]) > _MAX_VEER_DEG for first, last in (edges[1:3], edges[3:5])):
        raise NoTugError(_NO_WALK)
    return Located(stretch, course, transfers, edges)
