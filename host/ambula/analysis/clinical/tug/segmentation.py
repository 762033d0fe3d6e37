"""Segments continuous IMU data into TUGs and their six phases."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from ambula.analysis.clinical.tug.discontinuities import split_at_discontinuities
from ambula.analysis.clinical.tug.half_turns import (
    NO_RISE,
    NO_SITTING,
    NoTugError,
    Transfers,
    TurnPair,
    half_turns,
)
from ambula.analysis.clinical.tug.thigh import thigh_transfers
from ambula.analysis.clinical.tug.trunk import trunk_transfers
from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import heading_deg
from ambula.signals import Floats

WornOn = Literal["trunk", "thigh"]

# From the chair to a turn, and between the turns.
_LONGEST_WALK_S = 90.0
_SHORTEST_PHASE_S = 0.1
_SHORTEST_WALK_S = 0.4
_SHORTEST_SITTING_S = 0.4
_MAX_VEER_DEG = 90.0
# The least change of heading within the turn's phase, which leaves out about a tenth of the whole turn.
_MIN_TURN_BACK_DEG = 105.0

_NO_WALK = "there is no straight walk before each of the two turns"


@dataclass(frozen=True)
class SegmentedTest:
    """A complete test. `edges` are the sample indices of the seven boundaries of its six phases."""

    stretch: Stretch
    turn_pair: TurnPair
    transfers: Transfers
    edges: list[int]


@dataclass
class Segmentation:
    tests: list[SegmentedTest] = field(default_factory=list)
    half_turns_s: list[float] = field(default_factory=list)
    # For each pair of half turns that is no test: when the first ends, and why.
    rejections: list[tuple[float, str]] = field(default_factory=list)


def segment_stretch(stretch: Stretch, worn_on: WornOn) -> Segmentation:
    """Splitting at discontinuities corrects the vertical near them. It is used unless it loses a test."""
    whole, cut = Segmentation(), Segmentation()
    _segment(stretch, worn_on, whole)
    pieces = split_at_discontinuities(stretch)
    if len(pieces) == 1:
        return whole
    for piece in pieces:
        _segment(piece, worn_on, cut)
    return cut if len(cut.tests) >= max(len(whole.tests), 1) else whole


def _segment(stretch: Stretch, worn_on: WornOn, segmentation: Segmentation) -> None:
    heading = heading_deg(stretch) if len(stretch) > stretch.rate_hz else None
    if heading is None:
        return
    turns = half_turns(stretch, heading)
    segmentation.half_turns_s += [float(stretch.time_s[turn.stop]) for turn in turns]
    reach = round(_LONGEST_WALK_S * stretch.rate_hz)
    seated = 0
    for number, (turn, turn_to_sit) in enumerate(pairwise(turns)):
        if turn.start < seated or turn_to_sit.start - turn.stop > reach:
            continue
        previous = turns[number - 1].stop if number else 0
        following = turns[number + 2].start if number + 2 < len(turns) else len(stretch)
        earliest, latest = max(seated, previous, turn.start - reach), min(following, turn_to_sit.stop + reach)
        try:
            test = _locate(stretch, worn_on, TurnPair(earliest, turn, turn_to_sit, latest), heading)
        except NoTugError as error:
            segmentation.rejections.append((float(stretch.time_s[turn.stop]), str(error)))
        else:
            segmentation.tests.append(test)
            seated = test.edges[-1]


def _locate(stretch: Stretch, worn_on: WornOn, turn_pair: TurnPair, heading: Floats) -> SegmentedTest:
    if abs(heading[turn_pair.turn.stop] - heading[turn_pair.turn.start]) < _MIN_TURN_BACK_DEG:
        raise NoTugError("the person does not turn far enough to walk back the same way")
    shortest_walk = _SHORTEST_WALK_S * stretch.rate_hz
    if turn_pair.turn.start - turn_pair.earliest < shortest_walk:
        raise NoTugError(NO_RISE)
    shortest = round(_SHORTEST_PHASE_S * stretch.rate_hz)
    if turn_pair.turn_to_sit.start - turn_pair.turn.stop < shortest_walk or (
        turn_pair.turn_to_sit.stop - turn_pair.turn_to_sit.start < shortest
    ):
        raise NoTugError(_NO_WALK)
    transfers = (trunk_transfers if worn_on == "trunk" else thigh_transfers)(stretch, turn_pair)
    if len(stretch) - turn_pair.turn_to_sit.stop < _SHORTEST_SITTING_S * stretch.rate_hz:
        raise NoTugError(NO_SITTING)
    # Where turning and sitting down overlap, the time counts as turning, up to the deepest trunk flexion.
    sits = min(max(turn_pair.turn_to_sit.stop, transfers.sit_earliest), transfers.sit_latest)
    edges = [
        transfers.rise_start,
        transfers.rise_end,
        turn_pair.turn.start,
        turn_pair.turn.stop,
        turn_pair.turn_to_sit.start,
        max(sits, turn_pair.turn_to_sit.start + shortest),
        transfers.sit_end,
    ]
    if edges[2] - edges[1] < shortest_walk or min(np.diff(edges)) < shortest:
        raise NoTugError(_NO_WALK)
    if any(abs(heading[last] - heading[first]) > _MAX_VEER_DEG for first, last in (edges[1:3], edges[3:5])):
        raise NoTugError(_NO_WALK)
    return SegmentedTest(stretch, turn_pair, transfers, edges)
