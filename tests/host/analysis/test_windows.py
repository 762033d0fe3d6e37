import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambula.analysis.sampling.windows import windows
from ambula.errors import InputError
from ambula.signals import Signal, Track


@given(st.lists(st.sampled_from([0.5, 1, 1, 1, 7, 1e6]), min_size=1, max_size=200), st.integers(1, 60))
def test_every_sample_has_one_owner_and_its_margins(intervals_s, chunk_size):
    time_s = np.cumsum(intervals_s)
    signal = Signal(time_s, {"x": -time_s})
    track = Track("imu", lambda: (signal[i : i + chunk_size] for i in range(0, len(signal), chunk_size)))
    found = list(windows(track, length_s=20, margin_s=5))
    assert np.concatenate([window.core.time_s for window in found]).tolist() == time_s.tolist()
    for window in found:
        expected = signal.between(window.start_s - 5, window.end_s + 5)
        assert window.signal.columns["x"].tolist() == expected.columns["x"].tolist()
        assert 0 <= np.ptp(window.core.time_s) < 25


def test_a_window_is_given_before_the_rest_is_read():
    read = []

    def chunks():
        for second in range(1000):
            read.append(second)
            yield Signal(np.array([float(second)]), {})

    next(windows(Track("imu", chunks), length_s=20, margin_s=5))
    assert len(read) == 26


def test_no_samples_is_an_input_error():
    with pytest.raises(InputError, match="no imu samples"):
        list(windows(Track("imu", lambda: iter([]))))
