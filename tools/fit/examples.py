"""The public recordings as examples for the network: its inputs, and what it should say of each sample."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from ambula.analysis.imu import Stretch, imu_stretches
from ambula.analysis.sensors.lower_back.detector import AHEAD, LEFT, LEFTWARD, OUTPUTS, RIGHT, WALKING
from ambula.analysis.sensors.lower_back.network import Frames
from ambula.analysis.sensors.lower_back.trunk import FRAME_RATE_HZ, in_body_axes, trunk_motion
from ambula.signals import Floats
from tools.fit.synthetic import synthetic_trials
from tools.validation.support.scoring import Trial, load_trials

# The sets of walks, and whether the sensor's z axis points forward or backward in each.
_FORWARD_Z = {
    "back-stroke": 1,
    "back-treadmill": -1,
    "back-daily": 1,
    "back-impaired": -1,
    "back-healthy": -1,
    "synthetic": 1,
}
# Recordings of one activity each, by words in their names. The licence of activities-waist bars it.
_WITHOUT_STEPS = {
    "falls-waist": ("Aplausing", "Bending", "HandsUp", "Hopping", "Lying", "MakingACall", "Sitting"),
    "activities-chest": ("bike", "jumping", "lift_still", "lying", "rowing", "sitting", "standing"),
}
_WITH_STEPS = {"activities-chest": ("running", "stairs", "treadmill", "walk")}
FOLDERS = tuple(name for name in (*_FORWARD_Z, *_WITHOUT_STEPS) if name != "synthetic")

_SHORTEST_S = 3
_CONTACT_WIDTH_S = 0.06
_LONGEST_STEP_S = 3.2
_STILL_MPS2 = 0.3
_CLOCK_ERROR_S = 0.12


@dataclass(frozen=True)
class Example:
    # A set of walks, `no steps`, `steps` or `noise`.
    kind: str
    person: str
    is_slow: bool
    # Without the gyroscope and with it. Each row is a mean over one frame, at every sample.
    channels: tuple[Frames, Frames]
    targets: Frames
    # 0 where the reference does not say.
    weights: Frames


def load_walks(data: Path) -> dict[str, list[Trial]]:
    return {
        name: synthetic_trials() if name == "synthetic" else load_trials(data / name) for name in _FORWARD_Z
    }


def load_examples(data: Path, walks: dict[str, list[Trial]]) -> list[Example]:
    examples = [
        _walk(name, trial, each) for name in walks for trial in walks[name] for each in stretches(trial)
    ]
    for has_steps, activities in ((False, _WITHOUT_STEPS), (True, _WITH_STEPS)):
        for folder, words in activities.items():
            for trial in load_trials(data / folder):
                if any(word in trial.name for word in words):
                    examples += [_activity(trial, stretch, has_steps) for stretch in stretches(trial)]
    return examples


def stretches(trial: Trial) -> Iterator[Stretch]:
    return (each for each in imu_stretches(trial.imu) if len(each) >= _SHORTEST_S * each.rate_hz)


def _activity(trial: Trial, stretch: Stretch, has_steps: bool) -> Example:
    targets, weights = np.zeros((2, len(stretch), len(OUTPUTS)), dtype=np.float32)
    targets[:, WALKING] = has_steps
    weights[:, WALKING if has_steps else slice(None)] = 1
    kind = "steps" if has_steps else "no steps"
    return Example(kind, trial.person, False, _channels(stretch, None), targets, weights)


def _walk(folder: str, trial: Trial, stretch: Stretch) -> Example:
    time_s, channels = stretch.time_s, _channels(stretch, _FORWARD_Z[folder])
    contacts = [c for c in trial.contacts if time_s[0] < c["t_s"] < time_s[-1]]
    contacts_s = np.array([contact["t_s"] for contact in contacts])
    sides = [LEFT if contact["side"] == "left" else RIGHT for contact in contacts]
    if folder == "back-stroke" and contacts:
        contacts_s += _clock_offset_s(stretch, channels[1], contacts_s)

    targets, weights = np.zeros((2, len(stretch), len(OUTPUTS)), dtype=np.float32)
    # Outside the reference's steps there may be others, unless the trunk is still.
    unrest_mps2 = np.linalg.norm(stretch.acc - uniform_filter1d(stretch.acc, 100, axis=0), axis=1)
    weights[
        (maximum_filter1d(unrest_mps2, 200) < _STILL_MPS2) | trial.reference.get("has_every_step", False)
    ] = 1
    for index, (contact_s, side) in enumerate(zip(contacts_s, sides, strict=True)):
        near = slice(*np.searchsorted(time_s, contact_s + np.array([-5, 5]) * _CONTACT_WIDTH_S))
        targets[near, side] = np.exp(-0.5 * ((time_s[near] - contact_s) / _CONTACT_WIDTH_S) ** 2)
        if index and side != sides[index - 1] and contact_s - contacts_s[index - 1] < _LONGEST_STEP_S:
            step = slice(*np.searchsorted(time_s, (contacts_s[index - 1] - 0.2, contact_s + 0.2)))
            targets[step, [WALKING, AHEAD]], targets[step, LEFTWARD], weights[step] = 1, 0, 1
    weights[:, [LEFT, RIGHT]] *= trial.reference.get("contacts_usable", True)
    is_slow = trial.reference["walking_bouts"][0]["speed_mps"] < 0.45
    return Example(folder, trial.person, is_slow, channels, targets, weights)


def _channels(stretch: Stretch, forward_z: int | None) -> tuple[Frames, Frames]:
    def of(stretch: Stretch) -> Frames:
        trunk = trunk_motion(stretch)
        if forward_z:
            trunk = in_body_axes(
                stretch, trunk.upward_mps2, np.tile([0.0, 0.0, forward_z], (len(stretch), 1))
            )
        samples = np.column_stack(trunk.channels).astype(np.float32)
        means: Frames = uniform_filter1d(samples, round(stretch.rate_hz / FRAME_RATE_HZ), axis=0)
        return means

    return of(replace(stretch, gyr=None)), of(stretch)


def _clock_offset_s(stretch: Stretch, channels: Frames, contacts_s: Floats) -> float:
    """The feet had clocks of their own. At a contact, support and braking set in most sharply."""
    sharpness = gaussian_filter1d(channels[:, 0] - 0.7 * channels[:, 1], 0.03 * stretch.rate_hz, order=1)
    offsets_s = np.linspace(-_CLOCK_ERROR_S, _CLOCK_ERROR_S, 25)
    means = np.interp(contacts_s + offsets_s[:, None], stretch.time_s, sharpness).mean(axis=1)
    return float(offsets_s[means.argmax()])
