from dataclasses import replace

import pytest

from ambula.analysis.measurements import Fall, FootEvent, Measurements, Options, Stride
from ambula.analysis.results.merging import merge_results
from ambula.analysis.results.result import build_result
from ambula.analysis.results.scope import count_falls
from ambula.signals import Doubt, Source


def result(placement, side, first_s, speed_mps, stance_s=0.6, warnings=()):
    times_s = [first_s + second for second in range(10)]
    measurements = Measurements(
        12,
        contacts=[FootEvent(time_s, side) for time_s in times_s],
        toe_offs=[FootEvent(time_s + stance_s, side) for time_s in times_s],
        strides=[Stride(time_s, time_s + 1, side, speed_mps, speed_mps) for time_s in times_s[:-1]],
        one_foot=side is not None,
        warnings=list(warnings),
    )
    return build_result(placement, Source({}, side=side), Options(), measurements)


def test_two_feet_give_symmetry_and_one_walk():
    merged = merge_results([result("foot", "left", 1.0, 1.0, 0.7), result("foot", "right", 1.4, 1.0, 0.6)])
    symmetry = {row["measure"]: row for row in merged.to_dict()["comparison"]["symmetry"]}
    assert (symmetry["step_time_s"]["left"], symmetry["step_time_s"]["right"]) == (0.6, 0.4)
    assert symmetry["step_time_s"]["asymmetry_pct"] == 40
    assert symmetry["stance_time_s"]["asymmetry_pct"] == pytest.approx(15.38, abs=0.01)
    assert symmetry["stride_length_m"]["asymmetry_pct"] == 0
    assert merged.comparison["speed_agreement"] == []
    assert merged.summary.steps == 20 and merged.side is None


def test_two_sources_of_speed_give_their_agreement_and_an_insole_gives_none():
    nodes = [
        result("insole", None, 1, None),
        result("thighs", None, 1, 0.8),
        result("walker", None, 1.2, 0.7),
    ]
    merged = merge_results(nodes)
    (agreement,) = merged.to_dict()["comparison"]["speed_agreement"]
    assert (agreement["first"], agreement["second"], agreement["bias_mps"]) == ("thighs", "walker", 0.1)
    assert merged.placement == "thighs" and merged.nodes == nodes


def test_a_warning_names_its_node_unless_all_share_it():
    left = result("foot", "left", 1, 1, warnings=["Torn.", "Clipped."])
    merged = merge_results([left, result("foot", "right", 1.5, 1, warnings=["Torn."])])
    assert merged.warnings == ["Torn.", "Left foot: Clipped."]


def test_the_top_level_has_the_gaps_of_both_feet_and_the_falls_of_any_node():
    back = replace(result("lower-back", None, 1, None), falls=[Fall(11.0)])
    left = replace(result("foot", "left", 1, 1), gaps_s=[(1, 3), (8, 9)])
    right = replace(result("foot", "right", 1.5, 1), gaps_s=[(2, 4)])
    merged = merge_results([back, left, right])
    assert (merged.placement, merged.gaps_s, merged.falls) == ("foot", [(1, 4), (8, 9)], back.falls)


def test_the_top_level_has_the_doubts_and_the_interval_of_both_feet_and_of_no_other_node():
    def doubted(node, text, error_mps=None):
        summary = replace(node.summary, speed_error_mps=error_mps)
        return replace(node, summary=summary, doubts=[Doubt("code", text)] if text else [])

    left, right = (
        doubted(result("foot", "left", 1, 1), None, 0.05),
        doubted(result("foot", "right", 1.5, 1), "Few.", 0.07),
    )
    merged = merge_results([left, right, doubted(result("insole", None, 1, None), "Drift.")])
    assert merged.doubts == [Doubt("code", "Right foot: Few.")]
    assert merged.summary.speed_error_mps == 0.07


def test_falls_are_counted_only_if_a_node_looked_for_them():
    back, foot = result("lower-back", None, 1, 1), result("foot", "left", 1, 1)
    steps_only = replace(back, details={"steps_only_s": [[0, 12]]})
    assert [count_falls(each) for each in (foot, steps_only, back, merge_results([foot, back]))] == [
        None,
        None,
        0,
        0,
    ]
