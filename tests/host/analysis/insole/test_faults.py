import numpy as np
import pytest

from ambula.analysis.sensors.insole import convert
from ambula.analysis.sensors.insole.layout import force_columns
from ambula.signals import Signal, Source, Track, concatenate
from ambula.sim.feed import Feed
from ambula.sim.rigs.insole import cells_under
from ambula.sources import open_sources
from tests.host.analysis.insole.test_analysis import analyze, changed, foot
from tools.validation import insole_faults
from tools.validation.insole_faults import FAULTS, with_fault
from tools.validation.support.insole_bench import Bench

LEFT, RIGHT = foot("left", 0.2, 0.66, seconds=20), foot("right", 0.7, 0.60, 560, seconds=20)
BOTH = Signal(LEFT.time_s, LEFT.columns | RIGHT.columns)


def contacts_s(result):
    return [contact.time_s for contact in result.contacts]


def codes(result):
    return {doubt.code for doubt in result.doubts}


def test_cells_that_fail_on_the_chips_are_followed_and_named():
    bench = Bench(cells_under(Feed(LEFT, replay=False), "left"))
    bench.cells[5].creep_n_per_s = 10
    sound = bench.run(3.5).words
    bench.cells[0].preload_n, bench.cells[7].fault = 150, "dead"
    words = Track.of("insole", concatenate([sound, bench.run(7.4).words]))
    result = analyze(convert(Source({"insole": words}, "insole", "left", description=bench.node.describe())))

    assert contacts_s(result) == pytest.approx(0.2 + np.arange(11), abs=0.02)
    assert [text[:7] for text in result.warnings if "offset" in text] == ["Cell 1 ", "Cell 6 "]
    assert codes(result) == {"dead_cell"}
    assert "Cell 8 of the left insole (toe) does not respond" in result.doubts[0].text


@pytest.mark.parametrize("first_row", [0, 750, 805], ids=["throughout", "in stance", "in swing"])
@pytest.mark.parametrize("name", ["left_1_n", "right_5_n", "right_8_n"])
@pytest.mark.parametrize("kind", ["Offset of 150 N", "Offset of -100 N", "Drift to 300 N"])
def test_an_offset_moves_no_contact_and_no_load(kind, name, first_row):
    clean, result = analyze(BOTH), analyze(with_fault(BOTH, [name], FAULTS[kind][1], first_row))
    side, cell, _ = name.split("_")
    assert contacts_s(result)[:-2] == pytest.approx(contacts_s(clean)[:-2], abs=0.015)
    # No swing follows each foot's last contact to measure the drift in.
    assert contacts_s(result)[-2:] == pytest.approx(contacts_s(clean)[-2:], abs=0.1)
    for key in ("stance_time_s", "peak_force_n"):
        assert result.details[side][key] == pytest.approx(clean.details[side][key], rel=0.02)
    (warning,) = result.warnings
    assert warning.startswith(f"Cell {cell} of the {side} insole")
    assert result.doubts == []


@pytest.mark.parametrize("kind", ["Dead, with noise", "Stuck at its last reading", "No readings"])
def test_strides_with_a_dead_cell_are_doubted_and_left_out_of_the_measures(kind):
    result = analyze(with_fault(BOTH, ["left_2_n"], FAULTS[kind][1], 725))
    assert result.details["left"]["cell_peak_force_n"][1] == pytest.approx(210, abs=3)
    (doubt,) = result.doubts
    assert doubt.code == "dead_cell"
    assert doubt.text.startswith("Cell 2 of the left insole")


@pytest.mark.parametrize(("kind", "table"), [("All cells jump by 60 N", LEFT), ("All cells dead", BOTH)])
@pytest.mark.parametrize("first_row", [100, 1200])
def test_steps_that_cannot_be_recovered_are_doubted(kind, table, first_row):
    assert "steps_missed" in codes(
        analyze(with_fault(table, force_columns("left"), FAULTS[kind][1], first_row))
    )


def test_standing_and_shifting_weight_between_walks_is_no_offset_and_no_step():
    time_s = LEFT.time_s
    is_standing = (time_s > 5.5) & (time_s < 14.5)
    result = analyze(
        changed(LEFT, lambda force_n: np.where(is_standing, 45 + 20 * np.sin(3 * time_s), force_n))
    )
    assert contacts_s(result) == pytest.approx(0.2 + np.r_[0:6, 15:20], abs=0.005)
    assert result.warnings == result.doubts == []


def test_a_frozen_insole_is_doubted():
    result = analyze(with_fault(LEFT, force_columns("left"), FAULTS["Stuck at its last reading"][1], 1230))
    assert codes(result) == {"frozen"}


@pytest.mark.parametrize("person", ["JuPt08", "SiCo18"])
def test_a_real_walk_raises_no_alarm_and_survives_faults(data, person):
    table = open_sources(data / "insole" / f"gaitpdb_{person}_01.csv.gz")[0].tracks["insole"].read()
    clean, chance = insole_faults.analyze(table), np.random.default_rng(0)
    assert clean.warnings == clean.doubts == []
    for kind in ("Three cells, 300 N each", "All cells drift to 60 N"):
        assert insole_faults.try_fault(table, clean, kind, chance) == insole_faults.Outcome(True, True, False)
