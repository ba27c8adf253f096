import pytest

from railweave import Client, read_problem
from tests.capacity.lines import CORRIDOR


@pytest.fixture(scope="session")
def client(server):
    with Client(server.address) as connected:
        yield connected


@pytest.fixture(scope="session")
def corridor(client):
    """The example and a timetable of it."""
    problem = read_problem(CORRIDOR)
    return problem, client.solve(problem, work_limit=0.3).timetable
