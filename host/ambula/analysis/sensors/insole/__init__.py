"""Eight force cells under a foot, or under both: stance phases, loads and symmetry, but no speed."""

from dataclasses import replace

import numpy as np

from ambula.analysis.measurements import FootEvent, Measurements, Options, Stride
from ambula.analysis.report_sections import Plot
from ambula.analysis.sampling.data_quality import join_gaps
from ambula.analysis.sampling.windows import Window, windows
from ambula.analysis.sensors.insole.conversion import convert, has_true_forces
from ambula.analysis.sensors.insole.faults import DOUBTED_SHARE, LEAST_STRIDES
from ambula.analysis.sensors.insole.foot import Foot
from ambula.analysis.sensors.insole.joining import join
from ambula.analysis.sensors.insole.layout import FEET
from ambula.analysis.sensors.insole.measures import BothFeet, compare_feet, measure_foot
from ambula.analysis.sensors.insole.section import insole_section, plot_loads
from ambula.analysis.sensors.insole.stances import EVENTS, event_times_s, find_strides
from ambula.errors import InputError
from ambula.signals import Doubt, Source, Track

__all__ = ["analyze", "convert", "join"]

# Holds a six-minute walk whole. Each window has its own thresholds.
_WINDOW_S, _MARGIN_S = 600.0, 30.0


def analyze(source: Source, options: Options) -> Measurements:
    feet, plot, duration_s = _follow_feet(source.tracks["insole"])
    if plot is None:
        cause = " ".join(text for text in source.warnings if "open" in text or "shorted" in text)
        raise InputError(
            f"The insole has fewer than two usable samples. {cause or 'Check it and record again.'}"
        )

    measurements = Measurements(duration_s)
    measures, both = {foot.side: measure_foot(foot) for foot in feet}, BothFeet()
    if len(feet) == 2:
        both = compare_feet(feet, *measures.values())
    if not has_true_forces(source):
        # The cells' own differences would pass for a limp.
        both = replace(both, peak_force_asymmetry_pct=None)
    measurements.sections = [insole_section(measures, both, plot)]
    measurements.details = dict.fromkeys(FEET) | vars(both)
    for foot in feet:
        _add_foot(measurements, foot)
        measurements.details[foot.side] = vars(measures[foot.side]) | {"stances": _whole_stances(foot)}
    for events in (measurements.contacts, measurements.toe_offs):
        events.sort(key=lambda event: event.time_s)
    measurements.strides.sort(key=lambda stride: stride.start_s)
    measurements.gaps_s = join_gaps(gap for foot in feet for gap in foot.faults.losses.gaps_s)
    measurements.one_foot = len({stride.side for stride in measurements.strides}) == 1
    if len(feet) == 2 and all(foot.faults.bears_weight for foot in feet):
        measurements.doubts += _doubt_missed_steps(*feet) + _doubt_missed_steps(*reversed(feet))
    return measurements


def _follow_feet(track: Track) -> tuple[list[Foot], Plot | None, float]:
    """The feet that have samples, a plot from the window with most strides, and the duration."""
    feet, plot, most = [Foot(side) for side in FEET], None, -1
    for window in windows(track, _WINDOW_S, _MARGIN_S):
        strides, plot_here = _add_window(feet, window)
        if plot_here and strides > most:
            plot, most = plot_here, strides
    feet = [foot for foot in feet if foot.has_samples]
    for foot in feet:
        foot.conclude()
    return feet, plot, float(window.signal.time_s[-1])


def _add_window(feet: list[Foot], window: Window) -> tuple[int, Plot | None]:
    """The number of strides in it, and a plot of them."""
    seen = [found for foot in feet if (found := foot.add(window))]
    if not seen:
        return 0, None
    strides_s = np.concatenate([find_strides(stances, load.gaps_s).time_s for load, stances in seen])
    return len(strides_s), plot_loads(seen, strides_s)


def _add_foot(measurements: Measurements, foot: Foot) -> None:
    side, strides_s = foot.side, foot.strides().stack(("heel_strike_s", "next_strike_s")).tolist()
    measurements.contacts += [FootEvent(at_s, side) for at_s in event_times_s(foot.stances, "heel_strike_s")]
    measurements.toe_offs += [FootEvent(at_s, side) for at_s in event_times_s(foot.stances, "toe_off_s")]
    measurements.strides += [Stride(start_s, end_s, side) for start_s, end_s in strides_s]
    measurements.warnings += foot.faults.warnings
    measurements.doubts += foot.faults.doubts


def _whole_stances(foot: Foot) -> list[dict[str, float]]:
    events_s = foot.stances.stack(EVENTS)
    is_whole = np.isfinite(foot.stances.columns["toe_off_s"] - foot.stances.columns["heel_strike_s"])
    return [dict(zip(EVENTS, row, strict=True)) for row in events_s[is_whole].tolist()]


def _doubt_missed_steps(foot: Foot, other: Foot) -> list[Doubt]:
    """Feet take turns, so a stride of the other foot without a strike of this one has lost a step."""
    strides_s = other.strides().stack(("heel_strike_s", "next_strike_s"))
    lost_s = strides_s[np.diff(np.searchsorted(foot.stances.time_s, strides_s))[:, 0] == 0, 0]
    if len(lost_s) < max(LEAST_STRIDES, DOUBTED_SHARE * len(strides_s)):
        return []
    text = (
        f"The {foot.side} insole shows no step in {len(lost_s)} of the {other.side} foot's "
        f"{len(strides_s)} strides, first at {lost_s[0]:.1f} s, so steps are missed. Check that insole."
    )
    return [Doubt("steps_missed", text)]
