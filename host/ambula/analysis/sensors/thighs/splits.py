"""Reads the splits (the distance between a pair's two resonances), and says what is wrong with them."""

from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.sampling.data_quality import (
    Gap,
    Losses,
    check_rate,
    describe_frozen,
    describe_gaps,
    find_gaps,
    frozen_rows,
    usual_rate_hz,
)
from ambula.analysis.sampling.windows import Window
from ambula.errors import InputError
from ambula.signals import Doubt, Floats, Mask, Signal
from ambula.words import count

# Within it the legs may cross and part unseen.
MAX_GAP_S = 0.15
_LOWEST_RATE_HZ = 9.9
_SPLIT_RANGE_HZ = (50e3, 16e6)
# About 3 degrees for the upper pair.
_MOVEMENT_HZ = 250e3
# Upper and lower: 700 degrees a second, with the legs close together.
_FASTEST_HZ_A_S = np.array([[80e6], [250e6]])
_DOUBTED_SHARE = 0.25


@dataclass(frozen=True)
class Splits:
    """Rows with at least one split. NaN is a pair that has merged, or was not found."""

    time_s: Floats
    upper_hz: Floats
    lower_hz: Floats

    def __getitem__(self, rows: slice | Mask) -> "Splits":
        return Splits(self.time_s[rows], self.upper_hz[rows], self.lower_hz[rows])

    @property
    def gaps_s(self) -> list[Gap]:
        return find_gaps(self.time_s, MAX_GAP_S)


@dataclass
class SplitReader:
    """Give `read` every window in order."""

    _losses: Losses = field(default_factory=lambda: Losses(MAX_GAP_S))
    _samples: int = 0
    _usable: int = 0
    _refused: int = 0

    def read(self, window: Window) -> Splits:
        """The usable rows."""
        signal = window.signal
        if not self._samples:
            check_rate(usual_rate_hz(signal.time_s), _LOWEST_RATE_HZ, 25, "follow the thighs")
        absent = np.full(len(signal), np.nan)
        values_hz = np.array([signal.columns.get(f"{pair}_split_hz", absent) for pair in ("upper", "lower")])
        # Some software writes 0 for a merged pair.
        is_given = np.isfinite(values_hz) & ~((values_hz >= 0) & (values_hz < 1e-3))
        is_valid = (values_hz >= _SPLIT_RANGE_HZ[0]) & (values_hz <= _SPLIT_RANGE_HZ[1])
        if is_given.any() and not is_valid.any() and not self._usable:
            raise InputError(
                f"The splits are around {np.median(values_hz[is_given]):g} Hz, where a few million are "
                "expected. Give them in Hz, or name their unit in the heading, as in upper_split_mhz."
            )
        is_valid &= ~_spikes(signal.time_s, np.where(is_valid, values_hz, np.nan))
        is_usable, core = is_valid[0] | is_valid[1], window.owned_rows(signal.time_s)
        self._losses.add_usable(signal.time_s[core][is_usable[core]])
        self._samples += len(is_usable[core])
        self._usable += int(is_usable[core].sum())
        self._refused += int((is_given & ~is_valid)[:, core].sum())
        return Splits(signal.time_s, *np.where(is_valid, values_hz, np.nan))[is_usable]

    def warnings(self) -> list[str]:
        warnings = describe_gaps(self._losses.gaps_s)
        if self._refused:
            warnings.append(f"Left out as out of range or a sudden spike: {count(self._refused, 'split')}.")
        if missing := self._samples - self._usable:
            warnings.append(
                f"Neither pair of dips was found in {missing:,} of {self._samples:,} samples. "
                "Check that the resonators face each other and that the reading coil lies on them."
            )
        return warnings


def read_splits(signal: Signal) -> tuple[Splits, list[str]]:
    """Of a short recording: the usable rows, and warnings about the others."""
    reader = SplitReader()
    return reader.read(Window(signal, -np.inf, np.inf)), reader.warnings()


def doubt_splits(splits: Splits, samples: int) -> list[Doubt]:
    """Of the usable rows among that many samples."""
    doubts = [Doubt("frozen", describe_frozen("thigh sensor", at_s)) for at_s in _freezes_s(splits)[:1]]
    upper, lower = np.isfinite(splits.upper_hz).sum(), np.isfinite(splits.lower_hz).sum()
    if upper and not lower:
        text = "The lower pair never gave a split, so angles below 20° are rough and the leg gap is unknown."
    elif lower and not upper:
        text = "The upper pair never gave a split, so angles above 25° cannot be measured."
    elif 0 < upper < (1 - _DOUBTED_SHARE) * samples:
        text = f"The upper pair was lost in {1 - upper / samples:.0%} of the samples, so steps may be missed."
    else:
        return doubts
    return [*doubts, Doubt("dips_lost", text)]


def _freezes_s(splits: Splits) -> list[float]:
    pairs = Signal(
        splits.time_s, {"upper": np.nan_to_num(splits.upper_hz), "lower": np.nan_to_num(splits.lower_hz)}
    )
    return [splits.time_s[rows.start] for rows in frozen_rows(pairs, list(pairs.columns), _MOVEMENT_HZ)]


def _spikes(time_s: Floats, values_hz: Floats) -> Mask:
    """Single values that no leg could reach and come back from."""
    is_spike = np.zeros(values_hz.shape, dtype=bool)
    # A missing lower split is a merged one; a missing upper split may be anything.
    jumps_hz = np.diff([values_hz[0], np.nan_to_num(values_hz[1])])
    is_fast = np.abs(jumps_hz) > _FASTEST_HZ_A_S * np.maximum(np.diff(time_s), 0.02)
    is_spike[:, 1:-1] = is_fast[:, :-1] & is_fast[:, 1:] & (jumps_hz[:, :-1] * jumps_hz[:, 1:] < 0)
    return is_spike
