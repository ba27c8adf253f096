"""Whether a timetable can be re-planned from. It may break rules, which the re-plan then mends."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise

from railweave_service.checking import Checker
from railweave_service.checking.paths import match_paths
from railweave_service.checking.report import Report
from railweave_service.domain.findings import Finding, refuse
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Demand, DemandKind, Problem
from railweave_service.domain.timetable import Load, Timetable
from railweave_service.domain.wording import quoted
from railweave_service.replanning.changes import ReplanCode

_MOST_FAULTS = 20


def examine_published(problem: Problem, timetable: Timetable) -> list[Finding]:
    """Its warnings. Raises InvalidRequestError if it cannot be read as a timetable of this problem."""
    verdict = Checker(problem).check(timetable, max_violations=1)
    if verdict.is_valid:
        return []
    faults = islice(_faults(problem, timetable), _MOST_FAULTS)
    refuse(Finding.of(ReplanCode.UNUSABLE_TIMETABLE, field, None, text) for field, text in faults)
    message = (
        f"The published timetable has violations, {verdict.violation_count:,} in all, so trains may move "
        f"that no change concerns. The first: {verdict.violations[0].message}"
    )
    return [Finding.of(ReplanCode.PUBLISHED_VIOLATIONS, "timetable", verdict.violation_count, message)]


def _faults(problem: Problem, timetable: Timetable) -> Iterator[tuple[str, str]]:
    network = Network(problem)
    report = Report(_MOST_FAULTS, network)
    running = match_paths({train.id: train for train in problem.trains}, timetable, report).running
    if report.count:
        advice = " Give the problem that this timetable was made for."
        yield from (("timetable", violation.message + advice) for violation in report.violations)
        return
    for index, path in enumerate(timetable.paths):
        if path.cancelled:
            continue
        field, name = f"timetable.paths[{index}]", quoted(path.train)
        times_s = [0, *(time_s for call in path.calls for time_s in (call.arrival_s, call.departure_s))]
        if any(b < a or b % problem.time_step_s for a, b in pairwise(times_s)):
            yield field, f"The times of {name} must be in order, and multiples of {problem.time_step_s} s."
        formations = [formation.id for formation in network.type_of(running[path.train][0]).formations]
        if path.formation not in (formations or [""]):
            yield f"{field}.formation", f"{name} needs one of its type's formations, if there are any."
        for position, call in enumerate(path.calls):
            if call.track not in ([track.id for track in network.stations[call.station].tracks] or [""]):
                yield f"{field}.calls[{position}].track", f"{name} needs a track that its station lists."
        routed = running[path.train][0]
        for position, run in enumerate(pairwise(routed.calls), start=1):
            usable = [section.id for section in network.usable(routed, *run)]
            if path.calls[position].section not in (*usable, *[""] * (len(usable) == 1)):
                yield (
                    f"{field}.calls[{position}].section",
                    f"{name} needs one of the sections that it may use.",
                )
    demands = {demand.id: demand for demand in problem.demands}
    # The ends of each direct ride, and of each load of a journey, under the index of its first load.
    firsts: dict[str | int, int] = {}
    legs: dict[int, list[tuple[str, str, str, int]]] = defaultdict(list)
    for index, (demand, train, amount, board, alight, journey, _) in enumerate(timetable.loads):
        calls = running[train][1].calls if train in running else ()
        ends = (calls[board].station, calls[alight].station) if 0 <= board < alight < len(calls) else ("", "")
        legs[firsts.setdefault(journey or index, index)].append((*ends, demand, amount))
    for index, own in legs.items():
        load = timetable.loads[index]
        if not (
            load.amount > 0 and load.demand in demands and _lead_through(demands[load.demand], load, own)
        ):
            way = "journey" if load.journey else "ride"
            yield (
                f"timetable.loads[{index}]",
                f"This is no {way} of {quoted(load.demand)} on trains that run.",
            )


def _lead_through(demand: Demand, load: Load, legs: list[tuple[str, str, str, int]]) -> bool:
    """In any order."""
    left, station = list(legs), demand.origin
    while leg := next((each for each in left if each[0] == station), None):
        if leg[2:] != (demand.id, load.amount):
            return False
        left.remove(leg)
        station = leg[1]
    has_enough = len(legs) == 2 or (len(legs) > 2 and demand.kind is DemandKind.PASSENGER)
    return not left and station == demand.destination and (has_enough or not load.journey)
