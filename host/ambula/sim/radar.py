"""What two continuous-wave radars on a rollator receive from a person's legs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from ambula.placements import SIDES
from ambula.signals import Floats, Signal
from ambula.sim.person import Motion
from ambula.sim.person.curves import blur
from ambula.sim.person.gait import SIGN

_WAVELENGTH_M = 299_792_458 / 24.125e9
# Between two joints: how many scatterers, and the limb's radius, to which their echo power is proportional.
_LIMBS = (("hip", "knee", 3, 0.08), ("knee", "ankle", 5, 0.05), ("ankle", "toe", 2, 0.03))
# The output for one scatterer of that radius, dead ahead at that range.
_REFERENCE_V, _REFERENCE_RADIUS_M, _REFERENCE_RANGE_M = 0.02, 0.05, 0.5
# The arms take up the sway of single steps, so the frame follows the pelvis only loosely.
_FRAME_LAG_S = 0.4
_BLOCK_ROWS = 20_000


@dataclass(frozen=True)
class Rollator:
    """Where the radars sit, facing back and level, and how well they work."""

    ahead_of_pelvis_m: float = 0.70
    height_m: float = 0.25
    half_spacing_m: float = 0.13
    # Between the half-power points of one antenna, across and up.
    beam_deg: tuple[float, float] = (45.0, 38.0)
    noise_v: float = 0.002
    # The most that a radar may be off. Each draws its own.
    offset_v: float = 0.2
    gain_error: float = 0.1
    phase_error_deg: float = 8.0


def radar_signal(motion: Motion, rate_hz: float, rollator: Rollator | None = None, seed: int = 0) -> Signal:
    """`left_i_v` to `right_q_v`. The samples are instantaneous, so too low a rate aliases."""
    rollator = rollator or Rollator()
    random = np.random.default_rng(seed)
    time_s = motion.time_s[0] + np.arange(int(motion.duration_s * rate_hz) + 1) / rate_hz
    points_m, radii_m = _scatterers(motion, random)
    points_m = _seen_from_frame(motion, points_m)
    strengths = np.sqrt(radii_m / _REFERENCE_RADIUS_M) * np.exp(2j * np.pi * random.random(len(radii_m)))

    columns = {}
    for side in SIDES:
        place_m = (rollator.ahead_of_pelvis_m, SIGN[side] * rollator.half_spacing_m, rollator.height_m)
        echo_v = _echo_v(motion.time_s, points_m - place_m, strengths, rollator.beam_deg, time_s)
        columns[f"{side}_i_v"], columns[f"{side}_q_v"] = _mix(echo_v, rollator, random)
    return Signal(time_s, columns)


def _scatterers(motion: Motion, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Their positions by time, scatterer and axis, and their radii. Each lies anywhere in its own stretch."""
    points_m, radii_m = [], []
    for side in SIDES:
        for upper, lower, count, radius_m in _LIMBS:
            upper_m, lower_m = motion.joints[f"{side}_{upper}"], motion.joints[f"{side}_{lower}"]
            shares = (np.arange(count) + random.random(count)) / count
            points_m += [upper_m + share * (lower_m - upper_m) for share in shares]
            radii_m += [radius_m] * count
    return np.stack(points_m, axis=1), np.array(radii_m)


def _seen_from_frame(motion: Motion, points_m: Floats) -> Floats:
    """From the floor under the pelvis's smoothed path, with x the way that the hips face."""
    time_s, pelvis_m = motion.time_s, motion.joints["pelvis"]
    # Smoothing what is left of a straight line keeps the pace at both ends of a capture.
    line_m = np.linspace(pelvis_m[0], pelvis_m[-1], len(time_s))
    origin_m = (line_m + blur(time_s, pelvis_m - line_m, _FRAME_LAG_S)) * (1, 1, 0)
    left = blur(time_s, motion.joints["left_hip"] - motion.joints["right_hip"], _FRAME_LAG_S)
    heading = np.exp(1j * np.arctan2(-left[:, 0], left[:, 1]))
    offsets_m = points_m - origin_m[:, None]
    level_m = (offsets_m[..., 0] + 1j * offsets_m[..., 1]) / heading[:, None]
    return np.stack([level_m.real, level_m.imag, offsets_m[..., 2]], axis=-1)


def _echo_v(
    motion_s: Floats,
    offsets_m: Floats,
    strengths: NDArray[np.complex128],
    beam_deg: tuple[float, float],
    time_s: Floats,
) -> NDArray[np.complex128]:
    range_m = np.linalg.norm(offsets_m, axis=-1)
    across_deg = np.degrees(np.arctan2(offsets_m[..., 1], -offsets_m[..., 0]))
    up_deg = np.degrees(np.arcsin(offsets_m[..., 2] / range_m))
    # The echo passes through the beam twice, so its amplitude follows one antenna's power.
    beam = 0.5 ** ((2 * across_deg / beam_deg[0]) ** 2 + (2 * up_deg / beam_deg[1]) ** 2)
    amplitude_v = CubicSpline(motion_s, _REFERENCE_V * beam * (_REFERENCE_RANGE_M / range_m) ** 2)
    phase = CubicSpline(motion_s, -4 * np.pi * range_m / _WAVELENGTH_M)
    blocks = np.array_split(time_s, len(time_s) // _BLOCK_ROWS + 1)
    return np.concatenate([(amplitude_v(at_s) * np.exp(1j * phase(at_s))) @ strengths for at_s in blocks])


def _mix(
    echo_v: NDArray[np.complex128], rollator: Rollator, random: np.random.Generator
) -> tuple[Floats, Floats]:
    i_offset, q_offset, gain, skew = random.uniform(-1, 1, 4)
    q_v = (1 + gain * rollator.gain_error) * echo_v * np.exp(1j * np.radians(skew * rollator.phase_error_deg))
    noise_v = random.normal(0, rollator.noise_v, (2, len(echo_v)))
    return (
        echo_v.real + i_offset * rollator.offset_v + noise_v[0],
        q_v.imag + q_offset * rollator.offset_v + noise_v[1],
    )
