import pytest

from tests.server.calling import scripted_server
from tests.servers import wait_until


@pytest.fixture(scope="session")
def _small_server():
    sizes = ["--solve-slots", 1, "--solve-queue", 1, "--threads-per-solve", 2, "--max-threads", 3]
    sizes += ["--query-slots", 1, "--query-queue", 1]
    limits = ["--worker-memory-mib", 500, "--kill-grace-s", 0.5, "--max-message-bytes", 5_000_000]
    with scripted_server(*sizes, *limits, "--max-trains", 1000) as server:
        yield server


@pytest.fixture
def small(_small_server):
    """An idle scripted server with one slot and one place in the queue."""
    gauges = ["railweave_solves_running", "railweave_queries_running"]
    wait_until(lambda: not any(map(_small_server.metric, gauges)))
    return _small_server


@pytest.fixture
def gate(tmp_path):
    """A script's `hold` waits until this file is made."""
    return tmp_path / "gate"
