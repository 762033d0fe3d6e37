"""The page in Chromium, recording from an emulated phone's own sensors."""

import numpy as np
import pytest

import ambula
from ambula.placements import ACC, GYR
from ambula.signals import Signal, Subject
from ambula.sources import open_sources
from tests.browser import PHONE, chromium, open_page  # noqa: F401
from tests.host.app.conftest import app, clinic  # noqa: F401
from tests.host.phone.pages import NOTE, photograph, wait_for
from tools.validation.support.emulated_phone import (
    LEAD_IN_S,
    PLATFORMS,
    READY_S,
    events,
    play,
    save_newest,
    script,
    upright,
)
from tools.validation.support.scoring import load_trials


@pytest.fixture
def phone(open_page, site):  # noqa: F811
    def phone_(platform="Android", task="", **settings):
        page = open_page(site, PHONE, script(platform, **settings))
        page.select_option("#task", task)
        return page

    return phone_


def swaying(seconds, gravity=(1, 9.7, 0.5)):
    """Each axis at a frequency of its own, so that no two can be mistaken."""
    time_s = np.arange(0, seconds, 0.01)
    waves = np.sin(np.outer(time_s, [3, 4, 5, 6, 7, 8])) * [1, 1, 1, 20, 20, 20] + [*gravity, 0, 0, 0]
    return Signal(time_s, dict(zip(ACC + GYR, waves.T, strict=True)))


def record(page, rows):
    page.click("#start")
    play(page, rows)


def unlock(page):
    page.keyboard.press("Enter")
    wait_for(page, "#start")


def heard(page):
    return {words: at_ms / 1000 for words, at_ms in page.evaluate("phone.heard")}


def doubts(path):
    return " ".join(doubt.text for doubt in ambula.analyze(path).doubts if doubt.code == "test_incomplete")


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_real_walk_keeps_its_speed(phone, platform, data, tmp_path):
    trial = load_trials(data / "back-healthy")[0]
    page = phone(platform)
    page.fill("#height", str(trial.reference["height_m"]))
    record(page, events(upright(open_sources(trial.path)[0].tracks["imu"].read()), platform, READY_S))
    unlock(page)
    table = ambula.analyze(trial.path, height_m=trial.reference["height_m"])
    result = ambula.analyze(save_newest(page, tmp_path))
    assert result.summary.speed_mps == pytest.approx(table.summary.speed_mps, abs=0.03)
    assert result.doubts == table.doubts


def test_a_real_tug_in_a_pocket_ends_by_itself_and_is_timed_from_go(phone, data, tmp_path, app):  # noqa: F811
    trial = load_trials(data / "tug-pocket")[0]
    page = phone("iPhone", "tug")
    page.select_option("#placement", "pocket")
    page.fill("#code", "P-07")
    record(page, events(open_sources(trial.path)[0].tracks["imu"].read(), "iPhone", run_out_s=12))
    wait_for(page, "#cue", "Done")
    photograph(page, "done")
    seated_s = LEAD_IN_S + trial.reference["tug"]["end_s"] - heard(page)["Go"]
    unlock(page)
    path = save_newest(page, tmp_path)
    from_go_s = ambula.analyze(path).tug.from_go_s
    assert from_go_s == pytest.approx(seated_s, abs=0.6)
    report = app.upload(path.name, path.read_bytes())
    assert "/people/P-07/files/" in report.url
    assert f"{from_go_s:.1f} s" in app.settled("people/P-07").text


@pytest.mark.parametrize(
    ("platform", "sign", "has_tilt"),
    [
        ("Android", 1, True),
        ("iPhone", 1, True),
        ("iPhone", 1, False),
        ("iPhone", -1, True),  # should WebKit ever follow the specification
    ],
)
def test_the_file_has_the_true_axes_signs_and_units(phone, platform, sign, has_tilt, tmp_path):
    page = phone(platform, hasTilt=has_tilt)
    true = swaying(3)
    record(page, events(true, platform) * [1, 1, 1, sign, sign, sign, 1, 1, 1])
    go_s = heard(page)["Go"]
    unlock(page)
    [source] = open_sources(save_newest(page, tmp_path))
    found = source.tracks["imu"].read()
    time_s = found.time_s - source.go_s + go_s - LEAD_IN_S
    for name in ACC + GYR:
        errors = (found.columns[name] - np.interp(time_s, true.time_s, true.columns[name]))[time_s > 0.1]
        assert errors.std() < 0.2 * true.columns[name].std()
        assert abs(errors.mean()) < 0.1 * true.columns[name].std()


def test_a_timed_walk_is_called_and_shared_with_its_person(phone, tmp_path):
    page = phone("iPhone", "2min")
    photograph(page, "empty")
    page.evaluate("""() => {
        navigator.canShare = () => true;
        navigator.share = async ({files}) => { window.shared = await files[0].text(); };
    }""")
    page.click("#more summary")
    for name, text in {
        "code": "Mü,=1;2",
        "height": "1,68",
        "age": "81",
        "aid": "cane",
        "notes": NOTE,
    }.items():
        page.fill(f"#{name}", text)
    page.select_option("#sex", "female")
    page.fill("#course", "14")
    photograph(page, "form")
    record(page, events(swaying(125), "iPhone")[::2])
    wait_for(page, "#cue", "Done")
    cues = heard(page)
    assert list(cues)[1:] == ["Ready", "Go", "1 minute left", "15 seconds left", "Stop"]
    assert cues["Stop"] - cues["Go"] == pytest.approx(120, abs=0.7)
    assert page.evaluate("phone.isAwake")
    unlock(page)
    assert not page.evaluate("phone.isAwake")
    photograph(page, "listed")

    page.click(".share")
    page.locator(".unsaved").wait_for(state="hidden")
    path = save_newest(page, tmp_path)
    assert path.read_text(encoding="utf-8") == page.evaluate("shared")
    assert ",=" not in page.evaluate("shared")
    [source] = open_sources(path)
    assert source.subject == Subject("Mü,=1;2", 1.68, None, NOTE, 81, "female", "cane")
    assert (source.placement, source.task, source.course_m) == ("lower-back", "2min", 14)
    assert abs(source.started_at.timestamp() - path.stat().st_mtime) < 120
    assert not source.doubts


