"""Errors in the horizon, the sections and what names them, the stations, junctions and train types."""

from collections import Counter

from railweave_service.domain.findings import Code
from railweave_service.domain.limits import MAX_JUNCTION_COMPARISONS, MAX_PARALLEL_SECTIONS
from railweave_service.domain.network import Ends
from railweave_service.domain.problem import Call, Closure, Horizon, Section, Station, Track, TrainType
from railweave_service.domain.validation.fields import missing_headway
from railweave_service.domain.validation.review import Review, TrainRoute
from railweave_service.domain.wording import next_day_advice, quoted


def check_section_choices(review: Review) -> None:
    for route in review.routes:
        calls = route.train.calls
        for index, call in route.detailed_calls:
            if call.sections or call.preferred_section or call.actual_wrong_line:
                (_check_run if index else _check_first_call)(review, route, index)
            if call.actual_departure_s is not None and index + 1 < len(calls):
                _check_begun_run(review, f"{route.field}.calls[{index + 1}]", call, calls[index + 1])


def refer_to_section(review: Review, field: str, name: str, ends: Ends) -> bool:
    """Whether a section of this id joins the two stations; reports it if not."""
    between = _between(review, ends)
    if name and any(section.id == name for section in between):
        return True
    if not review.is_sound("problem.sections") or review.has_doubtful_sections(ends):
        return False
    start, end = map(quoted, ends)
    choice = f"Between {start} and {end} there is {_choices(between)}."
    if other := review.sections.get(name):
        code = Code.MISMATCHED_SECTION
        fault = f"{quoted(name)} joins {quoted(other.from_station)} and {quoted(other.to_station)}."
    else:
        code = Code.UNKNOWN_SECTION
        fault = f"{quoted(name)} is not in problem.sections.{review.section_hint(name, between)}"
    review.error(code, field, name, f"{fault} {choice}", cause=(name, frozenset(ends)))
    return False


def _between(review: Review, ends: Ends) -> tuple[Section, ...]:
    return review.network.between.get(ends, ())[:MAX_PARALLEL_SECTIONS]


def _choices(sections: tuple[Section, ...]) -> str:
    names = " or ".join(quoted(section.id) for section in sections if section.id)
    return names or ("only a section with no id" if sections else "no section")


def _check_first_call(review: Review, route: TrainRoute, index: int) -> None:
    call = route.train.calls[index]
    for name in ("sections", "preferred_section", "actual_wrong_line"):
        if value := getattr(call, name):
            message = (
                f"{name} is about the run from the call before, and this is the first. "
                "Give it at the call where the run ends."
            )
            shown = ", ".join(value) if name == "sections" else value
            review.error(Code.INAPPLICABLE_FIELD, f"{route.field}.calls[0].{name}", shown, message)


def _check_run(review: Review, route: TrainRoute, index: int) -> None:
    previous, call = route.train.calls[index - 1 : index + 1]
    field, ends = f"{route.field}.calls[{index}]", (previous.station, call.station)
    if ends not in review.network.between or review.has_doubtful_sections(ends):
        return
    named = [(f"{field}.sections[{position}]", name) for position, name in enumerate(call.sections)]
    named += [(f"{field}.preferred_section", call.preferred_section)] * bool(call.preferred_section)
    if sum(refer_to_section(review, place, name, ends) for place, name in named) < len(named):
        return
    if call.actual_wrong_line:
        _check_wrong_line(review, f"{field}.actual_wrong_line", previous, call)
    if previous.actual_departure_s is not None:
        return
    usable = {section.id for section in review.network.usable(route.train, previous, call)}
    for place, name in named if usable else ():
        if name not in usable:
            is_barred = call.sections and name not in call.sections
            cause = "the call's sections leave it out" if is_barred else "it has no running time there"
            message = f"{quoted(route.train.id)} can never take {quoted(name)}: {cause}."
            review.warn(Code.UNUSABLE_SECTION, place, name, message, (route.train.type, name, cause))


def _check_wrong_line(review: Review, field: str, previous: Call, call: Call) -> None:
    ends = previous.station, call.station
    taken = [each for each in _between(review, ends) if not call.sections or each.id in call.sections]
    if previous.actual_departure_s is None:
        message = (
            f"The train has not left {quoted(previous.station)}. Leave out actual_wrong_line: "
            "the search decides which side a run takes."
        )
    elif all(section.wrong_line_s is None for section in taken):
        message = (
            f"The section from {quoted(ends[0])} to {quoted(ends[1])} has no wrong_line_s, so no train runs "
            "on its wrong line. Give it one, or leave out actual_wrong_line."
        )
    else:
        return
    review.error(Code.INAPPLICABLE_FIELD, field, True, message)


