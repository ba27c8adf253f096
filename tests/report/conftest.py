import os
import shutil
from functools import cache
from itertools import count

import pytest

from railweave import Client
from railweave.report import write_report
from tests.report.browsers import BROWSERS
from tests.report.browsing import DESKTOP, PHONE, Reader


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as connected:
        yield connected


# Playwright keeps an event loop running in this thread, so it must be gone before any other package's tests.
@pytest.fixture(scope="package")
def open_tab():
    """In the browser that TEST_BROWSER names, which must then be there. By default in Chromium, if it is."""
    wanted = os.environ.get("TEST_BROWSER")
    launch, names = BROWSERS[wanted or "chromium"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        (pytest.fail if wanted else pytest.skip)(f"{names[0]} is not on the PATH")
    with launch(program) as opener:
        yield opener


@pytest.fixture(scope="package")
def tabs(open_tab):
    """What gives the one tab of a size, and its faults. A new tab costs more than most tests do."""
    faults = []
    return cache(lambda size: open_tab(size, size in (PHONE, PHONE[::-1]), faults)), faults


@pytest.fixture
def visit(tabs):
    """Loads an address. Any error or any request for something else fails the test."""
    tab_of, faults = tabs
    files = set()

    def open_page(url, size=DESKTOP):
        tab, file = tab_of(size), url.partition("#")[0]
        # Or the browser would only move within the page that it has.
        if file in files:
            tab.open("about:blank")
        files.add(file)
        tab.move(0, 0)
        tab.open(url)
        return Reader(tab, size == PHONE)

    faults.clear()
    yield open_page
    assert faults == []


@pytest.fixture
def read(visit, client, tmp_path):
    """Opens a case's report from a file. The options are those of `write_report`."""
    numbers = count()

    def open_report(case, size=DESKTOP, **options):
        file = tmp_path / f"{next(numbers)}.html"
        write_report(*case, client.check(*case, explain=True), file, **options)
        return visit(file.as_uri(), size)

    return open_report


@pytest.fixture(params=[DESKTOP, PHONE], ids=["desktop", "phone"])
def size(request):
    return request.param


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """So that `-k in_a_browser` selects them."""
    for item in items:
        if "open_tab" in item.fixturenames:
            item.extra_keyword_matches.add("in_a_browser")
