"""The trains that one row of Trains can hold, so that a planner's routes do not turn into rows of calls."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from railweave.formats.shorthand import MAX_FILLED_CALLS
from railweave.formats.tables.pages import MAX_CHARACTERS
from railweave.formats.tables.problem_layout import FIRST_CALL, ROUTE, STOP_BETWEEN
from railweave.formats.tables.text import list_to_cell
from railweave.formats.ways import TooManyStepsError, Ways
from railweave.v1.problem_pb2 import STOP_NEVER, Call, Problem

# The values of a row's shorthand columns, by their keys.
Route = dict[str, Any]


def routes_of(problem: Problem) -> list[list[Route]]:
    """For each train, each alternative and each line; empty where reading it would give other calls."""
    alternatives = [each for train in problem.trains for each in train.alternatives]
    lists = (problem.trains, alternatives, problem.lines)
    none: list[list[Route]] = [[{}] * len(listed) for listed in lists]
    if sum(len(each.calls) for listed in lists for each in listed) > MAX_FILLED_CALLS:
        return none
    ways = Ways(problem.sections)
    try:
        own = [_route(train.calls, ways, STOP_NEVER) for train in problem.trains]
        others = [
            _route(each.calls, ways, route.get(STOP_BETWEEN.key) or STOP_NEVER)
            for train, route in zip(problem.trains, own, strict=True)
            for each in train.alternatives
        ]
        return [own, others, [_route(line.calls, ways, STOP_NEVER) for line in problem.lines]]
    except TooManyStepsError:
        return none


def _route(calls: Sequence[Call], ways: Ways, usual_stop: Any) -> Route:
    stops = [call.station for call in calls if not call.stop]
    if len(stops) < 2 or len(list_to_cell(stops)) > MAX_CHARACTERS:
        return {}
    between = next((call.stop for call in calls if call.stop), usual_stop)
    filled = list(_filled(stops, between, ways))
    if departure := calls[0].departure.ListFields():
        filled[0].departure.CopyFrom(calls[0].departure)
    if filled != list(calls):
        return {}
    route = {ROUTE.key: stops, STOP_BETWEEN.key: None if between == usual_stop else between}
    return route | {f"{FIRST_CALL}departure.{field.name}": value for field, value in departure}


def _filled(stops: Sequence[str], between: Any, ways: Ways) -> Iterator[Call]:
    yield Call(station=stops[0])
    named = frozenset(stops)
    for start, end in pairwise(stops):
        if not isinstance(way := ways.between(start, end, named), list):
            return
        yield from (Call(station=station, stop=between) for station in way)
        yield Call(station=end)
