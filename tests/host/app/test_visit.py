"""A whole visit in Chromium, by keyboard alone. Each screen is checked at both sizes on the way."""

import pytest

import ambula
from tests.browser import LAPTOP, PHONE, chromium, open_page, scrolls_sideways  # noqa: F401
from tests.host.app.client import walk_table

CODE = "<img src=x onerror=alert(1)> =1+1"
FAULTS = """() => [
  ...[...document.querySelectorAll("input, select")].filter((field) => !field.labels.length),
  ...[...document.querySelectorAll("a, button, summary, .state")].filter((each) => !each.textContent.trim()),
  ...document.querySelectorAll("img:not([alt]), iframe:not([title]), progress:not([aria-label])"),
].map((element) => element.outerHTML)"""
FOCUSED = "(document.activeElement.labels?.[0] ?? document.activeElement).innerText.trim()"


class Keyboard:
    def __init__(self, page):
        self.page = page

    def reach(self, name):
        for _ in range(60):
            self.page.keyboard.press("Tab")
            if self.page.evaluate(FOCUSED).startswith(name):
                return
        pytest.fail(f"Tab never reaches {name}")

    def fill(self, name, text):
        self.reach(name)
        self.page.keyboard.type(text)

    def follow(self, name, then):
        self.reach(name)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")
        self.see(then)

    def see(self, selector):
        page = self.page
        page.wait_for_selector(selector)
        page.wait_for_load_state()
        page.locator("[data-pending]").first.wait_for(state="detached")
        for size in (PHONE, LAPTOP):
            page.set_viewport_size(size)
            assert not scrolls_sideways(page)
        assert page.locator("h1").count() == 1 and page.evaluate(FAULTS) == []


def test_a_whole_visit(app, clinic, open_page, tmp_path):  # noqa: F811
    page = open_page(app.url)
    page.set_default_timeout(180_000)
    user, report = Keyboard(page), page.frame_locator("iframe")
    user.see("text=Welcome")
    user.follow("Add a person", then="#code")
    for name, text in (("Height", "168"), ("Age", "78"), ("Sex", "F"), ("Usual", "cane"), ("Code", CODE)):
        user.fill(name, text)
    user.follow("Add this person", then="text=No results yet")
    person = clinic.folder.person_with_code(CODE)
    assert page.inner_text("h1") == CODE

    # Watched as it happens.
    clinic.nodes.is_real_time = True
    user.follow("10 m walk", then="text=Right foot")
    user.fill("The simulated", "Brisk")
    user.follow("Start", then="text=Stop early")
    page.wait_for_selector("#prompt.go")
    page.wait_for_selector("[data-text=speed]:text-matches('^1[.]')")
    user.see("iframe")
    (first,) = person.files()
    result = ambula.analyze(first)
    assert result.walk_test.speed_mps == pytest.approx(1.2, abs=0.1)
    assert (result.subject.age_years, result.subject.sex, result.subject.walking_aid) == (
        78,
        "female",
        "cane",
    )
    assert CODE in report.locator("header").inner_text()

    page.evaluate("() => { frames[0].print = () => (window.printed = frames[0].document.title); }")
    user.reach("Print")
    page.keyboard.press("Enter")
    assert "10 m walk" in page.evaluate("printed")

    clinic.nodes.is_real_time = False
    user.follow("Back to", then="#results .outcome")
    user.follow("Timed Up and Go", then="text=Ready")
    user.follow("Start", then="iframe")
    assert "Timed Up and Go" in report.locator("h1").inner_text()

    user.follow("Back to", then="#results")
    user.follow("Calibrate", then="[name=walk]")
    user.fill("Distance", "11.5")
    user.follow("Calibrate", then="text=Calibrated.")
    assert ambula.analyze(first).summary.speed_mps > 1.05 * result.summary.speed_mps

    (tmp_path / "walk.csv").write_bytes(walk_table())
    # Playwright takes a moment to begin intercepting the dialog, which a key press could outrun.
    page.on("filechooser", lambda _: None)
    user.reach("Add a file")
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    chooser.value.set_files(tmp_path / "walk.csv")
    user.see("text=About this file")
    user.follow("Save and analyse", then="iframe")

    user.follow("See the trend", then="iframe")
    assert report.locator(".visits tbody").count() == 3

    user.follow("Sensors", then=".card")
    user.follow("Use it with a phone", then="#address")
    user.fill("The phone page", "https://gait.example")
    user.follow("Show the QR code", then=".qr")
    user.follow("People", then="text=3 results")
