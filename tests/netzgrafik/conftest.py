import pytest

from railweave import Client


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as connected:
        yield connected
