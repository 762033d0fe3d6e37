"""The few numbers that sum up a recording, for every sensor alike."""

from dataclasses import dataclass

from ambula.analysis.bouts import Bout, mean_of_known
from ambula.analysis.findings import Findings
from ambula.analysis.steadiness import measure_steadiness


@dataclass(frozen=True)
class Summary:
    steps: int
    walking_s: float
    speed_mps: float | None
    cadence_spm: float | None
    stride_length_m: float | None
    # Standard deviation over the mean, in steady straight walking.
    step_time_variability_pct: float | None = None
    stride_time_variability_pct: float | None = None
    # Left minus right step time, over their mean.
    step_time_asymmetry_pct: float | None = None


def summarise(findings: Findings, bouts: list[Bout]) -> Summary:
    strides = findings.strides
    steadiness = measure_steadiness(findings, bouts)
    return Summary(
        steps=sum(bout.steps for bout in bouts),
        walking_s=sum(bout.end_s - bout.start_s for bout in bouts),
        speed_mps=mean_of_known([stride.speed_mps for stride in strides]),
        cadence_spm=mean_of_known([120 / (stride.end_s - stride.start_s) for stride in strides]),
        stride_length_m=mean_of_known([stride.length_m for stride in strides]),
        step_time_variability_pct=steadiness.step_time_variability_pct,
        stride_time_variability_pct=steadiness.stride_time_variability_pct,
        step_time_asymmetry_pct=steadiness.step_time_asymmetry_pct,
    )
