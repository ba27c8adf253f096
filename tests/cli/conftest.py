import pytest

from tests.server.calling import scripted_server


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("RAILWEAVE_SERVER", "RAILWEAVE_TOKEN", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def scripted():
    """The flag that calls a server whose search follows the script in the problem's name."""
    with scripted_server("--solve-slots", "2") as running:
        yield f"--server={running.address}"


@pytest.fixture
def real(server):
    return f"--server={server.address}"
