"""Trains the network by backpropagation and AdamW, in NumPy."""

from itertools import islice, pairwise

import numpy as np
from scipy.special import expit

from ambula.analysis.sensors.lower_back.detector import AHEAD, CHANNEL_SCALES, OUTPUTS
from ambula.analysis.sensors.lower_back.network import TAPS, Frames, Weights, convolve, overlap
from tools.fit.augmentation import batches
from tools.fit.examples import Example

STEPS = 5000

_CHANNELS = 32
_LEARNING_RATE = 6e-3
_WARM_UP_STEPS = 100
_WEIGHT_DECAY = 0.05
# Cross-entropy for the log-odds, and squared error for the direction.
LOSS_WEIGHTS = np.array([2, 2, 0.5, 0.3, 0.3], dtype=np.float32)


def train_network(examples: list[Example], steps: int = STEPS) -> Weights:
    random = np.random.default_rng(0)
    weights = initial_weights(random)
    means, squares = ([np.zeros_like(layer) for layer in weights] for _ in range(2))
    for step, batch in enumerate(islice(batches(examples, random), steps), 1):
        rate = _LEARNING_RATE * min(1, step / _WARM_UP_STEPS) * (1 - step / steps)
        for layer, slope, mean, square in zip(
            weights, gradients(weights, *batch), means, squares, strict=True
        ):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope**2 - square)
            layer -= rate * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-9) + _WEIGHT_DECAY * layer)
    return weights


def initial_weights(random: np.random.Generator) -> Weights:
    """The residual layers start small, so that each at first adds little to the last."""
    widths = [len(CHANNEL_SCALES) + 1, *[_CHANNELS] * (len(TAPS) - 1), len(OUTPUTS)]
    weights: Weights = []
    for taps, (inputs, outputs) in zip(TAPS, pairwise(widths), strict=True):
        rows = len(taps) * inputs
        kernel = random.normal(0, (0.4 if weights else 1.2) / np.sqrt(rows), (rows, outputs))
        weights.append(np.vstack([kernel, np.zeros(outputs)]).astype(np.float32))
    return weights


def gradients(weights: Weights, inputs: Frames, targets: Frames, importance: Frames) -> Weights:
    """Of the loss, for each layer. The forward pass is `run_network`'s, with every layer's input kept."""
    states, is_active = [inputs], []
    for index, (layer, taps) in enumerate(zip(weights[:-1], TAPS, strict=False)):
        added = np.maximum(convolve(states[-1], layer, taps), 0)
        is_active.append(added > 0)
        states.append(added + states[-1] if index else added)
    outputs = convolve(states[-1], weights[-1], TAPS[-1])
    outputs[:, :AHEAD] = expit(outputs[:, :AHEAD])

    errors = ((outputs - targets) * importance * LOSS_WEIGHTS / len(inputs)).astype(outputs.dtype)
    slope, errors = _backward(states[-1], weights[-1], TAPS[-1], errors)
    slopes = [slope]
    for index in reversed(range(len(is_active))):
        slope, through = _backward(states[index], weights[index], TAPS[index], errors * is_active[index])
        slopes.insert(0, slope)
        if index:
            errors += through
    return slopes


def _backward(inputs: Frames, layer: Frames, taps: tuple[int, ...], errors: Frames) -> tuple[Frames, Frames]:
    """The gradient of a convolution's weights, and of its inputs."""
    kernels = layer[:-1].reshape(len(taps), inputs.shape[1], -1)
    slopes, through = [], np.zeros_like(inputs)
    for tap, kernel in zip(taps, kernels, strict=True):
        to, source = overlap(tap)
        slopes.append(inputs[source].T @ errors[to])
        through[source] += errors[to] @ kernel.T
    return np.vstack([*slopes, np.ones(len(errors), dtype=errors.dtype) @ errors]), through
