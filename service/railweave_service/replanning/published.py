"""Whether a timetable can be re-planned from, and the problem on the routes that it was published on.

It may break rules, which the re-plan then mends.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, islice, pairwise

from railweave_service.checking import Checker
from railweave_service.checking.paths import match_paths
from railweave_service.checking.report import Report
from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.findings import Code, Finding, refuse
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Alternative, Demand, DemandKind, Problem, Train
from railweave_service.domain.timetable import Load, Path, Timetable
from railweave_service.domain.wording import quoted

_MOST_FAULTS = 20
# The id that a train's own calls get as an alternative.
ORIGINAL = "original"


def examine_published(problem: Problem, timetable: Timetable) -> list[Finding]:
    """Its warnings. Raises InvalidRequestError if it cannot be read as a timetable of this problem."""
    verdict = Checker(problem).check(timetable, max_violations=1)
    if verdict.is_valid:
        return []
    faults = islice(_faults(problem, timetable), _MOST_FAULTS)
    refuse(Finding.of(Code.UNUSABLE_TIMETABLE, field, None, text) for field, text in faults)
    message = (
        f"The published timetable has violations, {verdict.violation_count:,} in all, so trains may move "
        f"that no change concerns. The first: {verdict.violations[0].message}"
    )
    return [Finding.of(Code.PUBLISHED_VIOLATIONS, "timetable", verdict.violation_count, message)]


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
                message = f"{name} needs one of the sections that it may use."
                yield f"{field}.calls[{position}].section", message
    yield from _load_faults(problem, timetable, {name: path for name, (_, path) in running.items()})


def _load_faults(
    problem: Problem, timetable: Timetable, running: dict[str, Path]
) -> Iterator[tuple[str, str]]:
    demands = {demand.id: demand for demand in problem.demands}
    # The ends of each direct ride, and of each load of a journey, under the index of its first load.
    firsts: dict[str | int, int] = {}
    legs: dict[int, list[tuple[str, str, str, int]]] = defaultdict(list)
    for index, (demand, train, amount, board, alight, journey, _) in enumerate(timetable.loads):
        calls = running[train].calls if train in running else ()
        ends = (calls[board].station, calls[alight].station) if 0 <= board < alight < len(calls) else ("", "")
        legs[firsts.setdefault(journey or index, index)].append((*ends, demand, amount))
    for index, own in legs.items():
        load = timetable.loads[index]
        is_known = load.amount > 0 and load.demand in demands
        if not (is_known and _lead_through(demands[load.demand], load, own)):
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


def on_published_routes(problem: Problem, published: Timetable) -> tuple[Problem, Timetable]:
    """Its other routes are its alternatives. A path names its section just where there are several."""
    if taken := routes_taken(published):
        routed = as_routed(problem, taken)
        trains = (
            _with_others(own, train, taken[own.id]) if own.id in taken else own
            for own, train in zip(problem.trains, routed.trains, strict=True)
        )
        problem = routed.model_copy(update={"trains": tuple(trains)})
    network, by_id = Network(problem), {train.id: train for train in problem.trains}
    paths = (_with_sections(path, by_id[path.train], network) for path in published.paths)
    return problem, published._replace(paths=tuple(paths))


def _with_others(own: Train, routed: Train, taken: str) -> Train:
    """Each costs what it costs more than the published one."""
    costs = {each.id: each.cost for each in own.alternatives}
    names = (ORIGINAL + f" ({number})" * (number > 1) for number in count(1))
    original = Alternative(id=next(name for name in names if name not in costs), calls=own.calls)
    others = (
        each.model_copy(update={"cost": max(0.0, each.cost - costs[taken])})
        for each in (original, *own.alternatives)
        if each.id != taken
    )
    return routed.model_copy(update={"alternatives": tuple(others)})


def _with_sections(path: Path, train: Train, network: Network) -> Path:
    calls = list(path.calls)
    for index, (start, end) in enumerate(pairwise(train.calls) if calls else (), start=1):
        if len(network.between[start.station, end.station]) > 1:
            section = calls[index].section or network.usable(train, start, end)[0].id
            calls[index] = calls[index]._replace(section=section)
        elif calls[index].section:
            calls[index] = calls[index]._replace(section="")
    return path._replace(calls=tuple(calls), alternative="")
