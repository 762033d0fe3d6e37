"""A small temporal convolutional network (TCN) in plain NumPy. `tools/fit` trains it."""

import numpy as np
from numpy.typing import NDArray

# A row for each frame, and a column for each channel.
Frames = NDArray[np.float32]
# For each layer a matrix with a row for each tap and input channel, and a last row of biases.
Weights = list[Frames]

# The taps of each layer, in frames. Together they see 3.7 s each way, which is more than the slowest step.
TAPS = (tuple(range(-4, 5)), *((-step, 0, step) for step in (2, 4, 8, 16, 32, 1, 6)), (0,))
_RECEPTIVE_FIELD = sum(map(max, TAPS))
# OpenBLAS multiplies matrices up to about this size without copying them first, which is a third faster.
_BATCH_FRAMES = 768
# Longer blocks leave the processor's cache, and shorter ones keep the other thread waiting more often.
_BLOCK_FRAMES = 9 * _BATCH_FRAMES


def run_network(weights: Weights, inputs: Frames) -> Frames:
    """In blocks, each with a margin of the receptive field on either side."""
    outputs = np.empty((len(inputs), weights[-1].shape[1]), weights[-1].dtype)
    kept = _BLOCK_FRAMES - 2 * _RECEPTIVE_FIELD
    for first in range(0, len(inputs), kept):
        margin = min(first, _RECEPTIVE_FIELD)
        block = _forward(weights, inputs[first - margin :][:_BLOCK_FRAMES])
        outputs[first : first + kept] = block[margin : margin + kept]
    return outputs


def _forward(weights: Weights, inputs: Frames) -> Frames:
    """The layers between the first and the last are residual, with a ReLU."""
    hidden = convolve(inputs, weights[0], TAPS[0])
    # NumPy compares with an array four times as fast as with a number.
    zeros = np.zeros_like(hidden)
    np.maximum(hidden, zeros, out=hidden)
    for layer, taps in zip(weights[1:-1], TAPS[1:-1], strict=True):
        added = convolve(hidden, layer, taps)
        hidden += np.maximum(added, zeros, out=added)
    return convolve(hidden, weights[-1], TAPS[-1])


def convolve(frames: Frames, layer: Frames, taps: tuple[int, ...]) -> Frames:
    """Frames beyond either end count as zero."""
    kernels = layer[:-1].reshape(len(taps), frames.shape[1], -1)
    batches = frames if len(frames) % _BATCH_FRAMES else frames.reshape(-1, _BATCH_FRAMES, frames.shape[1])
    outputs: Frames = (batches @ kernels[taps.index(0)]).reshape(len(frames), -1)
    outputs += layer[-1]
    for tap, kernel in zip(taps, kernels, strict=True):
        if tap:
            to, source = overlap(tap)
            outputs[to] += (batches @ kernel).reshape(outputs.shape)[source]
    return outputs


def overlap(tap: int) -> tuple[slice, slice]:
    """The frames that have a neighbour `tap` frames later, and those neighbours."""
    return (slice(None, -tap or None), slice(tap, None)) if tap >= 0 else (slice(-tap, None), slice(tap))
