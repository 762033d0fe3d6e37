"""Eight force cells under a foot, or under both: stance phases, loads and symmetry, but no speed."""

from dataclasses import replace

import numpy as np

from ambula.analysis.measurements import FootEvent, Measurements, Options, Stride
from ambula.analysis.sampling.data_quality import join_gaps
from ambula.analysis.sensors.insole.conversion import convert, has_true_forces
from ambula.analysis.sensors.insole.faults import DOUBTED_SHARE, LEAST_STRIDES
from ambula.analysis.sensors.insole.joining import join
from ambula.analysis.sensors.insole.layout import FEET
from ambula.analysis.sensors.insole.loads import foot_load
from ambula.analysis.sensors.insole.measures import Foot, compare_feet, examine
from ambula.analysis.sensors.insole.section import insole_section
from ambula.errors import InputError
from ambula.signals import Doubt, Source

__all__ = ["analyze", "convert", "join"]


def analyze(source: Source, options: Options) -> Measurements:
    signal = source.tracks["insole"].read()
    loads = {side: foot_load(signal, side) for side in FEET}
    feet = [examine(load) for load in loads.values() if load]
    if not feet:
        cause = " ".join(text for text in source.warnings if "open" in text or "shorted" in text)
        raise InputError(
            f"The insole has fewer than two usable samples. {cause or 'Check it and record again.'}"
        )

    measurements = Measurements(duration_s=float(signal.time_s[-1]))
    for foot in feet:
        _add_foot(measurements, foot)
    for events in (measurements.contacts, measurements.toe_offs):
        events.sort(key=lambda event: event.time_s)
    measurements.strides.sort(key=lambda stride: stride.start_s)
    measurements.gaps_s = join_gaps(gap for foot in feet for gap in foot.load.gaps_s)
    measurements.one_foot = len({stride.side for stride in measurements.strides}) == 1
    if len(feet) == 2 and all(foot.load.bearing_n for foot in feet):
        measurements.doubts += _doubt_if_unanswered(*feet) + _doubt_if_unanswered(*reversed(feet))

    both = compare_feet(feet)
    if not has_true_forces(source):
        # The cells' own differences would pass for a limp.
        both = replace(both, peak_force_asymmetry_pct=None)
    measurements.details = (
        dict.fromkeys(FEET) | {foot.load.side: _details(foot) for foot in feet} | vars(both)
    )
    measurements.sections = [insole_section(feet, both)]
    return measurements


def _add_foot(measurements: Measurements, foot: Foot) -> None:
    side = foot.load.side
    measurements.contacts += [FootEvent(stance.start_s, side) for stance in foot.stances if stance.has_strike]
    measurements.toe_offs += [FootEvent(stance.end_s, side) for stance in foot.stances if stance.has_toe_off]
    measurements.strides += [Stride(cycle.stance.start_s, cycle.end_s, side) for cycle in foot.cycles]
    measurements.warnings += foot.load.warnings
    measurements.doubts += foot.load.doubts
    if foot.load.bearing_n is None:
        measurements.warnings.append(
            f"The {side} insole never bears weight. Check that it was worn, and that it is in newtons."
        )


def _doubt_if_unanswered(foot: Foot, other: Foot) -> list[Doubt]:
    """Feet take turns, so a stride of the other foot without a strike of this one has lost a step."""
    strikes_s = [stance.start_s for stance in foot.stances]
    strides_s = np.reshape([(cycle.stance.start_s, cycle.end_s) for cycle in other.cycles], (-1, 2))
    lost_s = strides_s[np.diff(np.searchsorted(strikes_s, strides_s))[:, 0] == 0, 0]
    if len(lost_s) < max(LEAST_STRIDES, DOUBTED_SHARE * len(strides_s)):
        return []
    text = (
        f"The {foot.load.side} insole shows no step in {len(lost_s)} of the {other.load.side} foot's "
        f"{len(strides_s)} strides, first at {lost_s[0]:.1f} s, so steps are missed. Check that insole."
    )
    return [Doubt("steps_missed", text)]


def _details(foot: Foot) -> dict[str, object]:
    stances = [
        {
            "heel_strike_s": stance.start_s,
            "foot_flat_s": stance.foot_flat_s,
            "heel_rise_s": stance.heel_rise_s,
            "toe_off_s": stance.end_s,
        }
        for stance in foot.stances
        if stance.has_strike and stance.has_toe_off
    ]
    return vars(foot.measures) | {"stances": stances}
