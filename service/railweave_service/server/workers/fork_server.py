"""The process that loads the jobs once, and forks a worker whenever the server asks."""

import contextlib
import ctypes
import gc
import os
import selectors
import signal
import socket
import sys
import traceback
import warnings
from typing import NoReturn

from railweave_service.server import resources
from railweave_service.server.workers import child

_PR_SET_PDEATHSIG = 1
# With every CPU searching, health checks would otherwise wait behind the workers.
_WORKER_NICENESS = 10


class _Forker:
    def __init__(self, control: socket.socket) -> None:
        self._control = control
        self._leashes: dict[int, socket.socket] = {}
        self._exits, self._exit_alarm = socket.socketpair()
        self._exit_alarm.setblocking(False)
        signal.set_wakeup_fd(self._exit_alarm.fileno(), warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        # Unlike epoll, poll has no state in the kernel that a child would share.
        self._selector = selectors.PollSelector()
        self._selector.register(control, selectors.EVENT_READ)
        self._selector.register(self._exits, selectors.EVENT_READ)

    def run(self, warning: str) -> None:
        try:
            self._control.sendall(b"r" + warning.encode(errors="replace"))
            while self._handle_next_event():
                pass
        except ConnectionError:
            pass
        finally:
            for pid in self._leashes:
                os.kill(pid, signal.SIGKILL)
            for pid in self._leashes:
                os.waitpid(pid, 0)

    def _handle_next_event(self) -> bool:
        key, _ = self._selector.select()[0]
        if key.fileobj is self._control:
            request, descriptors, _, _ = socket.recv_fds(self._control, 1, 2)
            if not request:
                return False
            self._fork(*(socket.socket(fileno=descriptor) for descriptor in descriptors))
        elif key.fileobj is self._exits:
            self._exits.recv(4096)
            self._report_exits()
        else:
            # Only a parent can kill by pid safely: the pid is not reused until it has collected the child.
            self._selector.unregister(key.fileobj)
            os.kill(key.data, signal.SIGKILL)
        return True

    def _fork(self, line: socket.socket, leash: socket.socket) -> None:
        parent = os.getpid()
        with line:
            try:
                pid = os.fork()
            except OSError:
                leash.close()
                return
            if pid == 0:
                leash.close()
                self._become_worker(line, parent)
        self._leashes[pid] = leash
        self._selector.register(leash, selectors.EVENT_READ, pid)
        _write_number(leash, pid)

    def _become_worker(self, line: socket.socket, parent: int) -> NoReturn:
        try:
            _die_with(parent)
            os.nice(_WORKER_NICENESS)
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            for inherited in (self._control, self._exits, self._exit_alarm, *self._leashes.values()):
                inherited.close()
            child.run(line)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)

    def _report_exits(self) -> None:
        while self._leashes:
            pid, status = os.waitpid(-1, os.WNOHANG)
            if not pid:
                return
            if leash := self._leashes.pop(pid, None):
                with leash, contextlib.suppress(KeyError):
                    _write_number(leash, os.waitstatus_to_exitcode(status))
                    self._selector.unregister(leash)


def _write_number(leash: socket.socket, number: int) -> None:
    with contextlib.suppress(OSError):
        leash.sendall(b"%d\n" % number)


def _die_with(parent: int) -> None:
    """On Linux this holds even for a process that is stuck or stopped. Elsewhere the sockets must do."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(0)


def _main(control: int, server: int) -> None:
    _die_with(server)
    # An init system signals all of a service's processes, but the server decides when work ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    from railweave_service.server.jobs import harness

    # The server logs them, as only it knows the log's format.
    with warnings.catch_warnings(record=True) as caught:
        harness.warm_up()
    # A compilation leaves much behind.
    gc.collect()
    resources.return_free_memory()
    # A collection in a worker would otherwise touch, and so copy, every page that it shares with us.
    gc.freeze()
    _Forker(socket.socket(fileno=control)).run("; ".join(str(each.message) for each in caught))
    os._exit(0)


if __name__ == "__main__":
    _main(int(sys.argv[1]), int(sys.argv[2]))
