"""Measures S11 at points of the grid."""

from array import array

from ambula_node.drivers.ad8302 import SHIFT
from ambula_node.drivers.ad9851 import WORD_BYTES, tuning_word
from ambula_node.s11.grid import POINTS, START_KHZ, STEP_KHZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.drivers.ad8302 import Ad8302
    from ambula_node.drivers.ad9851 import Ad9851
    from ambula_node.interfaces import Int16s


def grid_words() -> "tuple[memoryview, ...]":
    """Views of one buffer take half the heap that separate bytes would."""
    words = memoryview(bytearray(POINTS * WORD_BYTES))
    views = tuple(words[at : at + WORD_BYTES] for at in range(0, len(words), WORD_BYTES))
    for point, view in enumerate(views):
        view[:] = tuning_word(START_KHZ + STEP_KHZ * point)
    return views


def empty_levels(count: int = POINTS) -> "Int16s":
    return array("h", bytes(2 * count))


class Sweeper:
    """Levels are the detector's counts less the `baseline`. Measure only between `wake` and `sleep`."""

    def __init__(self, synthesiser: "Ad9851", detector: "Ad8302", words: "tuple[memoryview, ...]") -> None:
        self.baseline = empty_levels()
        # If set, it takes the baseline's place in all but full sweeps.
        self.baseline_with_strays: Int16s | None = None
        self._synthesiser, self._detector, self._words = synthesiser, detector, words

    def wake(self) -> None:
        self._synthesiser.wake(self._words[0])

    def sleep(self) -> None:
        self._synthesiser.sleep()

    def measure(self, point: int, stride: int, levels: "Int16s") -> None:
        """Fill `levels` from `point` upward. This is the hot loop, and allocates nothing."""
        load, update, read = self._synthesiser.load, self._synthesiser.update, self._detector.read_u16
        words, baseline = self._words, self.baseline_with_strays
        if baseline is None or len(levels) == POINTS:
            baseline = self.baseline
        shift, points = SHIFT, POINTS
        load(words[point])
        for i in range(len(levels)):
            update(1)
            update(0)
            following = point + stride if point + stride < points else point
            # The 10 us or more that the next word takes to shift in is this point's settling time.
            load(words[following])
            levels[i] = (read() >> shift) - baseline[point]
            point = following

    def measure_all(self, levels: "Int16s") -> None:
        """A full sweep. It wakes the synthesiser, and puts it back to sleep."""
        self.wake()
        try:
            self.measure(0, 1, levels)
        finally:
            self.sleep()
