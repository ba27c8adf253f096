"""A plan's direct trains, and the lines that they use, as a timetable problem."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave_service.domain.findings import Code, Finding, InvalidRequestError
from railweave_service.domain.limits import Limits
from railweave_service.domain.problem import (
    DAY_S,
    HOUR_S,
    Call,
    Horizon,
    Problem,
    RunningTime,
    Section,
    Station,
    Stop,
    Train,
    TrainType,
    Value,
    Whole,
    Window,
)
from railweave_service.domain.validation.collector import Collector
from railweave_service.domain.validation.suggestions import Suggester
from railweave_service.domain.wording import other_places, quoted
from railweave_service.train_formation.loading import days_late
from railweave_service.train_formation.network import Network, Technology
from railweave_service.train_formation.plan import Relation, TrainFormationPlan, TrainKind
from railweave_service.train_formation.ways import LineGraph, Pair, Way, graph_of

_ROUNDING_S = 1e-6
_HEADWAY_S = 300
# Of a mean number of trains, what is only rounding.
_ROUNDING = 1e-6


class DirectTrainWishes(Value):
    train_type: str = "direct freight"
    headway_s: Whole | None = None


class Additions(NamedTuple):
    """What is to be appended to the base's lists, and a horizon that holds both."""

    problem: Problem
    horizon: Horizon


def direct_trains(
    network: Network,
    plan: TrainFormationPlan,
    base: Problem | None,
    wishes: DirectTrainWishes,
    limits: Limits,
) -> Additions:
    """Raises InvalidRequestError if the plan does not fit the network, or the network the base."""
    lines = graph_of(network)
    relations = {index: each for index, each in enumerate(plan.trains) if each.kind is TrainKind.DIRECT}
    _check_plan(found := Collector(), plan, relations, lines)
    found.refuse()
    found.within_limit(
        "plan.trains", sum(map(_count, relations.values())), limits.max_trains, "direct trains"
    )
    found.refuse()
    hops = list(dict.fromkeys(hop for relation in relations.values() for hop in pairwise(relation.route)))
    if base is None:
        added = _double_track(
            network, hops, lines, _HEADWAY_S if wishes.headway_s is None else wishes.headway_s
        )
    elif wishes.headway_s is not None:
        message = "The base's sections have their own headways. Leave headway_s out."
        raise InvalidRequestError(
            [Finding.of(Code.CONFLICTING_FIELDS, "headway_s", wishes.headway_s, message)]
        )
    else:
        added = Problem()
    railway = base or added
    sections = _sections_of(railway)
    ways = _ways_along(found, railway, sections, hops)
    routes = {
        index: (
            relation.route[0],
            *(station for hop in pairwise(relation.route) for station in ways[hop][1:]),
        )
        for index, relation in relations.items()
    }
    calls = sum(_count(relations[index]) * len(route) for index, route in routes.items())
    found.within_limit("plan.trains", calls, limits.max_train_calls, "calls of direct trains")
    found.refuse()
    trains = [
        _train(name, wishes.train_type, routes[index], departure, arrival)
        for index, relation in relations.items()
        for name, departure, arrival in _runs(network, plan.technology, relation)
    ]
    _check_ids(found, railway, trains)
    found.refuse()
    types = []
    if known := next((each for each in railway.train_types if each.id == wishes.train_type), None):
        _check_timed(found, known, ways)
        found.refuse()
    else:
        times = _running_times(ways, lines, sections, network.direct_trains.speed_kmh)
        types.append(TrainType(id=wishes.train_type, running_times=times))
    # A train with no cut-off gets a day to be held up in.
    end_s = max(
        _cutoff_s(network, relation)
        if plan.technology is Technology.NIGHT_JUMP
        else 2 * DAY_S + relation.running_time_s
        for relation in relations.values()
    )
    start_s = min(relation.departure_s or 0 for relation in relations.values())
    horizon = Horizon(start_s=min(start_s, railway.horizon.start_s), end_s=max(end_s, railway.horizon.end_s))
    return Additions(added.model_copy(update={"trains": tuple(trains), "train_types": tuple(types)}), horizon)


def _check_plan(
    found: Collector, plan: TrainFormationPlan, relations: Mapping[int, Relation], lines: LineGraph
) -> None:
    if not relations:
        message = "The plan has no direct trains: no wagon goes from one main yard to another."
        found.error(Code.NO_DIRECT_TRAINS, "plan.trains", None, message)
    for index, relation in relations.items():
        field = f"plan.trains[{index}]"
        if len(relation.route) < 2:
            found.error(Code.TOO_FEW_STATIONS, f"{field}.route", None, "A route needs two or more stations.")
        elif gap := next((hop for hop in pairwise(relation.route) if hop not in lines.lengths), None):
            message = f"No line leads from {quoted(gap[0])} to {quoted(gap[1])}. Is this the network's plan?"
            found.error(Code.NO_LINE, f"{field}.route", None, message)
        if relation.trains_per_day <= 0:
            message = "trains_per_day must be more than 0."
            found.error(Code.NOT_POSITIVE, f"{field}.trains_per_day", relation.trains_per_day, message)
        is_timed = plan.technology is Technology.NIGHT_JUMP
        for name in ("running_time_s", "departure_s") if is_timed else ("running_time_s",):
            if (value := getattr(relation, name)) is None:
                found.error(Code.MISSING_FIELD, f"{field}.{name}", None, f"A night jump needs {name}.")
            elif not 0 <= value <= 100 * DAY_S:
                code = Code.NEGATIVE_NUMBER if value < 0 else Code.NUMBER_TOO_LARGE
                found.error(code, f"{field}.{name}", value, f"{name} must be from 0 to 100 days.")


