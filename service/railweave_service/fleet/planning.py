"""From a timetable to its fleet."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railweave_service.domain.findings import Code, Finding, InvalidRequestError, refuse
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DAY_S, Problem, Turnaround
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.collector import Collector
from railweave_service.domain.wording import other_places, quoted
from railweave_service.fleet.duties import Duty, StockLevel, as_turnarounds, duties_of, paired
from railweave_service.fleet.empty_runs import EmptyRuns
from railweave_service.fleet.flow import SetMove, least_flow
from railweave_service.fleet.question import FleetQuestion, check_question
from railweave_service.fleet.trips import NextTrip, Workload, work_of

_ENDINGS = {
    Code.ZERO_TURNAROUND: ". That station has no time to turn, so a set may leave as it arrives.",
    Code.SHORT_TURNAROUND: ", less than the time to turn. The problem's own turnaround is kept.",
    Code.OVERLAPPING_STOPS: (
        ", less than the one's last stop and the other's first take together. If the set must unload "
        "and load in turn, give it longer."
    ),
    Code.TURN_WITHOUT_STOP: (
        ", but not both stop there. If the set goes on beyond the network, let that station's time to turn "
        "cover the trip."
    ),
}
MAX_SETS = 200_000


class Imbalance(NamedTuple):
    type: str
    formation: str
    station: str
    surplus: int


class SetCount(NamedTuple):
    type: str
    formation: str
    sets: int
    trains: int


@dataclass(frozen=True)
class Fleet:
    """It has a set for each duty, unless there are imbalances. `turnarounds` are those to write back."""

    work: Workload
    imbalances: Sequence[Imbalance] = ()
    duties: Sequence[Duty] = ()
    stocks: Sequence[StockLevel] = ()
    turnarounds: Sequence[Turnaround] = ()
    warnings: Sequence[Finding] = ()

    @property
    def counts(self) -> list[SetCount]:
        sets, trains = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
        for duty in self.duties:
            sets[duty.type, duty.formation] += 1
            trains[duty.type, duty.formation] += sum(bool(leg.train) for leg in duty.legs)
        return [SetCount(*kind, count, trains[kind]) for kind, count in sets.items()]


def plan_fleet(problem: Problem, timetable: Timetable, question: FleetQuestion) -> Fleet:
    """Raises InvalidRequestError."""
    check_question(found := Collector(), question, problem)
    found.refuse()
    work = work_of(problem, timetable, question)
    longest_s = DAY_S if question.max_empty_s is None else question.max_empty_s
    flow = least_flow(work, EmptyRuns(problem, work, longest_s) if question.empty_runs else None)
    if flow.surpluses:
        return Fleet(work, sorted(Imbalance(*pool, count) for pool, count in flow.surpluses.items()))
    if flow.sets > MAX_SETS:
        message = f"It takes {flow.sets:,} sets, and this service lists at most {MAX_SETS:,} duties."
        refuse([Finding.of(Code.LIMIT_EXCEEDED, "timetable", flow.sets, message)])
    links, stocks = paired(work, flow.moves)
    duties = duties_of(problem, work, links)
    assert len(duties) == flow.sets, "The duties do not take the sets that the flow has proved."
    warnings = list(_doubts(Network(problem), work, links, question.given_turns_s(problem)))
    turnarounds: list[Turnaround] = []
    if question.write_back:
        turnarounds, left_out = as_turnarounds(problem, work, links, question)
        warnings += left_out
    return Fleet(work, (), duties, stocks, turnarounds, warnings)


def sets_as_stated(problem: Problem, timetable: Timetable) -> int | None:
    """None if no number is enough, or if the fewest rests on a turn that the problem does not vouch for."""
    if not (problem.turnarounds or any(station.min_turnaround_s for station in problem.stations)):
        return None
    question = FleetQuestion()
    try:
        work = work_of(problem, timetable, question)
    except InvalidRequestError:
        return None
    # With no empty runs each set stays where it ends, so counting will do, and is far quicker than the flow.
    ends = {index: work.trips[index].end for index in work.free_ends()}
    if work.cycle_s and Counter(ends.values()) != Counter(work.trips[at].start for at in work.free_starts()):
        return None
    links, _ = paired(work, {index: SetMove(pool, 0) for index, pool in ends.items()})
    sets = sum(link.cycles for link in links.values()) if work.cycle_s else len(work.trips) - len(links)
    given = question.given_turns_s(problem)
    doubts = {_doubt(work, index, link, given) for index, link in links.items()}
    return sets if sets <= MAX_SETS and doubts <= {None, Code.SHORT_TURNAROUND} else None


def _doubts(
    network: Network, work: Workload, links: Mapping[int, NextTrip], given: Container[str]
) -> Iterator[Finding]:
    """Warnings about what the duties take for granted.

    `given` has the stations whose time to turn is stated, so that 0 is meant.
    """
    found: dict[Code, dict[str, int]] = {}
    for index, link in sorted(links.items()):
        if code := _doubt(work, index, link, given):
            found.setdefault(code, {}).setdefault(work.trips[index].path.train, index)
    for code, turns in found.items():
        index = next(iter(turns.values()))
        ending, starting = work.trips[index], work.trips[links[index].trip]
        turn = (
            f"At {network.name_of(ending.end.station)}, {quoted(ending.path.train)} forms "
            f"{quoted(starting.path.train)} after {work.stand_s(index, links[index]):,} s"
        )
        yield code.at("min_turnaround_s", f"{turn}{_ENDINGS[code]}{other_places(len(turns))}")


def _doubt(work: Workload, index: int, link: NextTrip, given: Container[str]) -> Code | None:
    last, first = work.trips[index].path.calls[-1], work.trips[link.trip].path.calls[0]
    stand_s, least_s = work.stand_s(index, link), work.turns_s[last.station]
    if index in work.fixed:
        return Code.SHORT_TURNAROUND if stand_s < least_s else None
    if not (last.stops and first.stops):
        return Code.TURN_WITHOUT_STOP
    if stand_s - link.empty_s < last.departure_s - last.arrival_s + first.departure_s - first.arrival_s:
        return Code.OVERLAPPING_STOPS
    return None if last.station in given else Code.ZERO_TURNAROUND
