"""A part of a problem: some trains that must run and demands that must be carried, and what they use."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.linked_trains import reached
from railweave_service.domain.network import Network
from railweave_service.domain.planning_rules import running_on_each
from railweave_service.domain.problem import DAY_S, DemandKind, Problem, Section, Station, Stop, Track, Train
from railweave_service.domain.subsets import with_pins_on, with_traffic
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.explaining.carriage import (
    carriers,
    joins,
    legs_of,
    on_journeys,
    routes_with_seats,
)
from railweave_service.timetabling.explaining.edits import Edit, FieldPath, edited
from railweave_service.timetabling.explaining.train_routes import StatedRoute, routes, stops_for_links

# Up to this many trains that could carry a part's demands have their own requirements looked into.
_FEW_CARRIERS = 6


class Dependence:
    """By a train's index: the trains without which it cannot run (R17, R19), and the reverse."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        index = {train.id: number for number, train in enumerate(problem.trains)}
        self.set_from = {index[each.to_train]: index[each.from_train] for each in problem.turnarounds}
        self.needs: dict[int, list[int]] = defaultdict(list)
        self.needed_by: dict[int, list[int]] = defaultdict(list)
        hosts = ((index[each.unit], index[each.host]) for each in problem.couplings)
        for train, needed in (*self.set_from.items(), *hosts):
            self.needs[train].append(needed)
            self.needed_by[needed].append(train)

    @cached_property
    def bound_to_run(self) -> set[int]:
        laden = {load.train for demand in self._problem.demands for load in demand.pinned_loads}
        return self.with_needed(
            index
            for index, train in enumerate(self._problem.trains)
            if train.cancel_penalty is None or train.has_begun or train.id in laden
        )

    def with_needed(self, trains: Iterable[int]) -> set[int]:
        return reached(trains, self.needs)

    def with_dependants(self, trains: Iterable[int]) -> set[int]:
        return reached(trains, self.needed_by)

    def with_brief_forerunners(self, trains: Iterable[int]) -> set[int]:
        """Adds those that are over within a track headway, between two others of their set.

        Only through such a train is the one after it exempt from that headway behind the one before.
        """
        if not self.set_from:
            return set(trains)
        network, all_trains = Network(self._problem), self._problem.trains
        brief = {
            train: [before]
            for train, before in self.set_from.items()
            if before in self.set_from
            and any(_is_brief(network, route) for route in routes_of(all_trains[before]).values())
        }
        return reached(trains, brief)


def _is_brief(network: Network, route: Train) -> bool:
    runs = (running_on_each(network, route, *ends).values() for ends in pairwise(route.calls))
    least_s = sum(min(running.min_s for running in run) for run in runs)
    return least_s < (network.stations[route.calls[-1].station].track_headway_s or 0)


class Obligation(NamedTuple):
    """A train that must run or a demand that must be carried: the name of its list, and its place there."""

    among: str
    position: int


def duties_of(problem: Problem) -> list[Obligation]:
    return [Obligation("trains", index) for index in sorted(Dependence(problem).bound_to_run)] + [
        Obligation("demands", index)
        for index, demand in enumerate(problem.demands)
        if demand.pinned_loads or (demand.amount and demand.unserved_penalty is None)
    ]


def deterrent(problem: Problem) -> float:
    """A penalty that a search pays only where it has to: well above what running a train can cost."""
    weights = problem.weights
    importance = max((train.importance for train in problem.trains), default=0)
    per_second = weights.makespan + (weights.travel_time + weights.deviation) * importance
    per_second += weights.passenger_time * sum(
        d.amount for d in problem.demands if d.kind is DemandKind.PASSENGER
    )
    formations = (formation.cost for kind in problem.train_types for formation in kind.formations)
    detours = (alternative.cost for train in problem.trains for alternative in train.alternatives)
    operating = weights.operating_cost * (max(formations, default=0) + max(detours, default=0))
    operating += weights.sets * max([1, *(kind.set_cost for kind in problem.train_types)])
    per_second += weights.buffer_shortfall * weights.price_buffers
    dearest = per_second * max(problem.horizon.end_s, DAY_S) + operating
    return float(10 ** min(len(str(int(dearest))), 9))