def _check_begun_run(review: Review, field: str, previous: Call, call: Call) -> None:
    ends = previous.station, call.station
    between = _between(review, ends)
    if len(between) > 1 and len(call.sections) != 1 and not review.has_doubtful_sections(ends):
        message = (
            f"The train has left {quoted(previous.station)} for {quoted(call.station)}. "
            f"Give the one section that it took: {_choices(between)}."
        )
        review.error(Code.MISSING_FIELD, f"{field}.sections", ", ".join(call.sections) or None, message)


_MOST_NEIGHBOURS_SHOWN = 10


def check_infrastructure(review: Review) -> None:
    problem = review.problem
    _check_span(review, Code.EMPTY_HORIZON, "problem.horizon", problem.horizon)
    _check_sections(review)
    for index, station in enumerate(problem.stations):
        _check_station(review, f"problem.stations[{index}]", station)
    for index, train_type in enumerate(problem.train_types):
        _check_train_type(review, f"problem.train_types[{index}]", train_type)


def _check_span(review: Review, code: Code, field: str, span: Horizon | Closure) -> None:
    if span.end_s <= span.start_s and review.is_sound(f"{field}.start_s"):
        message = f"end_s is {span.end_s}. It must be later than start_s, which is {span.start_s}."
        message += next_day_advice(span.end_s, span.start_s)
        review.error(code, f"{field}.end_s", span.end_s, message)


def _require_headway(review: Review, field: str, name: str) -> None:
    review.error(Code.MISSING_HEADWAY, f"{field}.{name}", None, missing_headway(name))


def _check_sections(review: Review) -> None:
    review.unique_ids("problem.sections", review.problem.sections)
    between: dict[frozenset[str], list[str]] = {}
    for index, section in enumerate(review.problem.sections):
        field = f"problem.sections[{index}]"
        start, end = section.from_station, section.to_station
        has_ends = review.stations.two_stations(field, section, "from_station", "to_station", defining=True)
        if has_ends:
            parallel = between.setdefault(frozenset((start, end)), [])
            parallel.append(field)
            _check_parallel(review, parallel, section)
        is_double = not section.single_track and review.is_sound(f"{field}.single_track")
        if section.wrong_line_s is not None and section.single_track:
            message = "Single track has no other line to use. Leave out wrong_line_s or single_track."
            review.error(Code.INAPPLICABLE_FIELD, f"{field}.wrong_line_s", section.wrong_line_s, message)
        elif section.wrong_line_s is not None and section.crossing_headway_s is None:
            message = "On the wrong line a train meets opposing ones. " + missing_headway(
                "crossing_headway_s"
            )
            review.error(Code.MISSING_HEADWAY, f"{field}.crossing_headway_s", None, message)
        if section.single_track and section.crossing_headway_s is None:
            _require_headway(review, field, "crossing_headway_s")
        for position, closure in enumerate(section.closures):
            place = f"{field}.closures[{position}]"
            _check_span(review, Code.EMPTY_CLOSURE, place, closure)
            if has_ends and closure.toward not in ("", start, end):
                message = (
                    f"{quoted(closure.toward)} is not an end of this section. Give {quoted(start)} or "
                    f"{quoted(end)}, or leave it out to close both directions."
                )
                review.error(Code.NOT_AN_END, f"{place}.toward", closure.toward, message)
        if section.one_train_at_a_time and is_double:
            message = "one_train_at_a_time is for single track. Set single_track too, or leave it out."
            review.error(Code.INAPPLICABLE_FIELD, f"{field}.one_train_at_a_time", True, message)


def _check_parallel(review: Review, fields: list[str], section: Section) -> None:
    """`fields` are those of the sections between its stations so far, and end with its own."""
    start, end = section.from_station, section.to_station
    if len(fields) == MAX_PARALLEL_SECTIONS + 1:
        unit = f"sections between {quoted(start)} and {quoted(end)}"
        review.within_limit(fields[-1], len(review.network.between[start, end]), MAX_PARALLEL_SECTIONS, unit)
    elif 1 < len(fields) <= MAX_PARALLEL_SECTIONS and not (
        section.id and (len(fields) > 2 or review.network.between[start, end][0].id)
    ):
        message = (
            f"{fields[0]} already joins {quoted(start)} and {quoted(end)}. Keep one: a section serves both "
            "directions. If they are parallel lines, give each an id."
        )
        review.error(Code.DUPLICATE_SECTION, fields[-1], f"{start} - {end}", message)


