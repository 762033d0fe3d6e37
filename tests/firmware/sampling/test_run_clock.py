import pytest

from ambula.formats.frames import device_time_s
from ambula_node.sampling.run_clock import RunClock


class WrappingClock:
    def __init__(self, bits):
        self.ms, self.period = (1 << bits) - 5, 1 << bits

    def ticks_ms(self):
        return self.ms % self.period

    def ticks_diff(self, later, earlier):
        return (later - earlier + self.period // 2) % self.period - self.period // 2


def written_s(clock, age_ms=0):
    field = bytearray(5)
    clock.write(field, 0, age_ms)
    return device_time_s(field)


@pytest.mark.parametrize("tick_bits", [29, 30])
def test_a_year_passes_without_a_jump(tick_bits):
    board = WrappingClock(tick_bits)
    clock = RunClock(board)
    for day in range(1, 366):
        board.ms += 86_400_000
        clock.update()
        assert written_s(clock, age_ms=20_000_000) == day * 86_400 - 20_000


def test_a_time_just_before_the_start_is_negative():
    assert written_s(RunClock(WrappingClock(30)), age_ms=12) == -0.012
