"""From swings to walks: whose leg swung, and which strides can be trusted."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ambula.analysis.measurements import Stride
from ambula.analysis.sampling.data_quality import Gap
from ambula.analysis.sampling.resampling import true_runs
from ambula.analysis.sensors.walker.steps import STEP_RANGE_S
from ambula.analysis.sensors.walker.swings import Swing

_MIN_STRIDES = 2
_MAX_STRIDE_M = 2.2
# Of the strides around it. One with a swing missed lasts 1.5 of them, and one with a swing too many 0.5.
_STRIDE_TIME_RANGE = (0.7, 1.35)
_NEIGHBOURS = 7
# Where only the landings show through the aliases, their rhythm is the only check on them.
_MIN_REGULAR_SHARE_OF_LANDINGS = 0.8
_MIN_SIDE_DB = 1.0
# Of the usual peak velocity.
_MIN_FIRST_SWING = 0.45


@dataclass(frozen=True)
class Walk:
    swings: list[Swing]
    strides: list[Stride]


def find_walks(swings: list[Swing], gaps_s: list[Gap]) -> list[Walk]:
    """Runs of four or more swings, without a pause or a gap in the data. Names each swing's side."""
    contacts_s = np.array([swing.contact_s for swing in swings])
    gaps_before = np.searchsorted([start_s for start_s, _ in gaps_s], contacts_s)
    follows = (np.diff(contacts_s) <= STEP_RANGE_S[1]) & (np.diff(gaps_before) == 0)
    runs = (swings[first : last + 1] for first, last in true_runs(follows) if last - first > _MIN_STRIDES)
    walks = []
    for run in map(_without_false_start, runs):
        _assign_sides(run)
        strides = _strides(run)
        if sum(stride.speed_mps is not None for stride in strides) >= _MIN_STRIDES:
            # A shift of weight before or after is no step.
            start_s, end_s = strides[0].start_s, strides[-1].end_s
            walks.append(Walk([swing for swing in run if start_s <= swing.contact_s <= end_s], strides))
    return walks


def _without_false_start(run: list[Swing]) -> list[Swing]:
    """In setting off, the knee's first bend can pass for a whole swing."""
    peaks_mps = [swing.peak_mps for swing in run if swing.peak_mps]
    while len(run) > 3 and run[0].peak_mps and run[0].peak_mps < _MIN_FIRST_SWING * np.median(peaks_mps):
        run = run[1:]
    return run


def _assign_sides(run: list[Swing]) -> None:
    """Each radar sees both legs, but its own better. Comparing neighbouring swings cancels the gains."""
    balance_db = np.subtract(*np.transpose([swing.echo_db for swing in run]))
    padded_db = np.pad(balance_db, 1, mode="reflect")
    leftness_db = np.nan_to_num(balance_db - (padded_db[:-2] + padded_db[2:]) / 2)
    alternation = np.resize([1, -1], len(run))
    agreed_db = uniform_filter1d(leftness_db * alternation, 3) * alternation
    for swing, own_db, vote_db in zip(run, balance_db, agreed_db, strict=True):
        if np.isfinite(own_db) and abs(vote_db) >= _MIN_SIDE_DB:
            swing.side = "left" if vote_db > 0 else "right"


def _strides(run: list[Swing]) -> list[Stride]:
    contacts_s = np.array([swing.contact_s for swing in run])
    times_s = contacts_s[2:] - contacts_s[:-2]
    shares = times_s / median_filter(times_s, min(_NEIGHBOURS, len(times_s)), mode="mirror")
    strides = []
    for first, last, time_s, share in zip(run, run[2:], times_s.tolist(), shares, strict=False):
        length_m = None if last.speed_mps is None else last.speed_mps * time_s
        is_usual = _STRIDE_TIME_RANGE[0] <= share <= _STRIDE_TIME_RANGE[1]
        is_one_leg = {first.side, last.side} != {"left", "right"}
        if is_usual and is_one_leg and (length_m or 0) <= _MAX_STRIDE_M:
            strides.append(Stride(first.contact_s, last.contact_s, last.side, length_m, last.speed_mps))
    is_landings_only = all(swing.toe_off_s is None for swing in run)
    return (
        [] if is_landings_only and len(strides) < _MIN_REGULAR_SHARE_OF_LANDINGS * len(times_s) else strides
    )
