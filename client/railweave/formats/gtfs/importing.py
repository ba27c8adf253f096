"""A day or a week of a feed as a problem."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from railweave._arguments import checked
from railweave.formats.exchange import DEVIATION_WEIGHT, description_of
from railweave.formats.files import FilePath
from railweave.formats.gtfs import trips
from railweave.formats.gtfs.assumptions import Inferred, list_assumptions, list_breaches
from railweave.formats.gtfs.couplings import mark_couplings
from railweave.formats.gtfs.defaults import Defaults
from railweave.formats.gtfs.feed import Feed, open_feed
from railweave.formats.gtfs.frequencies import read_frequencies, repeat
from railweave.formats.gtfs.hops import HopWays
from railweave.formats.gtfs.journeys import Ends, Journey, Visit, on_each_day, runs_by_line
from railweave.formats.gtfs.network import add_network
from railweave.formats.gtfs.parallel_lines import assign_lines
from railweave.formats.gtfs.passing_times import place_estimates
from railweave.formats.gtfs.recovery import Recovery
from railweave.formats.gtfs.routes import Route, Selection, defined_type, read_agencies, read_routes, select
from railweave.formats.gtfs.service_days import ONCE, read_days
from railweave.formats.gtfs.stops import Place, add_change_times, read_change_times, read_stops, stations_of
from railweave.formats.gtfs.trains import add_trains, published_timetable
from railweave.formats.scalars import shown
from railweave.v1.problem_pb2 import Horizon, Problem, Weights
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import DAY_S, examples

_MINUTE_S, _HOUR_S = 60, 3600


@dataclass(frozen=True)
class Imported:
    """A day or a week of a feed.

    Attributes:
        problem: Its description repeats the warnings and the assumptions, with long lists cut short.
        assumptions: What stands in for all that the feed does not say.
        warnings: What was wrong in the feed, and what was left out for that.
    """

    problem: Problem
    assumptions: list[str]
    warnings: list[str]
    _inferred: Inferred = field(repr=False)

    def timetable(self) -> Timetable:
        """As published, with estimates where the feed has no time."""
        return published_timetable(self._inferred.journeys, self._inferred.network)


@checked
def import_feed(
    path: FilePath,
    day: datetime.date,
    *,
    week: bool = False,
    selection: Selection | None = None,
    defaults: Defaults | None = None,
) -> Imported:
    """Read the trains of one service day from a GTFS feed, which is a zip archive or a folder.

    With `week`, it reads the seven days from that one. The problem repeats, and its trains have days.

    Raises:
        FileError: If the feed cannot be read, or has no such trains.
    """
    selection, defaults = selection or Selection(), defaults or Defaults()
    with open_feed(path) as feed:
        name, routes, chosen = _choose_trips(feed, day, selection, week=week)
        times = trips.read_stop_times(feed, routes)
        stops = read_stops(feed)
        frequencies = read_frequencies(feed, chosen)
        change_times_s = read_change_times(feed)
    wanted = trips.with_days_merged(chosen, times, frequencies) if week else dict.fromkeys(chosen, ONCE)
    used = {row.stop for rows in times.values() for row in rows} & stops.keys()
    stations = stations_of(stops, used, defaults.merge_radius_m)
    places = {station.id: station for station in stations.values()}
    journeys = trips.to_journeys(feed, routes, times, stations, wanted)
    journeys, bypassed = _complete(feed, journeys, wanted, places, frequencies)
    problem, inferred = _problem(journeys, places, defaults)
    if week:
        problem.period_s = DAY_S
    add_change_times(problem, change_times_s, stations)
    parentless = {key: station for key, station in stations.items() if not stops[key].parent}
    assumptions = list_assumptions(problem, inferred, parentless, bypassed, defaults)
    warnings = [*feed.warnings, *list_breaches(inferred)]
    when = f"week from {day}" if week else str(day)
    problem.name = f"{name}, {when}" if name else when
    problem.description = description_of("Imported from GTFS.", *warnings, *assumptions)
    return Imported(problem, assumptions, warnings, inferred)


def _choose_trips(
    feed: Feed, day: datetime.date, selection: Selection, *, week: bool
) -> tuple[str, dict[str, Route], dict[str, trips.Trip]]:
    """The agencies' names, the trips that show the network, and those of them that become trains."""
    agencies = read_agencies(feed)
    routes = read_routes(feed, agencies)
    chosen = select(feed, selection, routes, agencies)
    service_day = read_days(feed, day, week=week)
    listed = trips.read_trips(feed, service_day, routes)
    running = {name: trip.route for name, trip in listed.items()}
    filtered = {trip: route for trip, route in running.items() if route.id in chosen}
    of_type = {
        trip: route for trip, route in running.items() if defined_type(route.type) in selection.route_types
    }
    if not (wanted := filtered.keys() & of_type.keys()):
        cause = trips.explain_no_trips(service_day, filtered, is_filtered=len(chosen) < len(routes))
        raise feed.error(". ".join([cause, *feed.warnings[-1:]]))
    operators = Counter(route.agency for trip, route in of_type.items() if trip in wanted)
    return (
        examples([agencies[key].name for key, _ in operators.most_common() if key in agencies]),
        of_type,
        {name: trip for name, trip in listed.items() if name in wanted},
    )


