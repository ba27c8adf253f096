"""A server's life: warm up, serve, drain."""

import asyncio
import contextlib
import gc
import json
import logging
import os
import signal
import threading
from collections.abc import Awaitable, Callable

from railweave_service.server import resources
from railweave_service.server.listeners import Listeners
from railweave_service.server.runtime import Runtime
from railweave_service.server.settings import Settings
from railweave_service.server.tasks import background, first_of
from railweave_service.server.workers.launch import ForkServer
from railweave_service.server.workers.worker import STOP_GRACE_S

_LAST_RESULTS_S = STOP_GRACE_S + 2
_CLOSE_S = 0.5
_TIDY_INTERVAL_S = 2
_log = logging.getLogger(__name__)


class _Stop:
    """SIGTERM asks for a drain. Ctrl-C or a second signal cuts it short."""

    def __init__(self, *, private: bool) -> None:
        self.requested = asyncio.Event()
        self.urgent = asyncio.Event()
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTERM, self._terminate)
        if private:
            # Ctrl-C is for the command that owns this server, which still needs it to wind up.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            _when_stdin_ends(lambda: loop.call_soon_threadsafe(self._now))
        else:
            loop.add_signal_handler(signal.SIGINT, self._now)

    def _terminate(self) -> None:
        (self.urgent if self.requested.is_set() else self.requested).set()

    def _now(self) -> None:
        self.requested.set()
        self.urgent.set()


async def serve(settings: Settings, fork_server: ForkServer, *, private: bool) -> None:
    stop = _Stop(private=private)
    runtime = Runtime(settings, fork_server)
    listeners = Listeners(runtime)
    try:
        addresses = await listeners.open()
        await first_of(
            runtime.workers.keep_running(),
            runtime.memory.run(),
            _serve_and_drain(runtime, listeners, addresses, stop),
        )
    finally:
        await listeners.close(_CLOSE_S)
    _log.info("stopped")


async def _serve_and_drain(
    runtime: Runtime, listeners: Listeners, addresses: dict[str, str | None], stop: _Stop
) -> None:
    _log.info(
        "warming up: the first start on a machine compiles the search, which takes a while", extra=addresses
    )
    await first_of(stop.requested.wait(), runtime.workers.ready.wait())
    if not stop.requested.is_set():
        listeners.set_ready(True)
        sizes = {"solve_slots", "solve_queue", "threads_per_solve", "memory_mib", "worker_memory_mib"}
        _log.info("ready", extra=addresses | runtime.settings.model_dump(include=sizes))
        runtime.workers.warn_if_memory_is_short()
        print(json.dumps(addresses), flush=True)
        await first_of(stop.requested.wait(), _keep_memory_low())
    await _drain(runtime, listeners, stop)


async def _drain(runtime: Runtime, listeners: Listeners, stop: _Stop) -> None:
    settings = runtime.settings
    runtime.refuse_new_work()
    listeners.set_ready(False)
    _log.info("draining", extra={"running_solves": runtime.solves.running, "drain_s": settings.drain_s})

    async def close_port() -> None:
        # Until then, a client whose connection leads here would never try another replica.
        await asyncio.sleep(settings.drain_notice_s)
        await asyncio.shield(listeners.main.stop(settings.drain_s + _LAST_RESULTS_S))

    async with background(close_port()):
        await _at_most(settings.drain_s, first_of(runtime.calls.idle.wait(), stop.urgent.wait()))
        runtime.workers.stop_all()
        await _at_most(_LAST_RESULTS_S, runtime.calls.idle.wait())


async def _at_most(seconds: float, waiting: Awaitable[object]) -> None:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await waiting


async def _keep_memory_low() -> None:
    # With what is loaded set aside, a collection takes about a millisecond.
    gc.freeze()
    while True:
        await asyncio.sleep(_TIDY_INTERVAL_S)
        # Cancelled calls leave cycles that hold their messages, too few objects to set off a collection.
        gc.collect()
        resources.return_free_memory()


def _when_stdin_ends(action: Callable[[], object]) -> None:
    def watch() -> None:
        with contextlib.suppress(OSError):
            while os.read(0, 4096):
                pass
        # The loop has closed if the server stopped for another reason.
        with contextlib.suppress(RuntimeError):
            action()

    threading.Thread(target=watch, name="stdin", daemon=True).start()
