"""The direction of gravity, from an accelerometer and a gyroscope, without a still moment.

The gyroscope carries every acceleration into one frame that does not turn. A person's own accelerations
average out there within seconds, so a low-pass filter leaves gravity, which is then carried back. The idea
is that of VQF (Laidig and Seel, Information Fusion 91, 2023), here without a loop over samples.
"""

import numpy as np
from numpy.typing import NDArray

from ambula.analysis.imu.filters import low_pass
from ambula.signals import Floats

GRAVITY_MPS2 = 9.80665

# Slow enough to average over the slowest strides, fast enough to follow the gyroscope's drift.
_GRAVITY_CUTOFF_HZ = 0.1
# Without a gyroscope the filter itself must follow changes of posture.
_POSTURE_CUTOFF_HZ = 0.25

# Unit quaternions w + xi + yj + zk as two rows of complex numbers: w + xi, and y + zi.
Rotations = NDArray[np.complex128]


def up_direction(acc_mps2: Floats, rotations: Rotations | None, rate_hz: float) -> Floats:
    """The unit vector against gravity in the sensor's axes, given the gyroscope's integral if any."""
    if rotations is None:
        return unit(low_pass(acc_mps2, _POSTURE_CUTOFF_HZ, rate_hz))
    gravity = low_pass(rotate(rotations, acc_mps2), _GRAVITY_CUTOFF_HZ, rate_hz)
    return rotate(inverse(rotations), unit(gravity))


def integrate_gyroscope(gyr_dps: Floats, rate_hz: float) -> Rotations:
    """For each sample, the rotation from the sensor's axes then to its axes at the first sample."""
    half_turn = np.zeros((3, len(gyr_dps)), np.result_type(gyr_dps, np.float32))
    half_turn[:, 1:] = (gyr_dps[1:] + gyr_dps[:-1]).T * (np.pi / 180 / 4 / rate_hz)
    squared = (half_turn**2).sum(axis=0)
    # tan(a) / a to second order: exact to a millionth at 600 degrees a second and 100 Hz.
    x, y, z = half_turn * (1 + squared / 3)
    steps = np.stack([1 + 1j * x, y + 1j * z])
    # Rounding would let the length of a long product wander.
    return _normalised(_running_product(_normalised(steps)))


def rotate(rotations: Rotations, vectors: Floats) -> Floats:
    a, b = rotations
    x, yz = vectors[:, 0], vectors[:, 1] + 1j * vectors[:, 2]
    new_x = x * (2 * (a.real**2 + a.imag**2) - 1) + 2 * (a * b.conj() * yz).imag
    new_yz = a * (a * yz - 2j * b * x) + b * b * yz.conj()
    return np.stack([new_x, new_yz.real, new_yz.imag]).T


def inverse(rotations: Rotations) -> Rotations:
    return np.stack([rotations[0].conj(), -rotations[1]])


def dot(first: Floats, second: Floats) -> Floats:
    """Row by row."""
    products: Floats = np.einsum("ij,ij->i", first, second)
    return products


def cross(first: Floats, second: Floats) -> Floats:
    """Row by row. Unlike NumPy's, it keeps each axis in one run of memory, which `dot` is faster on."""
    products = np.empty_like(first, order="F")
    for axis, (i, j) in enumerate(((1, 2), (2, 0), (0, 1))):
        np.subtract(first[:, i] * second[:, j], first[:, j] * second[:, i], out=products[:, axis])
    return products


def unit(vectors: Floats) -> Floats:
    """Each row at length one. A row of zeros stays so."""
    return vectors / np.maximum(np.sqrt(dot(vectors, vectors)), 1e-12)[:, None]


def _normalised(rotations: Rotations) -> Rotations:
    squares = rotations.real**2 + rotations.imag**2
    rotations *= 1 / np.sqrt(squares[0] + squares[1])
    return rotations


def _product(first: Rotations, second: Rotations) -> Rotations:
    (a, b), (c, d) = first, second
    return np.stack([a * c - b * d.conj(), a * d + b * c.conj()])


def _running_product(steps: Rotations) -> Rotations:
    """A parallel prefix scan: twice the work of a loop over the samples, but on whole arrays."""
    count = steps.shape[1]
    if count == 1:
        return steps
    pairs = _running_product(_product(steps[:, :-1:2], steps[:, 1::2]))
    products = np.empty_like(steps)
    products[:, 0] = steps[:, 0]
    products[:, 1::2] = pairs
    products[:, 2::2] = _product(pairs[:, : (count - 1) // 2], steps[:, 2::2])
    return products
