"""A service of the program's own, on this machine."""

import atexit
import json
import subprocess
import sys
import tempfile
import threading
from importlib.util import find_spec

from railweave.errors import ServiceError

_PACKAGES = ("grpc_health", "grpc_reflection", "numba", "ortools", "prometheus_client", "pydantic_settings")
# -P keeps files in the user's folder from standing in for modules.
_COMMAND = (sys.executable, "-P", "-m", "railweave_service.server", "--private")
_STOP_S = 5
_LOG_LINES = 15


def service_is_installed() -> bool:
    return all(map(find_spec, _PACKAGES))


class ServiceProcess:
    """It starts at once and in the background, and ends with this process however that ends."""

    def __init__(self) -> None:
        self._address = ""
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        # In a session of its own, Ctrl-C reaches only its owner. It exits when its input is closed.
        self._process = subprocess.Popen(
            _COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._log, start_new_session=True
        )

    def is_running(self) -> bool:
        return self._process.poll() is None

    def address(self) -> str:
        """Waits until it is ready."""
        if not self._address:
            assert self._process.stdout is not None
            if (line := next((line for line in self._process.stdout if line.startswith(b"{")), None)) is None:
                raise ServiceError(f"the private service did not start (exit status {self._process.wait()})")
            self._address = str(json.loads(line)["address"])
        return self._address

    def end_of_log(self) -> list[str]:
        self._log.seek(0)
        return self._log.read().decode(errors="replace").splitlines()[-_LOG_LINES:]

    def stop(self) -> None:
        with self._log, self._process as process:
            assert process.stdin is not None
            process.stdin.close()
            try:
                process.wait(_STOP_S if self._address else 0)
            except subprocess.TimeoutExpired:
                process.kill()


_shared: ServiceProcess | None = None
_starting = threading.Lock()


def local_service() -> str:
    """The address of a private service on this machine, for a `Client`. It needs the service extra.

    The first call starts it and waits until it is ready, which takes about a minute longer the first time on
    a machine. Later calls give the same one, or a new one if it has died. It ends with this program.

    Raises:
        ModuleNotFoundError: If the service extra is not installed.
        ServiceError: If it does not start.
    """
    global _shared
    if not service_is_installed():
        raise ModuleNotFoundError("a local service needs the service extra: pip install 'railweave[service]'")
    with _starting:
        if _shared is None or not _shared.is_running():
            _shared = ServiceProcess()
            atexit.register(_shared.stop)
        try:
            return _shared.address()
        except ServiceError as error:
            raise ServiceError("\n  ".join([error.message, *_shared.end_of_log()])) from None
