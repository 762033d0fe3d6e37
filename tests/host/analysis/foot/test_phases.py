import numpy as np
import pytest

from ambula import InputError
from ambula.analysis.sampling.spans import Spans
from ambula.analysis.sensors.foot.events import Events
from ambula.analysis.sensors.foot.phases import Channel, find_phases
from ambula.analysis.sensors.foot.steps import PHASE_STARTS
from ambula.analysis.sensors.foot.zero_velocity import Moves
from ambula.placements import ANGULAR_ACC, TABLES
from ambula.signals import Signal
from ambula.sim.chips.met import met_signal
from tests.host.analysis.foot.walks import changed, walked, warns
from tools.validation.foot import Score, analyze_signal


def channel(start, take_off, landing, end, landing_size):
    """Noise of 1, a gentle movement from `start` to `end`, and a burst at each of the other two."""
    size = np.full(200, 0.5)
    size[start:end] = 2
    size[take_off + 1 : take_off + 5] = 13
    size[landing + 1 : landing + 5] = landing_size
    return Channel(size, np.append(np.diff(size).clip(0), 0), noise=1.0)


def phases_of(linear_landing, angular_landing):
    moves = Moves(Spans(np.array([0]), np.array([10])), Spans(np.array([180]), np.array([190])))
    events = Events(np.array([55.0]), np.array([90]), np.array([125.0]))
    linear, angular = channel(20, 50, 120, 150, linear_landing), channel(30, 54, 126, 160, angular_landing)
    return find_phases(linear, angular, moves, events)


def test_each_boundary_is_the_mean_of_the_two_sensors():
    phases = phases_of(23, 18)
    assert (phases.swing, phases.landing) == (52, 123)
    assert (phases.take_off[0], phases.rest[0]) == pytest.approx((25, 155), abs=3)


def test_in_a_turn_the_linear_sensor_alone_shows_the_landing():
    assert phases_of(23, 16).landing == 120


def test_where_neither_shows_the_landing_it_is_the_heel_strike():
    assert phases_of(21, 16).landing == 125


@pytest.mark.parametrize("sensor", [lambda signal: signal, met_signal], ids=["imu", "met"])
@pytest.mark.parametrize("speed_mps", [0.3, 1.2])
def test_phases_follow_one_another_and_swing_is_the_time_in_the_air(speed_mps, sensor):
    signal, truth = walked(speed_mps)
    details = analyze_signal(sensor(signal)).details
    starts_s = np.array([[step[name] for name in PHASE_STARTS] for step in details["steps"]])
    assert (np.diff(starts_s.ravel()) > 0).all()
    table = details["phase_table"]
    assert table["swing_s"] == pytest.approx(
        np.median(np.subtract(truth["heel_strike_s"], truth["toe_off_s"])), abs=0.08
    )
    assert table["cycle_s"] == pytest.approx(np.median(np.diff(truth["heel_strike_s"])), abs=0.05)


def test_the_noise_level_follows_the_sensor():
    signal = met_signal(walked(0.5)[0])
    random = np.random.default_rng(1)
    noisier = changed(signal, TABLES["met"][:3], lambda values: random.normal(values, 0.5))
    quiet, loud = (analyze_signal(each).details["noise_linear_mps2"] for each in (signal, noisier))
    assert quiet < 0.25 < loud < 1


@pytest.mark.parametrize("segment", ["left_foot", "left_shank"])
def test_met_sensors_with_offsets_give_events_and_no_speed(segment):
    signal, truth = walked(0.8, segment)
    result = analyze_signal(changed(met_signal(signal), TABLES["met"], lambda values: values + 0.4))
    score = Score().add(result, truth)
    assert min(score.heel_strikes.f1, score.toe_offs.f1) > 0.9
    assert result.summary.speed_mps is None
    assert warns(result, "no response at DC")


def test_what_is_wrong_with_met_data_is_told():
    signal = changed(met_signal(walked(1.2)[0]), ANGULAR_ACC, lambda values: values.clip(-90, 90))
    result = analyze_signal(signal[(np.abs(signal.time_s - 9) > 0.5) & (np.abs(signal.time_s - 1) > 0.0035)])
    assert all(
        warns(result, words) for words in ("gap of 1.00 s", "7 lost samples", "angular sensors clipped")
    )


@pytest.mark.parametrize("value", [0, 7, np.nan])
@pytest.mark.parametrize("rows", [1, 2, 30, 900])
def test_tiny_and_constant_met_input_has_no_steps(rows, value):
    signal = Signal(np.arange(rows) / 250, {name: np.full(rows, float(value)) for name in TABLES["met"]})
    assert analyze_signal(signal).contacts == []


def test_a_missing_met_sensor_is_named():
    signal = met_signal(walked(0.5)[0][:300])
    del signal.columns["angacc_z_radps2"]
    with pytest.raises(InputError, match="angacc_z_radps2"):
        analyze_signal(signal)
