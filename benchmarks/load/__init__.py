"""Loads a real server with mixed calls, well-behaved and not. The exit status is 1 if a condition fails."""

import argparse
import asyncio
import gc
import math
import os
import random
import time
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.flags import add_count
from benchmarks.frame import Benchmark, Figures, Run, note
from benchmarks.load.calls import KINDS, MAX_MESSAGE_BYTES, Caller, Kind
from benchmarks.load.watching import Footprint, health_latencies
from benchmarks.pages import table
from tests.servers import Server, running_server

_HEALTH_P99_MS = 100
_MEMORY_GROWTH = 0.10
_CALL_TIMEOUT_S = 300
# The server returns free memory every two seconds.
_SETTLE_S = 5
_FAULT_METRICS = ("worker_crashes_total", "fork_server_restarts_total", "invalid_solutions_total")
_BUSY_METRICS = ("solves_running", "solves_waiting", "queries_running", "queries_waiting")

Endings = Counter[tuple[Kind, str]]


class Condition(NamedTuple):
    holds: bool
    name: str
    limit: object
    measured: object


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--calls", 1000, "in all")
    add_count(parser, "--clients", 50, "that call at once")
    parser.add_argument("--seed", type=int, default=1)


def measure(run: Run) -> Figures:
    flags = run.flags
    # A slot for each CPU, so that the solves leave none free for the server.
    with running_server("--threads-per-solve", 1, "--max-message-bytes", MAX_MESSAGE_BYTES) as server:
        conditions = asyncio.run(_measure(server, flags.calls, flags.clients, flags.seed))
    rows = [(*condition[1:], "yes" if condition.holds else "NO") for condition in conditions]
    return Figures(
        {"load": table(("Condition", "Limit", "Measured", "Holds"), rows)},
        faults=[f"{each.name}: {each.measured}" for each in conditions if not each.holds],
    )


async def _measure(server: Server, calls: int, clients: int, seed: int) -> list[Condition]:
    await _load(server.address, KINDS, clients=1, seed=seed)
    warm = await _at_rest(server)
    with health_latencies(server.address) as latencies:
        started = time.monotonic()
        endings, refusals = await _load(server.address, _mix(calls, seed), clients, seed)
    note(
        f"{calls} calls from {clients} clients on {os.cpu_count()} CPUs took "
        f"{time.monotonic() - started:.0f} s, with {refusals} refusals as busy that were tried again.\n"
    )
    _show(endings)
    return [*_during(endings, latencies), *_afterwards(server, warm, await _at_rest(server))]


def _mix(count: int, seed: int) -> list[Kind]:
    hundred = [kind for kind in KINDS for _ in range(kind.percent)]
    calls = [hundred[number * len(hundred) // count] for number in range(count)]
    random.Random(seed).shuffle(calls)
    return calls


async def _load(address: str, calls: Sequence[Kind], clients: int, seed: int) -> tuple[Endings, int]:
    endings: Endings = Counter()
    remaining = iter(calls)

    async def client(number: int) -> int:
        caller = Caller(address, seed * clients + number)
        for kind in remaining:
            try:
                ending = await asyncio.wait_for(caller.make(kind), _CALL_TIMEOUT_S)
            except TimeoutError:
                ending = f"no end within {_CALL_TIMEOUT_S} s"
            endings[kind, ending] += 1
        await caller.close()
        return caller.refusals

    return endings, sum(await asyncio.gather(*map(client, range(clients))))


async def _at_rest(server: Server) -> Footprint:
    # Our own failed calls keep their connections open until they are collected.
    await asyncio.sleep(1)
    gc.collect()
    await asyncio.sleep(_SETTLE_S)
    return Footprint.of(server.process.pid)


def _show(endings: Endings) -> None:
    for kind, ending in sorted(endings, key=lambda entry: (KINDS.index(entry[0]), entry[1])):
        remark = "" if ending in kind.endings else "  <- unexpected"
        note(f"{endings[kind, ending]:7} {kind.name:18} {ending}{remark}")


def _during(endings: Endings, latencies: list[float]) -> list[Condition]:
    wrong = sum(count for (kind, ending), count in endings.items() if ending not in kind.endings)
    ordered = sorted(1000 * latency for latency in latencies) or [math.inf]
    median, p99, most = (ordered[math.ceil(share * len(ordered)) - 1] for share in (0.5, 0.99, 1))
    return [
        Condition(not wrong, "Calls that end in neither a result nor the documented status", 0, wrong),
        Condition(
            p99 <= _HEALTH_P99_MS and math.isfinite(most),
            "Health check, 99th percentile",
            f"{_HEALTH_P99_MS} ms",
            f"{p99:.0f} ms; median {median:.0f}, slowest of {len(latencies):,}: {most:.0f}",
        ),
    ]


def _afterwards(server: Server, warm: Footprint, now: Footprint) -> list[Condition]:
    def none(name: str, count: float) -> Condition:
        return Condition(count <= 0, name, 0, f"{max(count, 0):g}")

    def memory(name: str, before: float, after: float) -> Condition:
        growth = after / before - 1
        measured = f"{growth:+.1%}, from {before:.0f} MiB"
        return Condition(growth <= _MEMORY_GROWTH, name, f"{_MEMORY_GROWTH:.0%}", measured)

    held, faults = (
        sum(server.metric(f"railweave_{name}") for name in names) for names in (_BUSY_METRICS, _FAULT_METRICS)
    )
    errors = server.logs(level="error")
    if errors:
        note(f"The first error in the log: {errors[0]}")
    return [
        none("Processes left over", now.processes - warm.processes),
        none("Descriptors left over", now.descriptors - warm.descriptors),
        memory("The server's memory afterwards, over its warm level", warm.server_mib, now.server_mib),
        memory("The same, with its other processes", warm.all_mib, now.all_mib),
        none("Slots and places in the queues still held", held),
        none("Crashes and invalid solutions", faults),
        none("Errors in the log", len(errors)),
    ]


BENCHMARK = Benchmark(page="operations.md", places=["load"], add_flags=add_flags, measure=measure)
