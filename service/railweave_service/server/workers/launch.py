"""The server's handle on the fork server. It imports little, so that the fork server starts early."""

import contextlib
import os
import socket
import subprocess
import sys
from typing import NamedTuple


class WorkerSockets(NamedTuple):
    line: socket.socket
    leash: socket.socket

    def close(self) -> None:
        self.line.close()
        self.leash.close()


class ForkServer:
    """Once it is ready it writes one byte and any warning to `control`, which it closes only by dying."""

    def __init__(self) -> None:
        self._launch()

    @property
    def pid(self) -> int:
        return self._process.pid

    def fork(self) -> WorkerSockets:
        """Asks for a worker, without waiting. If none can be had, its sockets read as closed."""
        line, their_line = socket.socketpair()
        leash, their_leash = socket.socketpair()
        with their_line, their_leash, contextlib.suppress(OSError):
            socket.send_fds(self.control, [b"f"], [their_line.fileno(), their_leash.fileno()])
        return WorkerSockets(line, leash)

    def restart(self) -> None:
        self.close()
        self._launch()

    def close(self) -> None:
        """Ends it and its workers."""
        self.control.close()
        try:
            # Given the time, it collects its workers, which would otherwise be left to init.
            self._process.wait(timeout=2 if self.is_ready else 0)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _launch(self) -> None:
        self.is_ready = False
        self.control, theirs = socket.socketpair()
        self.control.setblocking(False)
        with theirs:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    f"{__package__}.fork_server",
                    str(theirs.fileno()),
                    str(os.getpid()),
                ],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                # Threads do not survive a fork, and a solve must use only those that it is given.
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                # Out of reach of the terminal's Ctrl-C.
                process_group=0,
            )
