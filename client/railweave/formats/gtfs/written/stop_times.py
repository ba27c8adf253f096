"""trips.txt and stop_times.txt: the planned times in the source's rows."""

from collections.abc import Iterator
from itertools import pairwise

from railweave.formats.gtfs.values import time_text
from railweave.formats.gtfs.written.rows import Notes, Row, without
from railweave.formats.gtfs.written.trips import Listed, RunningTrip

_REGULAR, _NONE = "0", "1"
_PLAIN_ROW = {
    **dict.fromkeys(("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"), ""),
    "pickup_type": _REGULAR,
    "drop_off_type": _REGULAR,
    "timepoint": "1",
}


def trip_row(trip: RunningTrip, own: Row, destination: str, notes: Notes, *, keeps_shape: bool) -> Row:
    """`own` has the cells that the export decides, and `destination` is the name of the trip's."""
    row = {"route_id": "", "service_id": "", "trip_id": "", "trip_headsign": destination}
    if not trip.original:
        return row | own
    row = without(row | trip.original.row, "block_id", *([] if keeps_shape else ["shape_id"]))
    if not trip.keeps_destination:
        row["trip_headsign"] = destination
        signs = (each.row.get("stop_headsign") for each in trip.original.stop_times)
        if trip.original.row.get("trip_headsign") or any(signs):
            notes.add("Trips that end elsewhere have their new destination as headsign", trip.train.id)
    if len(trip.matches) < 2 and row.get("direction_id"):
        row["direction_id"] = ""
        notes.add("Trips have no direction_id, as they do not run the source's way", trip.train.id)
    return row | own


def stop_time_rows(
    trip: RunningTrip, trip_id: str, notes: Notes, *, keeps_shape: bool
) -> list[tuple[Row, Row]]:
    """Each row, with the source's that it comes from, which is empty for a call that is new."""
    false = [] if keeps_shape else ["shape_dist_traveled"]
    false += [] if trip.keeps_destination else ["stop_headsign"]
    pairs: list[tuple[Row, Row]] = []
    for call in trip.calls.values():
        sources = [each.row for each in call.visit.stop_times] if call.visit else [{}]
        rows = [
            without(_PLAIN_ROW | source, *false) | {"trip_id": trip_id, "stop_id": stop} | times
            for source, stop, times in zip(sources, call.stops, _times(call), strict=True)
        ]
        # Nobody boards where a trip ends or alights where it starts, so a problem has no need to say so.
        for column, is_allowed, is_moot, row in (
            ("pickup_type", call.boards, call is trip.last, rows[-1]),
            ("drop_off_type", call.alights, call is trip.first, rows[0]),
        ):
            if not is_allowed:
                for each in rows:
                    each[column] = _NONE
            elif call.visit and call.visit.forbids(column) and not is_moot:
                row[column] = _REGULAR
                what = "The problem allows the pickup or drop-off that the source forbids"
                notes.add(what, f"{trip.train.id} at {call.timed.station}")
        pairs += zip(rows, sources, strict=True)
    _number([row for row, _ in pairs])
    _continue_headsigns(pairs)
    return pairs


def _times(call: Listed) -> Iterator[Row]:
    """Several rows of one call lie as far apart as in the source, while the stop lasts."""
    arrival_s, departure_s = call.timed.arrival_s, call.timed.departure_s
    originals = call.visit.stop_times if call.visit else []
    start_s = next((each.arrival_s for each in originals if each.arrival_s is not None), 0)
    times = [arrival_s]
    for time_s in [time_s for each in originals for time_s in (each.arrival_s, each.departure_s)][1:-1]:
        times.append(times[-1] if time_s is None else min(departure_s, arrival_s + time_s - start_s))
    times.append(departure_s)
    for index in range(len(times) // 2):
        row = {"arrival_time": time_text(times[2 * index]), "departure_time": time_text(times[2 * index + 1])}
        is_approximate = call.is_approximate or (originals and originals[index].is_approximate)
        yield row | {"timepoint": "0"} if is_approximate else row


def _number(rows: list[Row]) -> None:
    """Real-time feeds name a stop time by its number, so the source's stay unless a call is added."""
    numbers = [int(row["stop_sequence"] or -1) for row in rows]
    if any(later <= earlier for earlier, later in pairwise([-1, *numbers])):
        for number, row in enumerate(rows, start=1):
            row["stop_sequence"] = str(number)


def _continue_headsigns(pairs: list[tuple[Row, Row]]) -> None:
    """A stop's headsign holds for that stop alone, so an added one repeats the one before."""
    for (before, _), (row, source) in pairwise(pairs):
        if not source and before.get("stop_headsign"):
            row["stop_headsign"] = before["stop_headsign"]
