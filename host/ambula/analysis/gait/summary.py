"""The few numbers that sum up a recording, for every sensor alike."""

from dataclasses import asdict, dataclass
from itertools import compress

from ambula.analysis.gait.bouts import Bout
from ambula.analysis.gait.parameters import mean_pace, stride_spans_s
from ambula.analysis.gait.variability import is_turning, measure_variability
from ambula.analysis.measurements import Measurements


@dataclass(frozen=True)
class Summary:
    steps: int
    walking_s: float
    speed_mps: float | None
    cadence_spm: float | None
    stride_length_m: float | None
    # Of the strides that lie outside every turn.
    straight_speed_mps: float | None = None
    # Standard deviation over the mean, in steady straight walking.
    step_time_variability_pct: float | None = None
    stride_time_variability_pct: float | None = None
    # Left minus right step time, over their mean.
    step_time_asymmetry_pct: float | None = None
    # Half the width of the 95 % interval of `speed_mps`.
    speed_error_mps: float | None = None


def summarise(measurements: Measurements, bouts: list[Bout]) -> Summary:
    start_s, end_s = stride_spans_s(measurements.strides)
    straight = list(compress(measurements.strides, ~is_turning(start_s, end_s, measurements)))
    pace = mean_pace(measurements.strides)
    return Summary(
        steps=sum(bout.steps for bout in bouts),
        walking_s=sum(bout.end_s - bout.start_s for bout in bouts),
        **pace._asdict(),
        speed_error_mps=None if pace.speed_mps is None else measurements.speed_error_mps,
        straight_speed_mps=mean_pace(straight).speed_mps,
        **asdict(measure_variability(measurements, bouts)),
    )
