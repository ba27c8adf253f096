"""The repeating day, days of operation, and the links between trains (R16 to R19).

A turnaround or a coupling also exempts its trains from headways, so taking it out could lose a timetable.
It is listed whenever both its trains are. A relaxation may drop it, since that is verified by solving.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from railweave_service.domain.days import (
    WHOLE_WEEK,
    days_of,
    has_days,
    in_words,
    service_days,
    turnarounds_of,
)
from railweave_service.domain.link_calls import arriving_calls, departing_calls, periods_later
from railweave_service.domain.planning_rules import hubs_for
from railweave_service.domain.problem import (
    DAY_S,
    MAX_INT32,
    Connection,
    DemandKind,
    Series,
    Stop,
    Train,
    Turnaround,
)
from railweave_service.domain.repetitions import has_times
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.explaining.edits import Edit, FieldPath
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import (
    DOWN,
    UP,
    Easing,
    Requirement,
    Usage,
    moving,
    waiver,
    wish,
)
from railweave_service.timetabling.explaining.train_routes import StatedRoute, stops_for_links
from railweave_service.timetabling.explaining.words import counted, length, lengths, named

_PERIODS = {DAY_S: "day", 3600: "hour", 7 * DAY_S: "week"}


def period(part: Part) -> Iterator[Requirement]:
    if (period_s := part.problem.period_s) is None:
        return
    removal: list[Edit] = [(("period_s",), None)]
    for among in ("connections", "turnarounds"):
        links = enumerate(getattr(part.problem, among))
        removal += [((among, index), None) for index, link in links if link.periods_later != 0]
    words = f"the timetable repeats every {_PERIODS.get(period_s) or length(period_s)}"
    trains = [train for _, train in part.trains]
    if len(trains) == 2 and all(_first_limit_s(train) is not None for train in trains):
        early, late = sorted(trains, key=lambda train: _first_limit_s(train) or 0)
        apart_s = (_first_limit_s(late) or 0) - (_first_limit_s(early) or 0)
        if periods := round(apart_s / period_s):
            words += f" (so {quoted(late.id)} runs near {_repetition(part, early.id, periods)})"
    yield Requirement("period", (("period_s",),), words, () if _period_permits(part) else tuple(removal))


def _period_permits(part: Part) -> bool:
    """Whether a timetable could be lost with the period, which must then be listed like a turnaround."""
    if has_days(part.problem):
        return True
    trains = _by_id(part)
    changing = {kind for kind in DemandKind if hubs_for(part.problem, kind)}
    if any(has_times(demand) or demand.kind in changing for _, demand in part.demands):
        return True
    return any(
        each.periods_later is None and each.from_train in trains and each.to_train in trains
        for each in part.problem.turnarounds
    )


def connections(part: Part) -> Iterator[Requirement]:
    trains = _by_id(part)
    for index, link in enumerate(part.problem.connections):
        if link.from_train in trains and link.to_train in trains:
            field, pair = ("connections", index), (link.from_train, link.to_train)
            name = f"the connection from {quoted(pair[0])} to {quoted(pair[1])} at {part.name(link.station)}"
            easings = (*_waits(part, field, link, name), waiver(field, f"drop {name}"))
            words = f"{_wait(part, link, link.station)} for their connection"
            yield wish("connection", field, words, *easings, trains=pair)


def turnarounds(part: Part) -> Iterator[Requirement]:
    trains = _by_id(part)
    for index, link in enumerate(turnarounds_of(part.problem)):
        second = trains.get(link.to_train)
        if link.from_train in trains and second and second.calls[0].actual_departure_s is None:
            field, pair = ("turnarounds", index), (link.from_train, link.to_train)
            station, formed = second.calls[0].station, _repetition(part, second.id, link.periods_later)
            words = f"the set of {quoted(pair[0])} must form {formed} at {part.name(station)}"
            easing = waiver(field, f"give {quoted(pair[1])} another set than that of {quoted(pair[0])}")
            yield Requirement("turnaround", (field,), words, (), (easing,), True, pair)
            name = f"the turnaround from {quoted(pair[0])} to {quoted(pair[1])}"
            if easings := tuple(_waits(part, field, link, name)):
                fields = tuple(easing.field for easing in easings)
                removal = tuple((each, None) for each in fields)
                words = _wait(part, link, station)
                yield Requirement("turnaround_wait", fields, words, removal, easings, True, pair)


def series(part: Part) -> Iterator[Requirement]:
    trains = _by_id(part)
    for index, each in enumerate(part.problem.series):
        if len(members := tuple(name for name in each.trains if name in trains)) > 1:
            words = f"{named(members)} must keep their places in a series every {length(each.interval_s)}"
            words += f" (give or take {length(each.tolerance_s)})" if each.tolerance_s else " exactly"
            yield wish("series", ("series", index), words, _tolerance(index, each), trains=members)


def couplings(part: Part) -> Iterator[Requirement]:
    trains = _by_id(part)
    for index, link in enumerate(part.problem.couplings):
        if link.host in trains and link.unit in trains:
            field, host, unit = ("couplings", index), quoted(link.host), quoted(link.unit)
            way = f"from {part.name(link.from_station)} to {part.name(link.to_station)}"
            easing = waiver(field, f"let {unit} run by itself {way}, and not coupled to {host}")
            words = f"{unit} must run coupled to {host} {way}"
            yield Requirement("coupling", (field,), words, (), (easing,), True, (link.host, link.unit))


def stops(part: Part) -> Iterator[Requirement]:
    """These hold even if the link's other train is cancelled."""
    trains = dict(part.trains)
    links: dict[FieldPath, tuple[StatedRoute, int, list[FieldPath]]] = {}
    for field, route, position in stops_for_links(part.problem):
        if route.field[1] in trains:
            links.setdefault(route.call_field(position, "stop"), (route, position, []))[2].append(field)
    for stop, (route, position, fields) in links.items():
        train, noun = route.train, str(fields[0][0]).removesuffix("s")
        station = part.name(train.calls[position].station)
        dropping = f"drop the connection for which {quoted(train.id)} stops at {station}"
        yield Requirement(
            "link_stop",
            tuple(fields),
            f"{route.who} must stop at {station} for a {noun}",
            ((stop, Stop.OPTIONAL),),
            tuple(waiver(field, dropping) for field in fields if _is_half_a_connection(part, field)),
            is_wish=True,
            trains=(train.id,),
        )


