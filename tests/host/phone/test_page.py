"""The page in Chromium, against the simulated firmware."""

import asyncio
import struct
from contextlib import suppress

import numpy as np
import pytest

from ambula.formats.recording.reader import open_recording
from ambula.link.keys import save_key
from ambula.link.plan import Plan
from ambula.phone import FOLDER
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula_node import wire
from ambula_node.app import App
from tests.browser import LAPTOP, PHONE, chromium, open_page  # noqa: F401
from tests.host.phone.bench import STAND_IN, Bench
from tests.host.phone.pages import NOTE, photograph, wait_for
from tests.simulated import imu_counts, lower_back, produced, released_lower_back, stream_count
from tools.validation.support.direct_recording import record


@pytest.fixture
def visit(open_page, site):  # noqa: F811
    """`visit(make_node)` gives the page, and the bench with that node."""
    opened = []

    def visit_(make_node, size=PHONE, remembers_devices=False):
        bench = Bench(make_node)
        page = open_page(site, size, "window.remembersDevices = true;" * remembers_devices + STAND_IN)
        page.expose_function("exchange", bench.exchange)
        opened.append((page, bench))
        page.check("#use-node")
        return page, bench

    yield visit_
    for page, bench in opened:
        page.close()
        bench.close()


def record_for(page, seconds):
    """Until the page holds that much more of the signal."""
    read = "duration.textContent.split(':').reduce((sum, part) => 60 * sum + Number(part), 0)"
    goal = page.evaluate(read) + seconds
    for _ in range(300):
        if page.evaluate(read) >= goal:
            return
        page.wait_for_timeout(100)
    pytest.fail(f"The recording does not grow. {page.text_content('#problem')}")


def start(page, node):
    page.fill("#key-text", node.key.hex())
    page.click("#start")
    wait_for(page, "#link", "Recording")


def save(page, folder, row="li"):
    wait_for(page, "#start")
    with page.expect_download() as download:
        page.click(f"{row} .save")
    download.value.save_as(folder / download.value.suggested_filename)
    return folder / download.value.suggested_filename


def assert_whole(recording, node):
    """Every sample that the chip made, but for those it made while the node was stopping."""
    counts, made = imu_counts(recording), produced(node)
    assert len(made) - len(counts) in range(3)
    np.testing.assert_array_equal(counts, made[: len(counts)])
    assert recording.nodes[0].source.warnings == []


def test_a_walk_survives_loss_an_outage_and_a_reload(visit, tmp_path, cli):
    page, bench = visit(lambda: lower_back(60, Conditions(loss=0.1, duplicates=0.05)))
    node = bench.node
    page.fill("#code", "<i>P/01")
    page.fill("#height", "1,68")
    page.click("#more summary")
    page.fill("#age", "81")
    page.fill("#notes", NOTE)
    page.set_input_files("#key-file", save_key(node.id, node.key))
    photograph(page, "setup")
    page.click("#start")
    record_for(page, 10)
    photograph(page, "live")
    cadence = float(page.text_content("#cadence"))
    assert page.evaluate("isAwake")
    assert not page.locator("#unstarted").count()
    assert len(set(page.evaluate("[...trace.getContext('2d').getImageData(50, 0, 40, 150).data]"))) > 50

    bench.run(lambda: node.radio.begin_outage(Outage(0, 3)))
    wait_for(page, "#link", "Reconnecting")
    record_for(page, 4)
    assert page.evaluate("deviceListeners") == 1

    page.reload()
    wait_for(page, "#link", "Not connected")
    photograph(page, "reloaded")
    page.click("#reconnect")
    record_for(page, 3)
    assert page.text_content("#lost") == "0"
    page.click("#stop")
    wait_for(page, ".unsaved")
    photograph(page, "stopped")
    assert not page.evaluate("isAwake")
    assert (page.text_content(".code"), page.text_content(".notes")) == ("<i>P/01", NOTE)

    path = save(page, tmp_path)
    recording = open_recording(path)
    assert_whole(recording, node)
    source = recording.nodes[0].source
    assert path.name.startswith("i-P-01_")
    assert (source.subject.code, source.subject.height_m, source.subject.notes) == ("<i>P/01", 1.68, NOTE)
    assert source.subject.age_years == 81
    assert source.simulated
    assert abs(source.started_at.timestamp() - path.stat().st_mtime) < 120
    assert f"· {stream_count(recording, 'steps').samples} steps" in page.text_content(".facts")
    assert cadence == pytest.approx(60 / np.median(np.diff(source.tracks["steps"].read().time_s)), rel=0.05)
    assert cli("info", path).status == 0


