"""The changes that send a train by another route, or make it pass a station where it was to stop."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railweave_service.domain.findings import Code
from railweave_service.domain.problem import Call, Stop
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.changes import Diversion
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.published import ORIGINAL
from railweave_service.replanning.rerouting import along, on_route, passed, why_not
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.troubles import Troubles
from railweave_service.routing.reach import TypeReach, passing_call, planned_s, stations_of, with_detour

# Each station to go by costs a search from every way into it.
_MOST_VIA = 20


def divert_trains(situation: Situation, troubles: Troubles) -> None:
    for index, change in enumerate(situation.changes.diversions):
        if (trip := situation.trip(f"{(field := f'diversions[{index}]')}.train", change.train)) is None:
            continue
        route = None
        if bool(change.alternative) == bool(change.via):
            code = Code.CONFLICTING_FIELDS if change.via else Code.MISSING_FIELD
            situation.error(code, field, None, "Give either an alternative, or the stations to go via.")
        elif change.alternative:
            route = _named_route(situation, f"{field}.alternative", trip, change.alternative)
        elif _has_stations(situation, f"{field}.via", change):
            route = _route_via(situation, f"{field}.via", trip, change.via, troubles)
        if route is not None:
            trip.keeps_route = True
            situation.reshape(field, trip if route is trip.train.calls else on_route(situation, trip, route))


def _named_route(situation: Situation, field: str, trip: LiveTrain, name: str) -> Sequence[Call] | None:
    routes = {each.id: each.calls for each in trip.train.alternatives}
    train = quoted(trip.train.id)
    if name not in routes and name == situation.published_routes.get(trip.train.id, ORIGINAL):
        return trip.train.calls
    if name not in routes:
        choice = f"It has {', '.join(map(quoted, routes))}." if routes else "Name stations to go via."
        message = f"{train} has no alternative {quoted(name)} open to it. {choice}"
        situation.error(Code.NO_SUCH_ROUTE, field, name, message)
    elif obstacle := why_not(situation, trip, routes[name]):
        message = f"{train} can no longer take {quoted(name)}: {obstacle}."
        situation.error(Code.ALREADY_HAPPENED, field, name, message)
    elif station := situation.lacks_track(
        other := on_route(situation, trip, routes[name]), other.train.calls
    ):
        message = f"On {quoted(name)}, no track at {quoted(station)} suits {train}, by its length or its way."
        situation.error(Code.NO_SUITABLE_TRACK, field, name, message)
    else:
        return routes[name]
    return None


def _has_stations(situation: Situation, field: str, change: Diversion) -> bool:
    if len(change.via) > _MOST_VIA:
        message = (
            f"There are {len(change.via):,} stations. Name at most {_MOST_VIA}: those between are found."
        )
        situation.error(Code.LIMIT_EXCEEDED, field, len(change.via), message)
        return False
    known = [situation.has_station(f"{field}[{at}]", name) for at, name in enumerate(change.via)]
    return all(known)


def _route_via(
    situation: Situation, field: str, trip: LiveTrain, via: Sequence[str], troubles: Troubles
) -> Sequence[Call] | None:
    """Of the routes through them: round the troubles, with the fewest stops missed, and the quickest."""
    own, train, network = trip.train.calls, trip.train, situation.network
    troubled = {trouble.ends for trouble in troubles.ahead_of(trip)}
    reach = TypeReach(network, train, ())

    def is_open(route: Sequence[Call]) -> bool:
        rest = iter(call.station for call in route[max(trip.calls_settled - 1, 0) :])
        return (
            all(station in rest for station in via)
            and not why_not(situation, trip, route)
            and not situation.lacks_track(trip, route)
        )

    def rank(route: Sequence[Call]) -> tuple[int, int, float]:
        return (
            sum((start.station, end.station) in troubled for start, end in pairwise(route)),
            -sum(call.stop is Stop.REQUIRED for call in route),
            sum(planned_s(network, train, *run) for run in pairwise(route)),
        )

    routes = [*(each.calls for each in train.alternatives), *_detours(reach, trip, via)]
    if routes := [route for route in routes if is_open(route) and stations_of(route) != stations_of(own)]:
        return min(routes, key=rank)
    names, start = " and then ".join(map(quoted, via)), own[max(trip.calls_settled - 1, 0)].station
    message = (
        f"From {quoted(start)} on, no way leads {quoted(train.id)} off its route, via {names} and back. "
        "A way needs a running time of the train's type on each section, and a track at each station."
    )
    if set(via) <= set(stations_of(own)):
        message = f"{quoted(train.id)} goes via {names} already. Name a station off its route."
    situation.error(Code.NO_SUCH_ROUTE, field, ", ".join(via), message)
    return None


def _detours(reach: TypeReach, trip: LiveTrain, via: Sequence[str]) -> Iterator[list[Call]]:
    own, stations = trip.train.calls, stations_of(trip.train.calls)
    off_route = [station for station in via if station not in stations]
    for leaves in range(max(trip.calls_settled - 1, 0), len(own) - 1) if off_route else ():
        ways = [[stations[leaves]]]
        for goals in (*({station} for station in off_route), set(stations[leaves + 1 :])):
            ways = _extended(reach, ways, goals, set(stations) - goals)
        for way in ways:
            yield with_detour(own, leaves, stations.index(way[-1], leaves + 1), way[1:-1])


def _extended(
    reach: TypeReach, ways: Sequence[list[str]], goals: set[str], avoided: set[str]
) -> list[list[str]]:
    """The quickest for each last run into a goal."""
    found = [
        [*way, *more[1:]]
        for way in ways
        for onward in reach.neighbours(way[-1])
        if onward not in avoided and onward not in way
        if len(way) == 1 or reach.leads(way[-2], passing_call(way[-1]), onward)
        for more in reach.ways((way[-1], onward), goals, avoided.union(way))
    ]
    found.sort(key=lambda way: -sum(reach.times_s[ends] for ends in pairwise(way)))
    return list({(way[-2], way[-1]): way for way in found}.values())


def skip_stops(situation: Situation) -> None:
    for field, change, trip, index in situation.calls("skipped_stops", situation.changes.skipped_stops):
        assert index is not None
        train, station, place = quoted(change.train), quoted(change.station), f"{field}.station"
        calls = [passed(call) if at == index else call for at, call in enumerate(trip.train.calls)]
        if index in trip.skipped:
            continue
        if index in (0, len(calls) - 1):
            message = f"{train} {'ends' if index else 'starts'} at {station}. Turn it short, or withdraw it."
            situation.error(Code.CONFLICTING_CHANGES, place, change.station, message)
        elif trip.has_reached(index):
            message = f"{train} reached {station} at {clock(trip.past_s[2 * index])}."
            situation.error(Code.ALREADY_HAPPENED, place, change.station, message)
        elif trip.train.calls[index].stop is Stop.NEVER:
            situation.error(Code.NO_SUCH_CALL, place, change.station, f"{train} does not stop at {station}.")
        elif not situation.tracks_for(trip, calls, index):
            message = f"No track on which {train} can go through {station} takes passing trains."
            situation.error(Code.NO_SUITABLE_TRACK, place, change.station, message)
        else:
            new = along(situation, trip, calls, {at: at for at in range(len(calls))})
            new.train = new.train.model_copy(update={"alternatives": trip.train.alternatives})
            new.skipped.add(index)
            situation.reshape(field, new)
