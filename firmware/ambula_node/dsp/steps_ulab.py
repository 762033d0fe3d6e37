"""The step filter as block maths on ulab, for CircuitPython, which has no viper.

Every value that matters is a whole number below 2^22, or one over a power of two times that. Even
CircuitPython's short floats hold those exactly, so the levels equal the integer filter's, bit for bit.
"""

from ambula_node.compat import const
from ambula_node.dsp.steps_filter import CEILING, DECIMATION, JERK_CEILING, MAX_LEVELS, REST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s, Int32s, Ulab

_AXES = const(6)
_WORDS_PER_LEVEL = DECIMATION * _AXES
_PAST_LEVELS = const(9)


class UlabFilter:
    """Its arrays are short-lived garbage: unlike the integer filter, it allocates."""

    def __init__(self, np: "Ulab") -> None:
        self._np = np
        self._words = np.zeros((MAX_LEVELS + 1) * _WORDS_PER_LEVEL)
        # The lifts and the jerks, and the last level's axes followed by the new ones.
        self._unsmoothed = [np.zeros(_PAST_LEVELS + MAX_LEVELS) for _ in range(2)]
        self._axes = np.zeros(3 * (MAX_LEVELS + 1))
        self._sum_rows = np.array(
            [[1 / 16 if word % _AXES == axis else 0 for axis in range(3)] for word in range(_WORDS_PER_LEVEL)]
        )
        self._sum_axes = np.array([1] * 3)
        self._kernel = np.convolve(np.array([1] * 5), np.array([1] * 6))
        self.reset()

    def reset(self) -> None:
        self._held_words = 0
        for past in (self._axes, self._unsmoothed[0], self._unsmoothed[1]):
            past[:] = 0

    def smooth(self, values: "Int16s", index: int, rows: int, levels: "Int32s") -> int:
        np, words, axes = self._np, self._words, self._axes
        end = self._held_words + rows * _AXES
        if rows:
            words[self._held_words : end] = np.frombuffer(values, dtype=np.int16)[
                index : index + rows * _AXES
            ]
        count, self._held_words = divmod(end, _WORDS_PER_LEVEL)
        if not count:
            return 0

        used = count * _WORDS_PER_LEVEL
        acc = np.floor(np.dot(words[:used].reshape((count, _WORDS_PER_LEVEL)), self._sum_rows))
        words[:_WORDS_PER_LEVEL] = words[used : used + _WORDS_PER_LEVEL]
        axes[3 : 3 * count + 3] = acc.flatten()
        changes = abs(axes[3 : 3 * count + 3] - axes[: 3 * count]).reshape((count, 3))
        axes[:3] = axes[3 * count : 3 * count + 3]
        lifts = np.minimum(np.floor(np.dot(acc * acc, self._sum_axes) / 32), CEILING) - REST
        jerks = np.minimum(np.dot(changes, self._sum_axes), JERK_CEILING)
        for signal, new in enumerate((lifts, jerks)):
            unsmoothed = self._unsmoothed[signal]
            unsmoothed[_PAST_LEVELS : _PAST_LEVELS + count] = new
            smoothed = np.convolve(unsmoothed[: _PAST_LEVELS + count], self._kernel)
            for i in range(count):
                levels[2 * i + signal] = int(smoothed[_PAST_LEVELS + i])
            unsmoothed[:_PAST_LEVELS] = unsmoothed[count : count + _PAST_LEVELS]
        return count
