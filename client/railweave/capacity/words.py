"""Capacity answers as people read them, in tables and in plots."""

from collections.abc import Iterable, Sequence

from railweave.capacity.v1.common_pb2 import Period
from railweave.capacity.v1.compress_pb2 import Occupancy
from railweave.capacity.v1.remedies_pb2 import Remedy, RemedyOutcome, Work
from railweave.formats.spelling import short_words
from railweave.formats.times import clock_text
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import SOLVE_STATUS_INFEASIBLE, Result
from railweave.wording import printable

_MOST_SECTIONS = 3


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.2f}".rstrip("0").removesuffix(".") + " min"


def period_text(period: Period) -> str:
    return f"{clock_text(period.start_s)}-{clock_text(period.end_s)}"


def sections_text(ids: Sequence[str]) -> str:
    return ", ".join(map(printable, ids if len(ids) <= _MOST_SECTIONS else (ids[0], "...", ids[-1])))


def remedy_name(remedy: Remedy.ValueType) -> str:
    return short_words(Remedy.DESCRIPTOR).get(remedy, "other").replace("_", " ").capitalize()


def no_plan(outcome: RemedyOutcome) -> str:
    return "impossible" if outcome.status == SOLVE_STATUS_INFEASIBLE else "no timetable found"


def liner_wait_s(trial: Result) -> int:
    """In the solved trial of an estimate."""
    liner = next(path for path in trial.timetable.paths if path.train == "liner")
    return sum(call.departure_s - call.arrival_s for call in liner.calls)


def fullest(occupancies: Iterable[Occupancy]) -> list[Occupancy]:
    """For each line section and each length of period, the fullest."""
    best: dict[tuple[object, ...], Occupancy] = {}
    for each in occupancies:
        key = (
            tuple(each.stations),
            tuple(each.sections),
            each.both_directions,
            each.period.end_s - each.period.start_s,
        )
        if key not in best or each.ratio > best[key].ratio:
            best[key] = each
    return list(best.values())


class PlaceNames:
    def __init__(self, problem: Problem) -> None:
        self._names = {station.id: station.name for station in problem.stations}

    def station(self, station: str) -> str:
        return printable(self._names.get(station) or station)

    def line(self, occupancy: Occupancy) -> str:
        first, last = map(self.station, (occupancy.stations[0], occupancy.stations[-1]))
        on = f" on {sections_text(occupancy.sections)}" if occupancy.sections else ""
        return f"{first} {'<>' if occupancy.both_directions else '>'} {last}{on}"

    def work(self, work: Work) -> str:
        station, name = self.station(work.station), printable(work.id)
        if work.to_station:
            return f"double track from {station} to {self.station(work.to_station)}"
        if work.length_m:
            return f"track {name} at {station} lengthened to {work.length_m:,} m"
        return f'through track "{name}" at {station}' if name else f"a flyover at {station}"
