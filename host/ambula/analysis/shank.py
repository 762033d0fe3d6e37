"""A sensor on the lower leg: the foot's phases and events, but no length. See docs/foot.md."""

from ambula.analysis.findings import Findings, Options
from ambula.analysis.foot import analyze_limb
from ambula.signals import Source


def analyze(source: Source, options: Options) -> Findings:
    return analyze_limb(source, on_shank=True)
