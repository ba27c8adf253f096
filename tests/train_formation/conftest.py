import pytest

from railweave import Client
from tests.cli.conftest import _in_an_empty_folder, real  # noqa: F401


@pytest.fixture(scope="session")
def client(server):
    with Client(server.address) as connected:
        yield connected
