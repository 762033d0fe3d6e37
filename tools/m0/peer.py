"""Measures the usual driver of the MPU-9250 on the rows that the lower-back node read."""

import numpy as np

from tools.m0.build import BenchError
from tools.m0.emulator import Span, Transfer, emulate
from tools.m0.tape import Tape

_CHIP = 0x68 << 8
_FIFO, _ACCELERATION, _ROTATION = _CHIP | 0x74, _CHIP | 0x3B, _CHIP | 0x43
_START = [
    Transfer(True, _CHIP | 0x75, "71", 0),
    *(Transfer(False, _CHIP | register, value, 0) for register, value in ((0x6B, "80"), (0x6B, "00"))),
    *(Transfer(False, _CHIP | register, "00", 0) for register in (0x1C, 0x1B)),
]
# At the driver's default ranges, in m/s² and rad/s.
_SCALES = np.repeat([9.80665 / 16384, np.pi / 180 / 131], 3)


def measure_peer(tape: Tape) -> tuple[Span, int]:
    """The span, and the number of samples in it."""
    fifo = bytes.fromhex("".join(transfer.hex for transfer in tape.transfers if transfer.target == _FIFO))
    rows = np.frombuffer(fifo, ">i2").reshape(-1, 6)
    reads = [
        Transfer(True, target, words.tobytes().hex(), 0)
        for row in rows
        for target, words in ((_ACCELERATION, row[:3]), (_ROTATION, row[3:]))
    ]
    outcome = emulate("peer", len(rows), tape=_START + reads)
    if not np.allclose(np.frombuffer(b"".join(outcome.kept), "<f4").reshape(-1, 6), rows * _SCALES):
        raise BenchError("micropython-mpu9250 did not give the values that it was fed.")
    return outcome.spans[0], len(rows)
