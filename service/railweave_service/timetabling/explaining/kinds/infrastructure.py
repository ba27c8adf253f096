"""What sections and stations allow (R6 to R9), the wrong line (R23), and movements that conflict (R24)."""

from collections import defaultdict
from collections.abc import Iterator

from railweave_service.domain.problem import Closure, Event, Movement, Section, TrackUse
from railweave_service.domain.wording import clock
from railweave_service.timetabling.explaining.edits import Edit
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Easing, Requirement, of_field, shortening
from railweave_service.timetabling.explaining.words import counted, length, listed

_EVENTS = {Event.DEPARTURE: "departures from", Event.ARRIVAL: "arrivals at", None: "trains at"}
# The neighbours that a train comes from and goes on to.
_Way = tuple[str | None, str | None]
# Where the wrong line is not allowed yet, its loss of time is tried from this many minutes down to none.
_MOST_MINUTES_LOST = 5
_ALLOWING_PRICE = 600


def closures(part: Part) -> Iterator[Requirement]:
    for index, section in part.sections():
        for position, closure in enumerate(section.closures):
            field = ("sections", index, "closures", position)
            way = f" toward {part.name(closure.toward)}" if closure.toward else ""
            words = f"{part.section_name(section)} is closed{way} {_during(closure)}"
            if not closure.toward or section.single_track:
                yield of_field("closure", field, None, words)
            elif section.wrong_line_s is None:
                yield of_field("closure", field, None, words, *_allowing_wrong_line(part, index, section))
            else:
                words += " (when both directions share the other track)"
                if section.wrong_line_s:
                    # The wrong line goes with it, on which a run may take longer.
                    yield Requirement("closure", (field,), words, (), lossy_removal=((field, None),))
                else:
                    yield of_field("closure", field, None, words)
    for track_field, _, track, name in part.tracks():
        for position, closure in enumerate(track.closures):
            words = f"{name} is closed {_during(closure)}"
            yield of_field("closure", (*track_field, "closures", position), None, words)


def single_tracks(part: Part) -> Iterator[Requirement]:
    for index, section in part.sections():
        field, alone = ("sections", index, "single_track"), ("sections", index, "one_train_at_a_time")
        if section.one_train_at_a_time:
            words = f"{part.section_name(section)} takes one train at a time"
            yield of_field("one_train_at_a_time", alone, False, words)
        if section.single_track:
            words = f"{part.section_name(section)} is single track"
            if section.crossing_headway_s:
                trains = "trains" if section.one_train_at_a_time else "opposing trains"
                words += f" with {length(section.crossing_headway_s)} between {trains}"
            removal = (field, False), (alone, False), (("sections", index, "crossing_headway_s"), None)
            yield Requirement("single_track", (field,), words, removal)


def approaches(part: Part) -> Iterator[Requirement]:
    for field, _, track, name in part.tracks():
        if track.reachable_from:
            words = f"{name} can be reached only from {listed([*map(part.name, track.reachable_from)])}"
            yield of_field("reachable_from", (*field, "reachable_from"), (), words)


def headways(part: Part) -> Iterator[Requirement]:
    for index, station in part.stations():
        for position, rule in enumerate(station.headway_rules):
            if rule.headway_s:
                field = ("stations", index, "headway_rules", position, "headway_s")
                trains = f"{_EVENTS[rule.event]} {part.name(station.id)}"
                yield of_field("headway", field, 0, f"a rule keeps {trains} {length(rule.headway_s)} apart")
    for name, trains in (("departure_headway_s", "departures onto"), ("arrival_headway_s", "arrivals off")):
        for index, section in part.sections():
            if headway_s := getattr(section, name):
                words = f"{trains} {part.section_name(section)} need {length(headway_s)} between them"
                yield of_field("headway", ("sections", index, name), 0, words)


def station_tracks(part: Part) -> Iterator[Requirement]:
    for index, station in part.stations():
        if tracks := station.tracks:
            words = f"{part.name(station.id)} has {counted(len(tracks), 'track')}"
            if any(track.toward or track.use is not TrackUse.ANY for track in tracks):
                words += " of limited use"
            if station.track_headway_s:
                words += f" with {length(station.track_headway_s)} between trains on a track"
            field = ("stations", index, "tracks")
            yield Requirement("tracks", (field,), words, ((field, ()), *_without_tracks(part, station.id)))


