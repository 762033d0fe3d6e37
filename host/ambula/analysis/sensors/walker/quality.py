"""What is wrong with the radars' data, gathered window by window and told once."""

from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.sampling.data_quality import (
    Losses,
    check_rate,
    describe_clipping,
    describe_frozen,
    frozen_rows,
)
from ambula.analysis.sensors.walker.baseband import MAX_GAP_S, sample_numbers
from ambula.errors import InputError
from ambula.placements import SIDES
from ambula.signals import Doubt, Floats, Mask, Signal

# Under this, even the planted foot of a slow walker is aliased.
_MIN_RATE_HZ = 240
# Beyond any amplifier's output.
_MAX_V = 100.0
_MIN_CLIPPED = 5
# More than a count of a 10-bit converter.
_MOVEMENT_V = 0.005
_NOTABLE_FAINT_S = 3.0
# With more of the walking too faint, the rest may not stand for it. A knock or two clips fewer samples.
_DOUBTFUL_FAINT_SHARE = 1 / 3
_DOUBTFUL_CLIPPED_SHARE = 0.01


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
    losses: Losses = field(default_factory=lambda: Losses(MAX_GAP_S))
    # The radars whose I and Q were exchanged.
    mirrored: set[str] = field(default_factory=set)
    faint_s: float = 0.0
    _clipped: int = 0
    _frozen_at_s: dict[str, float] = field(default_factory=dict)

    def add(self, signal: Signal, sides: list[str]) -> None:
        self.duration_s = float(signal.time_s[-1])
        if self.rate_hz is None and len(signal) > 1:
            rate_hz = float(sample_numbers(signal.time_s)[-1] / np.ptp(signal.time_s))
            self.rate_hz = check_rate(rate_hz, _MIN_RATE_HZ, 1000, "see a step without aliasing")
        usable = usable_rows(signal, sides)
        self.losses.unusable += int(np.count_nonzero(~usable))
        if not usable.any():
            return
        if len(signal) > 1:
            steps = np.diff(sample_numbers(signal.time_s))
            self.losses.bridged += int((steps[np.diff(signal.time_s) <= MAX_GAP_S] - 1).sum())
        signal = signal if usable.all() else signal[usable]
        self.losses.add_usable(signal.time_s)
        volts = [signal.columns[name] for side in sides for name in columns_of(side)]
        self._clipped += sum(_clipped_at_top(sign * values) for values in volts for sign in (1, -1))
        for side in sides:
            for rows in frozen_rows(signal, columns_of(side), _MOVEMENT_V)[:1]:
                self._frozen_at_s.setdefault(f"{side} radar", float(signal.time_s[rows.start]))

    def doubts(self, walking_s: float) -> list[Doubt]:
        """The warnings that touch much of the walking."""
        doubts = []
        if self._clipped > _DOUBTFUL_CLIPPED_SHARE * walking_s * (self.rate_hz or 0):
            doubts += [Doubt("clipping", text) for text in self._describe_clipping()]
        if self.faint_s > _DOUBTFUL_FAINT_SHARE * (self.faint_s + walking_s):
            doubts += [Doubt("faint_echo", text) for text in self._describe_faint()]
        return doubts

    def _describe_clipping(self) -> list[str]:
        return describe_clipping(
            "radars", self._clipped, "they show false velocities. Lower the amplifiers' gain."
        )

    def _describe_faint(self) -> list[str]:
        text = (
            f"For {self.faint_s:.0f} s of walking the echo is too faint to follow the legs, and no "
            "steps are given. Aim the radars at the shins, or raise the amplifiers' gain."
        )
        return [text] if self.faint_s >= _NOTABLE_FAINT_S else []

    def warnings(self) -> list[str]:
        texts = self.losses.warnings() + self._describe_clipping()
        texts += [describe_frozen(radar, first_s) for radar, first_s in self._frozen_at_s.items()]
        texts += self._describe_faint()
        texts += [
            f"The {side} radar's echo runs backwards, so its I and Q were taken to be exchanged. "
            "Swap the two wires, unless the person walked backwards."
            for side in sorted(self.mirrored)
        ]
        return texts


def _clipped_at_top(values: Floats) -> int:
    """A free signal is seldom at its very peak. A clipped one is there far more often than just below."""
    at_top = values == values.max()
    count = int(np.count_nonzero(at_top))
    if not _MIN_CLIPPED <= count < len(values) / 2:
        return 0
    below = values[~at_top]
    return count if count > _MIN_CLIPPED * np.count_nonzero(below == below.max()) else 0
