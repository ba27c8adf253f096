"""What the page's script draws from. Stations, groups, trains and violations are named by their indices."""

from collections import Counter
from collections.abc import Mapping, Sequence

from railweave.replanning.differences import Differences, TrainChange
from railweave.report.days import opening_day, violation_days
from railweave.report.diagram import Diagram
from railweave.report.links import link_notes
from railweave.report.marks import Mark
from railweave.report.repeats import Repeats
from railweave.report.scene import Group, RunningTrain, Scene, ink_of
from railweave.timetables.junctions import Tight
from railweave.v1.problem_pb2 import DEMAND_KIND_FREIGHT, Demand
from railweave.v1.timetable_pb2 import TimedCall
from railweave.week import DAY_NAMES, WHOLE_WEEK, days_text
from railweave.wording import counted, printable

Tree = dict[str, object]

_DIGITS = 6


def page_data(
    scene: Scene,
    diagrams: Sequence[Diagram],
    marks: Sequence[Mark | None],
    differences: Differences | None = None,
) -> Tree:
    stations = {station: index for index, station in enumerate(scene.stations)}
    groups = {group: index for index, group in enumerate(scene.colours)}
    demands = {demand.id: index for index, demand in enumerate(scene.problem.demands)}
    waits = {wait: index for index, wait in enumerate(dict.fromkeys(scene.waits.values()))}
    changes = differences.trains if differences else ()
    paths = [train.calls for train in scene.trains] + [c.before.calls for c in changes if c.before]
    span, notes = scene.span([call for calls in paths for call in calls]), link_notes(scene)
    names = {station: scene.name(station) for station in scene.stations}
    orders = {
        change.train: [printable(each.text(names)) for each in change.instructions] for change in changes
    }
    return {
        "span": span,
        "period": Repeats(scene, span).period_s,
        "dayNames": DAY_NAMES,
        "day": opening_day(scene, ((index, mark.time_s) for index, mark in enumerate(marks) if mark)),
        "now": scene.problem.now_s or None,
        "earlier": [
            {"id": printable(change.train), "calls": _calls(change.before.calls, stations)}
            for change in changes
            if change.before
        ],
        "absent": _absent(scene, changes),
        "waits": list(waits),
        "demands": [_demand(scene, demand, stations) for demand in scene.problem.demands],
        "changed": [scene.train_index[c.train] for c in changes if c.train in scene.train_index]
        if differences
        else None,
        "seconds": has_seconds(scene),
        "stations": [
            {
                "name": name,
                "tracks": [printable(track.id) for track in station.tracks],
                "lengths": [track.length_m for track in station.tracks],
                "closures": [
                    (printable(track.id), closure.start_s, closure.end_s)
                    for track in station.tracks
                    for closure in track.closures
                ],
                "headway": station.track_headway_s,
            }
            for station, name in zip(scene.stations.values(), _distinct_names(scene), strict=True)
        ],
        "groups": [
            {
                "name": scene.group_name(group),
                "isLine": bool(group.line),
                "colour": colour,
                "ink": ink_of(colour),
            }
            for group, colour in scene.colours.items()
        ],
        "trains": [
            _train(train, stations, groups)
            | _ties(scene, train, notes, orders)
            | _work(scene, train, demands, waits)
            for train in scene.trains
        ],
        "corridors": [_corridor(diagram, stations, marks) for diagram in diagrams],
        "tight": [_tight(scene, tight, stations) for tight in scene.tight],
        "violations": [_violation(scene, index, mark, stations) for index, mark in enumerate(marks)],
    }


def has_seconds(scene: Scene) -> bool:
    return any(call.arrival_s % 60 or call.departure_s % 60 for train in scene.trains for call in train.calls)


def _calls(calls: Sequence[TimedCall], stations: Mapping[str, int]) -> list[tuple[object, ...]]:
    """An earlier path may have a station that the problem lacks, which is None."""
    return [
        (stations.get(call.station), call.arrival_s, call.departure_s, int(call.stops), printable(call.track))
        for call in calls
    ]


def _absent(scene: Scene, changes: Sequence[TrainChange]) -> list[Tree]:
    fates = dict.fromkeys(scene.cancelled, "cancelled")
    fates |= {change.train: change.kind for change in changes if not change.after}
    return [{"id": printable(name), "fate": fates[name]} for name in fates if name not in scene.train_index]


def _demand(scene: Scene, demand: Demand, stations: Mapping[str, int]) -> tuple[object, ...]:
    ends = stations[demand.origin], stations[demand.destination]
    is_freight = int(demand.kind == DEMAND_KIND_FREIGHT)
    return printable(demand.id), is_freight, *ends, demand.amount, scene.carried[demand.id]


