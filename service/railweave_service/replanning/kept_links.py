"""The links of a re-plan: which still hold, and how they pass a delay on in what is taken as past."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from railweave_service.domain.journeys import changes_of_train
from railweave_service.domain.linked_trains import coupled_calls, with_link_stops
from railweave_service.domain.problem import Connection, Coupling, DemandKind, Problem, Turnaround
from railweave_service.domain.subsets import with_trains
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.wording import quoted
from railweave_service.replanning.changes import Changes
from railweave_service.replanning.live_trains import LiveTrain

Known = TypeVar("Known")
_Link = Connection | Turnaround | Coupling
# Of the host, and of the unit.
_Pairs = list[tuple[int, int]]


class _Wait(NamedTuple):
    """An event of one train comes at least so long after an event of another."""

    leader: LiveTrain
    after: int
    follower: LiveTrain
    event: int
    least_s: int = 0


def without_released_links(
    problem: Problem, published: Timetable, changes: Changes
) -> tuple[Problem, dict[int, str]]:
    """The problem with the links that a re-plan keeps, and what is wrong with each release that names none.

    Series and greatest waits go: they would make punctual trains late, and the price of a shift keeps both.
    """
    released = {(each.train, each.other_train) for each in changes.released_links}
    links: tuple[_Link, ...] = (*problem.connections, *problem.turnarounds, *problem.couplings)
    known = {name for link in links for name in _names(link)}
    people = {demand.id for demand in problem.demands if demand.kind is DemandKind.PASSENGER}
    loads = (load for load in published.loads if load.demand in people) if released else ()
    known.update(name for a, b in changes_of_train(loads, problem) for name in _pair_names(a.train, b.train))
    faults = {
        index: f"{quoted(each.train)} has no connection, turnaround or coupling"
        + (f" with {quoted(each.other_train)}." if each.other_train else ".")
        for index, each in enumerate(changes.released_links)
        if (each.train, each.other_train) not in known
    }
    update = {
        name: tuple(
            link if isinstance(link, Coupling) else link.model_copy(update={"max_wait_s": None})
            for link in getattr(problem, name)
            if released.isdisjoint(_names(link))
        )
        for name in ("connections", "turnarounds", "couplings")
    }
    return problem.model_copy(
        update={**update, "series": (), "trains": tuple(with_link_stops(problem))}
    ), faults


def is_released(link: _Link, changes: Changes) -> bool:
    return any((each.train, each.other_train) in _names(link) for each in changes.released_links)


def share_reports(problem: Problem, trips: Mapping[str, LiveTrain]) -> None:
    """What is reported of one train holds for the train that shares its track or its run."""
    for first, second, _ in _turnarounds(problem, trips):
        _share(first.tracks, len(first.path.calls) - 1, second.tracks, 0)
    for host, unit, calls, events in _couplings(problem, trips):
        for of_host, of_unit in calls:
            _share(host.tracks, of_host, unit.tracks, of_unit)
        for of_host, of_unit in events:
            _share(host.reported_s, of_host, unit.reported_s, of_unit)


def pass_delays_on(
    problem: Problem, trips: Mapping[str, LiveTrain], run: Callable[[LiveTrain], None]
) -> None:
    """No train has left before its set came, or without the train that it is coupled to."""
    waits = sorted(_waits(problem, trips), key=lambda wait: wait.follower.published_s[wait.event])
    for trip in trips.values():
        run(trip)
    for _ in waits:
        has_moved = False
        for leader, after, follower, event, least_s in waits:
            time_s = leader.expected_s[after] + least_s + -least_s % problem.time_step_s
            if time_s > max(follower.expected_s[event], follower.held_s.get(event, 0)):
                follower.held_s[event], has_moved = time_s, True
                run(follower)
        if not has_moved:
            return


def with_links_to_come(problem: Problem, trips: Mapping[str, LiveTrain]) -> Problem:
    """The problem of these trains, without the turnarounds and couplings that are over."""
    problem = with_trains(problem, (trip.train for trip in trips.values()))
    couplings = (
        coupling
        for coupling, calls in zip(problem.couplings, coupled_calls(problem), strict=True)
        if any(len(trips[train].past_s) <= 2 * call for train, call in calls[-1])
    )
    turnarounds = (each for each in problem.turnarounds if not trips[each.to_train].has_left(0))
    return problem.model_copy(update={"couplings": tuple(couplings), "turnarounds": tuple(turnarounds)})


def _names(link: _Link) -> list[tuple[str, str]]:
    """Each way in which a release may name it."""
    one, other = (link.host, link.unit) if isinstance(link, Coupling) else (link.from_train, link.to_train)
    return _pair_names(one, other)


def _pair_names(one: str, other: str) -> list[tuple[str, str]]:
    return [(one, other), (other, one), (one, ""), (other, "")]


def _turnarounds(
    problem: Problem, trips: Mapping[str, LiveTrain]
) -> Iterator[tuple[LiveTrain, LiveTrain, Turnaround]]:
    for turn in problem.turnarounds:
        if (first := trips.get(turn.from_train)) and (second := trips.get(turn.to_train)):
            yield first, second, turn


def _couplings(
    problem: Problem, trips: Mapping[str, LiveTrain]
) -> Iterator[tuple[LiveTrain, LiveTrain, _Pairs, _Pairs]]:
    """The host and the unit, with the calls and the events that they share."""
    for shared in coupled_calls(problem):
        (host_name, _), (unit_name, _) = shared[0]
        if (host := trips.get(host_name)) and (unit := trips.get(unit_name)):
            calls = [(of_host, of_unit) for (_, of_host), (_, of_unit) in shared]
            events = [(2 * of_host + end, 2 * of_unit + end) for of_host, of_unit in calls for end in (0, 1)]
            yield host, unit, calls, events[1:-1]


def _waits(problem: Problem, trips: Mapping[str, LiveTrain]) -> Iterator[_Wait]:
    for first, second, turn in _turnarounds(problem, trips):
        last = len(first.path.calls) - 1
        yield _Wait(first, 2 * last + 1, second, 0)
        yield _Wait(first, 2 * last, second, 1, turn.min_wait_s)
    for host, unit, _, events in _couplings(problem, trips):
        for of_host, of_unit in events:
            yield _Wait(host, of_host, unit, of_unit)
            yield _Wait(unit, of_unit, host, of_host)


def _share(one: dict[int, Known], key: int, other: dict[int, Known], other_key: int) -> None:
    if key in one:
        other.setdefault(other_key, one[key])
    elif other_key in other:
        one[key] = other[other_key]
