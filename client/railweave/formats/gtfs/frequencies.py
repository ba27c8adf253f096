"""Trips that are repeated at an interval."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from railweave.formats.csv_text import RowError
from railweave.formats.gtfs.feed import Feed
from railweave.formats.gtfs.journeys import Journey
from railweave.formats.gtfs.values import read_time, read_whole, time_text, unexpected
from railweave.formats.scalars import shown
from railweave.wording import DAY_S, examples

# A period that is written to end or start by this time can belong to the night after the service day.
_END_OF_NIGHT_S = 4 * 3600
# Feeds end a period at 05:59 and start the next at 06:00.
_SEAM_S = 60


class _Period(NamedTuple):
    start_s: int
    end_s: int
    headway_s: int
    # Its end is written as a time of the next day.
    falls_back: bool


def read_frequencies(feed: Feed, trips: Collection[str]) -> dict[str, list[range]]:
    """When each repeated trip leaves its first stop."""
    if not feed.has("frequencies.txt"):
        return {}
    periods: dict[str, list[_Period]] = defaultdict(list)
    others: set[str] = set()
    with feed.rows("frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs")) as rows:
        for trip, *cells in rows:
            if trip in trips:
                periods[trip].append(_period(*cells))
            else:
                others.add(trip)
    _warn_of_unknown_trips(feed, others)
    # A period of no length is how some feeds write a single train.
    return {
        trip: [range(p.start_s, max(p.end_s, p.start_s + 1), p.headway_s) for p in _past_midnight(written)]
        for trip, written in periods.items()
    }


def _period(start: str, end: str, headway: str) -> _Period:
    start_s, end_s = read_time("start_time", start), read_time("end_time", end)
    if not (headway_s := read_whole("headway_secs", headway)):
        raise unexpected("headway_secs", headway, "more than 0")
    if end_s >= start_s:
        return _Period(start_s, end_s, headway_s, falls_back=False)
    length_s = (end_s - start_s) % DAY_S
    if end_s >= DAY_S or (length_s > DAY_S // 2 and not end_s <= _END_OF_NIGHT_S <= start_s < DAY_S):
        raise RowError(
            f"end_time {time_text(end_s)} is before start_time {time_text(start_s)}; "
            f"if it is the next day's, write {time_text(start_s + length_s)}"
        )
    return _Period(start_s, start_s + length_s, headway_s, falls_back=True)


def _past_midnight(periods: Sequence[_Period]) -> list[_Period]:
    """Periods that carry on from one whose end falls back are the next day's too.

    Where they lead on into the morning, the service runs round the clock, and the day starts with them.
    """
    late = max((period for period in periods if period.falls_back), default=None)
    if not late:
        return [*periods]
    reached_s, carried = late.end_s % DAY_S, set()
    for period in sorted(set(periods)):
        if 0 <= period.start_s - reached_s <= _SEAM_S:
            if period.start_s >= _END_OF_NIGHT_S or period == late:
                return [*periods]
            reached_s = period.end_s
            carried.add(period)
    if reached_s > _END_OF_NIGHT_S:
        return [*periods]
    return [
        p._replace(start_s=p.start_s + DAY_S, end_s=p.end_s + DAY_S) if p in carried else p for p in periods
    ]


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
            visit._replace(
                arrival_s=max(0, visit.arrival_s + shift_s), departure_s=visit.departure_s + shift_s
            )
            for visit in journey.visits
        ]
        copies.append(
            journey._replace(id=f"{journey.id}@{time_text(start_s)}", visits=visits, is_repeated=True)
        )
    return copies
