"""Gathers what each window's checks found, and tells it once for the recording."""

from collections import defaultdict
from typing import NamedTuple

from ambula.analysis.sampling.data_quality import Losses
from ambula.analysis.sampling.windows import Window
from ambula.analysis.sensors.thighs.splits import MAX_GAP_S, Splits
from ambula.analysis.sensors.thighs.wearer import Wearer
from ambula.signals import Doubt, Floats
from ambula.words import count

# A fault in windows that hold fewer of the steps than this hardly moves the means, and is only warned of.
_DOUBTED_SHARE = 0.05


class _Finding(NamedTuple):
    text: str
    # Those of its window. The span is None for the whole recording.
    steps: int
    span_s: tuple[float, float] | None


class Checks:
    def __init__(self, wearer: Wearer) -> None:
        self.losses = Losses(MAX_GAP_S)
        self._wearer = wearer
        self._steps = self._left_out = 0
        self._doubts: dict[str, list[_Finding]] = defaultdict(list)
        self._leg_gaps: list[_Finding] = []

    def add(
        self,
        window: Window,
        kept: Splits,
        left_out_s: Floats,
        doubts: list[Doubt],
        estimated: Wearer | None,
        steps: int,
    ) -> None:
        """`estimated` holds the scales that the window shows, if they are not the wearer's."""
        self.losses.add_usable(kept.time_s[window.owned_rows(kept.time_s)])
        self._steps += steps
        self._left_out += len(left_out_s[window.owned_rows(left_out_s)])
        span_s = None if window.is_whole_track else (window.core.time_s[0], window.core.time_s[-1])
        for doubt in doubts:
            self._doubts[doubt.code].append(_Finding(doubt.text, steps, span_s))
        # The legs of someone who sits are at any distance.
        if estimated and (steps or window.is_whole_track):
            findings = self._doubts["calibration"] if self._wearer.step_scale_m else self._leg_gaps
            findings.append(_Finding(self._describe_leg_gap(estimated), steps, span_s))

    def conclude(self) -> tuple[list[Doubt], list[str]]:
        """The doubts and the warnings."""
        doubts, warnings = [], []
        if self._left_out and "pairs_disagree" not in self._doubts:
            warnings.append(
                f"Left out as the two pairs disagree: splits in {self._left_out:,} of the samples."
            )
        for code, findings in self._doubts.items():
            if sum(finding.steps for finding in findings) >= _DOUBTED_SHARE * self._steps:
                doubts.append(Doubt(code, _sum_up(findings)))
            else:
                warnings.append(_sum_up(findings))
        return doubts, warnings + ([_sum_up(self._leg_gaps)] if self._leg_gaps else [])

    def _describe_leg_gap(self, estimated: Wearer) -> str:
        share = f"{estimated.upper_scale / self._wearer.upper_scale:.0%}"
        if self._wearer.step_scale_m:
            return (
                f"The splits are {share} of those in the calibration, so angles and speeds are off. "
                "The resonators have moved, or it is someone else's. Calibrate again."
            )
        return (
            f"The splits are {share} of the published ones, so the leg gap is not 8 cm. It was estimated "
            "from the walk itself; `ambula calibrate thighs` also fits the wearer's step length."
        )


def _sum_up(findings: list[_Finding]) -> str:
    """In the words of the window with most steps."""
    text, _, span_s = max(findings, key=lambda finding: finding.steps)
    if span_s is None:
        return text
    others = f", and in {count(len(findings) - 1, 'other part')} of the recording" if findings[1:] else ""
    return f"From {span_s[0]:.0f} to {span_s[1]:.0f} s{others}: {text}"
