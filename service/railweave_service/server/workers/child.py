"""Inside a worker: waits for one job, runs it and reports."""

import contextlib
import ctypes
import errno
import faulthandler
import importlib
import logging
import os
import pickle
import socket
import threading
from pathlib import Path
from typing import Any, BinaryIO, NoReturn, TypeVar

from google.protobuf.message import DecodeError, Message

from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.limits import Limits
from railweave_service.server import logs
from railweave_service.server.errors import (
    CallError,
    internal_error,
    invalid_request,
    malformed_message,
)
from railweave_service.server.workers.frames import LENGTH, OUT_OF_MEMORY, Job

M = TypeVar("M", bound=Message)
_NEW_HANDLER = ctypes.CFUNCTYPE(None)(lambda: os._exit(OUT_OF_MEMORY))
_log = logging.getLogger(__name__)


class Assignment:
    """What a job's function is given first: the request, and its link to the server."""

    def __init__(self, line: socket.socket, request: bytes, limits: Limits) -> None:
        self.limits = limits
        self.stop = threading.Event()
        self._line = line
        self._request = request
        self._sending = threading.Lock()

    def request(self, kind: type[M]) -> M:
        try:
            return kind.FromString(self._request)
        except DecodeError:
            message = f"The request is not a protobuf message of type {kind.DESCRIPTOR.full_name}."
            raise malformed_message(message) from None

    def send(self, value: object) -> None:
        """Hands a value to the server. Its type must be one that the server can import cheaply."""
        frame = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        try:
            with self._sending:
                self._line.sendall(LENGTH.pack(len(frame)) + frame)
        except OSError:
            self.end()

    def end(self) -> NoReturn:
        """Ends the worker without a last value."""
        os._exit(0)


def run(line: socket.socket) -> None:
    _exit_when_cpp_is_refused_memory()
    try:
        _run(line)
    except MemoryError:
        os._exit(OUT_OF_MEMORY)


def _run(line: socket.socket) -> None:
    faulthandler.enable()
    # If other programs use up the machine's memory, the kernel is to pick a worker and spare the server.
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    incoming = line.makefile("rb")
    job: Job = pickle.loads(_read_frame(incoming))
    assignment = Assignment(line, _read_frame(incoming), job.limits)
    logs.configure(job.log_level, job.log_format, job.request_id)

    def watch_for_stop() -> None:
        while True:
            _read(incoming, 1)
            assignment.stop.set()

    threading.Thread(target=watch_for_stop, name="stop", daemon=True).start()
    assignment.send(_outcome_of(job, assignment))


def job_function(name: str) -> Any:
    module, _, function = name.rpartition(".")
    return getattr(importlib.import_module(f"railweave_service.server.jobs.{module}"), function)


def _outcome_of(job: Job, assignment: Assignment) -> object:
    try:
        value = job_function(job.name)(assignment, *job.arguments)
        return value.SerializeToString() if isinstance(value, Message) else value
    except InvalidRequestError as error:
        return invalid_request(error.errors)
    except CallError as error:
        return error
    except MemoryError:
        raise
    except Exception as error:
        if _is_for_want_of_memory(error):
            raise MemoryError from None
        _log.exception("job failed", extra={"job": job.name})
        return internal_error()


def _is_for_want_of_memory(error: Exception) -> bool:
    # A new thread needs memory for its stack.
    return getattr(error, "errno", None) == errno.ENOMEM or str(error) == "can't start new thread"


def _exit_when_cpp_is_refused_memory() -> None:
    """CP-SAT's threads would abort, which looks like any other crash."""
    with contextlib.suppress(OSError):
        ctypes.CDLL("libstdc++.so.6")["_ZSt15set_new_handlerPFvvE"](_NEW_HANDLER)


def _read_frame(incoming: BinaryIO) -> bytes:
    return _read(incoming, LENGTH.unpack(_read(incoming, LENGTH.size))[0])


def _read(incoming: BinaryIO, size: int) -> bytes:
    """Ends the process if the server has gone."""
    with contextlib.suppress(OSError):
        if len(data := incoming.read(size)) == size:
            return data
    os._exit(0)
