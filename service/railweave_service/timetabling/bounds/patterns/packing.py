"""Lays out the rows, the blocks and each train's rides."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.problem import HANDLING_TOLERANCE_S
from railweave_service.timetabling.bounds.carriers import (
    Carrier,
    StopTimes,
    carriers,
    formations_of,
)
from railweave_service.timetabling.bounds.patterns import layout
from railweave_service.timetabling.bounds.patterns.earnings import FARES, GAINS, PROSPECTS
from railweave_service.timetabling.bounds.patterns.layout import (
    KINDS,
    MOST_POINTS,
    MOST_SLOTS,
    NONE,
    TARIFFS,
    UNREACHABLE,
    World,
)
from railweave_service.timetabling.bounds.solo import least_makespan_cost
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import FOREVER, FREIGHT, DemandSpec, Instance, Span, TrainSpec
from railweave_service.timetabling.jit.arrays import array_types
from railweave_service.timetabling.plan import Ride, RideIndex

_PATTERNS_PER_TRAIN = 24
# The search through a train's patterns doubles with each optional stop.
_MOST_OPTIONAL = 18
# Loading a pattern cannot be stopped, and takes the square of its rides. A variant's tariffs take 4 kB.
_MOST_RIDES, _MOST_VARIANTS = 2_000, 20_000
_SECONDS_PER_RIDE = 1e-5

# A row and a value.
Entries = Sequence[tuple[int, float]]


class PatternProgram(NamedTuple):
    world: World
    # What the columns' costs leave out, and what a typical stop costs or, with none, another choice.
    constant: float
    unit: float


@collector_paused()
def pack(instance: Instance, rides: RideIndex, budget: Budget) -> PatternProgram | None:
    """None if time runs out, or the trains have too many choices. There must be a timetable."""
    packer = _Packer(instance)
    for carrier in carriers(instance, rides):
        budget.charge(_SECONDS_PER_RIDE * carrier.ride_count)
        packer.constant += carrier.shared_cost
        if carrier.ride_count and (budget.is_over or not packer.add_train(carrier)):
            return None
    return packer.program()


class _Offer(NamedTuple):
    ride: Ride
    demand: DemandSpec


class _Packer:
    def __init__(self, instance: Instance) -> None:
        self._instance, self.constant = instance, least_makespan_cost(instance)
        self._lists: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        self._stop_costs: list[float] = []
        # Things of which any share may be taken, each with its cost.
        self._options: list[tuple[float, Entries]] = []
        self._entry_count = self._most_rides = 0
        # The entries that are there from the start, each with its place.
        self._entries: list[tuple[int, int, float]] = []
        # Of each row. That of a demand has its index, and counts in its whole amount.
        self._limits = [float(bool(demand.amount and not demand.stage)) for demand in instance.demands]
        self._sizes = [1.0] * len(self._limits)
        for index, demand in enumerate(instance.demands):
            for first in demand.changes if demand.amount else ():
                self._options.append((0.0, [(index, 1), (first, -1), (first + 1, -1)]))
            if self._limits[index] and demand.unserved_penalty is not None:
                self._options.append((demand.amount * demand.unserved_penalty, [(index, 1)]))

    def add_train(self, carrier: Carrier) -> bool:
        specs, routes, shared = self._instance.trains, carrier.rides, carrier.shared_cost
        variants, size = self._lists["variants"], 0
        first_variant = len(variants)
        # The first column stands for the routes that can carry nothing.
        for route in filter(routes.get, routes):
            spec, offered = specs[route], routes[route]
            calls = sorted({call for ride in offered for call in (ride.board, ride.alight)})
            if len(calls) > MOST_POINTS or sum(spec.calls[at].may_pass for at in calls) > _MOST_OPTIONAL:
                return False
            timing, first = StopTimes(spec), len(self._lists["points"])
            size = max(size, self._add_points(spec, timing, calls, offered))
            cost, price = timing.cost(self._instance.step_s), self._price(spec)
            variants += [
                (route, index, first, first + len(calls), 1, 1, cost + each.cost - shared, price, each.room)
                for index, each in enumerate(formations_of(spec))
            ]
        # Its cheapest choice costs nothing more, and carries nothing.
        self._add_block([(0.0, ())], range(first_variant, len(variants)), size)
        return self._most_rides <= _MOST_RIDES and len(variants) <= _MOST_VARIANTS

    def program(self) -> PatternProgram:
        # After the trains, which borrow their neighbours' stops.
        for option in self._options:
            self._add_block([(0.0, ()), option], range(0), 0)
        arrays = {
            name: np.array(self._lists[name], array_types(World)[name])
            for name in ("blocks", "columns", "variants", "points", "slots", "rides")
        }
        unit = statistics.median(self._stop_costs or [each for each in self._other_costs() if each] or [1.0])
        rows, entries = np.zeros(len(self._limits), layout.ROW), np.zeros(self._entry_count, layout.ENTRY)
        rows["limit"] = rows["shortfall"] = self._limits
        rows["stiffness"] = unit / np.square(self._sizes)
        for at, row, value in self._entries:
            entries[at] = row, value
        world = World(
            state=np.zeros(1, layout.STATE),
            rows=rows,
            entries=entries,
            tariffs=np.zeros(len(arrays["variants"]) * TARIFFS * KINDS * MOST_POINTS),
            levels=np.zeros(MOST_POINTS + 1, layout.LEVEL),
            arcs=np.zeros(self._most_rides + MOST_POINTS, layout.ARC),
            nodes=np.zeros(MOST_POINTS, layout.NODE),
            fares=np.zeros(TARIFFS * FARES),
            gains=np.zeros(TARIFFS * GAINS),
            prospects=np.zeros(TARIFFS * PROSPECTS),
            stop_costs=np.zeros(MOST_POINTS),
            **arrays,
        )
        return PatternProgram(world, self.constant, unit)

    def _other_costs(self) -> list[float]:
        return [cost for *_, cost, _, _ in self._lists["variants"]] + [cost for cost, _ in self._options]

    def _price(self, train: TrainSpec) -> float:
        return train.travel_price * self._instance.step_s

    def _add_block(self, listed: Sequence[tuple[float, Entries]], variants: range, size: int) -> None:
        """The first column has all the weight, and no entries."""
        columns = self._lists["columns"]
        first = len(columns)
        for cost, entries in listed:
            start, self._entry_count = self._entry_count, self._entry_count + len(entries)
            self._entries += [(at, *entry) for at, entry in enumerate(entries, start)]
            columns.append((start, self._entry_count, NONE, 0, 0, cost, len(columns) == first, 0, NONE))
        for _ in range(_PATTERNS_PER_TRAIN if variants else 0):
            columns.append((self._entry_count, self._entry_count, NONE, 0, FOREVER, UNREACHABLE, 0, 0, NONE))
            self._entry_count += size
        self._lists["blocks"].append(
            (first, first + len(listed), len(columns), variants.start, variants.stop, 0)
        )

    def _add_points(
        self, train: TrainSpec, timing: StopTimes, calls: Sequence[int], rides: Sequence[Ride]
    ) -> int:
        """Returns how many entries a pattern can have."""
        instance, boarding, handled = self._instance, defaultdict(list), set[tuple[int, int]]()
        for ride in sorted(rides, key=lambda ride: ride.alight):
            boarding[ride.board].append(offer := _Offer(ride, instance.demand_on(ride.demand, ride.shift)))
            if offer.demand.kind == FREIGHT:
                handled.update(enumerate((ride.board, ride.alight)))
        places, start, size = {call: at for at, call in enumerate(calls)}, train.calls[0].departure, 0
        for call in calls:
            first, added = len(self._lists["slots"]), timing.added[call]
            size += self._add_slots(train, timing, call, boarding[call], places)
            rates, free, rows = self._handling(
                train, call, [(job, call) in handled for job in range(2)], timing
            )
            times = start.low + timing.offsets[call], start.high + timing.offsets[call]
            slots = first, len(self._lists["slots"])
            point = call, train.calls[call].may_pass, *slots, *times, added, timing.added_before[call]
            self._lists["points"].append((*point, *rates, free, rows))
            if cost := added * self._price(train):
                self._stop_costs.append(cost)
        self._most_rides = max(self._most_rides, size)
        return size + 2 * len(calls)

    def _add_slots(
        self, train: TrainSpec, timing: StopTimes, call: int, offers: Sequence[_Offer], places: dict[int, int]
    ) -> int:
        """Returns the most rides that one of them has."""
        listed, window, most = self._lists["rides"], train.calls[call].departure, 0
        # Each may board up to the time from which it would arrive too late.
        usable = [
            demand.departure.clip(
                0, demand.arrival.high - timing.arrivals[ride.alight] + timing.offsets[call]
            )
            for ride, demand in offers
        ]
        for slot in _slots(window, usable, max(timing.added)) if offers else [Span(0, FOREVER)]:
            first = len(listed)
            for (ride, demand), (low, high) in zip(offers, usable, strict=True):
                if low <= slot.high and slot.low <= high:
                    late = _most_late(train, timing, ride, demand)
                    listed.append((ride.demand, demand.kind, places[ride.alight], demand.amount, *late, 0.0))
            self._lists["slots"].append((*slot, first, len(listed)))
            most = max(most, len(listed) - first)
        return most

    def _handling(
        self, train: TrainSpec, call: int, has_jobs: Sequence[bool], timing: StopTimes
    ) -> tuple[list[float], float, list[int]]:
        """By job, the steps that a unit takes; those that a stop gives; and by job, its row."""
        spec, step_s = train.calls[call], self._instance.step_s
        station, is_on_the_way = self._instance.stations[spec.station], 0 < call < len(train.runs)
        seconds = station.load_s_per_unit, station.unload_s_per_unit
        rates = [each / step_s * has * is_on_the_way for each, has in zip(seconds, has_jobs, strict=True)]
        free = spec.dwell.low + HANDLING_TOLERANCE_S / step_s
        longest = train.most_room(FREIGHT) * sum(rates) - free
        if longest <= 0 or not train.travel_price:
            return [0.0, 0.0], 0.0, [NONE, NONE]
        size = max(1, *timing.added)
        rows = [self._new_row(size) if rates[0] else NONE]
        is_shared = station.sequential_handling and rates[0]
        rows.append(NONE if not rates[1] else rows[0] if is_shared else self._new_row(size))
        self._options.append((self._price(train) * longest, [(row, longest) for row in {*rows} - {NONE}]))
        return rates, free, rows

    def _new_row(self, size: float) -> int:
        self._limits.append(0.0)
        self._sizes.append(size)
        return len(self._limits) - 1


def _most_late(train: TrainSpec, timing: StopTimes, ride: Ride, demand: DemandSpec) -> tuple[int, int]:
    """As a ride leaves, and as it arrives. The latter counts the dwell that an optional stop there adds."""
    start, end = train.calls[0].departure.low, train.calls[ride.alight]
    return (
        demand.departure.high - start - timing.offsets[ride.board],
        demand.arrival.high - start - timing.arrivals[ride.alight] + end.dwell.low * end.may_pass,
    )


def _slots(window: Span, usable: Sequence[Span], spacing: int) -> list[Span]:
    """A slot begins where a ride's window does. Those that begin close together, or last, are one."""
    lows = [window.low]
    for low in sorted({span.low for span in usable if window.low < span.low <= window.high}):
        if len(lows) == 1 or (low >= lows[-1] + spacing and len(lows) < MOST_SLOTS):
            lows.append(low)
    return [Span(low, end - 1) for low, end in zip(lows, [*lows[1:], window.high + 1], strict=True)]
