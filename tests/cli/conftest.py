import pytest


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("RAILWEAVE_SERVER", "RAILWEAVE_TOKEN", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def scripted(scripted_service):
    """The flag that calls a server whose search follows the script in the problem's name."""
    return f"--server={scripted_service.address}"


@pytest.fixture
def real(server):
    return f"--server={server.address}"
