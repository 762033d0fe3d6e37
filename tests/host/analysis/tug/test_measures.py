import numpy as np
import pytest

from ambula.analysis.clinical.tug.measures import measure

EDGES_S = [0, 1, 5, 6, 9, 10, 12]
TIME_S = np.arange(0, 12, 0.01)


def measured(contacts_s=(), sway_dps=None, edges_s=EDGES_S):
    return measure(edges_s, 1, np.array(contacts_s, dtype=float), TIME_S, sway_dps)


def test_each_way_is_three_metres_and_twelve_seconds_is_a_risk():
    tug = measured()
    assert (tug.speed_out_mps, tug.speed_back_mps, tug.takes_12_s_or_more) == (3 / 4.5, 3 / 3.5, True)
    assert not measured(edges_s=[*EDGES_S[:-1], 11.9]).takes_12_s_or_more
    assert (tug.consistent_step_share, tug.steps_are_consistent, tug.sway) == (None, None, None)


def test_each_walk_is_held_to_its_own_mean_step():
    assert measured([1, 2, 3, 4, 5, 6, 6.5, 7, 7.5]).consistent_step_share == 1


def test_a_limp_is_inconsistent():
    assert measured([1, 1.3, 2.3, 2.6, 3.6, 3.9, 4.9]).steps_are_consistent is False


def test_a_stop_is_one_bad_step_and_lost_data_is_none():
    assert measured([1, 1.4, 1.8, 4, 4.4, 4.8]).consistent_step_share == 0.8
    assert measured([1, 1.4, 1.8, np.nan, 4, 4.4, 4.8]).consistent_step_share == 1


@pytest.mark.parametrize(
    ("start_s", "rate_dps", "grade"),
    [(2, 50, "normal"), (2, -70, "moderate"), (7, 95, "major"), (5.2, 95, "normal")],
)
def test_sway_counts_only_in_the_walks(start_s, rate_dps, grade):
    assert measured(sway_dps=rate_dps * (np.abs(TIME_S - start_s - 0.1) < 0.1)).sway == grade