def _check_station(review: Review, field: str, station: Station) -> None:
    review.unique_ids(f"{field}.tracks", station.tracks)
    if station.tracks and station.track_headway_s is None:
        _require_headway(review, field, "track_headway_s")
    for index, track in enumerate(station.tracks):
        _check_track(review, f"{field}.tracks[{index}]", track)
    if station.no_freight and station.transfer_s is not None:
        message = "Freight cannot change trains where none is handled. Leave out transfer_s or no_freight."
        review.error(Code.INAPPLICABLE_FIELD, f"{field}.transfer_s", station.transfer_s, message)
    for index, rule in enumerate(station.headway_rules):
        for name, type_id in (("leader_type", rule.leader_type), ("follower_type", rule.follower_type)):
            if type_id:
                review.types.refer(f"{field}.headway_rules[{index}].{name}", type_id, defining=True)


def _check_track(review: Review, field: str, track: Track) -> None:
    review.stations.refer_to_each(f"{field}.toward", track.toward)
    review.stations.refer_to_each(f"{field}.reachable_from", track.reachable_from)
    for position, closure in enumerate(track.closures):
        place = f"{field}.closures[{position}]"
        _check_span(review, Code.EMPTY_CLOSURE, place, closure)
        if closure.toward:
            message = "A station's track is closed for both directions. Leave out toward."
            review.error(Code.INAPPLICABLE_FIELD, f"{place}.toward", closure.toward, message)


def _check_train_type(review: Review, type_field: str, train_type: TrainType) -> None:
    review.unique_ids(f"{type_field}.formations", train_type.formations)
    first_for: dict[tuple[str, str, str], str] = {}
    for index, running in enumerate(train_type.running_times):
        field = f"{type_field}.running_times[{index}]"
        start, end = running.from_station, running.to_station
        review.running(field, running)
        has_ends = review.stations.two_stations(field, running, "from_station", "to_station")
        if has_ends and (first := first_for.setdefault((start, end, running.section), field)) != field:
            on = f" on {quoted(running.section)}" if running.section else ""
            message = f"{first} already gives the time from {quoted(start)} to {quoted(end)}{on}. Keep one."
            review.error(Code.DUPLICATE_RUNNING_TIME, field, f"{start} - {end}", message)
        if has_ends and running.section:
            refer_to_section(review, f"{field}.section", running.section, (start, end))


def check_junctions(review: Review) -> None:
    conflicts = {s.id: len(s.route_conflicts) for s in review.problem.stations if s.route_conflicts}
    if not conflicts:
        return
    neighbours: dict[str, list[str]] = {}
    for start, end in review.network.between:
        neighbours.setdefault(start, []).append(end)
    for index, station in enumerate(review.problem.stations):
        for position, conflict in enumerate(station.route_conflicts):
            for side, movement in (("first", conflict.first), ("second", conflict.second)):
                for name in ("from_station", "to_station"):
                    other = getattr(movement, name)
                    if other and (station.id, other) not in review.network.between:
                        field = f"problem.stations[{index}].route_conflicts[{position}].{side}.{name}"
                        _no_way(review, field, station.id, other, neighbours.get(station.id, []))
    _check_size(review, conflicts)


def _no_way(review: Review, field: str, station: str, other: str, neighbours: list[str]) -> None:
    if not review.stations.refer(field, other, defining=True):
        return
    if review.has_doubtful_sections((station, other)) or not review.is_sound("problem.sections"):
        return
    shown = ", ".join(map(quoted, neighbours[:_MOST_NEIGHBOURS_SHOWN]))
    shown += " and more" * (len(neighbours) > _MOST_NEIGHBOURS_SHOWN)
    fault = f"No section joins {quoted(station)} and {quoted(other)}, so no train makes this movement."
    if other == station:
        fault = f"{quoted(other)} is where the movement is made."
    advice = f"Name a neighbour: {shown}." if neighbours else "Add the station's sections."
    review.error(Code.IMPOSSIBLE_MOVEMENT, field, other, f"{fault} {advice}", cause=(station, other))


def _check_size(review: Review, conflicts: dict[str, int]) -> None:
    """Each two ways through a station are compared under each of its conflicts."""
    ways: set[tuple[str | None, ...]] = set()
    for names in {tuple(call.station for call in route.train.calls) for route in review.routes}:
        passages = zip(names, (None, *names), (*names[1:], None), strict=False)
        ways.update(passage for passage in passages if passage[0] in conflicts)
    counts = Counter(way[0] for way in ways)
    found = sum(counts[station] ** 2 * count for station, count in conflicts.items())
    unit = "route conflicts x pairs of ways that trains take through their stations"
    review.within_limit("problem.stations", found, MAX_JUNCTION_COMPARISONS, unit)
