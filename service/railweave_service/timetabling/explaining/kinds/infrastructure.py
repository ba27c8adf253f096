"""What sections and stations allow (R6 to R9)."""

from collections.abc import Iterator

from railweave_service.domain.problem import Closure, Event, TrackUse
from railweave_service.domain.wording import clock
from railweave_service.timetabling.explaining.edits import Edit
from railweave_service.timetabling.explaining.kinds.wrong_lines import allowing
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Requirement, of_field
from railweave_service.timetabling.explaining.words import counted, length, listed

_EVENTS = {Event.DEPARTURE: "departures from", Event.ARRIVAL: "arrivals at", None: "trains at"}


def closures(part: Part) -> Iterator[Requirement]:
    for index, section in part.sections():
        for position, closure in enumerate(section.closures):
            field = ("sections", index, "closures", position)
            way = f" toward {part.name(closure.toward)}" if closure.toward else ""
            words = f"{part.section_name(section)} is closed{way} {_during(closure)}"
            if not closure.toward or section.single_track:
                yield of_field("closure", field, None, words)
            elif section.wrong_line_s is None:
                yield of_field("closure", field, None, words, *allowing(part, index, section))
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
