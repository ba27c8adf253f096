"""What is asked of a fleet, with the names of fleet.proto, and its errors."""

from typing import Annotated

from railweave_service.domain.findings import Code
from railweave_service.domain.limits import AtMost
from railweave_service.domain.problem import Id, Problem, UpToADay, Value, Weekday, Whole
from railweave_service.domain.validation.collector import Collector, Ids
from railweave_service.domain.wording import quoted


class StationTurnaround(Value):
    station: Id
    min_turnaround_s: UpToADay


class FleetQuestion(Value):
    min_turnaround_s: UpToADay | None = None
    station_turnarounds: Annotated[
        tuple[StationTurnaround, ...], AtMost("max_other_entries", "stations")
    ] = ()
    empty_runs: bool = False
    max_empty_s: UpToADay | None = None
    repeat: bool | None = None
    day: Weekday | None = None
    ignore_turnarounds: bool = False
    write_back: bool = False
    max_stand_s: Whole | None = None

    def given_turns_s(self, problem: Problem) -> dict[str, int]:
        """The least time to turn at each station that has one."""
        if self.min_turnaround_s is None:
            turns_s = {each.id: each.min_turnaround_s for each in problem.stations if each.min_turnaround_s}
        else:
            turns_s = {each.id: self.min_turnaround_s for each in problem.stations}
        return turns_s | {each.station: each.min_turnaround_s for each in self.station_turnarounds}


def check_question(found: Collector, question: FleetQuestion, problem: Problem) -> None:
    known = [station.id for station in problem.stations]
    stations, seen = Ids(found, Code.UNKNOWN_STATION, known, "There is no station {}."), set[str]()
    for index, each in enumerate(question.station_turnarounds):
        field, name = f"station_turnarounds[{index}].station", each.station
        if stations.refer(field, name) and name in seen:
            message = f"{quoted(name)} already has a time to turn. Give it one."
            found.error(Code.DUPLICATE_ID, field, name, message)
        seen.add(name)
    if question.max_empty_s is not None and not question.empty_runs:
        message = "It limits empty runs, and none are allowed. Allow them, or leave it out."
        found.error(Code.INAPPLICABLE_FIELD, "max_empty_s", question.max_empty_s, message)
    if question.max_stand_s is not None and not question.write_back:
        message = "It says which turnarounds to write back. Ask for the problem, or leave it out."
        found.error(Code.INAPPLICABLE_FIELD, "max_stand_s", question.max_stand_s, message)
    if question.day and question.write_back:
        message = "A turnaround holds on all of a train's days, so one day's duties cannot be written back."
        found.error(Code.CONFLICTING_FIELDS, "day", question.day.value, message)
