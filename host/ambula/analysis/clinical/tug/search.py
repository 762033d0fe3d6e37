"""Finds every test in a recording, window by window, or says why there is none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.clinical.tug.half_turns import NO_SITTING
from ambula.analysis.clinical.tug.measures import measure
from ambula.analysis.clinical.tug.section import overview_section, phase_table, tug_plot, tug_section
from ambula.analysis.clinical.tug.segmentation import SegmentedTest, WornOn, segment_stretch
from ambula.analysis.imu import imu_stretches
from ambula.analysis.imu.stretches import MAX_GAP_S, usable_columns
from ambula.analysis.measurements import FootEvent, Tug
from ambula.analysis.report_sections import Plot, Section
from ambula.analysis.sampling.data_quality import find_gaps
from ambula.analysis.sampling.windows import Window
from ambula.placements import ACC
from ambula.signals import Doubt

RATE_HZ = 50.0
# The quickest phase takes longer, so a gap this short cannot hide one.
LONGEST_BRIDGED_GAP_S = 0.6
# Nearer to a long gap than this, a test may go on inside it.
_CLEAR_OF_GAP_S = 0.1
_MAX_PLOTS = 6


@dataclass
class TugSearch:
    """Collects the tests of a recording. Call `add` with each window in order."""

    worn_on: WornOn
    tugs: list[Tug] = field(default_factory=list)
    # About the first test, which is the headline.
    doubts: list[Doubt] = field(default_factory=list)
    _plots: list[Plot] = field(default_factory=list)
    _notes: list[str] = field(default_factory=list)
    _has_gyroscope: bool = False
    _half_turns: int = 0
    _first_gap_s: tuple[float, float] | None = None
    _reason: str | None = None

    def add(self, window: Window, contacts: Sequence[FootEvent] = ()) -> None:
        """`contacts` are in order, and reach at least to the window's `end_s`."""
        self._has_gyroscope |= usable_columns(window.signal) != ACC
        stretches = imu_stretches(window.signal, RATE_HZ, LONGEST_BRIDGED_GAP_S)
        if len(stretches) > 1 and self._first_gap_s is None:
            self._first_gap_s = float(stretches[0].time_s[-1]), float(stretches[1].time_s[0])
        for stretch in stretches:
            first_s = -math.inf if stretch is stretches[0] else stretch.time_s[0] + _CLEAR_OF_GAP_S
            last_s = math.inf if stretch is stretches[-1] else stretch.time_s[-1] - _CLEAR_OF_GAP_S
            segmentation = segment_stretch(stretch, self.worn_on)
            self._half_turns += sum(map(window.owns, segmentation.half_turns_s))
            for time_s, reason in segmentation.rejections:
                if window.owns(time_s) and self._reason != NO_SITTING:
                    self._reason = reason
            for test in segmentation.tests:
                edges_s = test.stretch.time_s[test.edges].tolist()
                if (
                    self._is_due(window, edges_s[0], edges_s[-1])
                    and first_s < edges_s[0]
                    and edges_s[-1] < last_s
                ):
                    self._keep(window, test, edges_s, contacts)

    def warnings(self) -> list[str]:
        if not self.tugs:
            return [f"No Timed Up and Go (TUG) was found: {self._why_none()}."]
        if self._half_turns <= 2 * len(self.tugs):
            return self._notes
        return [
            *self._notes,
            "The person also turns round outside the TUGs that were timed. If that was another test, "
            "it is incomplete.",
        ]

    def sections(self) -> list[Section]:
        if len(self.tugs) <= 1:
            # The report's answer already lists the phases.
            return [tug_section("The test, phase by phase", plot, []) for plot in self._plots]
        return [overview_section(self.tugs)] + [
            tug_section(f"Timed Up and Go {number}", plot, [phase_table(tug)])
            for number, (tug, plot) in enumerate(zip(self.tugs, self._plots, strict=False), 1)
        ]

    def _is_due(self, window: Window, start_s: float, end_s: float) -> bool:
        """A test is left to the window that holds all its steps, unless that one would miss its start."""
        if end_s < window.start_s or (self.tugs and start_s < self.tugs[-1].end_s):
            return False
        margin_s = window.signal.time_s[-1] - window.end_s
        return bool(end_s < window.end_s or start_s < window.end_s - 0.9 * margin_s)

    def _keep(
        self, window: Window, test: SegmentedTest, edges_s: list[float], contacts: Sequence[FootEvent]
    ) -> None:
        stretch, transfers = test.stretch, test.transfers
        start_s, end_s = edges_s[0], edges_s[-1]
        contacts_s = [contact.time_s for contact in contacts if start_s <= contact.time_s <= end_s]
        steps_s, sway_dps = np.empty(0), None
        # A pocket sees one leg and not the trunk.
        if self.worn_on == "trunk" and stretch.gyr is not None:
            lost_s = [gap[0] for gap in find_gaps(window.signal.between(start_s, end_s).time_s, MAX_GAP_S)]
            steps_s = np.insert(np.array(contacts_s), np.searchsorted(contacts_s, lost_s), math.nan)
            sway_dps = stretch.gyr @ transfers.forward
        tug = measure(edges_s, transfers.rise_attempts, steps_s, stretch.time_s, sway_dps)
        self.tugs.append(tug)
        if len(self._plots) < _MAX_PLOTS:
            upright = test.turn_pair.upright(stretch)
            self._plots.append(tug_plot(tug, stretch, upright, transfers.forward, contacts_s))

        name = f"The TUG at {start_s:.1f} s"
        if transfers.rise_attempts > 1:
            tries = transfers.rise_attempts
            self._notes.append(f"{name} took {tries} tries at rising. It is timed from the first.")
        if test.edges[0] <= 1 or test.edges[-1] >= len(stretch) - 2:
            text = (
                f"{name} runs to the edge of the data, so its time may be short. "
                "Record a second of still sitting before and after."
            )
            if len(self.tugs) == 1:
                self.doubts.append(Doubt("test_incomplete", text))
            else:
                self._notes.append(text)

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
