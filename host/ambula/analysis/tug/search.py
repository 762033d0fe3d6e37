"""Finds every test in a recording, window by window, or says why there is none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from ambula.analysis.findings import FootEvent, Tug
from ambula.analysis.imu import Stretch, Window, imu_stretches
from ambula.analysis.imu.attitude import heading_deg
from ambula.analysis.imu.stretches import MAX_GAP_S
from ambula.analysis.resampling import gaps_s
from ambula.analysis.sections import Plot, Section
from ambula.analysis.tug.course import NO_RISE, NO_SITTING, Course, NoTugError, Transfers, half_turns
from ambula.analysis.tug.measures import measure
from ambula.analysis.tug.section import overview_section, tug_plot, tug_section
from ambula.analysis.tug.thigh import thigh_transfers
from ambula.analysis.tug.trunk import trunk_transfers

RATE_HZ = 50.0
# The quickest half turn takes longer, so a gap this short cannot hide a phase.
LONGEST_BRIDGED_GAP_S = 0.6
# From the chair to a turn, and between the turns.
_LONGEST_LEG_S = 90.0
_SHORTEST_PHASE_S = 0.1
_MAX_PLOTS = 6


@dataclass
class TugSearch:
    """Give `add` each window in order. A test belongs to the window that owns the start of its walk back."""

    worn_on: Literal["trunk", "thigh"]
    tugs: list[Tug] = field(default_factory=list)
    _plots: list[Plot] = field(default_factory=list)
    _notes: list[str] = field(default_factory=list)
    _has_gyroscope: bool = False
    _half_turns: int = 0
    _first_gap_s: tuple[float, float] | None = None
    _reason: str | None = None

    def add(self, window: Window, contacts: Sequence[FootEvent] = ()) -> None:
        """`contacts` are those found so far or in this window, in order; any beyond the test are ignored."""
        stretches = imu_stretches(window.signal, RATE_HZ, LONGEST_BRIDGED_GAP_S)
        if len(stretches) > 1 and self._first_gap_s is None:
            self._first_gap_s = float(stretches[0].time_s[-1]), float(stretches[1].time_s[0])
        for stretch in stretches:
            self._search(window, stretch, contacts)

    def warnings(self) -> list[str]:
        return self._notes if self.tugs else [f"No Timed Up and Go (TUG) was found: {self._why_none()}."]

    def sections(self) -> list[Section]:
        if len(self.tugs) == 1:
            return [tug_section("Timed Up and Go", self.tugs[0], self._plots[0])]
        return [overview_section(self.tugs)] * bool(self.tugs) + [
            tug_section(f"Timed Up and Go {number}", tug, plot)
            for number, (tug, plot) in enumerate(zip(self.tugs, self._plots, strict=False), 1)
        ]

    def _search(self, window: Window, stretch: Stretch, contacts: Sequence[FootEvent]) -> None:
        heading = heading_deg(stretch)
        if heading is None:
            return
        self._has_gyroscope = True
        turns = half_turns(stretch, heading)
        self._half_turns += sum(window.owns(stretch.time_s[turn.stop]) for turn in turns)
        reach = round(_LONGEST_LEG_S * RATE_HZ)
        seated = 0
        for number, (turn, turn_to_sit) in enumerate(pairwise(turns)):
            if turn.start < seated or turn_to_sit.start - turn.stop > reach:
                continue
            previous = turns[number - 1].stop if number else 0
            following = turns[number + 2].start if number + 2 < len(turns) else len(stretch)
            earliest, latest = (
                max(seated, previous, turn.start - reach),
                min(following, turn_to_sit.stop + reach),
            )
            course = Course(earliest, turn, turn_to_sit, latest)
            is_ours = window.owns(stretch.time_s[turn.stop])
            try:
                transfers = self._transfers(stretch, course)
                edges = _edges(course, transfers)
            except NoTugError as error:
                if is_ours and self._reason != NO_SITTING:
                    self._reason = str(error)
                continue
            seated = transfers.sit_end
            if is_ours:
                self._keep(window, stretch, course, transfers, edges, contacts)

    def _transfers(self, stretch: Stretch, course: Course) -> Transfers:
        if course.turn.start - course.earliest < RATE_HZ / 2:
            raise NoTugError(NO_RISE)
        return (trunk_transfers if self.worn_on == "trunk" else thigh_transfers)(stretch, course)

    def _keep(
        self,
        window: Window,
        stretch: Stretch,
        course: Course,
        transfers: Transfers,
        edges: list[int],
        contacts: Sequence[FootEvent],
    ) -> None:
        edges_s = stretch.time_s[edges].tolist()
        start_s, end_s = edges_s[0], edges_s[-1]
        contacts_s = [contact.time_s for contact in contacts if start_s <= contact.time_s <= end_s]
        steps_s, sway_dps = np.empty(0), None
        # A pocket sees one leg and not the trunk.
        if self.worn_on == "trunk" and stretch.gyr is not None:
            lost_s = [gap[0] for gap in gaps_s(window.signal.between(start_s, end_s).time_s, MAX_GAP_S)]
            steps_s = np.insert(np.array(contacts_s), np.searchsorted(contacts_s, lost_s), math.nan)
            sway_dps = stretch.gyr @ transfers.forward
        tug = measure(edges_s, transfers.rise_attempts, steps_s, stretch.time_s, sway_dps)
        self.tugs.append(tug)
        if len(self._plots) < _MAX_PLOTS:
            self._plots.append(tug_plot(tug, stretch, course.upright(stretch), transfers.forward, contacts_s))

        name = f"The TUG at {start_s:.1f} s"
        if transfers.rise_attempts > 1:
            self._notes.append(
                f"{name} took {transfers.rise_attempts} tries at rising. It is timed from the first."
            )
        if edges[0] <= 1 or edges[-1] >= len(stretch) - 2:
            self._notes.append(
                f"{name} runs to the edge of the data, so its time may be short. "
                "Record a second of still sitting before and after."
            )

    def _why_none(self) -> str:
        if not self._has_gyroscope:
            return "its turns can only be seen by a gyroscope, and there is no gyroscope data"
        if self._first_gap_s is not None:
            start_s, end_s = self._first_gap_s
            return (
                f"the data has a gap of {end_s - start_s:.1f} s at {start_s:.1f} s, "
                "and no whole test lies on either side; repeat the test"
            )
        if self._reason is not None:
            return self._reason
        if self._half_turns:
            return (
                "there is a half turn, but no second one to sit down; "
                "this is a plain walk, or the recording was cut short"
            )
        return "the person makes no half turn, and a test has two"


def _edges(course: Course, transfers: Transfers) -> list[int]:
    """Where two phases overlap, the turn keeps the time, up to the deepest point of sitting down."""
    shortest = round(_SHORTEST_PHASE_S * RATE_HZ)
    sits = min(max(course.turn_to_sit.stop, transfers.sit_earliest), transfers.sit_latest)
    edges = [
        transfers.rise_start,
        min(transfers.rise_end, course.turn.start - shortest),
        course.turn.start,
        course.turn.stop,
        course.turn_to_sit.start,
        max(sits, course.turn_to_sit.start + shortest),
        transfers.sit_end,
    ]
    if min(np.diff(edges)) < shortest:
        raise NoTugError("rising, the two turns and sitting down do not follow one another as in a test")
    return edges