def test_it_reconnects_by_itself_where_it_can_and_deletes_only_when_told(visit, tmp_path):
    page, bench = visit(lambda: lower_back(60, Conditions(mtu=23)), LAPTOP, remembers_devices=True)
    start(page, bench.node)
    record_for(page, 1)
    page.reload()
    wait_for(page, "#link", "Recording")
    record_for(page, 2)
    photograph(page, "laptop")
    page.click("#stop")
    wait_for(page, ".unsaved")

    questions = []
    page.once("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
    page.click(".remove")
    page.reload()
    assert "NOT been saved" in questions[0]
    assert_whole(open_recording(save(page, tmp_path)), bench.node)
    page.once("dialog", lambda dialog: dialog.accept())
    page.locator(".unsaved").wait_for(state="hidden")
    page.click(".remove")
    page.locator("#stored").wait_for(state="hidden")


def test_a_full_phone_stops_and_has_acknowledged_nothing_that_it_lacks(visit, tmp_path):
    page, bench = visit(lambda: lower_back(60))
    tools = page.context.new_cdp_session(page)
    origin = page.evaluate("origin")
    wait_for(page, "#start")
    used_bytes = tools.send("Storage.getUsageAndQuota", {"origin": origin})["usage"]
    tools.send("Storage.overrideQuotaForOrigin", {"origin": origin, "quotaSize": used_bytes + 12000})
    start(page, bench.node)
    wait_for(page, "#problem", "storage is full")
    wait_for(page, "#link", "Not connected")
    photograph(page, "full")

    tools.send("Storage.overrideQuotaForOrigin", {"origin": origin})
    page.click("#reconnect")
    record_for(page, 2)
    page.click("#stop")
    assert_whole(open_recording(save(page, tmp_path)), bench.node)


def test_it_takes_a_log_through_a_reload_and_leaves_the_node_logging(visit, tmp_path):
    page, bench = visit(lambda: lower_back(120, Conditions(packets_an_event=1)), remembers_devices=True)
    node = bench.node
    bench.run(lambda: record(tmp_path / "clinic.ambula", [node], Plan(1, logging=True, days=0)))
    bench.run(lambda: asyncio.sleep(60))
    page.fill("#code", "P1")
    page.once("dialog", lambda dialog: dialog.accept())
    page.fill("#key-text", node.key.hex())
    page.click("#start")
    wait_for(page, "#log", "Taking the node's log")
    record_for(page, 1)
    photograph(page, "log")
    page.reload()

    recording = open_recording(save(page, tmp_path))
    counts, at_clinic = imu_counts(recording), len(imu_counts(open_recording(tmp_path / "clinic.ambula")))
    assert len(counts) > 6000
    first = next(row for row in range(at_clinic + 1) if (produced(node)[row : row + 9] == counts[:9]).all())
    np.testing.assert_array_equal(counts, produced(node)[first : first + len(counts)])
    # The simulation's calendar is not the browser's.
    assert [text for text in recording.nodes[0].source.warnings if "computer's clock" not in text] == []
    assert recording.nodes[0].source.subject.code == "P1"
    assert "from before" in page.text_content(".facts")
    assert any(name.startswith("logging") for name in node.board.flash.names())


LOG_ROW = "li:has-text('from before')"


@pytest.mark.parametrize("make_node", [lower_back, released_lower_back])
def test_another_persons_log_stays_out_of_a_walk(visit, make_node, tmp_path):
    page, bench = visit(lambda: make_node(60))
    bench.run(lambda: record(tmp_path / "clinic.ambula", [bench.node], Plan(1, logging=True, days=0)))
    bench.run(lambda: asyncio.sleep(20))
    page.fill("#code", "P2")
    page.once("dialog", lambda dialog: dialog.dismiss())
    start(page, bench.node)
    record_for(page, 2)
    page.click("#stop")
    log, walk = (open_recording(save(page, tmp_path, row)) for row in (LOG_ROW, "li:has-text('P2')"))
    assert (log.nodes[0].source.subject.code, walk.nodes[0].source.subject.code) == (None, "P2")
    assert len(imu_counts(log)) > 1900
    assert len(imu_counts(walk)) > 150
    assert not set(map(tuple, imu_counts(log)[:1900])) & set(map(tuple, imu_counts(walk)))


def test_another_hosts_unfinished_recording_is_waited_for_and_then_saved(visit, tmp_path):
    page, bench = visit(lambda: lower_back(90))
    node = bench.node

    async def crash():
        with suppress(TimeoutError):
            await asyncio.wait_for(record(tmp_path / "other.ambula", [node], Plan(30)), 5)

    bench.run(crash)
    page.fill("#key-text", node.key.hex())
    page.click("#start")
    wait_for(page, "#problem", "another host is recording")
    bench.run(lambda: asyncio.sleep(60))
    page.click("#start")
    wait_for(page, "#link", "Recording")
    page.click("#stop")
    files = (tmp_path / "other.ambula", save(page, tmp_path, LOG_ROW))
    rows = np.vstack([imu_counts(open_recording(path)) for path in files])
    assert set(map(tuple, rows)) >= set(map(tuple, produced(node)[:2900]))


def test_rows_left_out_by_plan_are_not_counted_as_lost(open_page, site):  # noqa: F811
    blocks = [(0, 10, b""), (10, 0, b"\1"), (5000, 10, b""), (5017, 10, b"")]
    frames = [list(wire.make_frame(0, struct.pack("<I5xB", *block[:2]) + block[2])) for block in blocks]
    count = """async (frames) => {
        const recording = (await import("./node/recording.js")).Recording.create({});
        for (const frame of frames) recording.addFrame("00000001", Uint8Array.from(frame));
        recording.state.runs["00000001"].description = {streams: [{rate_hz: 100}]};
        return (await import("./node/sample_counts.js")).totals(recording.state.runs).lost;
    }"""
    assert open_page(site).evaluate(count, frames) == 7


def test_a_key_comes_from_the_address_and_leaves_it(visit, site):
    page, bench = visit(lambda: lower_back(10))
    link = f"{site}#v=1&node={bench.node.id}&key={bench.node.key.hex()}"
    for bad, message in [(link.replace("v=1", "v=2"), "Upgrade this page"), (link[:-1], "Scan the QR code")]:
        page.goto(bad)
        wait_for(page, "#problem", message)
        assert page.evaluate("location.href") == site

    from_camera = page.context.new_page()
    from_camera.goto(link)
    wait_for(from_camera, "#news", f"The key for Ambula-{bench.node.id} is on this phone")
    wait_for(from_camera, "#other-tab", "another tab")
    photograph(from_camera, "key")
    assert not from_camera.is_visible("#start")
    for tab in (page, from_camera):
        entries = tab.context.new_cdp_session(tab).send("Page.getNavigationHistory")["entries"]
        assert [entry["url"] for entry in entries if "key" in entry["url"]] == []
    page.click("#start")
    wait_for(page, "#link", "Recording")


def test_any_node_is_shown_and_can_be_ended_out_of_reach(visit, tmp_path):
    page, bench = visit(lambda: SimulatedNode(simulated_settings("insole", "left"), Scene(seconds=20)))
    start(page, bench.node)
    record_for(page, 4)
    photograph(page, "insole")
    assert page.text_content("#node") == f"left insole · Ambula-{bench.node.id}"
    assert page.is_visible("#trace")
    assert not page.is_visible("#steps")

    bench.run(lambda: bench.node.radio.begin_outage(Outage(0, 1000)))
    page.once("dialog", lambda dialog: dialog.accept())
    page.click("#abandon")
    [warning] = open_recording(save(page, tmp_path)).nodes[0].source.warnings
    assert "out of reach at the end" in warning


def test_bad_input_and_a_faulty_node_are_explained(visit):
    page, bench = visit(lambda: lower_back(5))
    node = bench.node
    bench.run(lambda: node.board.i2c_chips[node.settings["wiring"]["i2c"]["id"]].clear())
    key_file = f'\ufeff{{"format": "ambula-key", "version": 1, "key": "{node.key.hex().upper()}"}} '
    for height, key, message in [
        ("168", "", "Give it in metres"),
        ("", "", f"no key for node {node.id}"),
        ("", "12ab", "That is not a key"),
        ("", "0" * 32, "refused the key"),
        ("", key_file, "MPU"),
    ]:
        assert "remembered" not in page.text_content("#known")
        page.fill("#height", height)
        page.fill("#key-text", key)
        page.click("#start")
        wait_for(page, "#problem", message)
    assert node.id in page.text_content("#known")
    assert not page.is_visible("#stored")


def test_a_node_that_serves_another_host_is_named_as_that(visit, monkeypatch):
    monkeypatch.setattr(App, "_obey", lambda _, auth, _code, token, _body: auth.refuse(token, wire.BUSY))
    page, bench = visit(lambda: lower_back(5))
    page.fill("#key-text", bench.node.key.hex())
    page.click("#start")
    wait_for(page, "#problem", "another host is recording")


def test_a_browser_that_cannot_connect_says_why(open_page, site):  # noqa: F811
    page = open_page(site, PHONE, "delete Navigator.prototype.bluetooth")
    page.check("#use-node")
    wait_for(page, "#no-bluetooth", "iOS")
    photograph(page, "no bluetooth")
    assert page.is_disabled("#start")

    page = open_page(site, PHONE, "Object.defineProperty(window, 'isSecureContext', {value: false})")
    wait_for(page, "#problem", "not on HTTPS")
    assert not page.is_visible("#start")


def test_opened_as_a_file_it_says_so(chromium):  # noqa: F811
    with chromium.new_page() as page:
        page.goto((FOLDER / "index.html").as_uri())
        wait_for(page, "#unstarted", "not opened as a file")
