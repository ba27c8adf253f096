"""What has happened (R14), pinned tracks, formations and loads (R15), and allowed sections (R22)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from railweave_service.domain.alternatives import same_load
from railweave_service.domain.problem import PinnedLoad, Problem, Train
from railweave_service.domain.wording import clock, quoted
from railweave_service.timetabling.explaining.edits import Edit, FieldPath
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Requirement, Usage, waiver, wish
from railweave_service.timetabling.explaining.train_routes import StatedRoute
from railweave_service.timetabling.explaining.words import named


def past(part: Part) -> Iterator[Requirement]:
    """Actual times cannot be taken out: without them, the rules would judge what they now excuse."""
    if part.problem.now_s is not None:
        removal = () if any(train.has_begun for _, train in part.present()) else ((("now_s",), None),)
        yield Requirement("now", (("now_s",),), f"it is {clock(part.problem.now_s)} already", removal)
    for index, train in part.trains:
        events = [
            (position, name, verb, time_s)
            for position, call in enumerate(train.calls)
            for name, verb in (("actual_arrival_s", "reached"), ("actual_departure_s", "left"))
            if (time_s := getattr(call, name)) is not None
        ]
        for position, name, verb, time_s in events[-1:]:
            field, station = ("trains", index, "calls", position, name), train.calls[position].station
            deed = f"{quoted(train.id)} {verb} {part.name(station)} at {clock(time_s)}"
            yield Requirement("past", (field,), deed + _under_way(part, train), (), trains=(train.id,))


def _under_way(part: Part, train: Train) -> str:
    """The line that it is on, where that is not plain."""
    for start, end in pairwise(train.calls):
        if start.actual_departure_s is not None and end.actual_arrival_s is None:
            sections = part.network.between[start.station, end.station]
            lines = ["the wrong line"] * end.actual_wrong_line
            lines += (part.section_name(s) for s in sections if len(sections) > 1 and s.id in end.sections)
            return f" on {' of '.join(lines)}" if lines else ""
    return ""


def tracks(part: Part) -> Iterator[Requirement]:
    for route in part.routes:
        for position, call in route.calls():
            if call.track and call.actual_arrival_s is None:
                place = f"at {part.name(call.station)}"
                words = f"take track {quoted(call.track)} {place}", f"take any track {place}"
                is_off = partial(_is_off, route, position, "track", [call.track])
                yield _pin("pinned_track", route, route.call_field(position, "track"), *words, is_off)


def sections(part: Part) -> Iterator[Requirement]:
    for route in part.routes:
        for position, (start, end) in enumerate(pairwise(route.train.calls), start=1):
            others = (s for s in part.network.between[start.station, end.station] if s.id not in end.sections)
            if end.sections and start.actual_departure_s is None and any(others):
                way = f"from {part.name(start.station)} to {part.name(end.station)}"
                allowed = " or ".join(map(quoted, end.sections))
                words = f"take the section {allowed} {way}", f"take any section {way}"
                is_off = partial(_is_off, route, position, "section", end.sections)
                yield _pin("allowed_sections", route, route.call_field(position, "sections"), *words, is_off)


def _pin(
    kind: str, route: StatedRoute, field: FieldPath, must: str, may: str, used: Callable[[Usage], int]
) -> Requirement:
    easing = replace(waiver(field, f"let {route.who} {may}"), together=(field[:2], kind), used=used)
    return wish(kind, field, f"{route.who} must {must}", easing, trains=(route.train.id,))


def formations(part: Part) -> Iterator[Requirement]:
    for index, train in part.trains:
        if train.formation:
            field, who = ("trains", index, "formation"), quoted(train.id)
            # A train cannot change its cars on the way.
            easings = () if train.has_begun else (waiver(field, f"let {who} have any formation"),)
            words = f"{who} must have the formation {quoted(train.formation)}"
            yield wish("pinned_formation", field, words, *easings, trains=(train.id,))


def loads(part: Part) -> Iterator[Requirement]:
    trains = {part.problem.trains[index].id: part.problem.trains[index] for index in part.must_run}
    for index, demand in part.demands:
        aboard: dict[FieldPath, PinnedLoad] = {}
        for position, load in enumerate(demand.pinned_loads):
            field = ("demands", index, "pinned_loads", position)
            what = f"{load.amount:,} of {quoted(demand.id)}"
            if load.train not in trains:
                continue
            if trains[load.train].calls[load.board_call].actual_departure_s is not None:
                aboard[field] = load
                continue
            words = f"{what} must ride on {quoted(load.train)}{_not_on_every_route(trains[load.train], load)}"
            easing = waiver(field, f"free {what} from riding on {quoted(load.train)}")
            yield wish("pinned_load", field, words, easing, trains=(load.train,), demands=(demand.id,))
        if aboard:
            yield _aboard(part.problem, index, aboard)


def _aboard(problem: Problem, index: int, loads: dict[FieldPath, PinnedLoad]) -> Requirement:
    """These cannot board again, so they go from the demand's amount too."""
    demand, amount = problem.demands[index], sum(load.amount for load in loads.values())
    trains = tuple(dict.fromkeys(load.train for load in loads.values()))
    removal: list[Edit] = [(field, None) for field in loads]
    removal.append((("demands", index, "amount"), demand.amount - amount))
    words = f"{amount:,} of {quoted(demand.id)} have boarded {named(trains)}"
    return Requirement("aboard", tuple(loads), words, tuple(removal), trains=trains, demands=(demand.id,))


def _is_off(route: StatedRoute, position: int, name: str, allowed: Sequence[str], usage: Usage) -> bool:
    call = usage.call(route, position)
    return call is not None and getattr(call, name) not in allowed


def _not_on_every_route(train: Train, load: PinnedLoad) -> str:
    unfit = [each.id for each in train.alternatives if not same_load(train.calls, load, each.calls)]
    return f" (which rules out its route{'s' * (len(unfit) > 1)} {named(unfit)})" if unfit else ""
