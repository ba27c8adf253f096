"""A timetable as a feed, and where that says less than the timetable or its source."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from railweave._arguments import checked
from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.gtfs.publication import Publication, Source, check_complete
from railweave.formats.gtfs.written.originals import open_originals
from railweave.formats.gtfs.written.rows import Notes, archive
from railweave.formats.gtfs.written.stops import Stops
from railweave.formats.gtfs.written.tables import FeedTables, RouteTable, blocks
from railweave.formats.gtfs.written.trips import RunningTrip, stations_by_stop, trip_of
from railweave.formats.saving import write_bytes
from railweave.formats.scalars import shown
from railweave.formats.times import duration_text
from railweave.lines import expand
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import DAY_S, examples


def shortfalls(problem: Problem, running: Collection[str], trips: Collection[str]) -> Iterator[str]:
    """`running` are the trains that were to be published, and `trips` those that are."""
    if left_out := [train for train in running if train not in trips]:
        yield f"Left out, as they stop less than twice: {examples(left_out)}."
    if types := _freight_types(problem, trips):
        yield f"Trains with no seats are in the feed as trips: give --without-type for {examples(types)}."
    if problem.period_s not in (0, DAY_S):
        period = duration_text(problem.period_s)
        yield f"The timetable repeats every {period}, but the feed has each train once on each service day."


def is_imported(problem: Problem) -> bool:
    return problem.description.startswith("Imported from GTFS")


def source_shortfalls(problem: Problem, trips: Mapping[str, RunningTrip], source: Source) -> Iterator[str]:
    originals = {train: trip.original for train, trip in trips.items() if trip.original}
    if is_imported(problem) and not originals:
        yield (
            "The problem was imported from a feed whose stop ids, train numbers, headsigns, directions, "
            "shapes, zones, fares, blocks, transfers and request stops are not in this one: "
            "give that feed as --feed."
        )
    kept = {original.id for original in originals.values()}
    if kept and (others := [trip for trip in source.routes if trip not in kept]):
        yield (
            "Trips of the source that are cancelled or not among these trains are left out, with the stops, "
            f"routes, fares and transfers that only they use: {examples(others)}."
        )
    if repeated := list(dict.fromkeys(trip.id for train, trip in originals.items() if trip.id != train)):
        yield f"Each train of a trip in frequencies.txt is a trip of its own: {examples(repeated)}."


def _freight_types(problem: Problem, trips: Collection[str]) -> list[str]:
    published = {train.type for train in problem.trains if train.id in trips}
    return [
        shown(kind.id)
        for kind in problem.train_types
        if kind.id in published and any(formation.freight_units for formation in kind.formations)
        if not any(formation.seats for formation in kind.formations)
    ]


@dataclass(frozen=True)
class Exported:
    """How many trips the feed has, and where it falls short of the timetable or of its source."""

    trips: int
    warnings: list[str]


@checked
def export_feed(problem: Problem, timetable: Timetable, publication: Publication, path: FilePath) -> Exported:
    """Write the trains that run as a GTFS feed, in a zip archive.

    Raises:
        FileError: With all that the feed lacks, or if the timetable does not belong to the problem.
    """
    problem = expand(problem)
    _check_timetable(path, problem, timetable)
    trains, notes = {train.id: train for train in problem.trains}, Notes()
    publication = publication.for_problem(problem)
    idle = [train.id for train in problem.trains if not publication.has_day_for(train)]
    if idle and len(idle) == len(trains):
        raise FileError(path, "is not written: no train runs on the days of --date, --until and --weekdays")
    for train in idle:
        notes.add("Trains are left out, as none of their days is a service day of the feed", train)
    with open_originals(publication.source) as source:
        originals, station_of = source.trips(trains), stations_by_stop(source.places, problem.stations)
        running = {
            each.train: trip_of(
                trains[each.train],
                each,
                originals.get(each.train),
                station_of,
                passing_times=publication.passing_times,
                is_imported=is_imported(problem),
            )
            for each in timetable.paths
            if not each.cancelled and trains[each.train].type not in publication.without_types
            if publication.has_day_for(trains[each.train])
        }
        trips = {train: trip for train, trip in running.items() if len(trip.calls) > 1}
        if not trips:
            raise FileError(path, "is not written: no train is left that stops twice")
        listed = {call.timed.station for trip in trips.values() for call in trip.calls.values()}
        stations = {station.id: station for station in problem.stations if station.id in listed}
        routes = RouteTable((trip.train for trip in trips.values()), publication)
        check_complete(path, publication, stations.values(), routes.ids)
        stops = Stops(trips.values(), stations, station_of, publication, source, notes)
        sets = blocks(problem, timetable, trips, originals, notes)
        tables = FeedTables(problem, timetable, publication, source, notes).make(trips, routes, stops, sets)
    write_bytes(path, archive(tables))
    warnings = [*shortfalls(problem, running, trips), *source_shortfalls(problem, trips, publication.source)]
    return Exported(len(trips), [*warnings, *notes])


def _check_timetable(path: FilePath, problem: Problem, timetable: Timetable) -> None:
    """Only what would make the feed invalid. Whether the timetable keeps the rules, the service decides."""
    stations, trains = {s.id for s in problem.stations}, {train.id for train in problem.trains}
    for each in timetable.paths:
        times = [0, *(time_s for call in each.calls for time_s in (call.arrival_s, call.departure_s))]
        if each.train not in trains:
            fault = "is not in the problem, or has two paths"
        elif unknown := [shown(call.station) for call in each.calls if call.station not in stations]:
            fault = f"calls at {examples(unknown)}, which the problem does not have"
        elif any(later < earlier for earlier, later in pairwise(times)):
            fault = "has times that go back"
        else:
            trains.remove(each.train)
            continue
        raise FileError(path, f"is not written: the timetable's train {shown(each.train)} {fault}")