def _is_half_a_connection(part: Part, field: FieldPath) -> bool:
    if field[0] != "connections":
        return False
    link = part.problem.connections[int(field[1])]
    return not {link.from_train, link.to_train} <= _by_id(part).keys()


def _by_id(part: Part) -> dict[str, Train]:
    return {train.id: train for _, train in part.trains}


def _first_limit_s(train: Train) -> int | None:
    windows = (window for call in train.calls for window in (call.arrival, call.departure) if window)
    limits = (limit_s for window in windows for limit_s in (window.earliest_s, window.latest_s))
    return next((limit_s for limit_s in limits if limit_s is not None), None)


def _repetition(part: Part, train: str, periods: int | None) -> str:
    noun = _PERIODS.get(part.problem.period_s or 0, "period")
    if periods is None:
        return f"some {noun}'s " * bool(part.problem.period_s) + quoted(train)
    if periods > 1:
        return f"the {quoted(train)} of {counted(periods, noun)} later"
    return f"the next {noun}'s " * periods + quoted(train)


def _wait(part: Part, link: Connection | Turnaround, station: str) -> str:
    least_s, most_s = link.min_wait_s, link.max_wait_s
    if most_s is None:
        wait = f"at least {length(least_s)} " if least_s else ""
    elif least_s == most_s:
        wait = f"exactly {length(most_s)} "
    else:
        wait = f"{lengths(least_s, most_s)} " if least_s else f"within {length(most_s)} "
    second = _repetition(part, link.to_train, link.periods_later)
    return f"{second} must leave {part.name(station)} {wait}after {quoted(link.from_train)} arrives"


