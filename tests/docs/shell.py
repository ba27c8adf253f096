"""A reader's terminal: it keeps its folder and its variables, and has a service of its own."""

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

_USUAL_ADDRESS = re.compile(r"(?:localhost|127\.0\.0\.1):50051")
_CALLED = re.compile(
    r"""(?:--server[ =]|RAILWEAVE_SERVER=|Client\((?!railweave\.local_service))["']?([^\s"',)]*)"""
)
# Without bytecode, which containers often turn off, every command would compile its libraries anew.
_SETTING = re.compile(r"RAILWEAVE_(?!CACHE_DIR)|PYTHONDONTWRITEBYTECODE")
_TIME_LIMIT = re.compile(r"(--time-limit[ =]|time_limit_s=)(\d[\w.]*)")
_FREE_PORTS = {"RAILWEAVE_LISTEN": "127.0.0.1:0", "RAILWEAVE_METRICS_LISTEN": "127.0.0.1:0"}
_TIMEOUT_S = 900
# For a search that states a limit, and for one that does not. The service refuses what is above the second,
# and `capacity estimate` asks for that much by itself.
_STATED_LIMIT_S, _SERVICE_LIMIT_S = 3, 10


class DriftError(Exception):
    """A page says something that is not so."""


def _shortened(match):
    is_short = re.fullmatch(r"[\d.]+", match[2]) and float(match[2]) <= _STATED_LIMIT_S
    return match[0] if is_short else f"{match[1]}{_STATED_LIMIT_S}"


class Shell:
    """The pages' usual port may be somebody else's, so the service takes a free one, which replaces it."""

    def __init__(self, folder, programs):
        kept = {name: value for name, value in os.environ.items() if not _SETTING.match(name)}
        self._variables = kept | {"PATH": f"{programs}{os.pathsep}{kept['PATH']}", "PWD": str(folder)}
        self._service = self._address = None
        self._is_brief = False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._service:
            self._service.terminate()
            self._service.communicate()

    def go_to(self, folder):
        self._variables["PWD"] = str(folder)

    def serve(self, command="railweave serve"):
        """Leaves it running, as in a second terminal. Returns its status and its first line."""
        if self._service or "listen" in command:
            raise DriftError("a page may start one service, on the usual address")
        self._service = subprocess.Popen(
            ["bash", "-c", f"exec {command}"],
            cwd=self._variables["PWD"],
            env=self._variables | _FREE_PORTS,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        if not (ready := self._service.stdout.readline()):
            raise DriftError(f"the service ended with {self._service.wait()}")
        self._address = json.loads(ready)["address"]
        return 0, ready

    def serve_briefly(self):
        """Every command then calls one service, and no search waits out its full time."""
        self._variables["RAILWEAVE_MAX_TIME_LIMIT_S"] = str(_SERVICE_LIMIT_S)
        self.serve()
        self._variables["RAILWEAVE_SERVER"] = self._address
        self._is_brief = True

    def run(self, command):
        """Returns the status, and all that was printed."""
        if command.startswith("railweave serve"):
            return self.serve(command)
        with tempfile.NamedTemporaryFile() as state:
            script = f'{self._redirected(command)}\nstatus=$?; env -0 > "$0"; exit $status'
            outcome = self._call(["bash", "-c", script, state.name])
            entries = Path(state.name).read_text().split("\0")[:-1]
        self._variables = dict(entry.split("=", 1) for entry in entries) or self._variables
        return outcome

    def run_python(self, code):
        return self._call(["python", "-c", self._redirected(code)])

    def _redirected(self, text):
        if self._address:
            text = _USUAL_ADDRESS.sub(self._address, text).replace("Client()", f'Client("{self._address}")')
        if any(address != self._address for address in _CALLED.findall(text)):
            raise DriftError("it calls a service that the page has not started")
        return _TIME_LIMIT.sub(_shortened, text) if self._is_brief else text

    def _call(self, arguments):
        done = subprocess.run(
            arguments,
            cwd=self._variables["PWD"],
            env=self._variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=_TIMEOUT_S,
        )
        return done.returncode, done.stdout
