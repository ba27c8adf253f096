"""From a timetable to its fleet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railweave_service.domain.findings import Code, Finding, refuse
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DAY_S, Problem, Turnaround
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.collector import Collector
from railweave_service.fleet.doubts import doubts
from railweave_service.fleet.duties import Duty, duties_of
from railweave_service.fleet.empty_runs import EmptyRuns
from railweave_service.fleet.flow import least_flow
from railweave_service.fleet.pairing import Stock, paired
from railweave_service.fleet.question import FleetQuestion, check_question
from railweave_service.fleet.turnarounds import as_turnarounds
from railweave_service.fleet.work import Work, work_of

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

    work: Work
    imbalances: Sequence[Imbalance] = ()
    duties: Sequence[Duty] = ()
    stocks: Sequence[Stock] = ()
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
    warnings = list(doubts(Network(problem), work, links, question.given_turns_s(problem)))
    turnarounds: list[Turnaround] = []
    if question.write_back:
        turnarounds, left_out = as_turnarounds(problem, work, links, question)
        warnings += left_out
    return Fleet(work, (), duties, stocks, turnarounds, warnings)