def _without_tracks(part: Part, station: str) -> Iterator[Edit]:
    for route in part.present_routes():
        for position, call in route.calls():
            for name in ("track", "preferred_track"):
                if call.station == station and getattr(call, name):
                    yield route.call_field(position, name), None


def _during(closure: Closure) -> str:
    return f"from {clock(closure.start_s)} to {clock(closure.end_s)}"


def route_conflicts(part: Part) -> Iterator[Requirement]:
    crossed = [(index, station) for index, station in part.stations() if station.route_conflicts]
    ways = _ways(part) if crossed else {}
    for index, station in crossed:
        for position, conflict in enumerate(station.route_conflicts):
            pair = conflict.first, conflict.second
            # A large station has hundreds, and a few trains meet few of them.
            if conflict.headway_s and all(any(_makes(way, m) for way in ways[station.id]) for m in pair):
                field = ("stations", index, "route_conflicts", position, "headway_s")
                first, second = (_movement(part, each) for each in pair)
                both = f"{first} and {'another' if first == second else second} at {part.name(station.id)}"
                words = f"{both} conflict and need {length(conflict.headway_s)} between them"
                easing = shortening(field, conflict.headway_s, f"the time between {both}")
                yield of_field("route_conflict", field, 0, words, easing)


def _ways(part: Part) -> dict[str, set[_Way]]:
    ways = defaultdict(set)
    for route in part.present_routes():
        stations = [call.station for call in route.train.calls]
        around = [None, *stations, None]
        for station, previous, onward in zip(stations, around, around[2:], strict=False):
            ways[station].add((previous, onward))
    return ways


def _makes(way: _Way, movement: Movement) -> bool:
    previous, onward = way
    return movement.from_station in (None, previous) and movement.to_station in (None, onward)


def _movement(part: Part, movement: Movement) -> str:
    words = "an arrival" if movement.event is Event.ARRIVAL else "a departure"
    for side, station in (("from", movement.from_station), ("for", movement.to_station)):
        words += f" {side} {part.name(station)}" if station else ""
    return words


def wrong_line_crossings(part: Part) -> Iterator[Requirement]:
    for index, section in part.sections():
        if section.wrong_line_s is not None and (headway_s := section.crossing_headway_s):
            field, name = ("sections", index, "crossing_headway_s"), part.section_name(section)
            words = f"opposing trains on one track of {name} need {length(headway_s)} between them"
            easing = shortening(field, headway_s, f"the time between opposing trains on {name}")
            yield of_field("wrong_line_headway", field, 0, words, easing)


def wrong_line_losses(part: Part) -> Iterator[Requirement]:
    """Without one, the longest running time is shorter too."""
    for index, section in part.sections():
        if lost_s := section.wrong_line_s:
            field, name = ("sections", index, "wrong_line_s"), part.section_name(section)
            words = f"a train loses {length(lost_s)} on the wrong line of {name}"
            easings = (shortening(field, lost_s, f"the time lost on the wrong line of {name}"),)
            yield Requirement("wrong_line_time", (field,), words, (), easings, lossy_removal=((field, 0),))


def _allowing_wrong_line(part: Part, index: int, section: Section) -> Iterator[Easing]:
    """For a double-track section that has no wrong line."""
    name, move = part.section_name(section), (index, "wrong line")

    def lost_s(amount: int) -> int:
        return 60 * (_MOST_MINUTES_LOST + 1 - amount)

    def words(amount: int) -> str:
        loss = f"a loss of {length(lost_s(amount))}" if lost_s(amount) else "no loss of time"
        return f"let trains use the wrong line of {name}, at {loss}"

    yield Easing(
        ("sections", index, "wrong_line_s"),
        lost_s,
        words,
        _ALLOWING_PRICE,
        most=_MOST_MINUTES_LOST + 1,
        together=move,
        is_infrastructure=True,
    )
    if section.crossing_headway_s is None:
        headway_s = max(section.departure_headway_s, section.arrival_headway_s)
        yield Easing(
            ("sections", index, "crossing_headway_s"),
            lambda _: headway_s,
            lambda _: f"keep {length(headway_s)} between opposing trains on one track of {name}",
            price=0,
            together=move,
            is_infrastructure=True,
        )
