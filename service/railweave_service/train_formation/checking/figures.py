"""Recomputes every figure of a plan that hangs together: its trains, loads, times and costs."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railweave_service.domain.problem import DAY_S, HOUR_S
from railweave_service.domain.wording import clock, quoted
from railweave_service.train_formation.checking.audit import Audit, between
from railweave_service.train_formation.network import Flow, TrainTerms
from railweave_service.train_formation.plan import DeliveryDay, Relation, Rule, Shift, TrainKind


def check_continuous_times(audit: Audit) -> None:
    for train in audit.plan.trains:
        audit.figures(f"Train {quoted(train.id)}", train, train.origin, departure_s=None, arrival_s=None)
    for index, chain in enumerate(audit.plan.chains):
        trains = [audit.trains[name] for name in chain.trains]
        hours = sum(train.filling_hours + train.running_time_s / HOUR_S for train in trains)
        hours += sum(audit.sorting_s(yard) for yard in chain.sorted_at) / HOUR_S
        untimed = dict.fromkeys(("cutoff_s", "delivery_s", "delivery_day"))
        audit.figures(
            f"chains[{index}]", chain, chain.origin, chain.destination, transit_hours=hours, **untimed
        )


class NightTimes:
    def __init__(self, audit: Audit) -> None:
        self._audit, self._frame = audit, audit.network.night_jump
        self._morning_s = DAY_S + self._frame.morning_cutoff_s
        self._cutoff_s: dict[str, int] = {}
        self._delivery_s: dict[str, int] = {}
        for station in audit.roles:
            self._climb(station)

    def shifts(self, yard: str) -> tuple[Shift, ...]:
        start_s, end_s, work_s = self._cutoff_s[yard], self._delivery_s[yard], self._audit.sorting_s(yard)
        return Shift(start_s=start_s, end_s=start_s + work_s), Shift(start_s=end_s - work_s, end_s=end_s)

    def check(self) -> None:
        audit = self._audit
        nights = {train.id: 0 for train in audit.plan.trains}
        for train in audit.plan.trains:
            ends = train.origin, train.destination
            if audit.parents.get(train.origin) == train.destination:
                leaves_s = self._cutoff_s[train.destination] - train.running_time_s
            elif audit.kind_between(*ends) is TrainKind.DIRECT:
                leaves_s = self._frame.evening_cutoff_s + audit.sorting_s(train.origin)
                nights[train.id] = max(0, -((self._morning_s - leaves_s - train.running_time_s) // DAY_S))
            else:
                leaves_s = self._delivery_s[train.origin]
            what, arrives_s = f"Train {quoted(train.id)} {between(*ends)}", leaves_s + train.running_time_s
            audit.figures(what, train, *ends, departure_s=leaves_s, arrival_s=arrives_s)
            if nights[train.id] > 1:
                message = (
                    f"{what} arrives at {clock(arrives_s)} from the start of day A. For delivery on day C it "
                    f"must arrive by {clock(self._morning_s + DAY_S)}."
                )
                audit.violation(Rule.DELIVERY_DAY, message, *ends)
        for index, chain in enumerate(audit.plan.chains):
            late = sum(nights[name] for name in chain.trains)
            cutoff_s = self._cutoff_s[chain.origin]
            delivery_s = self._delivery_s[chain.destination] + late * DAY_S
            audit.figures(
                f"chains[{index}]",
                chain,
                chain.origin,
                chain.destination,
                cutoff_s=cutoff_s,
                delivery_s=delivery_s,
                delivery_day={0: DeliveryDay.B, 1: DeliveryDay.C}.get(late, DeliveryDay.LATER),
                transit_hours=(delivery_s - cutoff_s) / HOUR_S,
            )

    def _climb(self, station: str) -> None:
        audit, here, up_s, down_s, work_s = self._audit, station, 0, 0, 0
        while parent := audit.parents.get(here):
            terms = audit.terms(audit.kind_between(here, parent))
            up_s += audit.distances.running_time_s(here, parent, terms)
            down_s += audit.distances.running_time_s(parent, here, terms)
            work_s += audit.sorting_s(here)
            here = parent
        self._cutoff_s[station] = self._frame.evening_cutoff_s - up_s - work_s
        self._delivery_s[station] = self._morning_s + audit.sorting_s(here) + down_s + work_s
        if max(up_s, down_s) > self._frame.reach_s:
            message = (
                f"Trains run for {clock(max(up_s, down_s))} between {quoted(station)} and its main yard "
                f"{quoted(here)}. The reach is {clock(self._frame.reach_s)}."
            )
            audit.violation(Rule.REACH, message, station, here)


_ROUNDING = 1e-9


def check_figures(audit: Audit) -> None:
    idle_hours = _check_trains(audit)
    _check_lines(audit)
    night = NightTimes(audit) if audit.at_night else None
    if night:
        night.check()
    else:
        check_continuous_times(audit)
    sorted_wagons: Counter[str] = Counter()
    for chain in audit.plan.chains:
        sorted_wagons.update(dict.fromkeys(chain.sorted_at, chain.wagons))
    _check_yards(audit, sorted_wagons, night)
    _check_costs(audit, sorted_wagons, idle_hours)


def _check_trains(audit: Audit) -> float:
    """Returns the wagon-hours of filling the direct and feeder trains that carry nothing."""
    network, sizes = audit.network, audit.network.wagon_sizes
    carried: dict[str, list[Flow]] = defaultdict(list)
    for flow, chain in zip(network.flows, audit.plan.chains, strict=True):
        for name in chain.trains:
            carried[name].append(flow)
    all_wagons = sum(flow.wagons for flow in network.flows)
    full = {kind: all_wagons / _trainloads(audit, network.flows, audit.terms(kind)) for kind in TrainKind}
    for train in audit.plan.trains:
        ends, flows = (train.origin, train.destination), carried[train.id]
        what, kind = f"Train {quoted(train.id)} {between(*ends)}", audit.kind_between(*ends)
        assert kind
        if not flows:
            audit.violation(Rule.ROUTE, f"{what} carries no flow.", *ends)
            continue
        wagons, count = sum(flow.wagons for flow in flows), _trainloads(audit, flows, audit.terms(kind))
        hours = audit.yards[train.origin].accumulation_hours if audit.sorts(train.origin) else 12
        filling_hours = hours * full[kind] / wagons
        if audit.at_night:
            count, filling_hours = math.ceil(count - _ROUNDING), 0
        elif kind is TrainKind.PICKUP:
            count, filling_hours = max(count, 1), min(filling_hours, hours)
        audit.figures(
            what,
            train,
            *ends,
            kind=kind,
            distance_km=(audit.distances.metres(*ends) or 0) / 1000,
            running_time_s=audit.distances.running_time_s(*ends, audit.terms(kind)),
            wagons=wagons,
            length_m=sum(flow.wagons * sizes.length_of(flow) for flow in flows),
            weight_t=sum(flow.wagons * sizes.weight_of(flow) for flow in flows),
            trains_per_day=count,
            filling_hours=filling_hours,
        )
    running = {(train.origin, train.destination) for train in audit.plan.trains}
    yards = [*audit.mains, *audit.satellites]
    return sum(
        audit.yards[start].accumulation_hours * full[link]
        for start in yards
        for end in yards
        if not audit.at_night and (start, end) not in running and (link := audit.kind_between(start, end))
    )


def _trainloads(audit: Audit, flows: Sequence[Flow], terms: TrainTerms) -> float:
    sizes = audit.network.wagon_sizes
    by_length = math.fsum(f.wagons / int(terms.max_length_m / sizes.length_of(f) + _ROUNDING) for f in flows)
    by_weight = math.fsum(f.wagons / int(terms.max_weight_t / sizes.weight_of(f) + _ROUNDING) for f in flows)
    by_number = sum(flow.wagons for flow in flows) / (terms.max_wagons or math.inf)
    return max(by_length, by_weight, by_number)


def _check_lines(audit: Audit) -> None:
    passing: dict[tuple[str, str], list[Relation]] = defaultdict(list)
    for train in audit.plan.trains:
        for step in pairwise(train.route):
            passing[step].append(train)
    listed = [(use.from_station, use.to_station) for use in audit.plan.lines]
    if sorted(listed) != sorted(passing):
        audit.violation(Rule.WRONG_FIGURE, "The plan's lines are not those that its trains use, each once.")
        return
    for step, use in zip(listed, audit.plan.lines, strict=True):
        audit.figures(
            f"The line {between(*step)}",
            use,
            *step,
            wagons=sum(train.wagons for train in passing[step]),
            trains_per_day=sum(train.trains_per_day for train in passing[step]),
            capacity_wagons=audit.distances.lines[step].capacity_wagons,
        )


def _check_yards(audit: Audit, wagons: Counter[str], night: NightTimes | None) -> None:
    working, listed = [*audit.mains, *audit.satellites], {load.station: load for load in audit.plan.yards}
    if sorted(load.station for load in audit.plan.yards) != sorted(working):
        audit.violation(
            Rule.WRONG_FIGURE, "The plan's yards are not its main yards and satellites, each once."
        )
    for name in working:
        yard = audit.yards[name]
        tracks = sum(audit.kind_between(name, other) is not None for other in working)
        if yard.sorting_tracks is not None and tracks > yard.sorting_tracks:
            message = (
                f"{quoted(name)} needs a sorting track for each yard to which it forms trains: {tracks}. "
                f"It has {yard.sorting_tracks}."
            )
            audit.violation(Rule.SORTING_TRACKS, message, name)
        if yard.capacity_wagons is not None and wagons[name] > yard.capacity_wagons:
            message = (
                f"{quoted(name)} sorts {wagons[name]:,} wagons a day. "
                f"Its capacity is {yard.capacity_wagons:,}."
            )
            audit.violation(Rule.YARD_CAPACITY, message, name)
        if name in listed:
            audit.figures(
                f"Yard {quoted(name)}",
                listed[name],
                name,
                role=audit.roles[name],
                wagons=wagons[name],
                capacity_wagons=yard.capacity_wagons,
                tracks_needed=tracks,
                sorting_tracks=yard.sorting_tracks,
                shifts=night.shifts(name) if night else (),
            )


def _check_costs(audit: Audit, wagons: Counter[str], idle_hours: float) -> None:
    plan, yards = audit.plan, audit.yards
    on_the_way = math.fsum(chain.transit_hours * chain.wagons for chain in plan.chains)
    travel = sum(train.running_time_s * train.wagons for train in plan.trains) / HOUR_S
    sorting = sum(audit.sorting_s(name) * count for name, count in wagons.items()) / HOUR_S
    yard_cost = sum(yards[name].main_cost for name in audit.mains)
    yard_cost += sum(yards[name].satellite_cost for name in audit.satellites)
    yard_cost += sum(yards[name].wagon_cost * count for name, count in wagons.items())
    train_cost = sum(
        (audit.terms(train.kind).run_cost + audit.terms(train.kind).km_cost * train.distance_km)
        * train.trains_per_day
        for train in plan.trains
    )
    audit.figures(
        "The plan's cost",
        plan.costs,
        total=(on_the_way + idle_hours) * audit.network.wagon_hour_cost + yard_cost + train_cost,
        travel_wagon_hours=travel,
        sorting_wagon_hours=sorting,
        waiting_wagon_hours=on_the_way - travel - sorting,
        idle_wagon_hours=idle_hours,
        yard_cost=yard_cost,
        train_cost=train_cost,
    )
