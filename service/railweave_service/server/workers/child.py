"""Inside a worker: waits for one job, runs it and reports."""

import contextlib
import faulthandler
import importlib
import logging
import os
import pickle
import socket
import threading
from pathlib import Path
from typing import BinaryIO, NoReturn, TypeVar

from google.protobuf.message import DecodeError, Message

from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.limits import Limits
from railweave_service.server import logs
from railweave_service.server.errors import (
    CallError,
    Reason,
    internal_error,
    invalid_request,
    malformed_message,
)
from railweave_service.server.workers.frames import LENGTH, Job

M = TypeVar("M", bound=Message)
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
    faulthandler.enable()
    # If the machine runs out of memory, the kernel is to pick a worker and spare the server.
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


def _outcome_of(job: Job, assignment: Assignment) -> object:
    module, _, function = job.name.rpartition(".")
    try:
        work = getattr(importlib.import_module(f"railweave_service.server.jobs.{module}"), function)
        value = work(assignment, *job.arguments)
        return value.SerializeToString() if isinstance(value, Message) else value
    except InvalidRequestError as error:
        return invalid_request(error.errors)
    except CallError as error:
        return error
    except MemoryError:
        return CallError(Reason.MEMORY_LIMIT, "The request needs more memory than the server has.")
    except Exception:
        _log.exception("job failed", extra={"job": job.name})
        return internal_error()


def _read_frame(incoming: BinaryIO) -> bytes:
    return _read(incoming, LENGTH.unpack(_read(incoming, LENGTH.size))[0])


def _read(incoming: BinaryIO, size: int) -> bytes:
    """Ends the process if the server has gone."""
    with contextlib.suppress(OSError):
        if len(data := incoming.read(size)) == size:
            return data
    os._exit(0)
