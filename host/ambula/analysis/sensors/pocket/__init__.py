"""A phone in a trouser pocket: the strides of one leg, turns and the Timed Up and Go.

See docs/methods/tug.md.
"""

from itertools import pairwise

from ambula.analysis.clinical.tug import TugSearch
from ambula.analysis.imu import Quality, imu_stretches
from ambula.analysis.imu.turns import find_turns
from ambula.analysis.measurements import FootEvent, Measurements, Options, Stride
from ambula.analysis.sampling.data_quality import check_rate, usual_rate_hz
from ambula.analysis.sampling.windows import Window, windows
from ambula.analysis.sensors.pocket.swings import find_walks
from ambula.signals import Source

_RATE_HZ = 50.0
_LOWEST_RATE_HZ = 8.0


def analyze(source: Source, options: Options) -> Measurements:
    measurements, quality = Measurements(duration_s=0.0, one_foot=True), Quality()
    search = TugSearch("thigh") if options.task == "tug" else None
    for window in windows(source.tracks["imu"]):
        quality.add(window.core)
        check_rate(usual_rate_hz(window.signal.time_s), _LOWEST_RATE_HZ, 25, "follow the thigh")
        _add_window(measurements, window)
        if search is not None:
            search.add(window, measurements.contacts)

    measurements.duration_s = quality.duration_s
    measurements.gaps_s = quality.gaps
    measurements.warnings = quality.warnings()
    if not quality.has_gyroscope:
        measurements.warnings.append("There is no gyroscope data. From a pocket, steps and turns need it.")
    elif measurements.strides:
        measurements.warnings.append(
            "A pocket shows the steps of one leg and not their length, so there is no gait speed. "
            "For that, wear the sensor on the lower back."
        )
    elif search is None:
        measurements.warnings.append(
            "No walking was found. A walk needs two strides, with the phone lying against the thigh. "
            "If it was worn elsewhere, give that --placement."
        )
    if search is not None:
        measurements.tugs = search.tugs
        measurements.warnings += search.warnings()
        measurements.doubts += search.doubts
        measurements.sections = search.sections()
    return measurements


def _add_window(measurements: Measurements, window: Window) -> None:
    for stretch in imu_stretches(window.signal, _RATE_HZ):
        measurements.turns += [turn for turn in find_turns(stretch) if window.owns(turn.start_s)]
        for contacts_s in find_walks(stretch):
            measurements.contacts += [FootEvent(time_s) for time_s in contacts_s if window.owns(time_s)]
            measurements.strides += [Stride(*span) for span in pairwise(contacts_s) if window.owns(span[0])]
