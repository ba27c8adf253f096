"""R1: each train has one path along its calls or one of its alternatives, or is cancelled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter

from railweave_service.checking.report import Report, StationId
from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.problem import Train
from railweave_service.domain.timetable import Path, Timetable

_STATION = attrgetter("station")


@dataclass
class Paths:
    """The paths that the other rules can judge, by train id. A running train has the calls of its route."""

    running: dict[str, tuple[Train, Path]] = field(default_factory=dict)
    cancelled: dict[str, Train] = field(default_factory=dict)
    # Trains whose path is missing or does not fit their calls. R1 has said so; no other rule repeats it.
    unreadable: set[str] = field(default_factory=set)


def match_paths(trains: Mapping[str, Train], timetable: Timetable, report: Report) -> Paths:
    paths = Paths()
    seen: set[str] = set()
    for path in timetable.paths:
        train = trains.get(path.train)
        if train is None:
            report.add("R1", "There is a path for {train[0]}, which is not in the problem.", (path.train,))
        elif train.id in seen:
            report.add("R1", "{train[0]} has another path; a train has only one.", (train.id,))
        elif path.cancelled:
            _check_cancellation(train, path, report)
            paths.cancelled[train.id] = train
        elif (routed := _along_route(train, path, report)) and _follows_calls(routed, path, report):
            paths.running[train.id] = routed, path
        else:
            paths.unreadable.add(train.id)
        seen.add(path.train)
    for name in trains:
        if name not in seen:
            report.add("R1", "{train[0]} has no path; each train has one, even if cancelled.", (name,))
            paths.unreadable.add(name)
    return paths


def _check_cancellation(train: Train, path: Path, report: Report) -> None:
    if train.cancel_penalty is None:
        report.add("R1", "{train[0]} is cancelled, but it has no cancel_penalty and must run.", (train.id,))
    if path.calls or path.formation:
        report.add("R1", "{train[0]} is cancelled, so it may have no calls and no formation.", (train.id,))
    elif path.alternative:
        report.add("R1", "{train[0]} is cancelled, so it takes no alternative.", (train.id,))


def _along_route(train: Train, path: Path, report: Report) -> Train | None:
    routed = routes_of(train).get(path.alternative) if path.alternative else train
    if routed is None:
        wording = "{train[0]} takes alternative {alternative}, which it does not have."
        report.add("R1", wording, (train.id,), alternative=path.alternative)
    return routed


def _follows_calls(train: Train, path: Path, report: Report) -> bool:
    if list(map(_STATION, train.calls)) == list(map(_STATION, path.calls)):
        return True
    subject, route = "{train[0]}" + " on alternative {route}" * bool(path.alternative), path.alternative
    advice = " A path along an alternative must name it." * bool(train.alternatives)
    if len(path.calls) != len(train.calls):
        wording = subject + " has {wanted} calls, but its path has {found}." + advice
        report.add("R1", wording, (train.id,), wanted=len(train.calls), found=len(path.calls), route=route)
        return False
    index = next(i for i, call in enumerate(train.calls) if call.station != path.calls[i].station)
    wording = "Call {index} of " + subject + " is at {station[0]}, but its path has {found} there." + advice
    where = (train.id,), (train.calls[index].station,)
    report.add("R1", wording, *where, index=index, found=StationId(path.calls[index].station), route=route)
    return False
