"""Chooses the hosts and their guests, and proves what trains must lose in letting others by.

Each train's cost above its solo cost is shared out: one part counts where it is the host, and one for each
host whose guest it is. A host must get out of each guest's way somewhere, so it may be paid a prize for
that, and be charged the prize once. Its best path then bounds those parts, whatever the shares and prizes.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railweave_service.timetabling.bounds.meetings import layout, paths
from railweave_service.timetabling.bounds.meetings.layout import MOST_CELLS, MOST_GUESTS, NONE, World
from railweave_service.timetabling.bounds.meetings.pairs import Pair, Pairing, Runner, runners, stop_cost
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance, RunSpec, Span
from railweave_service.timetabling.jit.arrays import array_types
from railweave_service.timetabling.jit.pointers import addresses

_SECONDS_PER_CALL, _SECONDS_PER_RIVAL = 1e-4, 1e-6
# A host is taken to lose no more than this many stops' cost, and so much more for each sure guest.
_MOST_STOPS, _MOST_STOPS_PER_GUEST = 1.5, 1.25


class Host(NamedTuple):
    runner: Runner
    pairs: list[Pair]
    # Paths that cost more than this above the solo cost are not searched, and count as if they cost that.
    most_loss: float


def find_hosts(instance: Instance, budget: Budget) -> Iterator[Host]:
    """The trains that some guest troubles at every start that costs them nothing."""
    everyone = runners(instance)
    pairing = Pairing(instance, everyone)
    for runner in everyone:
        if budget.is_over:
            return
        budget.charge(
            _SECONDS_PER_CALL * len(runner.spec.calls) + _SECONDS_PER_RIVAL * pairing.rivals(runner)
        )
        early, late = runner.early.start, runner.late.start
        if runner.price and (sure := list(pairing.pairs(runner, Span(math.floor(late), math.ceil(early))))):
            stops = _MOST_STOPS + _MOST_STOPS_PER_GUEST * len(sure)
            loss = min(runner.absence, stops * max(stop_cost(runner, pair) for pair in sure))
            pairs = list(pairing.pairs(runner, runner.range_within(loss)))
            pairs.sort(key=lambda pair: max(pair.trouble[0] - late, early - pair.trouble[1]))
            if pairs:
                yield Host(runner, pairs[:MOST_GUESTS], loss)


def pack(hosts: Sequence[Host], step_s: int) -> World:
    lists: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
    for runner, pairs, loss in hosts:
        first_call, first_pair = len(lists["calls"]), len(lists["pairs"])
        meetings: dict[int, list[tuple[float, ...]]] = defaultdict(list)
        for at, (guest, listed) in enumerate(pairs, first_pair):
            lists["pairs"].append((0, 0.0, 0.0, *guest.early, *guest.late, guest.allowance, 0.0))
            for position, after, high, before, *rest in listed:
                meetings[position].append(
                    (at, after is not None, after or 0, high, before is not None, before or 0, *rest)
                )
        for at, call in enumerate(runner.spec.calls):
            first = len(lists["meetings"])
            added = _added(runner.spec.runs[min(at, len(runner.spec.runs) - 1)])
            lists["meetings"] += meetings[at]
            dwell = call.dwell.low * call.may_pass
            lists["calls"].append((call.may_pass, call.may_stop, dwell, first, len(lists["meetings"]), added))
        for event, wish_s in enumerate(runner.spec.preferred_s):
            wish = (wish_s or 0) / step_s - runner.offsets[event]
            lists["events"].append((*runner.window(event), wish_s is not None, wish))
        low, high = runner.range_within(loss)
        cell = max(1, math.ceil((high - low + 1) / MOST_CELLS))
        ranges = first_call, len(lists["calls"]), first_pair, len(lists["pairs"])
        cells = low, cell, max(0, (high - low) // cell + 1)
        lists["hosts"].append((*ranges, *cells, runner.price, runner.deviation_price, 0.0, 0.0, 0.0))
    size = 4 * layout.MOST_CELLS * max((len(host.runner.spec.calls) for host in hosts), default=0)
    names = "hosts", "calls", "events", "pairs", "meetings"
    return World(
        values=np.zeros(size),
        origins=np.zeros(size, np.int64),
        winnings=np.zeros(MOST_GUESTS * layout.MOST_CELLS),
        sums=np.zeros(layout.MOST_CELLS),
        **{name: np.array(lists[name], array_types(World)[name]) for name in names},
    )


def _added(run: RunSpec) -> list[int]:
    spans = (span for row in run.durations for span in row)
    return [NONE if span.is_empty else max(0, span.low - run.duration.low) for span in spans]


_WORK_PER_SECOND, _ROUND_S = 1.5e9, 2e-4
# Hosts in one call. After each, this thread must wait for its turn in Python.
_BATCH = 20
# The first steps of the prizes, in the cost of a stop, and of the logarithms of the shares.
_PRIZE_STEP, _SHARE_STEP = 0.25, 0.5
# The steps shrink to this share of the first over so many rounds.
_LAST_STEP, _ROUNDS = 0.03, 80
# No share is less, so that each can grow again.
_LEAST_SHARE = 1e-4
# The share of a sum's terms that is given up to cover its rounding.
_ROUNDING = 1e-9


def meeting_losses(instance: Instance, budget: Budget) -> Iterator[float]:
    """Yields what all trains must lose together, beyond their solo costs, as that grows."""
    hosts = [] if budget.is_over else list(find_hosts(instance, budget.part(budget.remaining / 2)))
    if hosts and not budget.is_over:
        yield from _Relaxation(instance, hosts).losses(budget.part(budget.remaining))


def warm_up() -> None:
    """Compiles the kernel, or loads it from the cache."""
    world = pack((), 1)
    paths.run(addresses(world), 0, 0)


class _Relaxation:
    def __init__(self, instance: Instance, hosts: Sequence[Host]) -> None:
        self._world = pack(hosts, instance.step_s)
        self._addresses = addresses(self._world)
        pairs = [(at, host.runner, pair) for at, host in enumerate(hosts) for pair in host.pairs]
        self._host_of = np.array([at for at, _, _ in pairs])
        self._scales = np.array([stop_cost(runner, pair) for _, runner, pair in pairs])
        self._absences = np.array([pair.guest.absence for _, _, pair in pairs])
        self._most_losses = np.array([host.most_loss for host in hosts])
        self._allowances = np.array([host.runner.allowance for host in hosts])
        # Of each share, the hosts' before the pairs': its train, and its weight among that train's.
        self._owners = np.array([host.runner.index for host in hosts] + [p.guest.index for _, _, p in pairs])
        self._weights = np.concatenate([np.ones(len(hosts)), np.full(len(pairs), 1 / MOST_GUESTS)])
        self._world.pairs["prize"] = self._scales / 2

    def losses(self, budget: Budget) -> Iterator[float]:
        hosts, pairs, best = self._world.hosts, self._world.pairs, 0.0
        for done in count():
            self._weights /= np.bincount(self._owners, self._weights)[self._owners]
            hosts["share"], pairs["share"] = np.split(self._weights, [len(hosts)])
            # A guest can also be out of the way by not running.
            pairs["prize"] = pairs["prize"].clip(0, pairs["share"] * self._absences)
            for first in range(0, len(hosts), _BATCH):
                if budget.is_over:
                    return
                budget.charge(
                    paths.run(self._addresses, first, min(first + _BATCH, len(hosts))) / _WORK_PER_SECOND
                )
            budget.charge(_ROUND_S)
            charged = np.bincount(self._host_of, pairs["prize"]) * (1 - _ROUNDING)
            values = hosts["value"] + charged - hosts["share"] * self._allowances * (1 + _ROUNDING)
            ceilings = hosts["share"] * self._most_losses
            if (loss := float(values.clip(0, ceilings).sum()) * (1 - _ROUNDING)) > best:
                yield (best := loss)
            progress = max(done / _ROUNDS, budget.spent / budget.seconds)
            if progress >= 1:
                return
            self._step(values < ceilings, _LAST_STEP**progress)

    def _step(self, is_searched: NDArray[np.bool_], size: float) -> None:
        """Raises the prizes that are not won, and the shares of the costs that are paid."""
        hosts, pairs = self._world.hosts, self._world.pairs
        counts = is_searched[self._host_of]
        pairs["prize"] += _PRIZE_STEP * size * self._scales * counts * (1 - pairs["wins"]).clip(-2)
        own = np.where(is_searched, hosts["cost"] - self._allowances, self._most_losses)
        paid = np.concatenate([own, pairs["pays"] * counts])
        mean = np.bincount(self._owners, paid * self._weights)[self._owners]
        change = (paid - mean) / (np.abs(mean) + self._scales.mean())
        self._weights = np.maximum(
            _LEAST_SHARE, self._weights * np.exp(_SHARE_STEP * size * change.clip(-2, 2))
        )
