"""The trips of a day or a week, with their stop times and frequencies."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

from railweave.formats.gtfs.feed import Feed
from railweave.formats.gtfs.journeys import Journey, Visit, times_between
from railweave.formats.gtfs.routes import Route
from railweave.formats.gtfs.service_days import ServiceDays, merged
from railweave.formats.gtfs.stops import Place, distance_m
from railweave.formats.gtfs.values import read_code, read_time, read_whole, time_text
from railweave.formats.scalars import shown
from railweave.wording import DAY_S, examples

MAX_CALLS = 3_000_000
_NO_SERVICE = 1
# How far an approximate time may be out of order with its neighbour.
_MOST_INEXACT_S = 1800
_MOST_WARNINGS = 10
_LABELS = "trip_short_name", "trip_headsign", "direction_id", "wheelchair_accessible", "bikes_allowed"


class StopTime(NamedTuple):
    sequence: int
    line: int
    stop: str
    arrival_s: int | None
    departure_s: int | None
    no_boarding: bool
    no_alighting: bool
    is_exact: bool


class Trip(NamedTuple):
    route: Route
    # A mask of weekdays.
    days: int
    # What else passengers are told of it.
    labels: tuple[str, ...]


class _BrokenTripError(Exception):
    def __init__(self, row: StopTime | None, cause: str) -> None:
        super().__init__(f"{cause} (stop_times.txt, line {row.line})" if row else cause)


def check_size(feed: Feed, calls: int) -> None:
    if calls > MAX_CALLS:
        raise feed.error(f"has more than the limit of {MAX_CALLS:,} calls on that day")


def read_trips(feed: Feed, day: ServiceDays, routes: Mapping[str, Route]) -> dict[str, Trip]:
    """Those that run."""
    running, undated = {}, []
    with feed.rows("trips.txt", ("trip_id", "route_id", "service_id"), _LABELS) as rows:
        for trip, route, service, *labels in rows:
            if trip and service in day.services:
                running[trip] = route, day.services[service], tuple(labels)
            elif trip and service not in day.known_services:
                undated.append(shown(trip))
    if undated:
        feed.warnings.append(f"Left out, as no calendar has their service_id: trips {examples(undated)}.")
    if lost := [shown(trip) for trip, (route, *_) in running.items() if route not in routes]:
        feed.warnings.append(f"Left out, as routes.txt lacks their route: trips {examples(lost)}.")
    return {
        trip: Trip(routes[route], days, labels)
        for trip, (route, days, labels) in running.items()
        if route in routes
    }


def explain_no_trips(day: ServiceDays, trips: Mapping[str, Route], *, is_filtered: bool) -> str:
    """`trips` are those of the day that pass the filters by route and agency."""
    first, last = day.period
    if modes := Counter(route.mode for route in trips.values()):
        found = ", ".join(f"{mode} ({count:,})" for mode, count in modes.most_common())
        return f"has no trips of the chosen route types {day.when}, only of: {found}; see --route-type"
    if day.services:
        chosen = " of the chosen routes and agencies" if is_filtered else ""
        return f"has no trips{chosen} {day.when}"
    return f"has no service {day.when}; its dates run from {first} to {last}"


def read_stop_times(feed: Feed, trips: Collection[str]) -> dict[str, list[StopTime]]:
    times: dict[str, list[StopTime]] = {trip: [] for trip in trips}
    required = ("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time")
    with feed.rows("stop_times.txt", required, ("pickup_type", "drop_off_type", "timepoint")) as rows:
        for count, row in enumerate((row for row in rows if row[0] in times), start=1):
            trip, sequence, stop, arrival, departure, pickup, drop_off, timepoint = row
            stop_time = StopTime(
                read_whole("stop_sequence", sequence),
                rows.line,
                stop,
                read_time("arrival_time", arrival) if arrival else None,
                read_time("departure_time", departure) if departure else None,
                bool(pickup) and read_code("pickup_type", pickup, 0, 1, 2, 3) == _NO_SERVICE,
                bool(drop_off) and read_code("drop_off_type", drop_off, 0, 1, 2, 3) == _NO_SERVICE,
                not timepoint or read_code("timepoint", timepoint, 0, 1) == 1,
            )
            times[trip].append(stop_time)
            check_size(feed, count)
    return times


def with_days_merged(
    trips: Mapping[str, Trip], times: Mapping[str, list[StopTime]], frequencies: Mapping[str, list[range]]
) -> dict[str, int]:
    """The days of each of the trips that is kept, for itself and those that differ only in their days."""

    def contents(name: str) -> Hashable:
        rows = (row[2:] for row in sorted(times[name], key=attrgetter("sequence")))
        return trips[name].route.id, trips[name].labels, tuple(rows), tuple(frequencies.get(name, ()))

    return merged(
        {name: trip.days for name, trip in trips.items()}, ((name, contents(name)) for name in trips)
    )


def to_journeys(
    feed: Feed,
    trips: Mapping[str, Route],
    times: Mapping[str, list[StopTime]],
    stations: Mapping[str, Place],
    wanted: Collection[str],
) -> list[Journey]:
    """Leaves out the trips that make no sense, with a warning for those that are wanted."""
    journeys, faults = [], []
    for trip, rows in times.items():
        try:
            visits = _visits(sorted(rows, key=attrgetter("sequence")), stations)
        except _BrokenTripError as error:
            if trip in wanted:
                faults.append(f"Trip {shown(trip)} is left out: {error}.")
        else:
            journeys.append(Journey(trip, trips[trip].train_type, trips[trip].mode, visits))
    if len(faults) == len(wanted):
        raise feed.error(f"has no usable trip on that day. {faults[0]}")
    feed.warnings += faults[:_MOST_WARNINGS]
    if len(faults) > _MOST_WARNINGS:
        feed.warnings.append(f"In all, {len(faults):,} trips are left out for such faults.")
    return journeys


def _visits(rows: list[StopTime], stations: Mapping[str, Place]) -> list[Visit]:
    if unknown := next((row for row in rows if row.stop not in stations), None):
        raise _BrokenTripError(unknown, f"stops.txt has no stop {shown(unknown.stop)}")
    calls = [(place, [*same]) for place, same in groupby(_in_order(rows), lambda row: stations[row.stop].id)]
    if len(calls) < 2:
        raise _BrokenTripError(rows[0] if rows else None, "it calls at fewer than two stations")
    timed = [index for index, (_, same) in enumerate(calls) if _times(same)]
    for end, name in ((0, "first"), (-1, "last")):
        if not _times(calls[end][1]):
            raise _BrokenTripError(rows[end], f"its {name} stop has no time")
    visits = [_visit(*call) for call in calls]
    if len(timed) < len(calls):
        _estimate_blanks(visits, timed, [stations[same[0].stop] for _, same in calls])
    return visits


def _times(rows: Sequence[StopTime]) -> list[int]:
    return [time_s for row in rows for time_s in (row.arrival_s, row.departure_s) if time_s is not None]


def _visit(station: str, rows: Sequence[StopTime]) -> Visit:
    """Of the rows that follow each other at one station."""
    exact = _times([row for row in rows if row.is_exact])
    times = exact or _times(rows) or [0]
    no_boarding, no_alighting = all(row.no_boarding for row in rows), all(row.no_alighting for row in rows)
    stops = times[-1] > times[0] or not (no_boarding and no_alighting)
    return Visit(station, times[0], times[-1], stops, bool(exact), no_boarding, no_alighting)


def _in_order(rows: Sequence[StopTime]) -> list[StopTime]:
    """With times that run on past midnight. An approximate time gives way to an exact one."""
    times: list[int] = []
    exact_s = 0
    for row in rows:
        for written_s in _times([row]):
            latest_s = times[-1] if times else 0
            floor_s = max(exact_s if row.is_exact else 0, latest_s - _MOST_INEXACT_S)
            time_s = _not_before(floor_s, written_s)
            if time_s is None:
                raise _BrokenTripError(row, _goes_back(latest_s, written_s))
            times.append(time_s if row.is_exact else max(time_s, latest_s))
            exact_s = time_s if row.is_exact else exact_s
    for index in reversed(range(len(times) - 1)):
        times[index] = min(times[index : index + 2])
    if times == _times(rows):
        return [*rows]
    ordered = iter(times)
    return [
        row._replace(
            arrival_s=None if row.arrival_s is None else next(ordered),
            departure_s=None if row.departure_s is None else next(ordered),
        )
        for row in rows
    ]


def _not_before(earlier_s: int, time_s: int) -> int | None:
    """Some feeds start again from 00:00 at midnight. None: the time is more likely a mistake."""
    if time_s >= earlier_s:
        return time_s
    wait_s = (time_s - earlier_s) % DAY_S
    return None if time_s >= DAY_S or wait_s > DAY_S // 2 else earlier_s + wait_s


def _goes_back(earlier_s: int, time_s: int) -> str:
    next_day = time_text(earlier_s + (time_s - earlier_s) % DAY_S)
    return (
        f"its time goes back from {time_text(earlier_s)} to {time_text(time_s)}; "
        f"if that is the next day's, write {next_day}"
    )


def _estimate_blanks(visits: list[Visit], timed: Sequence[int], places: Sequence[Place]) -> None:
    for start, end in pairwise(timed):
        lengths = [distance_m(*ends) or 0.0 for ends in pairwise(places[start : end + 1])]
        weights = lengths if all(lengths) else [1.0] * len(lengths)
        times = times_between(visits[start].departure_s, visits[end].arrival_s, weights)
        for index, time_s in enumerate(times, start + 1):
            visits[index] = visits[index]._replace(arrival_s=time_s, departure_s=time_s)
