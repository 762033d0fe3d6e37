import asyncio
import json
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import ambula
from ambula.formats.recording.reader import open_recording
from ambula.live import sample_buffer
from ambula.live.monitor import Monitor
from ambula.live.page_state import page_state
from ambula.placements import ACC
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tests.host.live.monitoring import monitoring


def shown(monitor):
    return json.loads(json.dumps(page_state(monitor, None), allow_nan=False))["nodes"][0]


def test_the_figures_follow_a_walk_and_go_blank_in_an_outage(tmp_path):
    async def main():
        async with monitoring(tmp_path / "r.ambula", Scene(seconds=32), battery=True) as (monitor, node):
            await asyncio.sleep(8)
            walking = shown(monitor)
            node.radio.begin_outage(Outage(0, 18, silent=True))
            await asyncio.sleep(3)
            silent = shown(monitor)
            await asyncio.sleep(8)
            down = shown(monitor)
            await asyncio.sleep(16)
            return walking, silent, down, shown(monitor)

    walking, silent, down, standing = run_in_virtual_time(main())
    assert float(walking["speed"]) == pytest.approx(0.9, abs=0.12) and walking["link"] == "Good link"
    assert float(walking["cadence"]) == pytest.approx(97, abs=3) and 3 < float(walking["battery"][:-2]) < 5
    assert [plot["label"] for plot in walking["plots"]] == ["Acceleration (m/s²)", "Rotation (°/s)"]
    for node in (silent, down):
        assert {node[figure] for figure in ("speed", "cadence", "steps", "battery")} == {"–"}
    assert (silent["link"], down["link"]) == ("Waiting for samples", "Link down, reconnecting")
    assert standing["is_current"] and standing["speed"] == "–" and standing["drops"] == "1"
    assert int(standing["steps"]) == pytest.approx(ambula.analyze(tmp_path / "r.ambula").summary.steps, abs=1)


@pytest.mark.parametrize(
    ("worn", "label", "has_speed"),
    [
        ("foot:right", "Acceleration (m/s²)", True),
        ("thighs", "Frequency (MHz)", True),
        ("insole", "Force (N)", False),
    ],
)
def test_other_nodes_describe_themselves(tmp_path, worn, label, has_speed):
    async def main():
        async with monitoring(tmp_path / "r.ambula", Scene(seconds=8), worn) as (monitor, _):
            await asyncio.sleep(6)
            return shown(monitor)

    node = run_in_virtual_time(main())
    assert node["plots"][0]["label"] == label and not node["problems"]
    assert float(node["cadence"]) == pytest.approx(97, abs=6)
    assert float(node["speed"]) == pytest.approx(0.9, abs=0.1) if has_speed else node["speed"] == "–"


def test_the_sample_buffer_is_bounded_and_holds_what_the_file_holds(tmp_path, monkeypatch):
    monkeypatch.setattr(sample_buffer, "KEPT_S", 4)

    async def main():
        lossy = Conditions(23, loss=0.2)
        async with monitoring(tmp_path / "r.ambula", Scene(seconds=12), conditions=lossy) as (monitor, _):
            await asyncio.sleep(12)
            link = shown(monitor)["link"]
        excerpt = monitor.nodes[0].samples.since(-np.inf)
        return link, excerpt.source(monitor.recorder.writer.about, 0.0).tracks["imu"].read()

    link, kept = run_in_virtual_time(main())
    saved = open_recording(tmp_path / "r.ambula").nodes[0].source.tracks["imu"].read()
    assert link == "Weak link" and 330 < len(kept) < 480
    assert np.array_equal(kept.stack(ACC), saved.stack(ACC)[-len(kept) :])


def test_the_figures_come_back_after_the_node_restarts(tmp_path):
    async def main():
        async with monitoring(tmp_path / "r.ambula", Scene(seconds=20)) as (monitor, node):
            await asyncio.sleep(5)
            await node.power_off()
            node.power_on()
            await asyncio.sleep(8)
            return shown(monitor)

    assert float(run_in_virtual_time(main())["speed"]) == pytest.approx(0.9, abs=0.12)


def test_a_failing_analysis_is_shown_and_costs_no_sample(tmp_path, monkeypatch):
    monkeypatch.setattr("ambula.live.analysis.analyze_source", lambda *_: 1 / 0)

    async def main():
        async with monitoring(tmp_path / "r.ambula", Scene(seconds=6)) as (monitor, _):
            await asyncio.sleep(6)
            return shown(monitor)

    assert "ZeroDivisionError" in run_in_virtual_time(main())["problems"][0]
    count = open_recording(tmp_path / "r.ambula").nodes[0].streams[0]
    assert count.samples > 500 and not count.lost_samples


def test_in_real_time_the_event_loop_runs_on_while_an_analysis_is_stuck():
    async def main():
        monitor, freed = Monitor(SimpleNamespace(statuses=[], listeners=[])), threading.Event()
        asyncio.get_running_loop().call_later(0.02, freed.set)
        return await monitor.run_blocking(freed.wait, 5)

    assert asyncio.run(main())
