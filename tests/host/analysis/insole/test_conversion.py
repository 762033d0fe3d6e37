import numpy as np
import pytest

from ambula.analysis.sensors.insole import convert
from ambula.analysis.sensors.insole.calibration import NOMINAL
from ambula.analysis.sensors.insole.fitting import fault_of_hold, fault_of_rocking, held_shares
from ambula.errors import InputError
from ambula.formats.calibration import wrap_calibration
from ambula.signals import Source, Track, concatenate
from ambula.sim.chips.force_cell import make_cells
from ambula_node.nodes.insole import COMPARE_LEVELS
from tests.firmware.insole.loads import bench_under
from tools.validation.support.insole_bench import Bench


def converted(bench, words, calibration=None, **facts):
    tracks = {"insole": Track.of("insole", words)}
    description = bench.node.describe() | {"id": "0a"} | facts
    source = convert(Source(tracks, "insole", "right", calibration=calibration, description=description))
    return source.tracks["insole"].read(), source.warnings


@pytest.mark.parametrize("load_n", [20, 150, 500])
def test_the_nominal_curve_is_within_the_cells_spread_and_says_so(load_n):
    bench = bench_under((0, load_n))
    signal, warnings = converted(bench, bench.run(0.1).words)

    assert list(signal.columns) == [f"right_{cell}_n" for cell in range(1, 9)]
    assert signal.stack(signal.columns) == pytest.approx(load_n, rel=0.3)
    assert "forces are approximate" in warnings[0]


def test_open_shorted_and_clipped_samples_are_missing_and_reported():
    bench = bench_under((0, 100))
    bench.cells[1].fault, bench.cells[6].fault = "open", "shorted"
    first = bench.run(0.595).words
    bench.cells[3].fault = "open"
    signal, warnings = converted(bench, concatenate([first, bench.run(0.025).words]))

    assert np.isnan(signal.stack(signal.columns)).sum(axis=0).tolist() == [0, 63, 0, 3, 0, 0, 63, 0]
    assert "Cell 2 of the right insole is open in 100%" in warnings[1]
    assert "Cell 7 of the right insole is shorted" in warnings[2]
    assert "clipped: 3 samples" in warnings[3]


@pytest.mark.parametrize(
    ("feet", "words"),
    [
        ({"left": NOMINAL.to_values()}, "has no right insole"),
        ({"right": NOMINAL.to_values()}, "another node"),
    ],
)
def test_a_calibration_of_another_foot_or_node_is_pointed_out(feet, words):
    bench = bench_under((0, 100))
    assert words in converted(bench, bench.run(0.05).words, wrap_calibration("insole", feet))[1][0]


@pytest.mark.parametrize(
    "damage",
    [
        {"cells": []},
        {"cells": [{"unloaded": 0.25, "loads_n": [50, 300], "loaded": [0.1, 0.2]}] * 8},
        {"cells": [{"unloaded": "a", "loads_n": None, "loaded": 1}] * 8},
        {"corrections": [1, 2]},
    ],
)
def test_a_damaged_calibration_is_refused(damage):
    bench = bench_under((0, 100))
    with pytest.raises(InputError, match="damaged"):
        converted(bench, None, wrap_calibration("insole", {"right": NOMINAL.to_values() | damage}))


def test_another_nodes_calibration_and_a_faulty_description_are_refused():
    bench = bench_under((0, 100))
    with pytest.raises(InputError, match="calibrates thighs"):
        converted(bench, None, wrap_calibration("thighs", {}))
    with pytest.raises(InputError, match="do not fit its description"):
        converted(bench, bench.run(0.05).words, levels=[])


def hold(**loads):
    """A second of calibration scans, with `cell_3=function of time` and so on."""
    bench = Bench(make_cells([loads.get(f"cell_{cell}", lambda _: 0) for cell in range(1, 9)], 0))
    bench.node.control(COMPARE_LEVELS)
    return bench.run(1).readings


def test_mistakes_while_calibrating_are_caught():
    empty, on_3 = hold(), hold(cell_3=lambda _: 50)
    assert fault_of_hold(empty, None, None) is fault_of_hold(on_3, 2, held_shares(empty)) is None
    assert "Cell 3 is still loaded" in fault_of_hold(on_3, None, None)
    assert "Move it to cell 2" in fault_of_hold(on_3, 1, held_shares(empty))
    assert "no more than before" in fault_of_hold(on_3, 2, held_shares(on_3))
    assert "not steady" in fault_of_hold(hold(cell_3=lambda true_s: 90 * true_s), 2, held_shares(empty))
    assert "Rock further" in fault_of_rocking(on_3)
