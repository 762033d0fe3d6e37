"""What is measured of each swing, and of the stride that it ends."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.measurements import Side
from ambula.analysis.sensors.walker.doppler import Doppler, moments_hz
from ambula.analysis.sensors.walker.speed import GUARD_MPS, Edge, follow_edge, stride_speed_mps
from ambula.analysis.sensors.walker.steps import STEP_RANGE_S, Step, find_steps, upper_envelope_mps
from ambula.placements import SIDES
from ambula.signals import Floats

# Of the gait speed. Only the swinging leg approaches faster than this.
_SWINGING_SHARE = 0.5


@dataclass(slots=True)
class Swing:
    toe_off_s: float | None
    contact_s: float
    # Towards the radar; None where it passed the end of the band.
    peak_mps: float | None
    is_aliased: bool
    # Rows of the swinging leg's echo in dB, and of the mean instantaneous frequency and bandwidth in Hz.
    # A column for each radar, left first; NaN for one that gave no echo.
    by_radar: Floats
    # Over the stride that this swing ends.
    speed_mps: float | None = None
    side: Side | None = None

    @property
    def echo_db(self) -> Floats:
        return np.asarray(self.by_radar[0])


@dataclass(frozen=True)
class Traces:
    """A stretch's spectrograms, and what was followed through them frame by frame."""

    doppler: Doppler
    edge: Edge
    envelope_mps: Floats
    # By radar: the mean instantaneous frequency and bandwidth.
    moments_hz: dict[str, tuple[Floats, Floats]]


def find_swings(doppler: Doppler) -> tuple[list[Swing], Traces]:
    power = doppler.total()
    edge = follow_edge(power, doppler)
    moments = {
        side: moments_hz(own, edge.lowest_bins, doppler.bin_mps) for side, own in doppler.power.items()
    }
    traces = Traces(doppler, edge, upper_envelope_mps(power, edge, doppler), moments)
    steps = find_steps(power, traces.envelope_mps, edge, doppler)

    longest = doppler.frames(STEP_RANGE_S[1])
    landings = [round(step.contact) for step in steps]
    swings = [
        _measure(traces, step, slice(max(before, landing - longest), landing + 1))
        for step, before, landing in zip(steps, [0, *landings], landings, strict=False)
    ]
    for swing, first, last in zip(swings[2:], landings, landings[2:], strict=False):
        if last - first <= 2 * longest:
            edge_bin = edge.bins[(first + last) // 2]
            swing.speed_mps = stride_speed_mps(power[first : last + 1], edge_bin, doppler)
    return swings, traces


def _measure(traces: Traces, step: Step, frames: slice) -> Swing:
    """`frames` are the whole step's, which stand in for the swing where its start is not known."""
    doppler = traces.doppler
    start_s, hop_s = float(doppler.time_s[0]), doppler.hop_s
    room_bins = doppler.bins + int(traces.edge.lowest_bins[frames.stop - 1])
    is_in_band = step.peak_mps is not None and step.peak_mps < room_bins * doppler.bin_mps - GUARD_MPS
    slowest_bin = round(-traces.edge.bins[frames.stop - 1] * _SWINGING_SHARE)
    swinging = slice(slowest_bin, max(room_bins, slowest_bin + 1))
    if step.toe_off is not None:
        frames = slice(round(step.toe_off), frames.stop)
    by_radar = np.full((3, len(SIDES)), np.nan)
    for side, power in doppler.power.items():
        echo_db = 10 * np.log10(power[frames, swinging].sum(axis=1).mean())
        by_radar[:, SIDES.index(side)] = echo_db, *(each[frames].mean() for each in traces.moments_hz[side])
    return Swing(
        toe_off_s=None if step.toe_off is None else start_s + step.toe_off * hop_s,
        contact_s=start_s + step.contact * hop_s,
        peak_mps=step.peak_mps if is_in_band else None,
        is_aliased=step.peak_mps is None or step.peak_mps > doppler.span_mps / 2,
        by_radar=by_radar,
    )
