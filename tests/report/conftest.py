import os
import shutil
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


# Playwright keeps an event loop running in this thread, so it must be gone before any other module's tests.
@pytest.fixture(scope="module")
def open_tab():
    """In the browser that TEST_BROWSER names, which must then be there. By default in Chromium, if it is."""
    wanted = os.environ.get("TEST_BROWSER")
    launch, names = BROWSERS[wanted or "chromium"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        (pytest.fail if wanted else pytest.skip)(f"{names[0]} is not on the PATH")
    with launch(program) as opener:
        yield opener


@pytest.fixture
def visit(open_tab):
    """Opens an address. Any error or any request for something else fails the test."""
    tabs, faults = [], []

    def open_page(url, size=DESKTOP):
        tabs.append(open_tab(size, size == PHONE, faults))
        tabs[-1].open(url)
        return Reader(tabs[-1], size == PHONE)

    yield open_page
    for tab in tabs:
        tab.close()
    assert faults == []


@pytest.fixture
def read(visit, client, tmp_path):
    """Opens a case's report from a file. The options are those of `write_report`."""
    numbers = count()

    def open_report(case, size=DESKTOP, **options):
        file = tmp_path / f"{next(numbers)}.html"
        write_report(*case, client.check(*case), file, **options)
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
