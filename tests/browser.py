"""Drives the Chromium on PATH. Import the fixtures into a test module:

from tests.browser import chromium, open_page  # noqa: F401
"""

import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pytest

PHONE = {"width": 360, "height": 740}
LAPTOP = {"width": 1280, "height": 800}

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


@pytest.fixture(scope="module")
def chromium():
    """Closed after each module: while Playwright runs, it holds the thread's event loop."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        pytest.skip("there is no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """`open_page(path_or_url, size, script)` gives a Playwright page; `script` runs before the page's own.

    The test fails if a page throws, logs an error, or asks for anything beyond files and loopback.
    """
    contexts, problems = [], []

    def keep_local(route):
        url = urlsplit(route.request.url)
        if url.scheme == "file" or url.hostname in _LOOPBACK:
            route.continue_()
        else:
            problems.append(f"asked for {route.request.url}")
            route.abort()

    def open_(target, size=LAPTOP, script=None):
        context = chromium.new_context(viewport=size)
        contexts.append(context)
        context.route("**/*", keep_local)
        if script is not None:
            context.add_init_script(script)
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda message: problems.append(message.text) if message.type == "error" else None)
        page.goto(target.resolve().as_uri() if isinstance(target, Path) else target)
        return page

    yield open_
    for context in contexts:
        context.close()
    assert not problems


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")
