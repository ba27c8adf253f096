"""Chooses the hosts and their guests, and lays them out."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from railweave_service.timetabling.bounds.meetings import layout
from railweave_service.timetabling.bounds.meetings.layout import MOST_CELLS, MOST_GUESTS, NONE, World
from railweave_service.timetabling.bounds.meetings.pairs import Pair, Pairing, Runner, runners, stop_cost
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance, RunSpec, Span
from railweave_service.timetabling.jit.arrays import array_types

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
