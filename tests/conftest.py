import gc
import os

import pytest

from tests.server.calling import scripted_server
from tests.servers import running_server

# Containers often set this. Each of the many processes that tests start would then compile all our source.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# As in the service. Otherwise each process that imports numpy starts threads, which spin while they wait.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A process takes a whole file at a time, so a long one that starts late leaves the others idle at the end.
LONGEST_FILES = (
    "tests/gtfs/test_real_feeds.py",
    "tests/test_reference_cases.py",
    "tests/timetabling/test_properties.py",
    "tests/timetabling/test_bounds.py",
    "tests/timetabling/test_travel_properties.py",
    "tests/timetabling/test_operation_properties.py",
    "tests/timetabling/test_annealing.py",
    "tests/timetabling/test_diving.py",
    "tests/timetabling/test_recovery.py",
    "tests/train_formation/test_optimum.py",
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


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    # The libraries and the tests last the whole run, and scanning them for garbage takes a tenth of its time.
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()


@pytest.fixture(scope="session")
def server():
    """A server with default settings that all tests share. A test that stops one starts its own."""
    with running_server() as running:
        yield running


@pytest.fixture(scope="session")
def scripted_service():
    """Likewise, but its search follows the script in the problem's name, and so takes no CPU."""
    with scripted_server("--solve-slots", 2) as running:
        yield running
