"""What the passengers get: a few figures, and the missed connections that are most wanted."""

from collections.abc import Iterator, Mapping

from rich.text import Text

from railweave.formats.times import duration_text
from railweave.lines import expand
from railweave.timetables.joins import running_paths
from railweave.v1.passengers_pb2 import PassengerService
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Path, Timetable
from railweave.week import days_of, days_text
from railweave.wording import counted, duration, station_names, train_name
from railweave.wording.passengers import fullest_trains, recurring, share_text
from railweave_cli.terminal import plain
from railweave_cli.views.layout import Cell, clock_for, heading, remark, table

_MOST_MISSED = 5


def passenger_lines(
    problem: Problem, timetable: Timetable, service: PassengerService, *, full: bool
) -> Iterator[Text]:
    if not service.travel.passengers:
        return
    names, paths = station_names(problem), running_paths(timetable)
    lines = {train.id: train.line for train in expand(problem).trains}
    if rows := list(_figures(service, paths, lines, names)):
        yield from heading("What the passengers get")
        yield from table((), rows)
    if full and service.travel.carried:
        yield from _relations(service, names)
    yield from _missed(service, paths, lines, names, full)


def _figures(
    service: PassengerService, paths: Mapping[str, Path], lines: Mapping[str, str], names: Mapping[str, str]
) -> Iterator[tuple[str, str]]:
    travel = service.travel
    if travel.carried:
        yield "mean journey", duration(round(travel.mean_journey_s))
    if changing := travel.carried - travel.direct:
        wait = f"with a mean wait of {duration(round(travel.mean_wait_s))}"
        yield "change trains", f"{changing:,} ({share_text(changing, travel.carried)}), {wait}"
    for load, on_board, start, end in fullest_trains(service, paths, 1):
        stretch = f"from {names[start.station]} to {names[end.station]}"
        train = train_name(load.train, lines[load.train])
        yield "fullest train", f"{train}, with {on_board:,} of {load.seats:,} seats taken {stretch}"
    if missed := sum(station.missed_count for station in service.interchanges):
        wanting = sum(station.wanting for station in service.interchanges)
        least = "at least " * service.missed_incomplete
        who = least + counted(wanting, "passenger") if wanting else "nobody known"
        yield "just missed", f"{least}{counted(missed, 'connection')}, wanted by {who}"


def _relations(service: PassengerService, names: Mapping[str, str]) -> Iterator[Text]:
    yield from heading(f"Journeys: {counted(service.relation_count, 'relation')}")
    rows = [
        (
            names[each.origin],
            names[each.destination],
            f"{travel.carried:,}",
            duration(round(travel.mean_journey_s)) if travel.carried else "",
            f"{travel.changes / travel.carried:.1f}" if travel.changes else "",
            ", ".join(names[station] for station in each.via),
        )
        for each, travel in ((each, each.travel) for each in service.relations)
    ]
    if rows:
        yield from table(("From", "To", "Carried", "Mean time", "Changes each", "At"), rows, right=(2, 3, 4))
    if service.relation_count > len(rows):
        yield remark(f"The service lists only the {len(rows):,} busiest.")


def _missed(
    service: PassengerService,
    paths: Mapping[str, Path],
    lines: Mapping[str, str],
    names: Mapping[str, str],
    full: bool,
) -> Iterator[Text]:
    wanted = [
        (wanting, at.station, alike[0], len(alike))
        for at in service.interchanges
        for alike in recurring(at.missed, lines, paths)
        if (wanting := sum(each.passengers for each in alike))
    ]
    if not (shown := sorted(wanted, key=lambda row: -row[0])[: None if full else _MOST_MISSED]):
        return
    clock = clock_for(s for _, _, first, _ in shown for s in (first.trains.arrival_s, first.trains.wait_s))
    rows: list[tuple[Cell, ...]] = [
        (
            names[station],
            plain(train_name(first.trains.from_train, lines[first.trains.from_train]), "bold"),
            plain(clock(first.trains.arrival_s), "cyan"),
            plain(train_name(first.trains.to_train, lines[first.trains.to_train]), "bold"),
            plain(clock(first.trains.arrival_s + first.trains.wait_s), "cyan"),
            duration_text(first.missing_s),
            f"{wanting:,}",
            f"{times:,} times" if times > 1 else "",
            days_text(days_of(first.days)) if first.days else "",
        )
        for wanting, station, first, times in shown
    ]
    yield from heading("Just missed, and most wanted")
    header = "At", "From", "Arr.", "To", "Dep.", "Missed by", "Wanted by", "", "Days"
    yield from table(header, rows, right=(5, 6))
    if len(wanted) > len(shown):
        yield remark(f"{len(wanted) - len(shown):,} more are in the report.")
