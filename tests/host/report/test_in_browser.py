import re

import pytest

from ambula import write_report
from ambula.report.trend.outputs import write_trend_page
from tests.browser import LAPTOP, PHONE, chromium, open_page, scrolls_sideways  # noqa: F401
from tests.host.report.results import every_kind_of_figure, history, person, tug, walked

NOTE = "<script>document.title = 'run'</script><img src=x> " + "long" * 40


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    result = walked(tugs=[tug(13.4)], source=person("P" * 80, notes=NOTE), sections=[every_kind_of_figure()])
    write_report(result, folder / "report.html", "name" * 40)
    write_trend_page(history(result, walked(0.6, tugs=[tug(15.0)])), folder / "trend.html", None, [])
    return folder


@pytest.mark.parametrize("name", ["report.html", "trend.html"])
def test_pages_fit_a_phone_and_a_laptop(folder, open_page, name):  # noqa: F811
    page = open_page(folder / name, PHONE)
    assert page.locator(".verbatim").inner_text() == NOTE
    assert page.locator(".headline").first.bounding_box()["y"] < PHONE["height"]
    for size in (PHONE, LAPTOP):
        page.set_viewport_size(size)
        assert not scrolls_sideways(page)
        # Drawn near their own size, so that their text can be read.
        images = page.locator("img:visible").all()
        assert len(images) == page.locator("figure").count() > 1
        for image in images:
            assert 0.8 < image.evaluate("image => image.width / image.naturalWidth") < 1.2


def test_a_test_prints_on_two_sheets(folder, open_page):  # noqa: F811
    page = open_page(folder / "report.html", PHONE)
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2
