import pytest

from benchmarks.service import Service
from railweave import Client


@pytest.fixture
def service(server):
    with Client(server.address) as client:
        yield Service(client, server.process.pid, server.address)
