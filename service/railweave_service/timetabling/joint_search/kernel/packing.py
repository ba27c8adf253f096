"""Lays out a plan's trains and passengers, for finding journeys."""

import math
from collections.abc import Iterator, Mapping
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from railweave_service.timetabling.instance import EVERY_DAY, FOREVER, SEATS, Instance
from railweave_service.timetabling.instance.travel import COLUMNS
from railweave_service.timetabling.jit.arrays import Records, array_types, from_columns
from railweave_service.timetabling.joint_search.kernel import layout
from railweave_service.timetabling.joint_search.kernel.layout import NONE, POOL, UNREACHABLE, World
from railweave_service.timetabling.plan import Journey, Plan, TrainPath, running_paths
from railweave_service.timetabling.plan.joint_costs import has_joint_costs
from railweave_service.timetabling.plan.journeys import parties_of

# No journey that the kernel finds has more legs. The exact model has no such limit.
_MOST_LEGS = 10


def pack(instance: Instance, plan: Plan) -> World:
    """The arrays that only moves need are empty."""
    paths, parties, travel = running_paths(plan), parties_of(instance, plan), instance.travel
    starts = list(accumulate((2 * len(path.stops) for path in paths.values()), initial=0))
    first = dict(zip(paths, starts, strict=False))
    arrays = {name: np.zeros(0, kind) for name, kind in array_types(World).items()}
    arrays |= _trains(instance, paths, starts) | {"demands": (demands := _demands(instance))}
    stride = max([min(len(travel.transfers) + 1, _MOST_LEGS), *(len(journey.legs) for journey in parties)])
    # A party is split only where it fills a run.
    first_party = len(demands) + 1
    first_pooled = first_party + 2 * len(parties) + 4 * len(demands) + starts[-1]
    ways = from_columns(layout.WAY, first_pooled + POOL * len(demands) * has_joint_costs(instance), next=NONE)
    ways["demand"][: len(demands)] = range(len(demands))
    ways["next"][first_party : first_pooled - 1] = range(first_party + 1, first_pooled)
    nodes = starts[-1] + len(arrays["departures"])
    arrays |= {
        "state": from_columns(
            layout.STATE,
            1,
            period=instance.period,
            stride=stride,
            spare_party=first_party + len(parties),
            first_pooled=first_pooled,
            change=travel.change_s / instance.step_s,
            price=travel.price * instance.step_s,
        ),
        "ways": ways,
        "legs": np.zeros(2 * stride * len(ways), np.int64),
        "table": np.zeros(COLUMNS * stride, np.int64),
        "nodes": np.zeros(nodes, layout.NODE),
        "heap": np.empty(3 * nodes, layout.ENTRY),
    }
    world = World(**arrays)
    _board(world, first, parties)
    return world


def _trains(instance: Instance, paths: Mapping[int, TrainPath], starts: list[int]) -> dict[str, Records]:
    calls, times, boarding = list[tuple[Any, ...]](), list[int](), []
    for train, path in paths.items():
        spec = instance.trains[train]
        seats = spec.formation(path.formation).room[SEATS]
        for at, (call, stops) in enumerate(zip(spec.calls, path.stops, strict=True)):
            is_last, is_open = at == len(spec.runs), stops and seats and not call.has_left
            if is_open and call.picks_up and not is_last:
                boarding.append((call.station, path.departures[at], 2 * len(calls) + 1))
            calls.append(
                (call.station, bool(is_open and call.sets_down), is_last, seats - call.aboard[SEATS], 0.0)
            )
            times += path.arrivals[at], path.departures[at]
    boarding.sort(key=lambda each: (each[0], each[1] % (instance.period or FOREVER)))
    ends = np.searchsorted([station for station, _, _ in boarding], range(len(instance.stations) + 1))
    transfers = np.array(
        [instance.travel.transfers.get(at, NONE) for at in range(len(instance.stations))], int
    )
    table = np.array(calls, layout.CALL)
    return {
        "calls": table,
        "events": from_columns(
            layout.EVENT,
            len(times),
            time=times,
            modulus=instance.period,
            transfer=transfers[table["station"]].repeat(2),
            base=range(len(times)),
            train=np.arange(len(paths)).repeat(np.diff(starts)),
        ),
        "trains": from_columns(
            layout.TRAIN,
            len(paths),
            first_event=starts[:-1],
            end_event=starts[1:],
            days=[instance.trains[train].days for train in paths],
        ),
        "stations": from_columns(
            layout.STATION,
            len(transfers),
            transfer=transfers,
            first_departure=ends[:-1],
            end_departure=ends[1:],
        ),
        "departures": from_columns(
            layout.DEPARTURE, len(boarding), event=[event for _, _, event in boarding]
        ),
    }


def _demands(instance: Instance) -> Records:
    specs, trips = instance.demands, instance.travel.trips
    is_daily = all(train.days == EVERY_DAY for train in instance.trains)

    def search(index: int) -> tuple[Any, ...]:
        return specs[index].origin, *trips[index].departure, specs[index].days, trips[index].is_as_written

    def rows() -> Iterator[tuple[Any, ...]]:
        end = 0
        for _, alike in groupby(
            sorted((index for index in trips if specs[index].amount), key=search), search
        ):
            group = list(alike)
            end += len(group)
            for index in group:
                spec, (leaving, arriving, is_as_written) = specs[index], (trip := trips[index])
                is_loose = bool(instance.period) and is_daily and not trip.has_limits
                penalty = UNREACHABLE if spec.unserved_penalty is None else spec.unserved_penalty
                price = instance.travel.price * instance.step_s
                worth = min(UNREACHABLE, penalty / price if price and penalty < UNREACHABLE else math.inf)
                ends = spec.origin, spec.destination
                times = *leaving, *arriving, spec.days, is_loose, is_as_written
                amounts = spec.amount, spec.least_load, spec.amount, spec.unserved_penalty is None
                yield index, *ends, *times, *amounts, NONE, end, True, NONE, False, False, penalty, worth

    return np.array(list(rows()), layout.DEMAND)


def _board(world: World, first: Mapping[int, int], parties: Mapping[Journey, int]) -> None:
    demands, size = world.demands, 2 * int(world.state["stride"][0])
    places = {index: place for place, index in enumerate(demands["index"].tolist())}
    latest, left = [NONE] * len(demands), demands["left"].tolist()
    rows, legs, boarding = [], list[int](), [0] * len(world.calls)
    for party, (journey, amount) in enumerate(parties.items(), len(demands) + 1):
        place = places[journey.demand]
        rows.append((place, len(journey.legs), amount, latest[place]))
        latest[place], left[place] = party, left[place] - amount
        for train, board, alight in journey.legs:
            legs += first[train] + 2 * board + 1, first[train] + 2 * alight
            boarding[legs[-2] // 2] += amount
            boarding[legs[-1] // 2] -= amount
        legs += [0] * (-len(legs) % size)
    start = len(demands) + 1
    world.ways[["demand", "count", "amount", "next"]][start : start + len(rows)] = rows
    world.legs[start * size : start * size + len(legs)] = legs
    world.calls["free"] -= np.cumsum(boarding, dtype=np.int64)
    demands["first_party"], demands["left"] = latest, left
