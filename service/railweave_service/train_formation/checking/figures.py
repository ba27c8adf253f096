"""Recomputes every figure of a plan that hangs together: its trains, loads and costs."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railweave_service.domain.problem import HOUR_S
from railweave_service.domain.wording import quoted
from railweave_service.train_formation.checking.audit import Audit, between
from railweave_service.train_formation.checking.times import NightTimes, check_continuous_times
from railweave_service.train_formation.network import Flow, TrainTerms
from railweave_service.train_formation.plan import Relation, Rule, TrainKind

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
