"""What stands in for all that a drawing does not say, and what is amiss in it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railweave.formats.netzgrafik.drawing import DrawnRoute
from railweave.formats.netzgrafik.hours import HOUR_S, span_text
from railweave.formats.netzgrafik.network import DrawnNetwork, headway_s
from railweave.formats.netzgrafik.options import Options
from railweave.formats.netzgrafik.trainrun_lines import Connector, has_locked_time
from railweave.lines.slots import WEEK
from railweave.v1.problem_pb2 import Problem
from railweave.wording import counted, examples

_MOST_NAMED = 10


def list_assumptions(
    problem: Problem, routes: Sequence[DrawnRoute], network: DrawnNetwork, options: Options
) -> list[str]:
    return [*_times(problem, routes, options), *_tracks(routes, network, options), *_traffic(problem, routes)]


def list_warnings(routes: Sequence[DrawnRoute], connector: Connector) -> list[str]:
    courses = [(route.id, course) for route in routes for course in route.courses]
    found = {
        "The minutes do not fit the travel time, and the minutes hold": [
            f"{name} from {leg.start.station} to {leg.end.station}"
            for name, course in courses
            for leg in course.legs
            if abs(leg.minutes.running_s - leg.minutes.travel_s) > 1
        ],
        "A train that does not stop is drawn with two minutes, and passes at its arrival": [
            f"{name} at {leg.end.station}"
            for name, course in courses
            for (leg, onward), stops in zip(pairwise(course.legs), course.stops[1:], strict=False)
            if not stops and leg.minutes.arrival_s != onward.minutes.departure_s
        ],
        "A one-way trainrun has sections in both directions, and runs as its left or top one points": [
            route.id
            for route in routes
            if route.trainrun.is_one_way and len({leg.keys for leg in route.out.legs}) > 1
        ],
        "A connection is left out, since a train does not stop for it": connector.passing,
        "A connection is drawn shorter than the node's connection time, so it is with the train after": (
            connector.missed
        ),
    }
    return [f"{text}: {_named(places)}." for text, places in found.items() if places]


def _named(names: Sequence[str]) -> str:
    return examples(list(dict.fromkeys(names)), _MOST_NAMED)


def _times(problem: Problem, routes: Sequence[DrawnRoute], options: Options) -> Iterator[str]:
    hours = " It starts at an even hour." * (problem.period_s == 2 * HOUR_S)
    yield f"The timetable repeats every {span_text(problem.period_s)}.{hours}"
    if not options.leeway_s:
        yield "Every time is fixed as it is drawn. --leeway lets them move."
        return
    yield (
        f"Each time may move by {span_text(options.leeway_s)}, and each direction by itself. "
        "No run gets quicker, and only one whose travel time is not locked gets slower. "
        "A stop may shrink to the node's dwell time."
    )
    if locked := [route.id for route in routes if any(map(has_locked_time, route.courses))]:
        yield f"The locked minutes of these lines stay: {_named(locked)}."


def _tracks(routes: Sequence[DrawnRoute], network: DrawnNetwork, options: Options) -> Iterator[str]:
    yield "A drawing has no tracks, so every station holds any number of trains."
    if options.single_track:
        named = _named([" - ".join(pair) for pair in options.single_track])
        crossing = span_text(options.crossing_headway_s)
        yield f"Single track, with {crossing} between opposing trains: {named}. No other section is."
    else:
        yield "Every section has a track each way. --single-track-between names those that have not."
    by_headway: dict[int, list[str]] = {}
    for category in (route.trainrun.category for route in routes):
        by_headway.setdefault(headway_s(category, options), []).append(category.name)
    headways = (f"{span_text(time_s)} behind {_named(names)}" for time_s, names in sorted(by_headway.items()))
    yield f"The headway is {'; '.join(headways)}."
    if crowded := [
        f"{count} at {start} - {end} (as for {first} and {second})"
        for (start, end), (count, first, second) in network.crowded.items()
    ]:
        yield (
            "Where trains are drawn closer than that, or overtake between nodes, there are parallel lines: "
            f"{_named(crowded)}. With --double-track they are conflicts."
        )


def _traffic(problem: Problem, routes: Sequence[DrawnRoute]) -> Iterator[str]:
    if limited := [
        f"{route.id} ({category.name})"
        for route in routes
        if (category := route.trainrun.time_category).hours
        or (category.name and len(category.days) < len(WEEK))
    ]:
        yield f"Lines that run only at times are included: {_named(limited)}. --time-category chooses."
    if unnamed := [route.id for route in routes if any(leg.section.unnamed_stops for leg in route.out.legs)]:
        yield f"Stops that have no node count as running time: {_named(unnamed)}."
    if problem.connections:
        yield (
            f"The drawn connections make {counted(len(problem.connections), 'link')}. Each takes from the "
            "node's connection time to the drawn wait, plus any leeway."
        )
    yield "Passengers can change at every node, in its connection time. There is no demand or turnaround."
