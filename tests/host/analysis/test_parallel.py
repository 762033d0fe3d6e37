import threading

import numpy as np
import pytest

from ambula.analysis.sampling.parallel import in_parallel
from ambula.analysis.sampling.windows import windows
from ambula.errors import InputError
from ambula.signals import Signal, Track


def seconds(count):
    return windows(Track.of("imu", Signal(np.arange(count, dtype=float), {})), 10, 1)


def test_outcomes_come_in_order_and_few_windows_are_read_ahead():
    read = []
    counted = (read.append(window) or window for window in seconds(200))
    for number, (window, first_s) in enumerate(in_parallel(lambda each: each.core.time_s[0], counted)):
        assert window is read[number] and first_s == 10 * number and len(read) <= number + 4
    assert number == 19


def test_a_short_recording_stays_on_the_calling_thread():
    ((_, thread),) = in_parallel(lambda _: threading.current_thread(), seconds(5))
    assert thread is threading.current_thread()


def test_an_error_reaches_the_caller_and_leaves_no_thread():
    def analyze(window):
        if window.start_s == 30:
            raise InputError("bad window")

    threads = threading.active_count()
    with pytest.raises(InputError, match="bad window"):
        list(in_parallel(analyze, seconds(200)))
    assert threading.active_count() <= threads
