"""Ctrl-C, SIGTERM and a closed terminal all mean: stop, and keep what there is."""

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import count

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
# People press Ctrl-C twice, and that must not cost them the file that is being written.
_SIGNALS_TO_FORCE = 3


def terminate_as_interrupt() -> AbstractContextManager[None]:
    return _handled_by(signal.default_int_handler)


def stop_on_signal(stop: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `stop` rather than raise, so that the work in hand is wound up in order."""
    received = count(1)

    def handle(*_: object) -> None:
        number = next(received)
        if number == 1:
            stop()
        elif number >= _SIGNALS_TO_FORCE:
            raise KeyboardInterrupt

    return _handled_by(handle)


@contextmanager
def _handled_by(handler: Callable[..., object]) -> Iterator[None]:
    # Under nohup the hang-up is ignored on purpose.
    numbers = [n for n in _SIGNALS if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
