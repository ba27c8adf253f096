"""What Prometheus sees. Every label's values come from a fixed list, never from a request."""

from collections.abc import Sequence
from importlib.metadata import version
from itertools import product

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
)

_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 35, 65, 125, 310, 620, 1830, 3660)
_GAPS = (0, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)
_SIZES = (0, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000)
_BYTES = tuple(2**power for power in range(27, 36))


class Metrics:
    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._gauge("build_info", "Always 1.", "version").labels(version("railweave")).set(1)
        self.ready = self._gauge("ready", "1 while the server takes calls; 0 while it warms up or drains.")

        self.calls = self._counter("calls", "Finished gRPC calls.", "method", "code")
        self.call_duration = self._histogram(
            "call_duration_seconds", "How long calls took.", _SECONDS, "method"
        )

        self.solve_slots = self._gauge("solve_slots", "How many solves may run at once.")
        self.solves_running = self._gauge("solves_running", "Solves that hold a slot.")
        self.solves_waiting = self._gauge("solves_waiting", "Solves that wait for a slot.")
        self.query_slots = self._gauge("query_slots", "How many queries may run at once.")
        self.queries_running = self._gauge("queries_running", "Queries that hold a slot.")
        self.queries_waiting = self._gauge("queries_waiting", "Queries that wait for a slot.")

        self.solves = self._counter("solves", "Solves with a result.", "method", "status", "stop_reason")
        self.solutions_streamed = self._counter("solutions_streamed", "Solutions sent to callers.", "method")
        self.solve_wait = self._histogram("solve_wait_seconds", "Time from the call to its slot.", _SECONDS)
        self.first_solution = self._histogram(
            "first_solution_seconds", "Time from the call to its first solution.", _SECONDS, "method"
        )
        self.solve_duration = self._histogram(
            "solve_duration_seconds", "Time from the call to its result.", _SECONDS, "method"
        )
        self.final_gap = self._histogram(
            "final_gap_ratio", "(objective - bound) / objective of results.", _GAPS, "method"
        )
        self.problem_sizes = {
            name: self._histogram(f"problem_{name}", f"The {name} of a solve's problem.", _SIZES)
            for name in ("trains", "train_calls", "demands", "operations")
        }

        self.memory = self._gauge("memory_bytes", "What the server and its other processes use together.")
        self.memory_limit = self._gauge("memory_limit_bytes", "What the server lets them use.")
        self.message_memory = self._gauge("message_memory_bytes", "What requests and answers hold.")
        self.message_memory_limit = self._gauge("message_memory_limit_bytes", "What they may hold.")
        self.uploads = self._gauge("uploads", "Requests that are still arriving.")
        self.unread_answers = self._gauge("unread_answers", "Messages that wait for their callers to read.")
        self.transfers_cut = self._counter(
            "transfers_cut", "Uploads and unread answers that were cut off to free memory.", "kind"
        )

        self.worker_memory = self._histogram(
            "worker_peak_memory_bytes", "The most resident memory seen in a call's worker.", _BYTES
        )
        self.worker_crashes = self._counter("worker_crashes", "Workers that died in the middle of a call.")
        self.fork_server_restarts = self._counter(
            "fork_server_restarts", "Times that the process which starts workers died."
        )
        self.invalid_solutions = self._counter(
            "invalid_solutions", "Timetables, schedules or plans from a search that the checker rejected."
        )
        self.secret_reload_failures = self._counter(
            "secret_reload_failures", "Changes to the certificate or token files that could not be used."
        )

    def start_series(self, method: str, *, is_solve: bool) -> None:
        """A series that is born at 1 shows no increase, so those that are watched start at 0."""
        for code in ("OK", "INTERNAL", "RESOURCE_EXHAUSTED"):
            self.calls.labels(method, code)
        if is_solve:
            for ending in product(("FEASIBLE", "UNKNOWN"), ("MEMORY_LIMIT", "KILLED", "DRAINING")):
                self.solves.labels(method, *ending)
            for metric in (self.solutions_streamed, self.first_solution, self.solve_duration, self.final_gap):
                metric.labels(method)

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(name, meaning, labels, namespace="railweave", registry=self.registry)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, labels, namespace="railweave", registry=self.registry)

    def _histogram(self, name: str, meaning: str, buckets: Sequence[float], *labels: str) -> Histogram:
        return Histogram(
            name, meaning, labels, namespace="railweave", registry=self.registry, buckets=buckets
        )
