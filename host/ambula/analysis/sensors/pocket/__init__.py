"""A phone in a trouser pocket: the strides of one leg, turns and the Timed Up and Go.

See docs/methods/tug.md.
"""

from itertools import pairwise

from ambula.analysis.clinical.tug import TugSearch
from ambula.analysis.imu import Quality, imu_stretches
from ambula.analysis.imu.turns import find_turns
from ambula.analysis.measurements import FootEvent, Measurements, Options, Stride
from ambula.analysis.sampling.data_quality import check_rate, usual_rate_hz
from ambula.analysis.sampling.windows import extend_walks, windows
from ambula.analysis.sensors.pocket.swings import find_walks
from ambula.signals import Source

_RATE_HZ = 50.0
_LOWEST_RATE_HZ = 8.0


def analyze(source: Source, options: Options) -> Measurements:
    measurements, quality = Measurements(duration_s=0.0, one_foot=True), Quality()
    search = TugSearch("thigh") if options.task == "tug" else None
    walks_s: list[list[float]] = []
    for window in windows(source.tracks["imu"]):
        quality.add(window.core)
        check_rate(usual_rate_hz(window.signal.time_s), _LOWEST_RATE_HZ, 25, "follow the thigh")
        stretches = imu_stretches(window.signal, _RATE_HZ)
        measurements.turns += [
            turn for each in stretches for turn in find_turns(each) if window.owns(turn.start_s)
        ]
        extend_walks(walks_s, (walk_s for each in stretches for walk_s in find_walks(each)), window, float)
        if search is not None:
            search.add(window, _contacts([each for each in walks_s if each[-1] >= window.signal.time_s[0]]))

    measurements.contacts = _contacts(walks_s)
    measurements.strides = [Stride(*span_s) for walk_s in walks_s for span_s in pairwise(walk_s)]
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


def _contacts(walks_s: list[list[float]]) -> list[FootEvent]:
    return [FootEvent(time_s) for walk_s in walks_s for time_s in walk_s]
