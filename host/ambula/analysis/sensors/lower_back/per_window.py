"""All that is measured in one window of samples, and how the windows' results are joined."""

import math
from dataclasses import dataclass, field

from ambula.analysis.imu import Stretch, imu_stretches
from ambula.analysis.imu.falls import find_falls
from ambula.analysis.imu.turns import find_turns
from ambula.analysis.measurements import Activity, Fall, Turn
from ambula.analysis.sampling.windows import Window
from ambula.analysis.sensors.lower_back.activities import find_activities
from ambula.analysis.sensors.lower_back.events import NO_EVENTS
from ambula.analysis.sensors.lower_back.excerpt import Excerpt, busiest_excerpt
from ambula.analysis.sensors.lower_back.gait import find_gait
from ambula.analysis.sensors.lower_back.pattern import measure_pattern, with_peak_velocity
from ambula.analysis.sensors.lower_back.sensor_check import SensorCheck
from ambula.analysis.sensors.lower_back.speed import estimate_speeds
from ambula.analysis.sensors.lower_back.uncertainty import Uncertainty
from ambula.analysis.sensors.lower_back.wearer import Wearer
from ambula.signals import Signal, concatenate

# Too short for a stride, a turn or a fall.
_SHORTEST_STRETCH_S = 1.0
# Two windows may time the same contact differently, by less than this.
_SEAM_S = 0.1


@dataclass
class Totals:
    """Of one window, or of all so far. No samples are held but those of the excerpt."""

    # A table of events.py for each stretch.
    contacts: list[Signal] = field(default_factory=list)
    strides: list[Signal] = field(default_factory=list)
    turns: list[Turn] = field(default_factory=list)
    falls: list[Fall] = field(default_factory=list)
    activities: list[Activity] = field(default_factory=list)
    sensor_check: SensorCheck = field(default_factory=SensorCheck)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    excerpt: Excerpt | None = None

    def extend(self, window: Window, later: "Totals") -> None:
        """An event that begins just before the window is kept too, unless the last window has it already."""
        for tables, new in ((self.contacts, later.contacts), (self.strides, later.strides)):
            from_s = window.new_from_s(tables[-1].time_s[-1] if tables else -math.inf, _SEAM_S)
            tables += filter(len, [table.between(from_s, window.end_s) for table in new])
        from_s = window.new_from_s(self.turns[-1].start_s if self.turns else -math.inf, _SEAM_S)
        self.turns += [turn for turn in later.turns if from_s <= turn.start_s < window.end_s]
        from_s = window.new_from_s(self.falls[-1].time_s if self.falls else -math.inf, _SEAM_S)
        self.falls += [fall for fall in later.falls if from_s <= fall.time_s < window.end_s]
        self.activities += [
            each for each in later.activities if each.end_s > window.start_s and each.start_s < window.end_s
        ]
        self.sensor_check.extend(later.sensor_check)
        self.uncertainty.extend(later.uncertainty)
        self.keep_busier(later.excerpt)

    def take_events(self) -> tuple[Signal, Signal]:
        """The contacts and the strides, each in one table. They are then no longer held here."""
        contacts, strides = (
            concatenate(each) if each else NO_EVENTS for each in (self.contacts, self.strides)
        )
        self.contacts, self.strides = [], []
        return contacts, strides

    def keep_busier(self, excerpt: Excerpt | None) -> None:
        if excerpt and (self.excerpt is None or excerpt.interest > self.excerpt.interest):
            self.excerpt = excerpt


def measure_window(wearer: Wearer, window: Window) -> Totals:
    """With the events of its margins."""
    totals = Totals()
    for stretch in imu_stretches(window.signal, single_precision=True):
        if len(stretch) >= _SHORTEST_STRETCH_S * stretch.rate_hz:
            _add_stretch(totals, stretch, wearer)
    return totals


def _add_stretch(totals: Totals, stretch: Stretch, wearer: Wearer) -> None:
    gait = find_gait(stretch)
    speeds, activities = estimate_speeds(gait, wearer), find_activities(gait)
    totals.contacts.append(gait.contacts())
    if strides := gait.strides(speeds.speed_mps):
        totals.strides.append(Signal(strides.time_s, strides.columns | measure_pattern(gait)))
    totals.turns += with_peak_velocity(find_turns(stretch), stretch)
    totals.falls += find_falls(stretch)
    totals.activities += activities
    totals.sensor_check.add(gait, activities)
    totals.uncertainty.add(gait, speeds, activities)
    totals.keep_busier(busiest_excerpt(gait))