def _waits(part: Part, field: FieldPath, link: Connection | Turnaround, name: str) -> Iterator[Easing]:
    least_s, most_s = link.min_wait_s, link.max_wait_s

    def taken(usage: Usage) -> Iterator[int]:
        first, second = usage.running.get(link.from_train), usage.running.get(link.to_train)
        if first and second:
            arriving, departing = first.calls[-1], second.calls[0]
            if isinstance(link, Connection):
                routed = usage.routed.connections[int(field[1])]
                arriving = first.calls[arriving_calls(routed, usage.trains[link.from_train])[0]]
                departing = second.calls[departing_calls(routed, usage.trains[link.to_train])[0]]
            period_s = part.problem.period_s or 0
            shift_s = periods_later(link, period_s, arriving, departing) * period_s
            yield departing.departure_s + shift_s - arriving.arrival_s

    def shorter(amount: int, new_s: int) -> str:
        return f"shorten {name} by {length(amount)} (to {length(new_s)})"

    def longer(amount: int, new_s: int) -> str:
        return f"let {name} take {length(amount)} longer (up to {length(new_s)})"

    if least_s:
        yield moving(DOWN, (*field, "min_wait_s"), least_s, least_s, shorter, taken)
    if most_s is not None:
        yield moving(UP, (*field, "max_wait_s"), most_s, MAX_INT32 - most_s, longer, taken)


def _tolerance(index: int, each: Series) -> Easing:
    name, field = f"the series of {named(filter(None, each.trains))}", ("series", index, "tolerance_s")

    def words(amount: int, new_s: int) -> str:
        return f"widen the tolerance of {name} by {length(amount)} (to {length(new_s)})"

    return moving(UP, field, each.tolerance_s, MAX_INT32 - each.tolerance_s, words, partial(_spreads_s, each))


def _spreads_s(each: Series, usage: Usage) -> Iterator[int]:
    offsets: dict[tuple[str, ...], list[list[int]]] = defaultdict(list)
    for place, name in enumerate(each.trains):
        if path := usage.running.get(name):
            times_s = [time_s for call in path.calls for time_s in (call.arrival_s, call.departure_s)][1:-1]
            stations = tuple(call.station for call in path.calls)
            offsets[stations].append([time_s - place * each.interval_s for time_s in times_s])
    compared = [times_s for alike in offsets.values() for times_s in zip(*alike, strict=True)]
    # Along different routes, only the first departures are compared.
    compared.append(tuple(times_s[0] for alike in offsets.values() for times_s in alike))
    return (max(times_s) - min(times_s) for times_s in compared if times_s)


def days(part: Part) -> Iterator[Requirement]:
    """Other days could lose a timetable as well as gain one, so they are always listed."""
    trains = [(index, train) for index, train in part.trains if days_of(train) != WHOLE_WEEK]
    for own in dict.fromkeys(days_of(train) for _, train in trains):
        alike = {("trains", index, "days"): train.id for index, train in trains if days_of(train) == own}
        words = f"{named(alike.values())} {'runs' if len(alike) == 1 else 'run'} on {in_words(own)}"
        yield Requirement("days", tuple(alike), words, (), is_wish=True, trains=tuple(alike.values()))
    if any(days_of(train) != WHOLE_WEEK for train in part.problem.trains):
        served = service_days(part.problem)
        for index, demand in part.demands:
            words = f"{quoted(demand.id)} travels on {in_words(days_of(demand, served))}"
            yield Requirement(
                "days", (("demands", index, "days"),), words, (), is_wish=True, demands=(demand.id,)
            )


def with_times_kept(part: Part, requirements: list[Requirement]) -> list[Requirement]:
    """A demand with no times takes no train of a later day, so taking them out could lose a timetable."""
    if not has_days(part.problem):
        return requirements
    return [
        replace(each, removal=(), lossy_removal=each.removal)
        if each.demands and each.kind in ("window", "ready", "due")
        else each
        for each in requirements
    ]
