"""Runs the network, which scores each frame for contacts and walking, and corrects the forward axis."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import lfilter
from scipy.special import expit

from ambula.analysis.imu import Stretch
from ambula.analysis.imu.orientation import cross, dot, unit
from ambula.analysis.sensors.lower_back.network import Frames, Weights, run_network
from ambula.analysis.sensors.lower_back.trunk import (
    FRAME_RATE_HZ,
    Trunk,
    decimated,
    in_body_axes,
    trunk_motion,
)
from ambula.signals import Floats, Mask

# The network's outputs: three log-odds, then the true forward direction in the axes that it was given.
OUTPUTS = LEFT, RIGHT, WALKING, AHEAD, LEFTWARD = range(5)
# The size of each channel in a slow walk. Beyond it the inputs grow as a logarithm.
CHANNEL_SCALES = np.array([0.5, 0.5, 0.5, 10, 10, 10], dtype=np.float32)

_MOST_PASSES = 3
# The network is trained to bear this much error in the forward axis.
_TOLERATED_COSINE = np.cos(np.radians(20))
# The nearest walking decides the forward axis, so a sensor may be turned round between two walks.
_MOUNTING_S = 4.0
# Most of a day is still, and need not be looked at. The slowest step is far above this.
_STILL_MPS2 = 0.15
_CONTEXT_S = 4
_STILL_LOG_ODDS = -10.0


@dataclass(frozen=True)
class Detection:
    trunk: Trunk
    # A row for each frame at `FRAME_RATE_HZ`, and the columns LEFT, RIGHT and WALKING.
    log_odds: Floats


def detect(stretch: Stretch, weights: Weights) -> Detection:
    """Where the network finds the forward axis to be wrong, it is run again with the axis corrected."""
    guess, has_gyroscope = trunk_motion(stretch), stretch.gyr is not None
    every = round(stretch.rate_hz / FRAME_RATE_HZ)
    forward = guess.forward_axis[::every]
    left = cross(stretch.up[::every], forward)
    channels = np.column_stack([decimated(each, stretch.rate_hz) for each in guess.channels]).astype(
        np.float32
    )
    moves = _near(np.linalg.norm(channels[:, :3], axis=1) > _STILL_MPS2)

    def run(frames: Mask, channels: Frames) -> Frames:
        """The outputs for these frames, with the frames around them as context."""
        seen = _near(frames) & moves
        return run_network(weights, network_inputs(channels[seen], has_gyroscope))[frames[seen]]

    log_odds = np.full((len(channels), WALKING + 1), _STILL_LOG_ODDS)
    # Angles from the guessed axis, to the left.
    angle, votes, is_due = np.zeros(len(channels)), np.zeros(len(channels), dtype=complex), moves
    for _ in range(_MOST_PASSES):
        outputs = run(is_due, rotated(channels, -angle))
        log_odds[is_due] = outputs[:, : WALKING + 1]
        ahead = (outputs[:, AHEAD] + 1j * outputs[:, LEFTWARD]) * np.exp(1j * angle[is_due])
        votes[is_due] = ahead * expit(outputs[:, WALKING]) ** 2
        # Far from any walking, the guess stands.
        heading = _smoothed(forward * (votes.real + 1e-6)[:, None] + left * votes.imag[:, None])
        used, angle = angle, np.arctan2(dot(heading, left), dot(heading, forward))
        is_due = _near((np.cos(angle - used) < _TOLERATED_COSINE) & (log_odds[:, WALKING] > 0)) & moves
        if not is_due.any():
            break
    # Averaging with the mirrored input cancels any bias towards one side, which would show as a limp.
    reflection = run(moves, mirrored(rotated(channels, -angle)))
    log_odds[moves] = (log_odds[moves] + reflection[:, [RIGHT, LEFT, WALKING]]) / 2
    return Detection(in_body_axes(stretch, guess.upward_mps2, heading), log_odds)


def network_inputs(channels: Frames, has_gyroscope: bool) -> Frames:
    """From the trunk's channels, a row for each frame."""
    flag = np.full((len(channels), 1), has_gyroscope, dtype=np.float32)
    return np.hstack([np.float32(0.7) * np.arcsinh(channels / CHANNEL_SCALES), flag])


def rotated(channels: Frames, angle: float | Floats) -> Frames:
    """With the level acceleration and angular velocity turned to the left, in radians."""
    result = channels.copy()
    cosine, sine = np.cos(np.float32(angle)), np.sin(np.float32(angle))
    for forward, leftward in ((1, 2), (4, 5)):
        result[:, forward] = cosine * channels[:, forward] - sine * channels[:, leftward]
        result[:, leftward] = sine * channels[:, forward] + cosine * channels[:, leftward]
    return result


def mirrored(channels: Frames) -> Frames:
    """With left and right exchanged."""
    return channels * np.array([1, 1, -1, -1, -1, 1], dtype=np.float32)


def _near(frames: Mask) -> Mask:
    near: Mask = maximum_filter1d(frames, 2 * _CONTEXT_S * FRAME_RATE_HZ)
    return near


def _smoothed(vectors: Floats) -> Floats:
    """Directions, by an exponential window each way."""
    decay = [1, -np.exp(-1 / (_MOUNTING_S * FRAME_RATE_HZ))]
    return unit(lfilter([1], decay, vectors, axis=0) + lfilter([1], decay, vectors[::-1], axis=0)[::-1])
