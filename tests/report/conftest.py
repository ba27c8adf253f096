import os
import shutil
from itertools import count

import pytest
from playwright.sync_api import sync_playwright

from railweave import Client
from railweave.report.corridors import Corridors
from railweave.report.html import render_report
from tests.report.browsing import Reader
from tests.report.railways import scene_of


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as connected:
        yield connected


# Playwright keeps an event loop running in this thread, so it must be gone before any other module's tests.
@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("TEST_BROWSER") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def read(browser, client, tmp_path):
    """Opens a case's report from a file. Any error or any request for something else fails the test."""
    context = browser.new_context(viewport={"width": 1400, "height": 1100}, offline=True)
    faults, numbers = [], count()

    def open_report(case):
        scene, file = scene_of(client, *case), tmp_path / f"{next(numbers)}.html"
        file.write_text(render_report(scene, list(Corridors(scene).covering()), None), encoding="utf-8")
        page = context.new_page()
        page.on("console", lambda entry: faults.append(entry.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
        page.goto(file.as_uri())
        return Reader(page)

    yield open_report
    context.close()
    assert faults == []
