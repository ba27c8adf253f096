"""The trips of one day, with their stop times and frequencies."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from railweave._words import DAY_S
from railweave.formats.gtfs.days import ServiceDay
from railweave.formats.gtfs.feed import Feed
from railweave.formats.gtfs.journeys import Journey, Visit, times_between
from railweave.formats.gtfs.routes import Route
from railweave.formats.gtfs.stops import Place, distance_m
from railweave.formats.gtfs.values import examples, read_time, read_whole, time_text, unexpected
from railweave.formats.scalars import shown

MAX_CALLS = 3_000_000
_NO_SERVICE = "1"
_MOST_WARNINGS = 10


class StopTime(NamedTuple):
    sequence: int
    line: int
    stop: str
    arrival_s: int | None
    departure_s: int | None
    takes_passengers: bool


class _BrokenTripError(Exception):
    def __init__(self, row: StopTime | None, cause: str) -> None:
        super().__init__(f"{cause} (stop_times.txt, line {row.line})" if row else cause)


def check_size(feed: Feed, calls: int) -> None:
    if calls > MAX_CALLS:
        raise feed.error(f"has more than the limit of {MAX_CALLS:,} calls on that day")


def read_trips(feed: Feed, day: ServiceDay, routes: Mapping[str, Route]) -> dict[str, Route]:
    """The route of each trip that runs on the day."""
    running, undated = {}, []
    with feed.rows("trips.txt", ("trip_id", "route_id", "service_id")) as rows:
        for trip, route, service in rows:
            if trip and service in day.services:
                running[trip] = route
            elif trip and service not in day.known_services:
                undated.append(shown(trip))
    if undated:
        feed.warnings.append(f"Left out, as no calendar has their service_id: trips {examples(undated)}.")
    if lost := [shown(trip) for trip, route in running.items() if route not in routes]:
        feed.warnings.append(f"Left out, as routes.txt lacks their route: trips {examples(lost)}.")
    return {trip: routes[route] for trip, route in running.items() if route in routes}


def explain_no_trips(day: ServiceDay, trips: Mapping[str, Route], *, is_filtered: bool) -> str:
    """`trips` are those of the day that pass the filters by route and agency."""
    first, last = day.period
    if modes := Counter(route.mode for route in trips.values()):
        found = ", ".join(f"{mode} ({count:,})" for mode, count in modes.most_common())
        return f"has no trips of the chosen route types on {day.day}, only of: {found}; see --route-type"
    if day.services:
        chosen = " of the chosen routes and agencies" if is_filtered else ""
        return f"has no trips{chosen} on {day.day}"
    return f"has no service on {day.day}; its dates run from {first} to {last}"


def read_stop_times(feed: Feed, trips: Collection[str]) -> dict[str, list[StopTime]]:
    times: dict[str, list[StopTime]] = {trip: [] for trip in trips}
    required = ("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time")
    with feed.rows("stop_times.txt", required, ("pickup_type", "drop_off_type")) as rows:
        for count, row in enumerate((row for row in rows if row[0] in times), start=1):
            trip, sequence, stop, arrival, departure, pickup, drop_off = row
            stop_time = StopTime(
                read_whole("stop_sequence", sequence),
                rows.line,
                stop,
                read_time("arrival_time", arrival) if arrival else None,
                read_time("departure_time", departure) if departure else None,
                not pickup == drop_off == _NO_SERVICE,
            )
            times[trip].append(stop_time)
            check_size(feed, count)
    return times


def to_journeys(
    feed: Feed,
    trips: Mapping[str, Route],
    times: Mapping[str, list[StopTime]],
    stations: Mapping[str, Place],
    wanted: Collection[str],
) -> list[Journey]:
    """Leaves out the trips that make no sense, with a warning for those that are wanted."""
    journeys, faults = [], []
    places = {station.id: station for station in stations.values()}
    for trip, rows in times.items():
        try:
            visits = _visits(sorted(rows, key=attrgetter("sequence")), stations)
        except _BrokenTripError as error:
            if trip in wanted:
                faults.append(f"Trip {shown(trip)} is left out: {error}.")
        else:
            _estimate_blanks(visits, places)
            journeys.append(Journey(trip, trips[trip].train_type, trips[trip].mode, visits))
    if len(faults) == len(wanted):
        raise feed.error(f"has no usable trip on that day. {faults[0]}")
    feed.warnings += faults[:_MOST_WARNINGS]
    if len(faults) > _MOST_WARNINGS:
        feed.warnings.append(f"In all, {len(faults):,} trips are left out for such faults.")
    return journeys


def _visits(rows: list[StopTime], stations: Mapping[str, Place]) -> list[Visit]:
    visits: list[Visit] = []
    latest_s = 0
    for row in rows:
        if row.stop not in stations:
            raise _BrokenTripError(row, f"stops.txt has no stop {shown(row.stop)}")
        station = stations[row.stop].id
        is_same_station = bool(visits) and visits[-1].station == station
        given = [time for time in (row.arrival_s, row.departure_s) if time is not None]
        if not given:
            if not is_same_station:
                visits.append(Visit(station, 0, 0, row.takes_passengers, is_published=False))
            continue
        if is_same_station and (earlier := visits.pop()).is_published:
            arrival_s = earlier.arrival_s
            serves = row.takes_passengers or (earlier.stops and not earlier.is_technical)
        else:
            arrival_s, serves = _not_before(latest_s, given[0], row), row.takes_passengers
        latest_s = _not_before(arrival_s, given[-1], row)
        stands = latest_s > arrival_s
        visits.append(
            Visit(station, arrival_s, latest_s, serves or stands, is_technical=stands and not serves)
        )
    if len(visits) < 2:
        raise _BrokenTripError(rows[0] if rows else None, "it calls at fewer than two stations")
    for end, name in ((0, "first"), (-1, "last")):
        if not visits[end].is_published:
            raise _BrokenTripError(rows[end], f"its {name} stop has no time")
    return visits


def _not_before(earlier_s: int, time_s: int, row: StopTime) -> int:
    """Some feeds start again from 00:00 at midnight."""
    if time_s >= earlier_s:
        return time_s
    wait_s = (time_s - earlier_s) % DAY_S
    if time_s >= DAY_S or wait_s > DAY_S // 2:
        raise _BrokenTripError(row, f"its time goes back from {time_text(earlier_s)} to {time_text(time_s)}")
    return earlier_s + wait_s


def _estimate_blanks(visits: list[Visit], places: Mapping[str, Place]) -> None:
    for start, end in pairwise([index for index, visit in enumerate(visits) if visit.is_published]):
        if end == start + 1:
            continue
        stretch = [places[visit.station] for visit in visits[start : end + 1]]
        lengths = [distance_m(*ends) or 0.0 for ends in pairwise(stretch)]
        weights = lengths if all(lengths) else [1.0] * len(lengths)
        times = times_between(visits[start].departure_s, visits[end].arrival_s, weights)
        for index, time_s in enumerate(times, start + 1):
            visits[index] = visits[index]._replace(arrival_s=time_s, departure_s=time_s)


def read_frequencies(feed: Feed, trips: Collection[str]) -> dict[str, list[range]]:
    """When each repeated trip leaves its first stop."""
    starts: dict[str, list[range]] = defaultdict(list)
    if not feed.has("frequencies.txt"):
        return {}
    others: set[str] = set()
    with feed.rows("frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs")) as rows:
        for trip, start, end, headway in rows:
            if trip not in trips:
                others.add(trip)
                continue
            start_s, end_s = read_time("start_time", start), read_time("end_time", end)
            if not (headway_s := read_whole("headway_secs", headway)):
                raise unexpected("headway_secs", headway, "more than 0")
            if end_s < start_s:
                end_s += DAY_S
            # A period of no length is how some feeds write a single train.
            starts[trip].append(range(start_s, max(end_s, start_s + 1), headway_s))
    _warn_of_unknown_trips(feed, others)
    return dict(starts)


def _warn_of_unknown_trips(feed: Feed, repeated: set[str]) -> None:
    """A misspelt id would leave one train where there should be many."""
    if repeated:
        with feed.rows("trips.txt", ("trip_id", "route_id")) as rows:
            unknown = sorted(map(shown, repeated.difference(trip for trip, _ in rows)))
        if unknown:
            feed.warnings.append(f"frequencies.txt repeats trips that trips.txt lacks: {examples(unknown)}.")


def repeat(journey: Journey, periods: list[range]) -> list[Journey]:
    copies = []
    for start_s in sorted({start_s for period in periods for start_s in period}):
        shift_s = start_s - journey.visits[0].departure_s
        visits = [
            Visit(station, max(0, arrival_s + shift_s), departure_s + shift_s, *rest)
            for station, arrival_s, departure_s, *rest in journey.visits
        ]
        copies.append(journey._replace(id=f"{journey.id}@{time_text(start_s)}", visits=visits))
    return copies
