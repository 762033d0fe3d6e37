import asyncio
import threading
from contextlib import contextmanager
from copy import deepcopy

import pytest

from ambula.live.guide import Guide
from ambula.live.page_server import PageServer
from ambula.live.page_state import page_state
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tests.browser import LAPTOP, PHONE, chromium, open_page, scrolls_sideways  # noqa: F401
from tests.host.live.monitoring import monitoring

MARKUP = "=1+1 <img src=x onerror=alert(1)>" + "x" * 80
COUNT_TONES = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function () { window.tones++; start.call(this); };
Object.defineProperty(BaseAudioContext.prototype, "state", { get: () => "running" });
"""
IS_DRAWN = """() => [...document.querySelectorAll("canvas")].map((canvas) => {
  const pixels = canvas.getContext("2d").getImageData(canvas.width / 2, 0, 60, canvas.height).data;
  return pixels.some((red, at) => at % 4 === 0 && pixels[at + 3] > 128 && pixels[at + 2] - red > 80);
}).join() === "true,true,true,true" """


@pytest.fixture(scope="module")
def states(tmp_path_factory):
    """Of a walk, and of its end. Made before the browser takes the event loop."""

    async def main():
        async with monitoring(tmp_path_factory.mktemp("live") / "r.ambula", Scene(seconds=10)) as (
            monitor,
            _,
        ):
            monitor.recorder.writer.about["subject"] |= {"code": MARKUP, "notes": MARKUP}
            await asyncio.sleep(7)
            monitor.nodes[0].status.faults.append(MARKUP)
            return page_state(monitor, Guide("4m")), page_state(monitor, Guide("4m"), has_ended=True)

    return run_in_virtual_time(main())


@contextmanager
def serving(state):
    """The clock ticks, as a recorder's does, until `server.hang` is set."""
    with PageServer(deepcopy(state)) as server:
        server.hang = threading.Event()

        def tick():
            while not server.hang.wait(0.05):
                server.state["now_s"] += 0.001

        threading.Thread(target=tick, daemon=True).start()
        yield server
        server.hang.set()


@pytest.mark.parametrize("size", [PHONE, LAPTOP])
def test_two_nodes_fit_and_text_stays_text(states, open_page, size):  # noqa: F811
    walking, ended = states
    with serving(walking | {"nodes": 2 * walking["nodes"]}) as server:
        page = open_page(server.ticket_url(), size)
        page.wait_for_selector("canvas")
        assert any(page.evaluate(IS_DRAWN) or page.wait_for_timeout(100) for _ in range(50))
        assert page.locator("[data-text=speed]").all_inner_texts() == 2 * [walking["nodes"][0]["speed"]]
        assert page.text_content("body").count(MARKUP) == 4 and not page.locator("img").count()
        assert page.is_visible("#simulated") and not scrolls_sideways(page)

        server.state = ended | {"nodes": 2 * ended["nodes"]}
        page.get_by_text("The recording has ended").wait_for()
        assert page.locator("[data-text=speed]").all_inner_texts() == ["–", "–"]
        assert not page.is_visible("#prompt")


def test_go_is_large_and_sounds_once_and_a_silent_recorder_blanks_the_page(states, open_page):  # noqa: F811
    with serving(states[0]) as server:
        page = open_page(server.url, script=COUNT_TONES)
        page.get_by_text("Get ready").wait_for()
        server.state["prompt"] = {"stage": "go", "words": "Go", "detail": ""}
        assert page.wait_for_selector(".go #words").bounding_box()["height"] > 100

        server.hang.set()
        page.get_by_text("does not answer").wait_for()
        assert page.evaluate("tones") == 1 and not page.is_visible("#prompt")
        assert {page.inner_text(f"[data-text={name}]") for name in ("speed", "steps", "battery")} == {"–"}
        page.close()
