import asyncio
import html
import threading
import time

import pytest
import segno

import ambula
from ambula.app.messages import in_app_words
from ambula.errors import DeviceError
from ambula.live.guide import Guide
from tests.host.app.client import until


def test_a_log_goes_home_and_comes_back_to_its_wearer(app, clinic, person, monkeypatch):
    monkeypatch.setattr("ambula.app.recordings._SIMULATED_LOG_S", 20)
    assert "The log has started" in app.record("people/P-01/home-log", action="start", days="3").text
    assert not person.files()

    app.post("new-person", code="P-02", height="180")
    assert (
        "Logging P-01" in (offer := app.settled("people/P-02/home-log")).text and " checked" not in offer.body
    )
    assert "P-01" in app.record("people/P-02/home-log", action="fetch").text
    assert not clinic.folder.person("P-02").files()

    assert "/people/P-01/files/" in app.record("people/P-01/home-log", action="fetch").url
    result = ambula.analyze(person.files()[0])
    assert result.subject.code == "P-01" and result.summary.steps > 20
    assert "holds no log" in app.record("people/P-01/home-log", action="fetch").text
    assert len(person.files()) == 1


def test_a_log_that_nobody_fetched_goes_to_its_wearer_and_not_to_the_next(app, clinic, person):
    app.post("new-person", code="P-02", height="180")
    app.record("people/P-01/home-log", action="start", days="0")
    assert clinic.recording._plan.days == 0
    page = app.record("people/P-02/home-log", action="start")
    assert "a log of P-01, which is now in their results" in page.text
    assert ambula.analyze(person.files()[0]).subject.code == "P-01"
    assert not clinic.folder.person("P-02").files() and not clinic.folder.waiting_files()


def test_one_test_runs_at_a_time_without_any_page_and_keeps_what_it_has_when_stopped(
    app, person, monkeypatch
):
    is_recording = threading.Event()

    async def wait_to_be_stopped(self, monitor):
        while not monitor.recorder.is_stopping:
            await asyncio.sleep(0.1)
            if monitor.recorder.writer.has_samples:
                is_recording.set()
                time.sleep(0.1)

    monkeypatch.setattr(Guide, "_wait_for_stillness", wait_to_be_stopped)
    sensor = app.lower_back("people/P-01/tests/4m")
    app.post("people/P-01/tests/4m", sensor=sensor)
    assert is_recording.wait(120)
    for path in ("tests/tug", "remove", f"files/{person.files()[0].name}/remove"):
        assert "A recording is under way" in app.post(f"people/P-01/{path}", sensor=sensor).text
    app.post("recording/stop")
    until(lambda: "stopped before the test was over" in app.ask("recording/").text)
    assert ambula.analyze(person.files()[0]).duration_s > 0


def test_a_flat_battery_gets_the_doctor_s_advice_where_the_sensor_is_chosen(app, person, monkeypatch):
    monkeypatch.setattr(
        "ambula.sim.board.Board.battery_v", property(lambda _: 3.4, lambda *_: None), raising=False
    )
    for path in ("sensors", "people/P-01/tests/tug"):
        assert "Needs attention" in (text := app.settled(path).text) and "Charge" in text


def test_without_bluetooth_it_says_so_and_starts_nothing(app, person, monkeypatch):
    async def scan(*_):
        raise DeviceError("No Bluetooth adapter is available. Connect the node by USB and use --port.")

    monkeypatch.setattr("ambula.link.transport.ble.Adapter.scan", scan)
    assert "Connect the node by USB." in app.settled("sensors").text
    assert "Tick the sensor" in app.post("people/P-01/tests/tug", sensor="/dev/ttyACM0").text
    assert not person.files()


def test_the_qr_code_holds_the_key_in_the_fragment_alone(app, clinic):
    app.settled("sensors")
    node_id = clinic.scan.sensors[0].node_id
    path, key = f"sensors/{node_id}/phone", clinic.nodes.find_key(node_id).hex()
    for address in ("http://gait.example", "javascript://x", "https://", "https://[", "gait example"):
        assert app.post(path, address=address).status == 400
    page = app.post(path, address="gait.example/walk/#old").body
    link = f"https://gait.example/walk/#v=1&node={node_id}&key={key}"
    assert segno.make(link, error="m").svg_data_uri(border=4, light="#fff", omitsize=True) in html.unescape(
        page
    )
    assert key not in (clinic.folder.path / "app.json").read_text()


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Move closer, or run `ambula doctor`.", "Move closer, or see the Sensors page."),
        ("Run `ambula calibrate lower-back` on a walk.", "Use “Calibrate” on a walk."),
        ("Give --hip-height or --height.", "Give “Hip height” or “Height”."),
    ],
)
def test_advice_names_the_app_s_pages_and_fields(message, shown):
    assert in_app_words(message) == shown
