"""Puts seeded and extreme inputs through every kernel that has a twin. Any Python must agree on them."""

import sys
from array import array

from ambula_node.drivers import ads131m04_frames
from ambula_node.dsp import autorange, packing, steps, steps_filter, words
from ambula_node.dsp.input_ranges import WIDE
from ambula_node.nodes.insole_ranges import plan_ranges

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from ambula_node.interfaces import Int16s

TWINNED = (
    ("ads131m04_frames", ads131m04_frames.unpack_frames),
    ("packing", packing.pack_block),
    ("steps", steps.StepDetector._find_peaks),
    ("steps_filter", steps_filter.smooth_levels),
    ("words", words.from_big_endian),
    ("autorange", autorange.any_clipped),
    ("autorange", autorange.Autoranger._track_stance),
)
_EXTREMES = (-32768, -32767, -32256, -32255, -20480, -1, 0, 1, 20480, 32255, 32256, 32767)


class Chance:
    """Lehmer's generator, as no two runtimes share a `random`."""

    def __init__(self) -> None:
        self._state = 1

    def below(self, limit: int) -> int:
        self._state = self._state * 75 % 65537
        return (self._state - 1) * limit >> 16

    def words(self, count: int, bits: int) -> "Int16s":
        """Noise of that many bits; at 17, values from the ends of the range and from the thresholds."""
        if bits > 16:
            return array("h", [_EXTREMES[self.below(len(_EXTREMES))] for _ in range(count)])
        return array("h", [self.below(1 << bits) - (1 << bits >> 1) for _ in range(count)])


def _packing(chance: Chance) -> "Iterator[object]":
    for bits in range(18):
        for rows, width in ((1, 3), (2, 1), (9, 2), (10, 3), (65, 1), (1 + chance.below(20), 6)):
            out = bytearray(b"\xa5" * (4 + packing.max_packed_bytes(rows, width)))
            values = chance.words(rows * width, bits)
            yield packing.pack_block(values, rows, width, out, 3, packing.packing_scratch()), list(out)


def _words(chance: Chance) -> "Iterator[object]":
    for count, bits in ((0, 16), (3, 16), (60, 16), (60, 17)):
        values = array("h", [7] * 64)
        words.from_big_endian(bytearray(b"x" + bytes(chance.words(count, bits))), 1, count, values, 2)
        yield list(values)


def _steps(chance: Chance) -> "Iterator[object]":
    """Bouncing about 1 g, ever harder, and then what no walk gives."""
    detector, row = steps.StepDetector(steps_filter.IntegerFilter()), 0
    for block in range(90):
        rows = chance.below(steps_filter.MAX_BLOCK_ROWS + 1)
        values = chance.words(6 * rows + 6, 6 if block < 60 else block % 9 + 9)
        for at in range(6, len(values) if block < 60 else 0, 6):
            row += 1
            values[at + block // 20] = -2048 + (abs(row % 56 - 28) - 14) * block
        yield detector.feed(values, 6, rows), list(detector.ages_rows), list(detector.swings)
        yield list(detector._levels)


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = crc << 1 ^ (0x11021 if crc & 0x8000 else 0)
    return bytes((crc >> 8, crc & 0xFF))


def _adc_frames(chance: Chance) -> "Iterator[object]":
    for trial in range(24):
        width, first = ((4, 0), (6, 0), (6, 4))[trial % 3]
        bodies = [bytes(chance.words(5, 16 + trial % 2)) for _ in range(4)]
        raw = bytearray(b"x" + b"".join(body + _crc(body) for body in bodies))
        if trial >= 6:
            raw[1 + chance.below(len(raw) - 1)] ^= 1 << chance.below(8)
        values = array("h", [7] * 6 * width)
        yield ads131m04_frames.unpack_frames(raw, 1, 4, values, width + first, width), list(values)


def _autorange(chance: Chance) -> "Iterator[object]":
    """Cells that rest long enough to reach the deepest level, and then drift, shake and jump."""
    ranger, values = autorange.Autoranger(plan_ranges(11)[1]), array("h", [7] * 17)
    voltages = [2000 + 1500 * cell for cell in range(autorange.CELLS)]
    for scan in range(330):
        codes = chance.words(autorange.CELLS, 17)
        for cell in range(autorange.CELLS if scan < 300 else 0):
            voltages[cell] += chance.words(1, max(scan - 140, 0) // 14)[0] + (scan > 130) * (cell - 4)
            setting = ranger.settings[cell]
            code = ((voltages[cell] - ranger._centres[setting]) << 16) // ranger._rules[setting][0]
            codes[cell] = min(max(code, -32768), 32767)
        ranger.track(codes, values, 1)
        yield autorange.any_clipped(codes), list(values), ranger._steady_counts, ranger._voltages
        if scan == 315:
            ranger.reset(WIDE)
    yield ranger._jumps
    # Still cells, exactly on each threshold of each level.
    for code in _EXTREMES:
        yield autorange.any_clipped(array("h", [0] * 7 + [code]))
        for setting in ranger._ranges.first_settings[WIDE:-1]:
            for steady in (-1, 0, 100):
                ranger.reset(setting)
                ranger._steady_counts[0] = steady
                ranger._voltages[0] = ranger._centres[setting] + (code * ranger._rules[setting][0] >> 16)
                ranger._track_stance(array("h", [code] * autorange.CELLS), values, 0)
                yield list(ranger.settings), ranger._steady_counts


def _is_twin(module: str, kernel: object) -> bool:
    twins = sys.modules.get("ambula_node.viper." + module)
    return twins is not None and any(member is kernel for member in twins.__dict__.values())


def main(report: "Callable[[str], object]" = print) -> None:
    """One line for each call, after one that counts the kernels which are twins."""
    report(str(sum(_is_twin(module, kernel) for module, kernel in TWINNED)))
    for trials in (_packing, _words, _steps, _adc_frames, _autorange):
        for result in trials(Chance()):
            report(trials.__name__ + " " + repr(result))
