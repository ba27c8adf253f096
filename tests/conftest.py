import gc
import os

import pytest

from tests.servers import running_server

# Containers often set this. Each of the many processes that tests start would then compile all our source.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# A process takes a whole file at a time, so a long one that starts late leaves the others idle at the end.
LONGEST_FILES = (
    "tests/test_reference_cases.py",
    "tests/timetabling/test_properties.py",
    "tests/timetabling/test_bounds.py",
)
OUT_OF_REACH = "kernel_alone", "beyond_the_kernel"


def pytest_configure(config):
    config.addinivalue_line("markers", "whole_search: solves with the kernel, which can hide a broken model")
    config.addinivalue_line("markers", "kernel_alone: solves with the kernel and no model")
    config.addinivalue_line("markers", "slow_oracle: too slow to run for every broken clause")
    config.addinivalue_line("markers", "beyond_the_kernel: has an optimum that only the model finds")


def pytest_collection_modifyitems(items):
    items[:] = [item for item in items if not all(map(item.get_closest_marker, OUT_OF_REACH))]
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST_FILES))


def pytest_collection_finish():
    # The libraries and the tests last the whole run, and scanning them for garbage takes a tenth of its time.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def server():
    """A server with default settings that all tests share. A test that stops one starts its own."""
    with running_server() as running:
        yield running
