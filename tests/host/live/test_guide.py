import asyncio

import numpy as np
import pytest

import ambula
from ambula.formats.recording.reader import open_recording
from ambula.live import guide as guiding
from ambula.live.guide import Guide, Stage
from ambula.placements import ACC, GYR
from ambula.sim.ble.radio import Outage
from ambula.sim.person import walk
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from ambula.sources import open_sources
from tests.host.live.monitoring import monitoring


@pytest.fixture
def conduct(tmp_path):
    """Gives the last prompt, the result, and when "go" was said in the recording."""

    def run(task, scene=None, *, obeys=True, outage=None, after_go=True):
        scene, guide, path = scene or Scene(task=task, waits_for_go=True), Guide(task), tmp_path / "r.ambula"

        async def main():
            async with monitoring(path, scene, task=task) as (monitor, node):

                def begin_outage():
                    if outage:
                        asyncio.get_running_loop().call_later(outage.start_s, node.radio.begin_outage, outage)

                guide.on_go = lambda go_s: (obeys and scene.go(go_s), after_go and begin_outage())
                if not after_go:
                    begin_outage()
                await guide.run(monitor)

        run_in_virtual_time(main())
        return guide.prompt, ambula.analyze(path), open_recording(path).nodes[0].source.go_s

    return run


def test_a_tug_starts_at_go_and_ends_soon_after_the_person_is_seated(conduct):
    prompt, result, go_s = conduct("tug")
    assert prompt.stage == Stage.DONE and not result.warnings
    assert 4.5 < go_s < 6 and result.tug.start_s - go_s == pytest.approx(2, abs=0.3)
    assert 2 <= result.duration_s - result.tug.end_s < 4.5


def test_a_real_tug_ends_by_itself(conduct, data, tmp_path):
    table = data / "tug-back" / "pelvis_tug.csv.gz"
    signal = open_sources(table)[0].tracks["imu"].read()
    # Its first sample is held until "go" has been said.
    rows = np.column_stack([signal.time_s + 7, signal.stack(ACC + GYR)])
    lead_in = np.column_stack([np.arange(0, 7, 0.005), np.tile(rows[0, 1:], (1400, 1))])
    header = ",".join(("time_s", *ACC, *GYR))
    np.savetxt(tmp_path / "t.csv", np.vstack([lead_in, rows]), "%.4f", ",", header=header, comments="")

    prompt, result, _ = conduct("tug", Scene(tmp_path / "t.csv"))
    assert prompt.stage == Stage.DONE
    assert result.tug.total_s == pytest.approx(ambula.analyze(table, task="tug").tug.total_s, abs=0.2)


def test_a_slow_walk_is_timed_whole_through_a_dropped_link(conduct):
    scene = Scene(task="4m", speed_mps=0.4, waits_for_go=True)
    prompt, result, _ = conduct("4m", scene, outage=Outage(5, 12))
    assert prompt.stage == Stage.DONE and not result.warnings
    assert result.walk_test.speed_mps == pytest.approx(0.39, abs=0.02)


def test_go_waits_for_the_link(conduct):
    prompt, _, go_s = conduct("4m", outage=Outage(2.5, 8, silent=True), after_go=False)
    assert prompt.stage == Stage.DONE and go_s > 10


def test_a_link_that_stays_down_ends_the_test(conduct, monkeypatch):
    monkeypatch.setattr(guiding, "LONGEST_OUTAGE_S", 5)
    prompt, result, _ = conduct("tug", outage=Outage(4, 99))
    assert prompt.stage == Stage.FAILED and "No samples came for 5 s" in prompt.detail
    assert result.tug is None and any("out of reach" in warning for warning in result.warnings)


def test_someone_who_never_keeps_still_is_never_told_to_go(conduct, monkeypatch):
    monkeypatch.setattr(guiding, "STILL_WITHIN_S", 8)
    prompt, result, go_s = conduct("4m", Scene(seconds=20))
    assert "did not keep still" in prompt.detail and go_s is None and result.duration_s > 7


def test_someone_who_never_starts(conduct, monkeypatch):
    monkeypatch.setattr(guiding, "START_WITHIN_S", 4)
    prompt, result, _ = conduct("10m", obeys=False)
    assert "did not start" in prompt.detail and result.walk_test is None


@pytest.mark.parametrize(
    ("limit", "seconds", "words"),
    [("FINISH_WITHIN_S", 20, "did not sit down again"), ("LONGEST_STANDSTILL_S", 4, "no whole test")],
)
def test_someone_who_never_sits(conduct, monkeypatch, limit, seconds, words):
    monkeypatch.setattr(guiding, limit, 4)
    scene = Scene(waits_for_go=True)
    scene.motion = walk(0.9, seconds)
    prompt, result, _ = conduct("tug", scene)
    assert prompt.stage == Stage.FAILED and words in prompt.detail and result.tug is None


def test_a_timed_walk_is_called_by_the_clock_through_a_rest_and_a_dropped_link(tmp_path, monkeypatch):
    monkeypatch.setitem(guiding.ENDURANCE_WALKS, "2min", 80.0)
    monkeypatch.setattr("ambula.live.monitor.TICK_S", 1.0)
    scene, guide, said = Scene(seconds=12, waits_for_go=True), Guide("2min"), {}

    async def main():
        async with monitoring(tmp_path / "r.ambula", scene, task="2min") as (monitor, node):
            guide.on_go = scene.go
            guide.on_prompt = lambda prompt: said.setdefault(prompt.words, monitor.now_s())
            asyncio.get_running_loop().call_later(80, node.radio.begin_outage, Outage(0, 15))
            await guide.run(monitor)

    run_in_virtual_time(main())
    since_go_s = {words: round(at_s - said["Go"], 1) for words, at_s in said.items() if at_s > said["Go"]}
    assert since_go_s.pop("Done") > 88 and since_go_s == {
        "1 minute left": 20,
        "15 seconds left": 65,
        "Stop": 80,
    }
    recording = open_recording(tmp_path / "r.ambula")
    assert recording.duration_s - recording.nodes[0].source.go_s >= 83


def test_a_timed_walk_gives_up_on_someone_who_never_starts(conduct, monkeypatch):
    monkeypatch.setattr(guiding, "START_WITHIN_S", 4)
    prompt, result, _ = conduct("6min", Scene(seconds=5, waits_for_go=True), obeys=False)
    assert "did not start" in prompt.detail and result.duration_s < 15
