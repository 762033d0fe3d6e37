"""Real recordings played through the phone page in Chromium, against the analysis of their own tables."""

import shutil
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import ambula
from ambula.analysis.results.result import Result
from ambula.phone import FOLDER
from tools.topics import Cell, has_folder, print_table
from tools.validation.support import emulated_phone
from tools.validation.support.scoring import Trial, load_trials

if TYPE_CHECKING:
    from playwright.sync_api import Browser

TARGET_MPS = 0.03
_SITE = "http://localhost/"
# Of each set, every so many people.
_SETS = {"back-healthy": 1, "back-impaired": 1, "back-treadmill": 1, "back-stroke": 3, "tug-pocket": 1}


def run(data: Path) -> bool:
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        print("\nSkipped: there is no chromium on PATH.")
        return True
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=executable) as browser:
        rows = [row for name in _SETS if has_folder(data / name) for row in _compare(browser, data / name)]
    header = ["Set", "Phone", "Delivery", "People", "Bias", "MAE", "Largest", f"Over {TARGET_MPS} m/s"]
    title = (
        "The page's file less the table, in m/s (tug-pocket: total time in s); real walks, emulated phones"
    )
    print_table(title, header, rows)
    return not any(row[-1] for row in rows if row[2] == "steady")


def _compare(browser: "Browser", folder: Path) -> Iterator[list[Cell]]:
    is_tug = folder.name == "tug-pocket"
    trials = _first_of_each_person(load_trials(folder))[:: _SETS[folder.name]]
    placement, task = ("pocket", "tug") if is_tug else (None, None)
    tables = [
        _figure(ambula.analyze(each.path, placement=placement, task=task, height_m=each.heights["height_m"]))
        for each in trials
    ]
    for is_rough, platform in product((False, True), emulated_phone.PLATFORMS):
        paged = [_figure(_through_page(browser, each, platform, is_rough, is_tug)) for each in trials]
        errors = (np.array(paged) - tables)[np.isfinite(tables)]
        yield [
            folder.name,
            platform,
            "rough" if is_rough else "steady",
            f"{np.isfinite(errors).sum()} of {len(errors)}",
            float(np.nanmean(errors)),
            float(np.nanmean(abs(errors))),
            float(np.nanmax(abs(errors))),
            None if is_tug else int((~(abs(errors) <= TARGET_MPS)).sum()),
        ]


def _first_of_each_person(trials: list[Trial]) -> list[Trial]:
    people: dict[str, Trial] = {}
    for trial in trials:
        people.setdefault(trial.person, trial)
    return list(people.values())


def _figure(result: Result) -> float:
    return (result.tug.total_s if result.tug else result.summary.speed_mps) or np.nan


def _through_page(browser: "Browser", trial: Trial, platform: str, is_rough: bool, is_tug: bool) -> Result:
    """The analysis gets no option: all that it knows comes from the page's file."""
    with browser.new_page() as page, tempfile.TemporaryDirectory() as folder:
        page.route("**/*", lambda route: route.fulfill(path=FOLDER / route.request.url.removeprefix(_SITE)))
        page.add_init_script(emulated_phone.script(platform))
        page.goto(f"{_SITE}index.html")
        page.fill("#height", str(trial.heights["height_m"] or ""))
        if is_tug:
            page.select_option("#task", "tug")
            page.select_option("#placement", "pocket")
        page.click("#start")
        worn = trial.imu if is_tug else emulated_phone.upright(trial.imu)
        # The made-up stillness stays out of the file, as it would pass for the gyroscope's bias.
        rows = emulated_phone.events(worn, platform, emulated_phone.READY_S, is_rough=is_rough)
        emulated_phone.play(page, rows)
        page.press("#unlock", "Enter")
        return ambula.analyze(emulated_phone.save_newest(page, Path(folder)))
