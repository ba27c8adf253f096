"""The changes that shut sections and station tracks, and which runs have begun on the wrong line."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from railweave_service.domain.findings import Code
from railweave_service.domain.problem import Closure, Section, Station
from railweave_service.domain.wording import clock, next_day_advice, quoted
from railweave_service.replanning.changes import SectionClosure, TrackClosure
from railweave_service.replanning.situation import Situation


def closed_sections(situation: Situation) -> Iterator[Section]:
    # By the identity of a section, which may have no id.
    changes: dict[int, list[tuple[SectionClosure, Closure]]] = defaultdict(list)
    for index, change in enumerate(situation.changes.closures):
        closure = _closure(situation, field := f"closures[{index}]", change)
        if (sections := situation.sections(field, change)) and _fits(situation, field, change, sections):
            for section in sections:
                changes[id(section)].append((change, closure.model_copy(update={"toward": change.toward})))
    for section in situation.problem.sections:
        yield _closed(section, changes[id(section)]) if id(section) in changes else section


def closed_stations(situation: Situation) -> Iterator[Station]:
    added: dict[str, dict[str, list[Closure]]] = defaultdict(lambda: defaultdict(list))
    for index, change in enumerate(situation.changes.track_closures):
        closure = _closure(situation, field := f"track_closures[{index}]", change)
        if situation.has_station(f"{field}.station", change.station):
            situation.has_track(field, change.station, change.track)
            added[change.station][change.track].append(closure)
    for station in situation.problem.stations:
        if more := added.get(station.id):
            tracks = (
                each.model_copy(update={"closures": (*each.closures, *more[each.id])})
                for each in station.tracks
            )
            station = station.model_copy(update={"tracks": tuple(tracks)})
        yield station


def settle_sides(situation: Situation) -> None:
    """A run that is taken to have begun is on the wrong line if the problem had its own track shut then."""
    between = situation.network.between
    if all(section.wrong_line_s is None for section in situation.problem.sections):
        between = {}
    for trip in situation.trips.values():
        timed = list(trip.path.calls)
        for index in range(1, trip.calls_settled):
            call, runs = timed[index], slice(2 * index - 1, 2 * index + 1)
            start_s, end_s = trip.expected_s[runs]
            is_wrong = any(
                (closure.toward == call.station and closure.start_s < end_s and start_s < closure.end_s)
                or (call.wrong_line and trip.published_s[runs] == [start_s, end_s])
                for section in between.get((timed[index - 1].station, call.station), ())
                if section.wrong_line_s is not None and call.section in ("", section.id)
                for closure in section.closures
            )
            if 2 * index - 1 in trip.settled_s:
                is_wrong = trip.train.calls[index].actual_wrong_line
            if is_wrong != call.wrong_line:
                timed[index] = call._replace(wrong_line=is_wrong)
        trip.path = trip.path._replace(calls=tuple(timed))


def _closure(situation: Situation, field: str, change: SectionClosure | TrackClosure) -> Closure:
    start_s = situation.now_s if change.start_s is None else change.start_s
    if change.end_s <= start_s:
        message = f"The closure ends at {clock(change.end_s)}. It must end after its start, {clock(start_s)}."
        message += next_day_advice(change.end_s, start_s)
        situation.error(Code.EMPTY_CLOSURE, f"{field}.end_s", change.end_s, message)
    return Closure(start_s=start_s, end_s=change.end_s)


def _fits(situation: Situation, field: str, change: SectionClosure, sections: Sequence[Section]) -> bool:
    ends = sections[0].from_station, sections[0].to_station
    given = [name for name in ("wrong_line_s", "crossing_headway_s") if getattr(change, name) is not None]
    code, name = Code.INAPPLICABLE_FIELD, given[0] if given else ""
    if change.toward not in ("", *ends):
        code, name = Code.NOT_AN_END, "toward"
        message = (
            f"{quoted(change.toward)} is not an end of the section. Give {' or '.join(map(quoted, ends))}."
        )
    elif given and not change.toward:
        message = "Both tracks are shut, so there is no wrong line. Say with toward which one is."
    elif given and all(section.single_track for section in sections):
        message = "The section is single track, so there is no wrong line."
    elif given and change.wrong_line_s is None and all(each.wrong_line_s is None for each in sections):
        message = "The section does not allow the wrong line. Give wrong_line_s too."
    else:
        return True
    situation.error(code, f"{field}.{name}", getattr(change, name), message)
    return False


def _closed(section: Section, changes: Sequence[tuple[SectionClosure, Closure]]) -> Section:
    """A section has one loss of time and one crossing headway, so the greatest that are given hold."""
    update: dict[str, object] = {"closures": (*section.closures, *(closure for _, closure in changes))}
    for name in () if section.single_track else ("wrong_line_s", "crossing_headway_s"):
        if given := [value for change, _ in changes if (value := getattr(change, name)) is not None]:
            update[name] = max(given)
    if "wrong_line_s" in update and section.crossing_headway_s is None:
        update.setdefault("crossing_headway_s", max(section.departure_headway_s, section.arrival_headway_s))
    return section.model_copy(update=update)
