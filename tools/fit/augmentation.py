"""Random excerpts of the examples, changed as another person, mounting or sensor would change them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ambula.analysis.imu.stretches import RATE_HZ
from ambula.analysis.sensors.lower_back.detector import (
    AHEAD,
    CHANNEL_SCALES,
    LEFT,
    LEFTWARD,
    OUTPUTS,
    RIGHT,
    WALKING,
    mirrored,
    network_inputs,
    rotated,
)
from ambula.analysis.sensors.lower_back.network import Frames
from ambula.analysis.sensors.lower_back.trunk import FRAME_RATE_HZ
from ambula.signals import Floats
from tools.fit.examples import Example

# How often each kind of example is drawn. The small sets of hard walks get more than their length.
_SHARES = {
    "back-stroke": 0.45,
    "back-treadmill": 0.10,
    "back-daily": 0.09,
    "back-impaired": 0.03,
    "back-healthy": 0.06,
    "synthetic": 0.08,
    "no steps": 0.11,
    "steps": 0.04,
    "noise": 0.04,
}
_SLOW_WEIGHT = 2.5
_FRAMES = 16 * FRAME_RATE_HZ
_EXCERPTS = 16
# Samples by which an excerpt may pass either end of its recording.
_OVERHANG = round(RATE_HZ)
_EVERY = RATE_HZ / FRAME_RATE_HZ
# Columns of the channels.
_LINEAR, _ANGULAR = slice(0, 3), slice(3, 6)


def batches(examples: list[Example], random: np.random.Generator) -> Iterator[tuple[Frames, ...]]:
    """Inputs, targets and weights. The excerpts lie end to end, so walks also start and stop abruptly."""
    examples = examples + [_noise(random) for _ in range(300)]
    clutter = [example for example in examples if example.kind == "no steps"]
    chances = _chances(examples)
    while True:
        drawn = random.choice(len(examples), _EXCERPTS, p=chances)
        excerpts = [_excerpt(examples[index], clutter, random) for index in drawn]
        yield tuple(np.vstack(parts) for parts in zip(*excerpts, strict=True))


def _chances(examples: list[Example]) -> list[float]:
    """Within a kind, people count about alike, however often they were recorded."""
    samples: Counter[tuple[str, str]] = Counter()
    for each in examples:
        samples[each.kind, each.person] += len(each.targets)
    weights = np.array(
        [
            len(e.targets) / samples[e.kind, e.person] ** 0.7 * (_SLOW_WEIGHT if e.is_slow else 1)
            for e in examples
        ]
    )
    kinds = np.array([each.kind for each in examples])
    for kind in set(kinds):
        weights[kinds == kind] *= _SHARES[kind] / weights[kinds == kind].sum()
    return list(weights / weights.sum())


def _excerpt(example: Example, clutter: list[Example], random: np.random.Generator) -> tuple[Frames, ...]:
    has_gyroscope = random.random() > 0.2
    tempo = random.lognormal(*((-0.08, 0.22) if example.is_slow else (0, 0.16)))
    rows = (np.arange(_FRAMES) * _EVERY * tempo).astype(int)
    rows += random.integers(-_OVERHANG, max(len(example.targets) - rows[-1], 0) + _OVERHANG)
    exists = ((rows >= 0) & (rows < len(example.targets)))[:, None]
    rows = rows.clip(0, len(example.targets) - 1)
    channels = example.channels[has_gyroscope][rows] * exists
    if random.random() < 0.3:
        channels[:, _LINEAR] += _lever_mps2(example.channels[True][rows], random) * exists
    targets, weights = example.targets[rows], example.weights[rows] * exists

    vigour = random.lognormal(0.05, 0.25)
    channels *= np.repeat([vigour, np.sqrt(vigour)], 3) * random.lognormal(
        0, [0.08, 0.1, 0.1, 0.25, 0.25, 0.25]
    )
    if random.random() < 0.5:
        channels = mirrored(channels)
        targets[:, [LEFT, RIGHT]] = targets[:, [RIGHT, LEFT]]
    # Indoors, people bend and reach as they walk.
    if random.random() < 0.3:
        other = clutter[random.integers(len(clutter))].channels[has_gyroscope]
        other = other[(random.integers(len(other)) + np.arange(_FRAMES) * int(_EVERY)) % len(other)]
        size = min(1, 0.8 * channels[:, _LINEAR].std() / other[:, _LINEAR].std())
        channels += rotated(other, random.uniform(-np.pi, np.pi)) * size * random.random()
    # A soft shoe or a sensor's filter removes the impacts, so smoothness must not speak against steps.
    if random.random() < 0.25:
        channels = gaussian_filter1d(channels, random.uniform(0.4, 1.6), axis=0)
    channels[:, _LINEAR] += random.normal(0, random.exponential(0.015), (_FRAMES, 3))
    channels[:, _ANGULAR] += random.normal(0, 2, 3) * has_gyroscope

    # With the forward axis far off, the network need only say where it really is.
    error = random.normal(0, 0.2)
    if random.random() < 0.35:
        error = random.uniform(-np.pi, np.pi)
        weights[:, [LEFT, RIGHT]] *= max(np.cos(error), 0) ** 4
        weights[:, WALKING] *= 0.3 if targets[:, WALKING].any() else 1
    targets[:, [AHEAD, LEFTWARD]] = targets[:, [AHEAD]] * (np.cos(error), np.sin(error))
    return network_inputs(rotated(channels, error), has_gyroscope), targets, weights


def _lever_mps2(channels: Frames, random: np.random.Generator) -> Floats:
    """What the pelvis's rotation adds to a sensor elsewhere on the belt: upward, forward and leftward."""
    around = random.uniform(-2, 2)
    offset_m = (random.normal(0, 0.04), 0.12 * (1 - np.cos(around)), 0.18 * np.sin(around))
    return np.cross(np.gradient(np.radians(channels[:, _ANGULAR]), axis=0) * FRAME_RATE_HZ, offset_m)


def _noise(random: np.random.Generator) -> Example:
    """Random shaking in one band, as in a vehicle, or a plain oscillation, as in rocking."""
    time_s = np.arange(30 * RATE_HZ)[:, None] / RATE_HZ
    white, width = random.normal(size=(len(time_s), 6)), 2 * 20 ** random.random()
    motion = gaussian_filter1d(white, width, axis=0) - gaussian_filter1d(
        white, width * random.uniform(1.5, 5), axis=0
    )
    motion /= motion.std(axis=0)
    if random.random() < 0.3:
        motion = 0.1 * motion + np.sin(2 * np.pi * (random.uniform(0.3, 2.5) * time_s + random.random(6)))
    motion = (motion * CHANNEL_SCALES * random.lognormal(random.normal(-0.7, 1), 0.7, 6)).astype(np.float32)
    targets = np.zeros((len(time_s), len(OUTPUTS)), dtype=np.float32)
    return Example("noise", "", False, (motion * (np.arange(6) < 3), motion), targets, targets + 1)
