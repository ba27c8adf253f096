"""Loads a real server with mixed calls. The exit status is 1 if a condition fails."""

import argparse
import asyncio
import gc
import math
import os
import random
import sys
import time
from collections import Counter
from collections.abc import Sequence

from benchmarks.load.calls import KINDS, MAX_MESSAGE_BYTES, Caller, Kind
from benchmarks.load.watching import Footprint, health_latencies
from tests.servers import Server, running_server

_HEALTH_P99_MS = 100
_MEMORY_GROWTH = 0.10
_CALL_TIMEOUT_S = 300
# The server returns free memory every two seconds.
_SETTLE_S = 5
_FAULT_METRICS = ("worker_crashes_total", "fork_server_restarts_total", "invalid_solutions_total")
_BUSY_METRICS = ("solves_running", "solves_waiting", "queries_running", "queries_waiting")

Endings = Counter[tuple[Kind, str]]
# Whether it holds, and what was measured.
Condition = tuple[bool, str]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--calls", type=int, default=1000)
    parser.add_argument("--clients", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if min(options.calls, options.clients) < 1:
        parser.error("--calls and --clients must be at least 1")

    # A slot for each CPU, so that the solves leave none free for the server.
    with running_server("--threads-per-solve", 1, "--max-message-bytes", MAX_MESSAGE_BYTES) as server:
        conditions = asyncio.run(_measure(server, options.calls, options.clients, options.seed))
    for holds, text in conditions:
        print(f"{'ok' if holds else 'FAILED':7} {text}")
    return 0 if all(holds for holds, _ in conditions) else 1


async def _measure(server: Server, calls: int, clients: int, seed: int) -> list[Condition]:
    await _load(server.address, KINDS, clients=1, seed=seed)
    warm = await _at_rest(server)
    with health_latencies(server.address) as latencies:
        started = time.monotonic()
        endings, refusals = await _load(server.address, _mix(calls, seed), clients, seed)
    print(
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
        print(f"{endings[kind, ending]:7} {kind.name:18} {ending}{remark}")
    print()


def _during(endings: Endings, latencies: list[float]) -> list[Condition]:
    wrong = sum(count for (kind, ending), count in endings.items() if ending not in kind.endings)
    ordered = sorted(1000 * latency for latency in latencies) or [math.inf]
    median, p99, most = (ordered[math.ceil(share * len(ordered)) - 1] for share in (0.5, 0.99, 1))
    health = f"median {median:.1f} ms, p99 {p99:.1f} ms, most {most:.1f} ms, of {len(latencies)} probes"
    return [
        (not wrong, f"calls with an unexpected ending: {wrong}"),
        (p99 <= _HEALTH_P99_MS and math.isfinite(most), f"health: {health}"),
    ]


def _afterwards(server: Server, warm: Footprint, now: Footprint) -> list[Condition]:
    def memory(what: str, before: float, after: float) -> Condition:
        growth = after / before - 1
        return (
            growth <= _MEMORY_GROWTH,
            f"{what}: {before:.1f} MiB warm, {after:.1f} MiB after ({growth:+.1%})",
        )

    held, faults = (
        sum(server.metric(f"railweave_{name}") for name in names) for names in (_BUSY_METRICS, _FAULT_METRICS)
    )
    errors = server.logs(level="error")
    return [
        (now.processes <= warm.processes, f"processes: {warm.processes} warm, {now.processes} after"),
        (
            now.descriptors <= warm.descriptors,
            f"descriptors: {warm.descriptors} warm, {now.descriptors} after",
        ),
        memory("the server's memory", warm.server_mib, now.server_mib),
        memory("with its other processes", warm.all_mib, now.all_mib),
        (not held, f"slots and places in the queues still held: {held:g}"),
        (not faults, f"crashes and invalid timetables: {faults:g}"),
        (not errors, f"errors in the log: {len(errors)} {errors[0] if errors else ''}"),
    ]


if __name__ == "__main__":
    sys.exit(main())
