"""A sensor on the lower leg: the foot's phases and events, but no length. See docs/methods/foot.md."""

from ambula.analysis.measurements import Measurements, Options
from ambula.analysis.sensors.foot import analyze_limb
from ambula.signals import Source


def analyze(source: Source, options: Options) -> Measurements:
    return analyze_limb(source, on_shank=True)
