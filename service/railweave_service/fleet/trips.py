"""What the sets must do: each train on each of its days, and the turnarounds that the problem fixes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from railweave_service.checking.paths import match_paths
from railweave_service.checking.report import Report
from railweave_service.domain.days import WEEKDAYS, WHOLE_WEEK, days_of, turnarounds_of
from railweave_service.domain.findings import Code, refuse
from railweave_service.domain.link_calls import periods_later
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DAY_S, Problem, Train
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.domain.wording import clock, quoted
from railweave_service.fleet.question import FleetQuestion

_MOST_VIOLATIONS = 20


class SetPool(NamedTuple):
    """Sets that can stand in for each other, at one station."""

    type: str
    formation: str
    station: str


class SetTrip(NamedTuple):
    """One repetition of a train. At `ready_s` its set has turned."""

    path: Path
    periods_later: int
    start: SetPool
    end: SetPool
    departure_s: int
    arrival_s: int
    ready_s: int


class NextTrip(NamedTuple):
    """The trip that a set works next, so many cycles later, after an empty run if that takes any time."""

    trip: int
    cycles: int = 0
    empty_s: int = 0


@dataclass(frozen=True)
class Workload:
    """
    Attributes:
        trips: In order of departure. In a cycle, all depart from `start_s` until `cycle_s` later.
        fixed: By the index of a trip, what one of the problem's turnarounds makes of its set.
        cycle_s: 0 if the trips are worked once.
        period_s: What a trip's `periods_later` counts.
    """

    trips: list[SetTrip]
    fixed: dict[int, NextTrip]
    turns_s: Mapping[str, int]
    start_s: int
    cycle_s: int
    period_s: int
    is_weekly: bool

    def free_ends(self) -> list[int]:
        return [index for index in range(len(self.trips)) if index not in self.fixed]

    def free_starts(self) -> list[int]:
        formed = {link.trip for link in self.fixed.values()}
        return [index for index in range(len(self.trips)) if index not in formed]

    def in_cycle(self, time_s: int) -> tuple[int, int]:
        """The whole cycles since the start, and the seconds left over."""
        return divmod(time_s - self.start_s, self.cycle_s) if self.cycle_s else (0, time_s - self.start_s)

    def stand_s(self, index: int, link: NextTrip) -> int:
        """From a trip's arrival to the next one's departure."""
        return self.trips[link.trip].departure_s + link.cycles * self.cycle_s - self.trips[index].arrival_s


def work_of(problem: Problem, timetable: Timetable, question: FleetQuestion) -> Workload:
    """Raises InvalidRequestError for a timetable that does not say where the sets are."""
    running = _running(problem, timetable)
    if question.day:
        running = [(train, path) for train, path in running if WEEKDAYS.index(question.day) in days_of(train)]
    is_weekly = not question.day and any(days_of(train) != WHOLE_WEEK for train, _ in running)
    period_s = problem.period_s or DAY_S
    # A shorter period repeats within the day that is asked for.
    goes_on = bool(problem.period_s) and not (question.day and period_s >= DAY_S)
    repeats = goes_on if question.repeat is None else question.repeat
    cycle_s = period_s * (len(WEEKDAYS) if is_weekly else 1) * repeats
    start_s = min((path.calls[0].departure_s for _, path in running), default=0)
    if repeats and period_s < DAY_S:
        start_s -= start_s % period_s
    turns_s = {station.id: 0 for station in problem.stations} | question.given_turns_s(problem)
    trips = []
    for train, path in running:
        first, last = path.calls[0], path.calls[-1]
        start, end = (SetPool(train.type, path.formation, call.station) for call in (first, last))
        # Trains that take no time at all could otherwise form each other in a circle, with no set.
        ready_s = max(last.arrival_s + turns_s[last.station], first.departure_s + 1)
        for day in days_of(train) if is_weekly else (0,):
            by_s = day * period_s
            if repeats:
                by_s -= (first.departure_s + by_s - start_s) // cycle_s * cycle_s
            times_s = first.departure_s + by_s, last.arrival_s + by_s, ready_s + by_s
            trips.append(SetTrip(path, by_s // period_s, start, end, *times_s))
    trips.sort(key=lambda trip: trip.departure_s)
    work = Workload(trips, {}, turns_s, start_s, cycle_s, period_s, is_weekly)
    if not question.ignore_turnarounds:
        work.fixed.update(_fixed_links(problem, work))
    return work


def _running(problem: Problem, timetable: Timetable) -> list[tuple[Train, Path]]:
    network = Network(problem)
    report = Report(_MOST_VIOLATIONS, network)
    paths = match_paths({train.id: train for train in problem.trains}, timetable, report)
    faults = [f"The timetable breaks {each.rule}: {each.message}" for each in report.violations]
    for train, path in paths.running.values():
        departure_s, arrival_s = path.calls[0].departure_s, path.calls[-1].arrival_s
        if arrival_s < departure_s:
            times = f"{clock(arrival_s)}, before it departs at {clock(departure_s)}"
            faults.append(f"{quoted(train.id)} arrives at {times}. After midnight, the hours go on past 24.")
        if path.formation not in ([each.id for each in network.type_of(train).formations] or [""]):
            has = f"formation {quoted(path.formation)}" if path.formation else "no formation"
            faults.append(f"{quoted(train.id)} has {has}, which its type does not allow.")
    refuse(Code.UNUSABLE_TIMETABLE.at("timetable", fault) for fault in faults[:_MOST_VIOLATIONS])
    return list(paths.running.values())


def _fixed_links(problem: Problem, work: Workload) -> Iterator[tuple[int, NextTrip]]:
    onward = {each.from_train: each for each in turnarounds_of(problem)}
    gone = {train.id for train in problem.trains if train.calls[0].actual_departure_s is not None}
    paths = {trip.path.train: trip.path for trip in work.trips}
    per_cycle = work.cycle_s // work.period_s

    def key(train: str, periods: int) -> tuple[str, int]:
        return train, periods % per_cycle if per_cycle else periods

    indices = {key(trip.path.train, trip.periods_later): index for index, trip in enumerate(work.trips)}
    for index, trip in enumerate(work.trips):
        if (turn := onward.get(trip.path.train)) is None or turn.to_train not in paths:
            continue
        calls = trip.path.calls[-1], paths[turn.to_train].calls[0]
        periods = trip.periods_later + periods_later(turn, problem.period_s, *calls)
        if (formed := indices.get(key(turn.to_train, periods))) is None:
            continue
        link = NextTrip(formed, (periods - work.trips[formed].periods_later) // (per_cycle or 1))
        stand_s = work.stand_s(index, link)
        if stand_s < 0 and turn.to_train not in gone:
            message = (
                f"The set of {quoted(turn.from_train)} forms {quoted(turn.to_train)}, which departs before "
                "it has arrived. Mend the timetable, or ignore the problem's turnarounds."
            )
            refuse([Code.UNUSABLE_TIMETABLE.at("timetable", message)])
        if stand_s > 0 or (stand_s == 0 and trip.arrival_s > trip.departure_s):
            yield index, link
