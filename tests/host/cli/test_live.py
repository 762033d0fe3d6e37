import asyncio
import json
import signal
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

import ambula
from ambula.sim.ble.radio import RadioTransport
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.person import walk_to_line
from ambula.sim.scene import Scene


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    """The addresses that went to the browser."""
    urls = []
    monkeypatch.setattr("webbrowser.open", lambda url: urls.append(url) or True)
    return urls


@pytest.fixture
def node_on_a_port(monkeypatch):
    """A simulated foot node stands where a real one would be found."""

    async def find_transports(*_):
        node = SimulatedNode(simulated_settings("foot", "left") | {"key": None}, Scene(seconds=3))
        node.power_on()
        return [RadioTransport(node.radio, node.id)]

    monkeypatch.setattr("ambula.cli.recording.find_transports", find_transports)


def test_a_guided_walk_opens_its_report_and_can_be_analysed_again(cli, tmp_path, monkeypatch, opened):
    monkeypatch.chdir(tmp_path)
    outcome = cli("guide", "4m", "--simulate", "--subject", "P-01", "--speed", 1.2)
    (recording,) = tmp_path.glob("4m-*.ambula")
    assert outcome.status == 0 and opened == [recording.with_suffix(".html").as_uri()]
    assert outcome.out.index("STAND STILL") < outcome.out.index("GO.") < outcome.out.index("DONE")

    result, contacts = ambula.analyze(recording), walk_to_line(1.2, 4).truth.contacts
    assert (result.task, result.subject.code) == ("4m", "P-01")
    assert result.walk_test.speed_mps == pytest.approx(
        4 / (contacts[-1].time_s - contacts[0].time_s), abs=0.02
    )
    assert f"walk test: {result.walk_test.steady_speed_mps:.2f} " in outcome.out
    assert ambula.analyze(recording, task="10m").walk_test.plausible is False


def test_ctrl_c_in_mid_walk_keeps_the_recording_and_gives_no_speed(cli, tmp_path, monkeypatch, opened):
    go = Scene.go

    def go_and_interrupt(scene, true_s):
        go(scene, true_s)
        asyncio.get_running_loop().call_later(6, signal.raise_signal, signal.SIGINT)

    monkeypatch.setattr(Scene, "go", go_and_interrupt)
    outcome = cli("guide", "10m", "--simulate", "--out", tmp_path / "r.ambula")
    assert outcome.status == 2 and "stopped before the test was over" in outcome.err and not opened
    result = ambula.analyze(tmp_path / "r.ambula")
    assert result.bouts and result.walk_test is None


def test_a_node_that_cannot_time_a_tug_is_refused_before_go(cli, tmp_path, node_on_a_port):
    outcome = cli("guide", "tug", "--port", "PORT", "--out", tmp_path / "r.ambula")
    assert outcome.status == 2 and "Use a lower-back node" in outcome.err and "GO." not in outcome.out


def test_a_remembered_task_that_the_node_cannot_do_is_passed_over(cli, tmp_path):
    cli("simulate", "foot", "--task", "tug", "--seconds", 1, "--out", tmp_path / "r.ambula")
    assert ambula.analyze(tmp_path / "r.ambula").task is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["6m"], "no test '6m'"),
        (["4m", "--port", "COM3"], "has no port"),
        (["4m", "--course", 30], "Leave --course out"),
        (["6min", "--course", 1], "outside 3"),
        (["4m", "elbow"], "no node 'elbow'"),
        (["4m", "--speed", 9], "cannot walk"),
        (["4m", "--out", "r.html"], "not the report"),
        (["4m", "--out", "mine.ambula"], "mine.html already exists"),
    ],
)
def test_bad_arguments_get_one_message_and_touch_no_file(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.html").write_text("precious")
    outcome = cli("guide", *arguments, "--simulate")
    assert outcome.status == 2 and message in outcome.err and outcome.err.count("\n") == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_record_live_opens_a_page_that_is_told_of_the_end(cli, tmp_path, monkeypatch, node_on_a_port):
    states = []

    def browse(url):
        def get(path):
            connection = HTTPConnection(urlsplit(url).netloc, timeout=5)
            connection.request("GET", path)
            return connection.getresponse()

        page = get(urlsplit(url).path).headers["Location"]
        while not (states and states[-1]["has_ended"]):
            states.append(json.load(get(f"{page}state.json")))
            time.sleep(0.1)
        return True

    monkeypatch.setattr("webbrowser.open", browse)
    outcome = cli("record", "--port", "PORT", "--seconds", 1.5, "--live", "--out", tmp_path / "r.ambula")
    assert outcome.status == 0 and outcome.out.startswith("Live page: http://127.0.0.1:")
    assert states[-1]["has_ended"] and states[-1]["nodes"][0]["title"] == "Left foot"
    assert states[-1]["nodes"][0]["plots"]


def test_a_live_simulation_without_a_browser_prints_the_address(cli, tmp_path, opened):
    flags = ("--seconds", 0.5, "--live", "--no-browser", "--out", tmp_path / "r.ambula")
    outcome = cli("simulate", "lower-back", *flags)
    assert outcome.status == 0 and "Live page: " in outcome.out and not opened
    assert "0 samples lost" in outcome.err
