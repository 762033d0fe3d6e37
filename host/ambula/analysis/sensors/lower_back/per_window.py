"""All that is measured in one window of samples, and how the windows' results are joined."""

import math
from dataclasses import dataclass, field

from ambula.analysis.imu import Stretch, imu_stretches
from ambula.analysis.imu.falls import find_falls
from ambula.analysis.imu.turns import find_turns
from ambula.analysis.measurements import Measurements
from ambula.analysis.sampling.windows import Window
from ambula.analysis.sensors.lower_back.activities import find_activities
from ambula.analysis.sensors.lower_back.doubts import SensorCheck
from ambula.analysis.sensors.lower_back.excerpt import Excerpt, busiest_excerpt
from ambula.analysis.sensors.lower_back.gait import find_gait
from ambula.analysis.sensors.lower_back.pattern import GaitPattern, with_peak_velocity
from ambula.analysis.sensors.lower_back.speed import estimate_speeds
from ambula.analysis.sensors.lower_back.uncertainty import Uncertainty
from ambula.analysis.sensors.lower_back.wearer import Wearer

# Too short for a stride, a turn or a fall.
_SHORTEST_STRETCH_S = 1.0
# Two windows may time the same contact differently, by less than this.
_SEAM_S = 0.1
# The lists of events, each with the attribute that says when one begins.
_EVENTS = {"contacts": "time_s", "strides": "start_s", "turns": "start_s", "falls": "time_s"}


@dataclass
class Totals:
    """Of one window, or of all so far. No samples are held but those of the excerpt."""

    measurements: Measurements = field(default_factory=lambda: Measurements(duration_s=0.0))
    sensor_check: SensorCheck = field(default_factory=SensorCheck)
    pattern: GaitPattern = field(default_factory=GaitPattern)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    excerpt: Excerpt | None = None

    def extend(self, window: Window, later: "Totals") -> None:
        """An event that begins just before the window is kept too, unless the last window has it already."""
        for name, begins in _EVENTS.items():
            events = getattr(self.measurements, name)
            last_s = getattr(events[-1], begins) if events else -math.inf
            first_s = max(window.start_s - _SEAM_S, last_s + _SEAM_S)
            events += [
                each
                for each in getattr(later.measurements, name)
                if first_s <= getattr(each, begins) < window.end_s
            ]
        self.measurements.activities += [
            each
            for each in later.measurements.activities
            if each.end_s > window.start_s and each.start_s < window.end_s
        ]
        self.sensor_check.extend(later.sensor_check)
        self.pattern.extend(later.pattern)
        self.uncertainty.extend(later.uncertainty)
        self.keep_busier(later.excerpt)

    def keep_busier(self, excerpt: Excerpt | None) -> None:
        if excerpt and (self.excerpt is None or excerpt.interest > self.excerpt.interest):
            self.excerpt = excerpt


def measure_window(wearer: Wearer, window: Window) -> Totals:
    """With the events of its margins."""
    totals = Totals()
    for stretch in imu_stretches(window.signal, single_precision=True):
        if len(stretch) >= _SHORTEST_STRETCH_S * stretch.rate_hz:
            _add_stretch(totals, stretch, wearer, window)
    return totals


def _add_stretch(totals: Totals, stretch: Stretch, wearer: Wearer, window: Window) -> None:
    gait = find_gait(stretch)
    speeds, activities = estimate_speeds(gait, wearer), find_activities(gait)
    totals.measurements.contacts += gait.contacts()
    totals.measurements.strides += gait.strides(speeds.speed_mps)
    totals.measurements.turns += with_peak_velocity(find_turns(stretch), stretch)
    totals.measurements.falls += find_falls(stretch)
    totals.measurements.activities += activities
    totals.sensor_check.add(gait, activities)
    totals.pattern.add(gait, window)
    totals.uncertainty.add(gait, speeds, activities)
    totals.keep_busier(busiest_excerpt(gait))
