"""The page on notebooks, cell by cell in a real IPython kernel, with a local service."""

import base64
import re
import sys

import psutil
import pytest
from jupyter_client.manager import start_new_kernel

import railweave
from railweave import _local
from tests.docs.pages import ROOT, Page
from tests.servers import START_TIMEOUT_S, is_gone, wait_until


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    manager, client = start_new_kernel(cwd=str(ROOT))
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def shown_by(client, cell):
    """By MIME type."""
    shown = {}
    reply = client.execute_interactive(
        cell, timeout=START_TIMEOUT_S, output_hook=lambda sent: shown.update(sent["content"].get("data", {}))
    )
    assert reply["content"]["status"] == "ok", "\n".join(reply["content"]["traceback"])
    return shown


def test_cells_show_themselves_and_the_service_ends_with_the_kernel(kernel):
    manager, client = kernel
    blocks = Page(ROOT / "docs/notebooks.md").blocks()
    cells = [re.sub(r"time_limit_s=\d+", "relative_gap=1", each.text) for each in blocks]

    diagram, verdict, result, report, dwells, duties = (shown_by(client, cell) for cell in cells)

    assert base64.b64decode(diagram["image/png"]).startswith(b"\x89PNG")
    assert verdict["text/plain"].startswith("Verdict: valid")
    assert "Trains that run" in result["text/html"] and len(result["text/plain"]) < 1000
    assert 'sandbox="allow-scripts"' in report["text/html"] and len(report["text/plain"]) < 100
    assert "Millbrook" in dwells["text/plain"] and "Express 1" in duties["text/plain"]
    process = psutil.Process(manager.provisioner.pid)
    # Two cells have asked for one.
    (service,) = (each for each in process.children() if "--private" in each.cmdline())
    process.kill()
    wait_until(lambda: is_gone(service))


def test_service_that_does_not_start_says_why_and_is_tried_again(monkeypatch):
    monkeypatch.setattr(_local, "_shared", None)
    monkeypatch.setattr(_local, "_COMMAND", (sys.executable, "-c", "raise SystemExit('no room')"))
    with pytest.raises(railweave.ServiceError, match=r"did not start \(exit status 1\)\n  no room"):
        railweave.local_service()
    monkeypatch.setattr(_local, "_COMMAND", (sys.executable, "-c", """print('{"address": "here:1"}')"""))
    assert railweave.local_service() == "here:1"
