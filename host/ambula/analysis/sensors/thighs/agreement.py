"""Both pairs measure one angle, so each checks the other. That shows a node which followed a wrong dip."""

import numpy as np

from ambula.analysis.sampling.resampling import true_runs
from ambula.analysis.sampling.spans import Spans
from ambula.analysis.sensors.thighs.split_to_angle import (
    LEGS_TOGETHER_HZ,
    UPPER_TOGETHER_HZ,
    lower_split_hz,
    upper_split_hz,
)
from ambula.analysis.sensors.thighs.splits import Splits
from ambula.signals import Doubt, Floats, Mask

# The lower split over the upper gives the angle whatever the leg gap, and so the upper split gives the gap.
_ANGLES_DEG = np.linspace(27, 0, 28)
_UPPER_HZ = np.minimum(upper_split_hz(_ANGLES_DEG, 0), UPPER_TOGETHER_HZ)
_RATIOS = lower_split_hz(_ANGLES_DEG, 0) / _UPPER_HZ
# Of that ratio at a crossing: the legs are together within the first two, and the lower pair is about to
# merge below the third.
_TOGETHER = (0.75, 1.35)
_APART = 0.5
# How far the scale of the splits may stray in one sample, and through one crossing of the legs.
_SAMPLE_TOLERANCE = 0.12
_CROSSING_TOLERANCE = 0.06
# The lower pair cannot have merged while the upper split is within this of its widest.
_PLATEAU = 0.04
_LEAST_SAMPLES = 10
# Less is a moment's loss, from which the node recovered.
_DOUBTED_S = 0.5
_DOUBTED_SHARE = 0.02


def check_agreement(splits: Splits) -> tuple[Splits, Floats, list[Doubt]]:
    """The splits without those that contradict each other, the times of those, and any doubt."""
    ratios = splits.lower_hz / splits.upper_hz
    scales = splits.upper_hz / np.interp(ratios, _RATIOS, _UPPER_HZ)
    closeness = ratios * UPPER_TOGETHER_HZ / LEGS_TOGETHER_HZ
    is_together = (closeness > _TOGETHER[0]) & (closeness < _TOGETHER[1])
    if np.isfinite(ratios).sum() < _LEAST_SAMPLES:
        return splits, np.empty(0), []
    if not is_together.any():
        # Legs that keep parting must cross too.
        has_crossed = (
            len(true_runs(closeness < _APART)) > _LEAST_SAMPLES // 2 and np.nanmax(closeness) > _APART
        )
        is_wrong = has_crossed or np.nanmedian(closeness) > _TOGETHER[1]
        return splits, np.empty(0), [_doubt("throughout")] if is_wrong else []

    # A lower split that is stuck wide passes for legs together, but with too small a scale.
    scale = float(np.percentile(scales[is_together], 80))
    is_lower_wrong = _spread_over_runs(scales < (1 - _SAMPLE_TOLERANCE) * scale, np.isfinite(splits.lower_hz))
    is_lower_wrong |= closeness > _TOGETHER[1]
    widest_hz = scale * UPPER_TOGETHER_HZ
    is_either_wrong = np.fmax(scales / scale, splits.upper_hz / widest_hz) > 1 + _SAMPLE_TOLERANCE
    is_lower_lost = np.isnan(splits.lower_hz) & (splits.upper_hz > (1 - _PLATEAU) * widest_hz)
    kept = Splits(splits.time_s, splits.upper_hz, np.where(is_lower_wrong, np.nan, splits.lower_hz))
    kept = kept[~is_either_wrong & np.isfinite(np.fmax(kept.upper_hz, kept.lower_hz))]

    left_out_s = splits.time_s[is_lower_wrong | is_either_wrong]
    wrong_s = splits.time_s[is_lower_wrong | is_either_wrong | is_lower_lost]
    total_s = len(wrong_s) * float(np.median(np.diff(splits.time_s)))
    if total_s > _DOUBTED_S and len(wrong_s) > _DOUBTED_SHARE * len(splits.time_s):
        return kept, left_out_s, [_doubt(f"for {total_s:.1f} s in all, first at {wrong_s[0]:.1f} s")]
    is_changed = np.abs(_scale_changes(scales, closeness)) > _CROSSING_TOLERANCE
    if is_changed.sum() >= max(2, len(is_changed) / 3):
        return kept, left_out_s, [_doubt(f"in {is_changed.sum()} of {len(is_changed)} steps")]
    return kept, left_out_s, []


def _spread_over_runs(is_wrong: Mask, is_seen: Mask) -> Mask:
    """A dip that is wrong for much of the time between two losses is wrong for all of it."""
    runs = Spans.where(is_seen)
    is_wrong = is_wrong.copy()
    is_wrong[runs.samples] |= runs.spread(runs.mean(is_wrong[runs.samples].astype(float))) > 1 / 3
    return is_wrong


def _scale_changes(scales: Floats, closeness: Floats) -> Floats:
    """For each crossing, the share by which the scale with the legs apart exceeds that with them together."""
    runs, is_close = Spans.where(np.isfinite(scales)), closeness > _TOGETHER[0]
    crossings = runs.sum((np.diff(is_close, prepend=False) & is_close)[runs.samples].astype(float))
    is_crossing = (crossings == 1) & (np.maximum(closeness[runs.first], closeness[runs.last]) < _APART)
    # The two ends have opposite signs, whose lines differ by 7 %.
    apart = (scales[runs.first] + scales[runs.last]) / 2
    return np.asarray((apart / scales[runs.first_reaching(closeness[runs.samples])] - 1)[is_crossing])


def _doubt(when: str) -> Doubt:
    return Doubt(
        "pairs_disagree",
        f"The two pairs of resonators disagree on the angle {when}, so steps and their lengths may be wrong. "
        "The node followed a wrong dip, or a resonator slipped. Keep metal and cables away from the coil, "
        "and flash the node with the latest firmware.",
    )
