"""Makes trainruns of services: a round trip wherever the editor can show two directions as one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railweave.formats.netzgrafik.hours import Placed, is_same, mirrored, offsets, placed, span_text
from railweave.formats.netzgrafik.layout import Layout
from railweave.formats.netzgrafik.services import NotDrawnError, Service
from railweave.formats.scalars import shown


class SketchedTrip(NamedTuple):
    """A trainrun to draw. Its sections point as its first service runs, and `out` starts left or on top."""

    services: tuple[Service, ...]
    is_along: bool
    offset_s: int
    out: Placed
    back: Placed


def trips_of(services: Sequence[Service], layout: Layout) -> Iterator[SketchedTrip]:
    waiting: dict[object, list[Service]] = defaultdict(list)
    for service in services:
        waiting[_kind(service, 1)].append(service)
    trips: dict[Service, SketchedTrip | None] = {}
    # Symmetric pairs choose first.
    for must_mirror in (True, False):
        for service in (service for service in services if service not in trips):
            for other in waiting[_kind(service, -1)]:
                is_free = other is not service and other not in trips and _have_like_hours(service, other)
                is_mirror = is_same(mirrored(service.first.times), other.first.times, service.every_s)
                if is_free and is_mirror >= must_mirror and (trip := _trip(layout, service, other)):
                    trips[service], trips[other] = trip, None
                    break
    for service in services:
        if service not in trips and not trips.setdefault(service, _trip(layout, service)):
            name, every = shown(service.first.train.id), span_text(service.every_s)
            raise NotDrawnError(f"the editor cannot show the hours of {name}, which runs every {every}")
        yield from filter(None, [trips[service]])


def _kind(service: Service, step: int) -> object:
    train, stations, stops, _ = service.first
    return train.line, train.type, frozenset(train.days), service.every_s, stations[::step], stops[::step]


def _have_like_hours(one: Service, other: Service) -> bool:
    """A trainrun has one time category. The return may start and end a journey and an interval later."""
    slack_s = one.first.times[-1] - one.first.times[0] + one.every_s
    ends = [[time_s for stretch in service.hours for time_s in stretch] for service in (one, other)]
    return len(ends[0]) == len(ends[1]) and all(abs(a - b) <= slack_s for a, b in zip(*ends, strict=True))


def _trip(layout: Layout, service: Service, other: Service | None = None) -> SketchedTrip | None:
    stations, ways = service.first.stations, (service.first.times, other.first.times if other else None)
    is_along = layout.is_outward(stations)
    out, back = ways if is_along else ways[::-1]
    for offset_s in offsets(service.every_s):
        if pair := placed(out, back, service.every_s, offset_s):
            return SketchedTrip((service, other) if other else (service,), is_along, offset_s, *pair)
    return None