class Part:
    """It is a relaxation: if it has no timetable, neither has the problem. Indices are the problem's."""

    def __init__(self, problem: Problem, duties: Iterable[Obligation]) -> None:
        self.problem, self.duties = problem, sorted(duties)
        self.dependence = Dependence(problem)
        self.must_run = self.dependence.with_brief_forerunners(
            duty.position for duty in self.duties if duty.among == "trains"
        )
        self.demands = [
            (d.position, problem.demands[d.position]) for d in self.duties if d.among == "demands"
        ]

    def reduced(self, edits: Iterable[Edit] = ()) -> Problem:
        """The part as a problem. Trains that could carry its demands are there too, but need not run."""
        problem = self._with_what_the_rest_asks(dict(edits))
        trains = {index: problem.trains[index] for index in sorted(self.must_run)}
        is_kept = {train.id for train in trains.values()}.__contains__
        demands = [with_pins_on(problem.demands[index], is_kept) for index, _ in self.demands]
        if required := [demand for demand in demands if demand.unserved_penalty is None]:
            optional = {"cancel_penalty": deterrent(problem)}
            others = {
                index: problem.trains[index].model_copy(update=optional)
                for index in self._on_the_way
                if index not in self.must_run
            }
            able = set(chain(*carriers(problem, [*trains.values(), *others.values()], required)))
            useful = self.dependence.with_needed(index for index in others if others[index].id in able)
            trains |= {index: train for index, train in others.items() if index in useful}
        return with_traffic(problem, trains.values(), demands)

    def _with_what_the_rest_asks(self, edits: dict[FieldPath, object]) -> Problem:
        """A train that must run or stop for a load or a link still must where that is absent."""
        problem = edited(self.problem, edits.items())
        # Edits to pins, links and penalties can free a train.
        bound = self.must_run & (Dependence(problem) if edits else self.dependence).bound_to_run
        asked: list[Edit] = [(("trains", index, "cancel_penalty"), None) for index in bound]
        for _, route, call in stops_for_links(problem):
            if (field := route.call_field(call, "stop")) not in edits:
                asked.append((field, Stop.REQUIRED))
        return edited(problem, asked)

    @cached_property
    def _on_the_way(self) -> list[int]:
        """Those that might carry a demand if times and stops were no obstacle, and the trains they need."""
        required = [demand for _, demand in self.demands if demand.unserved_penalty is None]
        legs = legs_of(self.problem, required)
        changing = on_journeys(self.problem, required, routes_with_seats(self.problem))
        joining = (
            index
            for index, train in enumerate(self.problem.trains)
            if index in changing
            or (self.network.type_of(train).formations and any(joins(train, *leg) for leg in legs))
        )
        return sorted(self.dependence.with_needed(joining))

    @cached_property
    def network(self) -> Network:
        return Network(self.problem)

    @cached_property
    def trains(self) -> list[tuple[int, Train]]:
        """Those whose own requirements count. The other carriers stay as they are given."""
        others = self._on_the_way
        if len(others) > _FEW_CARRIERS:
            present = {train.id for train in self.reduced().trains}
            others = [index for index in others if self.problem.trains[index].id in present]
        indices = self.must_run.union(others if len(others) <= _FEW_CARRIERS else ())
        return [(index, self.problem.trains[index]) for index in sorted(indices)]

    @cached_property
    def routes(self) -> list[StatedRoute]:
        """Every route of its `trains`."""
        return [route for each in self.trains for route in routes(*each)]

    def present_routes(self) -> Iterator[StatedRoute]:
        return (route for each in self.present() for route in routes(*each))

    def present(self) -> list[tuple[int, Train]]:
        """Every train that `reduced` can have, whatever is edited."""
        return [
            (index, self.problem.trains[index]) for index in sorted(self.must_run.union(self._on_the_way))
        ]

    def stations(self) -> Iterator[tuple[int, Station]]:
        visited = {call.station for route in self.routes for call in route.train.calls}
        visited.update(end for _, demand in self.demands for end in (demand.origin, demand.destination))
        return (each for each in enumerate(self.problem.stations) if each[1].id in visited)

    def passenger_hubs(self) -> Iterator[tuple[int, Station]]:
        """Where its passengers might change trains, however many could carry them."""
        ends = [{d.origin, d.destination} for _, d in self.demands if d.kind is DemandKind.PASSENGER]
        hubs = [each for each in enumerate(self.problem.stations) if each[1].passenger_transfer_s is not None]
        if ends and hubs:
            visited = {call.station for route in self.present_routes() for call in route.train.calls}
            visited -= set.intersection(*ends)
            yield from (each for each in hubs if each[1].id in visited)

    def sections(self) -> Iterator[tuple[int, Section]]:
        used = {
            frozenset((start.station, end.station))
            for route in self.routes
            for start, end in pairwise(route.train.calls)
        }
        for index, section in enumerate(self.problem.sections):
            if frozenset((section.from_station, section.to_station)) in used:
                yield index, section

    def name(self, station: str) -> str:
        return self.network.name_of(station)

    def section_name(self, section: Section) -> str:
        ends = f"{self.name(section.from_station)} - {self.name(section.to_station)}"
        is_parallel = len(self.network.between[section.from_station, section.to_station]) > 1
        return f"the section {quoted(section.id)} ({ends})" if is_parallel else f"the section {ends}"

    def tracks(self) -> Iterator[tuple[FieldPath, Station, Track, str]]:
        """Each with its field and its name."""
        for index, station in self.stations():
            for position, track in enumerate(station.tracks):
                name = f"track {quoted(track.id)} of {self.name(station.id)}"
                yield ("stations", index, "tracks", position), station, track, name
