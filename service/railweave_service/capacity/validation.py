"""Errors in how a question fits its problem and its timetable."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise

from railweave_service.capacity.questions import Period
from railweave_service.checking import Checker, Violation
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.collector import Collector, Ids
from railweave_service.domain.wording import clock, quoted

_MOST_VIOLATIONS = 20


def track_closure_warnings(problem: Problem) -> list[Finding]:
    """For compression, which would call a line full because one of its sidings is shut all day."""
    fields = (
        f"problem.stations[{index}].tracks[{position}].closures"
        for index, station in enumerate(problem.stations)
        for position, track in enumerate(station.tracks)
        if track.closures
    )
    message = "Closures of station tracks do not count as occupied time. Saturation keeps clear of them."
    return [Code.TRACK_CLOSURES.at(field, message) for field in islice(fields, 1)]


def missing(field: str, advice: str) -> Finding:
    return Code.MISSING_FIELD.at(field, f"{field} is missing. {advice}")


def check_periods(
    found: Collector, field: str, periods: Sequence[Period], *, may_overlap: bool = False
) -> None:
    for index, period in enumerate(periods):
        if period.end_s <= period.start_s:
            message = (
                f"The period ends at {clock(period.end_s)}, which is not after its start, "
                f"{clock(period.start_s)}. Times go on past midnight: 06:00 on the next day is 30:00."
            )
            found.error(Code.EMPTY_PERIOD, f"{field}[{index}].end_s", None, message)
    ordered = sorted(enumerate(periods), key=lambda entry: entry[1].start_s)
    for (_, earlier), (index, later) in pairwise(ordered):
        if not may_overlap and later.start_s < min(earlier.end_s, later.end_s):
            message = f"It starts at {clock(later.start_s)}, before another has ended. Join the two."
            found.error(Code.OVERLAPPING_PERIODS, f"{field}[{index}].start_s", None, message)


def check_routes(found: Collector, network: Network, routes: Iterable[tuple[str, Sequence[str]]]) -> None:
    """Each route is a field, and stations that must lie in a row."""
    known = Ids(found, Code.UNKNOWN_STATION, network.stations, "{} is not in problem.stations.")
    for field, stations in routes:
        if len(stations) < 2:
            found.error(Code.TOO_FEW_STATIONS, field, len(stations), "Give two stations or more.")
        seen: set[str] = set()
        for index, station in enumerate(stations):
            place, before = f"{field}[{index}]", stations[index - 1] if index else ""
            if station not in network.stations:
                known.refer(place, station)
            elif station in seen:
                found.error(Code.SAME_STATION, place, station, f"{quoted(station)} is listed twice.")
            elif before in network.stations and (before, station) not in network.between:
                message = f"No section joins {quoted(before)} and {quoted(station)}. List those between too."
                found.error(Code.NO_SECTION, place, station, message)
            seen.add(station)


def check_sections(
    found: Collector, network: Network, field: str, stations: Sequence[str], names: Sequence[str]
) -> None:
    """Each name must be the id of a section along the stations."""
    if names:
        ids = {each.id for ends in pairwise(stations) for each in network.between.get(ends, ()) if each.id}
        known = Ids(found, Code.UNKNOWN_SECTION, ids, "{} is not in the sections between these stations.")
        known.refer_to_each(field, names)


def violation_errors(violations: Iterable[Violation]) -> Iterator[Finding]:
    for violation in violations:
        message = f"The timetable breaks {violation.rule}: {violation.message}"
        yield Code.UNUSABLE_TIMETABLE.at("timetable", message)


def past_errors(problem: Problem) -> list[Finding]:
    """The past need keep no rule, while compression and the bound on paths hold every train to them."""
    if problem.now_s is None:
        return []
    message = (
        "Capacity is judged for a day that has not begun. Leave out now_s and the actual times. To fit a "
        "train into the running day, re-plan."
    )
    return [Finding.of(Code.INAPPLICABLE_FIELD, "problem.now_s", problem.now_s, message)]


def timetable_errors(problem: Problem, timetable: Timetable) -> Iterable[Finding]:
    """For the calls that build on a valid timetable."""
    if errors := past_errors(problem):
        return errors
    if problem.trains and not timetable.paths:
        return [missing("timetable", "The problem has trains: solve it first, and give its timetable.")]
    return violation_errors(Checker(problem).check(timetable, _MOST_VIOLATIONS).violations)
