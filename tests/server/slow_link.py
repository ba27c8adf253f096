"""A proxy on loopback that passes bytes at a set rate. Like a real link's queue, it takes in far more."""

import contextlib
import math
import queue
import socket
import threading
import time

_PACKET = 16384


@contextlib.contextmanager
def slow_link(address, bytes_per_s, stalls_after=math.inf):
    """Yields its own address, and the list of the connections that it has been asked for."""
    host, _, port = address.rpartition(":")
    connections = []

    def accept():
        with contextlib.suppress(OSError):
            while True:
                near = listener.accept()[0]
                far = socket.create_connection((host, int(port)))
                connections.append((near, far))
                for source, sink in ((near, far), (far, near)):
                    on_its_way = queue.SimpleQueue()
                    _start(_take, source, on_its_way)
                    _start(_deliver, on_its_way, sink, bytes_per_s, stalls_after)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        _start(accept)
        try:
            yield f"127.0.0.1:{listener.getsockname()[1]}", connections
        finally:
            for each in (listener, *(end for ends in connections for end in ends)):
                with each, contextlib.suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)


def _start(work, *arguments):
    threading.Thread(target=work, args=arguments, daemon=True).start()


def _take(source, on_its_way):
    with contextlib.suppress(OSError):
        while packet := source.recv(_PACKET):
            on_its_way.put(packet)
    on_its_way.put(b"")


def _deliver(on_its_way, sink, bytes_per_s, stalls_after):
    due = sent = 0
    with contextlib.suppress(OSError):
        for packet in iter(on_its_way.get, b""):
            if (sent := sent + len(packet)) > stalls_after:
                return
            # A short sleep that ran over is made up for.
            due = max(due, time.monotonic() - 0.05) + len(packet) / bytes_per_s
            time.sleep(max(0, due - time.monotonic()))
            sink.sendall(packet)
        sink.shutdown(socket.SHUT_WR)