def test_polled_rows_go_back_on_an_even_clock_and_a_gap_stays(open_page, site):  # noqa: F811
    polls_s = np.r_[0:600, 660:1200] / 60
    readings = np.floor(polls_s * 52 + 1e-6)
    stamps_s = polls_s + np.random.default_rng(0).uniform(0, 0.004, len(polls_s))
    text = "".join(f"{stamp_s:.4f},{reading}\n" for stamp_s, reading in zip(stamps_s, readings, strict=True))
    even = open_page(site).evaluate(
        "async (text) => (await import('./motion/dejitter.js')).onEvenClock(text)", text
    )
    time_s, found = np.loadtxt(even.splitlines(), delimiter=",").T
    assert list(found) == sorted(set(readings))
    assert np.std(time_s - found / 52) < 0.001


def test_only_a_whole_slide_stops_it_and_a_gap_is_shown(phone):
    page = phone()
    rows = events(swaying(6), "Android")
    record(page, np.delete(rows, np.s_[-120:-69], axis=0))
    photograph(page, "worn")
    x, y = (page.locator("#unlock").bounding_box()[axis] + 30 for axis in "xy")

    def drag(*points):
        page.mouse.move(*points[0])
        page.mouse.down()
        for point in points[1:]:
            page.mouse.move(*point)
        page.mouse.up()

    drag((x, y))
    drag((x, y), (x + 120, y))
    drag((x + 100, y), (x + 290, y))
    drag((x, y), (x + 100, y - 200), (x + 280, y))
    assert page.text_content("#cue") == "Go"
    assert not page.is_visible("#start")
    drag((x, y), (x + 280, y))
    wait_for(page, ".facts", "1.0 s lost")
    assert not page.is_visible("#problem")


HIDE = """Object.defineProperty(document, 'hidden', {value: true});
          document.dispatchEvent(new Event('visibilitychange'))"""
FILL = "() => { IDBObjectStore.prototype.add = function () { this.transaction.abort(); }; }"


@pytest.mark.parametrize(
    ("mishap", "reason"),
    [
        (HIDE, "the screen was locked"),
        ("for (const _ of 'ab') phone.advanceTo(phone.nowMs + 3000)", "sensors stopped"),
        (FILL, "could store no more"),
        (None, "closed or reloaded"),
    ],
)
def test_an_interrupted_test_is_kept_and_says_so(phone, mishap, reason, tmp_path):
    page = phone()
    rows = events(swaying(8), "Android")
    record(page, rows[:-52])
    page.evaluate("""async () => {
        const { loadRecordings } = await import('./store.js');
        while (!((await loadRecordings())[0]?.seconds > 9));
    }""")
    if mishap:
        page.evaluate(mishap)
        play(page, rows[-52:])
        wait_for(page, "#cue", "Test stopped")
        photograph(page, f"stopped, {reason}")
        unlock(page)
    else:
        page.reload()
    wait_for(page, "#problem")
    wait_for(page, ".cut-short", reason)
    photograph(page, reason)
    path = save_newest(page, tmp_path)
    assert reason in doubts(path)
    assert 9 < open_sources(path)[0].tracks["imu"].read().time_s[-1] < 10.5


def test_a_phone_without_voice_wake_lock_or_gyroscope_says_so_and_records_a_walk(phone, tmp_path):
    page = phone(task="tug", speaks=False, staysAwake=False)
    rows = events(swaying(4), "Android")
    rows[:, -3:] = np.nan
    record(page, rows[:60])
    wait_for(page, "#problem", "no gyroscope")
    page.select_option("#task", "")
    record(page, rows)
    wait_for(page, "#sleep", "may lock its screen")
    wait_for(page, "#mute", "does not speak")
    photograph(page, "mute")
    assert list(heard(page)) == ["tone"]
    unlock(page)
    [source] = open_sources(save_newest(page, tmp_path))
    assert list(source.tracks["imu"].read().columns) == list(ACC)
    assert source.go_s == pytest.approx(3.5, abs=0.1)


def test_what_keeps_a_test_from_starting_is_explained(phone):
    page = phone("iPhone", permission="denied")
    page.click("#start")
    wait_for(page, "#problem", "choose Allow")
    photograph(page, "denied")

    page = phone()
    page.click("#start")
    page.evaluate("phone.advanceTo(3000)")
    wait_for(page, "#problem", "No motion readings")
    on_a_table = events(swaying(0.5, gravity=(0, 0, 9.8)), "Android", run_out_s=80)
    record(page, on_a_table[:200:5])
    wait_for(page, "#problem", "only 10 samples a second")
    record(page, on_a_table[::2])
    wait_for(page, "#outcome", "lay flat")
    assert "Go" not in heard(page)
    unlock(page)
    assert not page.is_visible("#stored")