def _work(scene: Scene, train: RunningTrain, demands: Mapping[str, int], waits: Mapping[str, int]) -> Tree:
    """Why it waits at each call, and whom it carries. A ride ends with how much later its repetition is."""
    causes = {at: scene.waits.get((train.id, at)) for at in range(len(train.calls))}
    return {
        "waits": {at: waits[cause] for at, cause in causes.items() if cause},
        "rides": [
            (
                demands[ride.demand],
                ride.amount,
                ride.board_call,
                ride.alight_call,
                ride.departure_s - train.calls[ride.board_call].departure_s,
            )
            for ride in scene.rides.get(train.id, ())
        ],
    }


def _distinct_names(scene: Scene) -> list[str]:
    names = {station: scene.name(station) for station in scene.stations}
    uses = Counter(names.values())
    return [name if uses[name] == 1 else f"{name} ({printable(station)})" for station, name in names.items()]


def _train(train: RunningTrain, stations: Mapping[str, int], groups: Mapping[Group, int]) -> Tree:
    return {
        "id": printable(train.id),
        "group": groups[train.group],
        "type": printable(train.type),
        "formation": printable(train.formation.id),
        "seats": train.formation.seats,
        "freightUnits": train.formation.freight_units,
        "calls": _calls(train.calls, stations),
        "passengers": train.passengers if any(train.passengers) else [],
        "freight": train.freight if any(train.freight) else [],
    }


def _ties(
    scene: Scene, train: RunningTrain, notes: Mapping[str, list[str]], orders: Mapping[str, list[str]]
) -> Tree:
    """Most trains have none of these, and the page stays smaller without them."""
    hold = scene.holds.get(train.id)
    is_daily = train.days == WHOLE_WEEK
    ties: Tree = {
        "name": train.name != printable(train.id) and train.name,
        "days": not is_daily and sorted(train.days),
        "daysText": not is_daily and days_text(train.days),
        "links": notes.get(train.id),
        "instructions": orders.get(train.id),
        "alternative": printable(train.alternative),
        "length": scene.lengths_m.get(train.id),
        "lines": {
            at: (printable(section), is_wrong)
            for at, (section, is_wrong) in scene.lines.get(train.id, {}).items()
        },
        "hold": hold
        and {"train": printable(hold.to_train), "end": hold.end_s, "departure": hold.departure_s},
        "hosts": {
            at: scene.train_index[host.id]
            for at in range(len(train.calls))
            if (host := scene.hosts.get((train.id, at)))
        },
        "technical": [at for at in range(len(train.calls)) if (train.id, at) in scene.technical_stops],
    }
    return {key: value for key, value in ties.items() if value}


def _tight(scene: Scene, tight: Tight, stations: Mapping[str, int]) -> Tree:
    moves = tight.first, tight.second
    return {
        "station": stations[tight.station],
        "trains": [scene.train_index[move.train] for move in moves],
        "moves": [f"{printable(move.train)} {move.course.text(scene.name)}" for move in moves],
        "start": tight.first.time_s,
        "end": tight.second.time_s,
        "headway": tight.headway_s,
        "days": sorted(tight.days),
    }


def _corridor(diagram: Diagram, stations: Mapping[str, int], marks: Sequence[Mark | None]) -> Tree:
    parallel = diagram.parallel
    km = dict(zip(diagram.corridor, diagram.km, strict=False))
    sizes = counted(len(diagram.corridor), "station"), counted(diagram.train_count(), "train")
    return {
        "name": f"{diagram.name} ({', '.join(sizes)})",
        "stations": [
            (stations[station], round(diagram.positions[station], _DIGITS), km.get(station))
            for station in diagram.by_importance()
        ],
        "trackClosures": diagram.track_closures,
        "lineOf": [(printable(section), line) for section, line in parallel.of_section.items()],
        "lines": [
            {"name": parallel.title(line), **_view(Diagram(diagram.scene, diagram.corridor, marks, line))}
            for line in range(len(parallel.names))
        ],
        **_view(diagram),
    }


def _view(diagram: Diagram) -> Tree:
    """What differs when one parallel line is shown alone."""
    return {
        "singleTrack": diagram.single_track,
        "closures": diagram.closures,
        "detours": diagram.detours,
        "stretches": diagram.stretches,
        "marks": diagram.marks,
    }


def _violation(scene: Scene, index: int, mark: Mark | None, stations: Mapping[str, int]) -> Tree:
    violation = scene.verdict.violations[index]
    return {
        "rule": printable(violation.rule),
        "message": printable(violation.message),
        "trains": [scene.train_index[name] for name in violation.trains if name in scene.train_index],
        "time": mark.time_s if mark else None,
        "days": sorted(violation_days(scene, index, mark.time_s)) if mark and scene.has_days else None,
        "station": stations.get(mark.start) if mark and mark.start == mark.end else None,
    }
