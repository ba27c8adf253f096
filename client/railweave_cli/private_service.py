"""The service that a command starts for itself when it is given no --server."""

import threading
from typing import Self

import click

from railweave._local import ServiceProcess, service_is_installed
from railweave_cli import terminal

_SLOW_START_S = 4


class PrivateService:
    """It starts at once and in the background, and tells the terminal what it is doing."""

    def __enter__(self) -> Self:
        if not service_is_installed():
            raise click.UsageError(
                "Solving on this machine needs the service extra: pip install 'railweave[service]'. "
                "Or call a running service with --server HOST:PORT."
            )
        self._process = ServiceProcess()
        return self

    def address(self) -> str:
        """Wait until it is ready."""
        message = "The first start on a machine compiles the solver, which can take a minute."
        slow = threading.Timer(_SLOW_START_S, terminal.note, [message, "dim"])
        slow.start()
        try:
            with terminal.waiting("Starting the service"):
                return self._process.address()
        finally:
            slow.cancel()

    def show_log(self) -> None:
        """Nobody else keeps its log, so a failure shows the end of it."""
        for line in self._process.end_of_log():
            terminal.note(line, "dim")

    def __exit__(self, *exception: object) -> None:
        self._process.stop()
