"""Where an exported feed says less than the timetable or its source, or something else."""

from collections.abc import Collection, Iterator, Mapping

from railweave.formats.gtfs.source import Source
from railweave.formats.gtfs.values import examples
from railweave.formats.gtfs.written.trips import Trip
from railweave.formats.scalars import shown
from railweave.formats.times import duration_text
from railweave.v1.problem_pb2 import Problem
from railweave.wording import DAY_S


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


def source_shortfalls(problem: Problem, trips: Mapping[str, Trip], source: Source) -> Iterator[str]:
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
