"""A published page stays as it was when its nodes are flashed again."""

import asyncio

import numpy as np
import pytest

from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from tests.browser import PHONE, chromium, open_page  # noqa: F401
from tests.host.phone.bench import STAND_IN, Bench
from tests.host.phone.conftest import serving
from tests.released import released
from tests.simulated import imu_counts, lower_back, produced
from tools.validation.support.direct_recording import record


@pytest.fixture
def bench():
    bench = Bench(lambda: lower_back(30))
    yield bench
    bench.close()


def test_the_released_page_records_new_firmware_and_takes_its_log(open_page, bench, tmp_path):  # noqa: F811
    bench.run(lambda: record(tmp_path / "clinic", [bench.node], Plan(1, logging=True, days=0)))
    bench.run(lambda: asyncio.sleep(10))
    released("phone").write_page(tmp_path / "site")
    with serving(tmp_path / "site") as address:
        page = open_page(address, PHONE, STAND_IN)
        page.expose_function("exchange", bench.exchange)
        page.fill("#key-text", bench.node.key.hex())
        page.click("#start")
        page.locator("#link", has_text="Recording").wait_for()
        page.click("#stop")
        page.locator("#start").wait_for()
        with page.expect_download() as download:
            page.click(".save")
        download.value.save_as(tmp_path / "phone")
        page.close()

    rows = np.vstack([imu_counts(open_recording(tmp_path / name)) for name in ("clinic", "phone")])
    assert set(map(tuple, rows)) >= set(map(tuple, produced(bench.node)[:1100]))