def _complete(
    feed: Feed,
    journeys: Sequence[Journey],
    wanted: Mapping[str, int],
    places: Mapping[str, Place],
    frequencies: Mapping[str, list[range]],
) -> tuple[list[Journey], dict[Ends, list[str]]]:
    """The wanted journeys with the stations that they pass, each as often as it runs, by departure.

    `wanted` has their days. Also returns the direct lines, each with the slower way beside it.
    """
    by_mode = defaultdict(list)
    for journey in journeys:
        by_mode[journey.mode].append(journey)
    ways = {mode: HopWays(of_mode, places) for mode, of_mode in by_mode.items()}
    trains, calls = [], 0
    for journey in (journey for journey in journeys if journey.id in wanted):
        periods = frequencies.get(journey.id, [])
        calls += ways[journey.mode].count_calls(journey) * max(1, sum(map(len, periods)))
        trips.check_size(feed, calls)
        whole = ways[journey.mode].with_passes(journey)._replace(days=wanted[journey.id])
        trains += repeat(whole, periods) or [whole]
    [(commonest, count)] = Counter(train.id for train in trains).most_common(1)
    if count > 1:
        raise feed.error(f"has a trip {shown(commonest)}, which is also the id of a repetition of another")
    bypassed = {hop: way for of_mode in ways.values() for hop, way in of_mode.bypassed.items()}
    return sorted(trains, key=lambda train: (train.visits[0].departure_s, train.id)), bypassed


def _problem(
    journeys: Sequence[Journey], places: Mapping[str, Place], defaults: Defaults
) -> tuple[Problem, Inferred]:
    """The times come first, and the network is made to fit them, so that they keep its rules."""
    step_s = defaults.time_step_s or _exact_step(journeys, defaults)
    journeys = [j._replace(visits=[_on_step(visit, step_s) for visit in j.visits]) for j in journeys]
    mark_couplings(journeys)
    place_estimates(journeys, places, step_s, defaults)
    side_by_side = assign_lines(journeys)
    last_s = max(journey.visits[-1].arrival_s for journey in journeys) + defaults.max_delay_s
    horizon = Horizon(end_s=max(DAY_S, math.ceil(last_s / _HOUR_S) * _HOUR_S))
    problem = Problem(time_step_s=step_s, horizon=horizon, weights=Weights(deviation=DEVIATION_WEIGHT))
    runs = runs_by_line(journeys)
    dated = {way: on_each_day(journeys, same_way) for way, same_way in runs.items()}
    network = add_network(problem, journeys, dated, places, defaults)
    recovery = Recovery(problem, network.sections, journeys, runs, defaults.recovery)
    add_trains(problem, journeys, network, recovery, defaults)
    return problem, Inferred(journeys, places, network, side_by_side, recovery)


def _exact_step(journeys: Sequence[Journey], defaults: Defaults) -> int:
    published = (visit for journey in journeys for visit in journey.visits if visit.is_published)
    times = {time_s for visit in published for time_s in (visit.arrival_s, visit.departure_s)}
    headways = (defaults.headway_s, defaults.track_headway_s, defaults.crossing_headway_s)
    return math.gcd(_MINUTE_S, *times, *filter(None, headways))


def _on_step(visit: Visit, step_s: int) -> Visit:
    if not (visit.arrival_s % step_s or visit.departure_s % step_s):
        return visit
    arrival_s, departure_s = (
        (t + step_s // 2) // step_s * step_s for t in (visit.arrival_s, visit.departure_s)
    )
    return visit._replace(arrival_s=arrival_s, departure_s=departure_s)
