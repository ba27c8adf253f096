"""The service that a command starts for itself when it is given no --server."""

import json
import subprocess
import sys
import tempfile
import threading
from importlib.util import find_spec
from typing import Self

import click

from railweave.errors import ServiceError
from railweave_cli import terminal

_PACKAGES = ("grpc_health", "grpc_reflection", "numba", "ortools", "prometheus_client", "pydantic_settings")
# -P keeps files in the user's folder from standing in for modules.
_COMMAND = (sys.executable, "-P", "-m", "railweave_service.server", "--private")
_SLOW_START_S = 4
_STOP_S = 5
_LOG_LINES = 15


def service_is_installed() -> bool:
    return all(map(find_spec, _PACKAGES))


class PrivateService:
    """It starts at once and in the background, and ends with this process however that ends."""

    def __enter__(self) -> Self:
        if not service_is_installed():
            raise click.UsageError(
                "Solving on this machine needs the service extra: pip install 'railweave[service]'. "
                "Or call a running service with --server HOST:PORT."
            )
        self._address = ""
        self._log = tempfile.TemporaryFile()
        # In a session of its own, Ctrl-C reaches only the command. It exits when its input is closed.
        self._process = subprocess.Popen(
            _COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._log, start_new_session=True
        )
        return self

    def address(self) -> str:
        """Wait until it is ready."""
        if self._address:
            return self._address
        assert self._process.stdout is not None
        message = "The first start on a machine compiles the solver, which can take a minute."
        slow = threading.Timer(_SLOW_START_S, terminal.note, [message, "dim"])
        slow.start()
        try:
            with terminal.waiting("Starting the service"):
                line = next((line for line in self._process.stdout if line.startswith(b"{")), None)
        finally:
            slow.cancel()
        if line is None:
            raise ServiceError(f"the private service did not start (exit status {self._process.wait()})")
        self._address = str(json.loads(line)["address"])
        return self._address

    def show_log(self) -> None:
        """Nobody else keeps its log, so a failure shows the end of it."""
        self._log.seek(0)
        for line in self._log.read().decode(errors="replace").splitlines()[-_LOG_LINES:]:
            terminal.note(line, "dim")

    def __exit__(self, *exception: object) -> None:
        with self._log, self._process as process:
            assert process.stdin is not None
            process.stdin.close()
            try:
                process.wait(_STOP_S if self._address else 0)
            except subprocess.TimeoutExpired:
                process.kill()
