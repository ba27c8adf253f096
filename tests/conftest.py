import os

import pytest

from tests.servers import running_server

# Containers often set this. Each of the many processes that tests start would then compile all our source.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_configure(config):
    config.addinivalue_line("markers", "whole_search: solves with the kernel, which can hide a broken model")


@pytest.fixture(scope="session")
def server():
    """A server with default settings that all tests share. A test that stops one starts its own."""
    with running_server() as running:
        yield running
