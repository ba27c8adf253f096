"""Duties as people read them."""

from collections.abc import Iterator

from railweave.formats.tables.page_writing import csv_bytes
from railweave.v1.fleet_pb2 import Duty, DutyLeg, FleetResponse, Imbalance, SetCount, StationStock
from railweave.week import DAY_NAMES
from railweave.wording import DAY_S, clock, counted, duration, printable

HEADINGS = "set", "type", "formation", "day", "train", "from", "departure", "to", "arrival", "next_duty"


def kind_name(item: Duty | SetCount | StationStock | Imbalance) -> str:
    return " ".join(filter(None, (item.type, item.formation))) or "no type"


def headline(answer: FleetResponse) -> str:
    trains = sum(count.trains for count in answer.counts)
    return f"{counted(answer.sets, 'set')} for {counted(trains, 'train')} {cycle_name(answer)}".strip()


def cycle_name(answer: FleetResponse) -> str:
    if answer.weekly:
        return "a week"
    return {0: "", 3600: "an hour", DAY_S: "a day"}.get(answer.cycle_s, f"every {duration(answer.cycle_s)}")


def is_pattern(answer: FleetResponse) -> bool:
    """A cycle so short that a set's work shows only over several."""
    return 0 < answer.cycle_s < DAY_S


def rotations(answer: FleetResponse) -> Iterator[list[Duty]]:
    """The duties that a set works in turn. With no cycle, each is alone."""
    rotation = []
    for duty in answer.duties:
        rotation.append(duty)
        if duty.next_duty <= duty.number:
            yield rotation
            rotation = []


def as_written(answer: FleetResponse, leg: DutyLeg) -> tuple[str, int, int]:
    """In a week, its service day and its times on that day. Otherwise no day, and its times."""
    if not answer.weekly:
        return "", leg.departure_s, leg.arrival_s
    by_s = leg.periods_later * DAY_S
    return DAY_NAMES[leg.periods_later % len(DAY_NAMES)][:3], leg.departure_s - by_s, leg.arrival_s - by_s


def duties_csv(answer: FleetResponse) -> bytes:
    """A row for each leg, and one for a duty that has none."""
    has_seconds = any(
        leg.departure_s % 60 or leg.arrival_s % 60 for duty in answer.duties for leg in duty.legs
    )

    def cells(leg: DutyLeg) -> tuple[str, ...]:
        day, *times_s = as_written(answer, leg)
        departure, arrival = (clock(time_s, seconds=has_seconds) for time_s in times_s)
        return day, leg.train, leg.from_station, departure, leg.to_station, arrival

    def rows(duty: Duty) -> Iterator[list[str]]:
        for own in [*map(cells, duty.legs)] or [("",) * 6]:
            row = duty.number, duty.type, duty.formation, *own, duty.next_duty or ""
            yield [printable(str(cell)) for cell in row]

    return csv_bytes(HEADINGS, (row for duty in answer.duties for row in rows(duty)))
