"""What is wrong with the radars' data, gathered piece by piece and told once."""

from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.resampling import describe_gaps, gaps_s
from ambula.analysis.walker.baseband import MAX_GAP_S, sample_slots
from ambula.errors import InputError
from ambula.placements import SIDES
from ambula.signals import Floats, Mask, Signal

# Under this, even the planted foot of a slow walker is aliased.
_MIN_RATE_HZ = 240
# Beyond any amplifier's output.
_MAX_V = 100.0
_MIN_CLIPPED = 5
_NOTABLE_FAINT_S = 3.0


def columns_of(side: str) -> tuple[str, str]:
    return f"{side}_i_v", f"{side}_q_v"


def radars_in(signal: Signal) -> list[str]:
    """Those that have I and Q in most rows."""
    sides = [side for side in SIDES if signal.has(columns_of(side))]
    if not sides:
        raise InputError(
            "A radar's I and Q are both needed to tell approaching from receding. "
            "Give left_i_v and left_q_v, or right_i_v and right_q_v."
        )
    rows = {side: int(usable_rows(signal, [side]).sum()) for side in sides}
    return [side for side in sides if 2 * rows[side] >= max(rows.values())]


def usable_rows(signal: Signal, sides: list[str]) -> Mask:
    usable = np.ones(len(signal), dtype=bool)
    for side in sides:
        for name in columns_of(side):
            usable &= np.abs(signal.columns[name]) <= _MAX_V
    return usable


@dataclass
class Quality:
    """Give `add` every sample once, in order."""

    duration_s: float = 0.0
    rate_hz: float | None = None
    gaps: list[tuple[float, float]] = field(default_factory=list)
    # The radars whose I and Q were exchanged.
    mirrored: set[str] = field(default_factory=set)
    faint_s: float = 0.0
    _last_usable_s: float | None = None
    _unusable: int = 0
    _bridged: int = 0
    _clipped: int = 0

    def add(self, signal: Signal, sides: list[str]) -> None:
        self.duration_s = float(signal.time_s[-1])
        if self.rate_hz is None and len(signal) > 1:
            self.rate_hz = _checked_rate_hz(signal.time_s)
        usable = usable_rows(signal, sides)
        self._unusable += int(np.count_nonzero(~usable))
        if not usable.any():
            return
        if len(signal) > 1:
            steps = np.diff(sample_slots(signal.time_s))
            self._bridged += int((steps[np.diff(signal.time_s) <= MAX_GAP_S] - 1).sum())
        signal = signal if usable.all() else signal[usable]
        before_s = signal.time_s[0] if self._last_usable_s is None else self._last_usable_s
        self.gaps += gaps_s(np.concatenate([[before_s], signal.time_s]), MAX_GAP_S)
        self._last_usable_s = float(signal.time_s[-1])
        volts = [signal.columns[name] for side in sides for name in columns_of(side)]
        self._clipped += sum(_clipped_at_top(sign * values) for values in volts for sign in (1, -1))

    def warnings(self) -> list[str]:
        texts = describe_gaps(self.gaps)
        if self._bridged:
            texts.append(
                f"About {self._bridged:,} samples were lost in gaps of up to {MAX_GAP_S} s, "
                "which were bridged."
            )
        if self._unusable:
            texts.append(f"{self._unusable:,} samples are missing or out of range, and were left out.")
        if self._clipped:
            texts.append(
                f"The radars clipped in {self._clipped:,} readings, which draws false velocities. "
                "Lower the amplifiers' gain."
            )
        if self.faint_s >= _NOTABLE_FAINT_S:
            texts.append(
                f"For {self.faint_s:.0f} s of walking the echo is too faint to follow the legs, and no "
                "steps are given. Aim the radars at the shins, or raise the amplifiers' gain."
            )
        texts += [
            f"The {side} radar's echo runs backwards, so its I and Q were taken to be exchanged. "
            "Swap the two wires, unless the person walked backwards."
            for side in sorted(self.mirrored)
        ]
        return texts


def _checked_rate_hz(time_s: Floats) -> float:
    rate_hz = float(sample_slots(time_s)[-1] / (time_s[-1] - time_s[0]))
    if rate_hz < _MIN_RATE_HZ:
        raise InputError(
            f"The radars are sampled only {rate_hz:.0f} times a second, so every step is aliased. "
            "Record at 1000 or more, or check the unit of time."
        )
    return rate_hz


def _clipped_at_top(values: Floats) -> int:
    """A free signal is seldom at its very peak. A clipped one is there far more often than just below."""
    at_top = values == values.max()
    count = int(np.count_nonzero(at_top))
    if not _MIN_CLIPPED <= count < len(values) / 2:
        return 0
    below = values[~at_top]
    return count if count > _MIN_CLIPPED * np.count_nonzero(below == below.max()) else 0
