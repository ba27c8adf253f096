"""Trips that are one train for part of their way: a feed lists each portion as a trip of its own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from railweave.formats.gtfs.journeys import Journey, Visit

# Bounds the work where thousands of trips have the same times.
_MOST_PORTIONS = 4


class Portion(NamedTuple):
    """Indices of a journey, and of the visits at which it is coupled and parts."""

    journey: int
    first: int
    last: int


def mark_couplings(journeys: Sequence[Journey]) -> None:
    """Numbers the visits that two journeys share. A visit belongs to one coupling at most."""
    alike = defaultdict(list)
    for number, journey in enumerate(journeys):
        if not journey.is_repeated:
            for index, (start, end) in enumerate(pairwise(journey.visits)):
                if start.stops and start.is_published:
                    alike[_run(start, end)].append((number, index))
    pairs = (pair for key in sorted(alike) for pair in combinations(alike[key][:_MOST_PORTIONS], 2))
    count = 0
    for (host, host_first), (unit, unit_first) in pairs:
        days = journeys[host].days, journeys[unit].days
        # A unit runs only with its host.
        if (
            host != unit
            and days[0] | days[1] in days
            and (runs := _runs_together(journeys[host].visits, host_first, journeys[unit].visits, unit_first))
        ):
            count += 1
            for visits, first in ((journeys[host].visits, host_first), (journeys[unit].visits, unit_first)):
                shared = slice(first, first + runs + 1)
                visits[shared] = [visit._replace(coupling=count) for visit in visits[shared]]


def coupled_portions(journeys: Sequence[Journey]) -> Iterator[tuple[Portion, Portion]]:
    """The host and the unit of each coupling."""
    portions: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, journey in enumerate(journeys):
        for index, visit in enumerate(journey.visits):
            if visit.coupling:
                portions[visit.coupling][number].append(index)
    for both in portions.values():
        host, unit = (Portion(number, indices[0], indices[-1]) for number, indices in both.items())
        yield (host, unit) if journeys[host.journey].days >= journeys[unit.journey].days else (unit, host)


def _run(start: Visit, end: Visit) -> tuple[int, str, int, str, bool, bool]:
    return start.departure_s, start.station, end.arrival_s, end.station, end.stops, end.is_published


def _runs_together(host: Sequence[Visit], host_first: int, unit: Sequence[Visit], unit_first: int) -> int:
    """0 unless the two are likelier coupled than on parallel lines."""
    # A coupling names its end by the station, so it ends before the trains come by one again.
    stops, seen = [], {host[host_first].station}
    ahead = zip(pairwise(host[host_first:]), pairwise(unit[unit_first:]), strict=False)
    for runs, (own, other) in enumerate(ahead, start=1):
        if _run(*own) != _run(*other) or own[1].station in seen or any(v.coupling for v in (*own, *other)):
            break
        seen.add(own[1].station)
        if own[1].stops and own[1].is_published:
            stops.append(runs)
    if len(stops) != 1:
        return max(stops, default=0)
    # The same times from one stop to the next can be chance, unless there is time to couple and to part.
    host_last, unit_last = host_first + stops[0], unit_first + stops[0]
    can_couple = 0 in (host_first, unit_first) or host[host_first].arrival_s != unit[unit_first].arrival_s
    one_ends = host_last == len(host) - 1 or unit_last == len(unit) - 1
    can_part = one_ends or host[host_last].departure_s != unit[unit_last].departure_s
    return stops[0] if can_couple and can_part else 0
