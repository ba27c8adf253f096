"""Takes a plan through every rule, and recomputes every figure in it."""

import math
from collections import Counter

from railweave_service.domain.wording import quoted
from railweave_service.train_formation.checking import structure
from railweave_service.train_formation.checking.audit import Audit, between
from railweave_service.train_formation.checking.distances import Distances
from railweave_service.train_formation.checking.times import NightTimes, check_continuous_times
from railweave_service.train_formation.checking.trains import check_lines, check_trains
from railweave_service.train_formation.network import HOUR_S, Network
from railweave_service.train_formation.plan import Rule, TrainFormationPlan, Violation


class PlanChecker:
    def __init__(self, network: Network) -> None:
        self._network, self._distances = network, Distances(network)

    def check(self, plan: TrainFormationPlan) -> list[Violation]:
        """Figures are judged only in a plan that hangs together."""
        audit, distances = Audit(self._network, plan), self._distances
        structure.check_hierarchy(audit, distances)
        if not audit.violations:
            structure.check_routes(audit, distances)
        if not audit.violations:
            structure.check_chains(audit)
        if audit.violations:
            return audit.violations
        structure.check_fixed_hierarchy(audit)
        idle_hours = check_trains(audit, distances)
        check_lines(audit, distances)
        night = NightTimes(audit, distances) if audit.at_night else None
        if night:
            night.check()
        else:
            check_continuous_times(audit)
        sorted_wagons: Counter[str] = Counter()
        for chain in plan.chains:
            sorted_wagons.update(dict.fromkeys(chain.sorted_at, chain.wagons))
        _check_yards(audit, sorted_wagons, night)
        _check_costs(audit, sorted_wagons, idle_hours)
        return audit.violations


def overloads(plan: TrainFormationPlan) -> list[Violation]:
    """Lines past their capacity. They do not make a plan invalid."""
    return [
        Violation(
            Rule.LINE_CAPACITY,
            (use.from_station, use.to_station),
            f"The line {between(use.from_station, use.to_station)} carries {use.wagons:,} wagons a day. Its "
            f"capacity is {use.capacity_wagons:,}.",
        )
        for use in plan.lines
        if use.capacity_wagons is not None and use.wagons > use.capacity_wagons
    ]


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
