"""Where an exported feed says less than the timetable, or something else."""

from collections.abc import Collection, Iterator

from railweave._words import DAY_S
from railweave.formats.gtfs.links import is_overnight
from railweave.formats.gtfs.values import examples
from railweave.formats.scalars import shown
from railweave.formats.times import duration_text
from railweave.v1.links_pb2 import Connection, Turnaround
from railweave.v1.problem_pb2 import Problem


def shortfalls(problem: Problem, running: Collection[str], trips: Collection[str]) -> Iterator[str]:
    """`running` are the trains that were to be published, and `trips` those that are."""
    if left_out := [train for train in running if train not in trips]:
        yield f"Left out, as they stop less than twice: {examples(left_out)}."
    if types := _freight_types(problem, trips):
        yield f"Trains with no seats are in the feed as trips: give --without-type for {examples(types)}."
    if problem.period_s not in (0, DAY_S):
        period = duration_text(problem.period_s)
        yield f"The timetable repeats every {period}, but the feed has each train once on each service day."
    links: list[Connection | Turnaround] = [*problem.connections, *problem.turnarounds]
    if lost := [
        f"{link.from_train} to {link.to_train}"
        for link in links
        if link.periods_later and not is_overnight(problem, link)
        if link.from_train in trips and link.to_train in trips
    ]:
        yield f"Left out, as a feed can link a trip only to the same day or the next: {examples(lost)}."


def _freight_types(problem: Problem, trips: Collection[str]) -> list[str]:
    published = {train.type for train in problem.trains if train.id in trips}
    return [
        shown(kind.id)
        for kind in problem.train_types
        if kind.id in published and any(formation.freight_units for formation in kind.formations)
        if not any(formation.seats for formation in kind.formations)
    ]