def _count(relation: Relation) -> int:
    return max(1, math.ceil(relation.trains_per_day - _ROUNDING))


def _cutoff_s(network: Network, relation: Relation) -> int:
    """The morning cut-off that the plan has the train meet."""
    late = days_late((relation.departure_s or 0) + relation.running_time_s, network.night_jump)
    return network.night_jump.morning_cutoff_s + (1 + late) * DAY_S


def _runs(
    network: Network, technology: Technology, relation: Relation
) -> Iterator[tuple[str, Window, Window | None]]:
    """Each train's id, departure and arrival."""
    count = _count(relation)
    for number in range(count):
        name = f"{relation.id or f'{relation.route[0]}-{relation.route[-1]}'}/{number + 1}"
        if technology is Technology.NIGHT_JUMP:
            departure = Window(earliest_s=relation.departure_s, preferred_s=relation.departure_s)
            yield name, departure, Window(latest_s=_cutoff_s(network, relation))
        else:
            start_s, end_s = (DAY_S * part // count for part in (number, number + 1))
            yield name, Window(earliest_s=start_s, preferred_s=(start_s + end_s) // 2, latest_s=end_s), None


def _train(name: str, train_type: str, route: Way, departure: Window, arrival: Window | None) -> Train:
    """On the way it may wait for other trains."""
    between = (Call(station=station, stop=Stop.OPTIONAL) for station in route[1:-1])
    calls = Call(station=route[0], departure=departure), *between, Call(station=route[-1], arrival=arrival)
    return Train(id=name, type=train_type, calls=calls)


def _check_timed(found: Collector, known: TrainType, ways: Mapping[Pair, Way]) -> None:
    timed = {frozenset((time.from_station, time.to_station)) for time in known.running_times}
    needed = {frozenset(ends): ends for way in ways.values() for ends in pairwise(way)}
    if missing := [ends for section, ends in needed.items() if section not in timed]:
        start, end = map(quoted, missing[0])
        message = f"The base's type {quoted(known.id)} has no running time from {start} to {end}."
        found.error(Code.MISSING_RUNNING_TIME, "train_type", known.id, message + other_places(len(missing)))


def _check_ids(found: Collector, base: Problem, trains: Sequence[Train]) -> None:
    added = {train.id for train in trains}
    for index, train in enumerate(base.trains):
        if train.id in added:
            message = "A direct train gets this id too. Give a base that does not have them yet."
            found.error(Code.DUPLICATE_ID, f"base.trains[{index}].id", train.id, message)
            return


def _double_track(network: Network, hops: Sequence[Pair], lines: LineGraph, headway_s: int) -> Problem:
    used = {station for hop in hops for station in hop}
    return Problem(
        name=network.name,
        stations=tuple(Station(id=each.id, name=each.name) for each in network.stations if each.id in used),
        sections=tuple(
            Section(
                from_station=start,
                to_station=end,
                length_m=lines.lengths[start, end],
                departure_headway_s=headway_s,
                arrival_headway_s=headway_s,
            )
            for start, end in {frozenset(hop): hop for hop in hops}.values()
        ),
    )


def _sections_of(railway: Problem) -> LineGraph:
    """Unless every section has a length, each counts the same. Of parallel ones, the shortest counts."""
    is_measured = all(section.length_m for section in railway.sections)
    metres: dict[Pair, int] = {}
    for section in railway.sections:
        length_m = section.length_m if is_measured else 1
        for ends in ((section.from_station, section.to_station), (section.to_station, section.from_station)):
            metres[ends] = min(length_m, metres.get(ends, length_m))
    return LineGraph((station.id for station in railway.stations), metres)


def _ways_along(
    found: Collector, railway: Problem, sections: LineGraph, hops: Sequence[Pair]
) -> dict[Pair, Way]:
    """For each line, the railway's stations along it."""
    known = {station.id for station in railway.stations}
    suggester = Suggester(known)
    for station in dict.fromkeys(station for hop in hops for station in hop if station not in known):
        advice = suggester.hint(station) or " Add it, with its sections."
        message = f"Direct trains call at or pass {quoted(station)}, which the base lacks.{advice}"
        found.error(Code.UNKNOWN_STATION, "base.stations", station, message)
    found.refuse()
    ways = {hops[index]: way for index, way in sections.shortest(hops)}
    for start, end in (hop for hop in hops if hop not in ways):
        message = f"Direct trains run from {quoted(start)} to {quoted(end)}, and no sections lead there."
        found.error(Code.NO_SECTION, "base.sections", None, message)
    found.refuse()
    return {hop: hop if hop in sections.lengths else ways[hop] for hop in hops}


def _running_times(
    ways: Mapping[Pair, Way], lines: LineGraph, sections: LineGraph, speed_kmh: float
) -> tuple[RunningTime, ...]:
    """Each line's time, shared among its sections. Rounded down, so that a train can keep the plan's time."""
    times: dict[Pair, int] = {}
    for hop, way in ways.items():
        line_s = lines.km(hop) / speed_kmh * HOUR_S
        for ends in pairwise(way):
            share_s = math.floor(line_s * sections.km(ends) / sections.km(way) + _ROUNDING_S)
            times[ends] = max(times.get(ends, 1), share_s)
    return tuple(RunningTime(from_station=a, to_station=b, min_s=time_s) for (a, b), time_s in times.items())
