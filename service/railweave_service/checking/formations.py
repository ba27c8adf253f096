"""R10: each running train has a formation with room for its loads. R25: it fits where it stops."""

from collections.abc import Mapping

from railweave_service.checking.exchanges import Exchange
from railweave_service.checking.partners import Partners
from railweave_service.checking.paths import Paths
from railweave_service.checking.report import RUNS, Report
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DemandKind, Formation
from railweave_service.domain.timetable import Path

_NO_FORMATION = Formation.model_construct(id="")
_STOPS = "{train[0]} stops on track {track} of {station[0]} at {time[0]}"


def check_formations(
    network: Network, known: Mapping[tuple[str, str], Formation], paths: Paths, report: Report
) -> dict[str, Formation]:
    """The formation of each running train whose choice is allowed."""
    chosen = {}
    for name, (train, path) in paths.running.items():
        if formation := known.get((train.type, path.formation)):
            chosen[name] = formation
        elif path.formation:
            wording = "{train[0]} has formation {formation}, which its type does not list."
            report.add("R10", wording, (name,), formation=path.formation)
        elif network.type_of(train).formations:
            report.add("R10", "{train[0]} has no formation; it needs one of its type's.", (name,))
        else:
            chosen[name] = _NO_FORMATION
    return chosen


def check_room(
    path: Path, kind: DemandKind, formation: Formation, exchange: Exchange, now_s: float, report: Report
) -> None:
    is_freight = kind is DemandKind.FREIGHT
    room = formation.freight_units if is_freight else formation.seats
    if sum(exchange.boarding.values()) <= room:
        return
    on_board = 0
    for index in range(min(exchange.boarding), max(exchange.alighting)):
        on_board += exchange.boarding.get(index, 0) - exchange.alighting.get(index, 0)
        if on_board > room and path.calls[index].departure_s >= now_s:
            start, end = path.calls[index : index + 2]
            what = "freight units" if is_freight else "passengers"
            wording = RUNS + " with {on_board} " + what + "; it has room for {room}."
            where = (path.train,), (start.station, end.station), (start.departure_s, end.arrival_s)
            missing = on_board - room, "freight unit" if is_freight else "seat"
            report.add("R10", wording, *where, missing=missing, on_board=on_board, room=room)


class Lengths:
    """A train that is coupled to another counts with both their lengths."""

    def __init__(self, network: Network) -> None:
        self._tracks_m = {
            (name, track.id): track.length_m
            for name, station in network.stations.items()
            for track in station.tracks
            if track.length_m
        }

    def check(
        self, paths: Paths, formations: Mapping[str, Formation], partners: Partners, report: Report
    ) -> None:
        if not self._tracks_m:
            return
        lengths_m = {
            name: max(train.length_m, formations[name].length_m if name in formations else 0)
            for name, (train, _) in paths.running.items()
        }
        # Coupled trains on one track have one fault between them.
        reported: set[tuple[str, int, str]] = set()
        for name, (train, path) in paths.running.items():
            for index, (call, timed) in enumerate(zip(train.calls, path.calls, strict=True)):
                room_m = self._tracks_m.get((timed.station, timed.track))
                if not (room_m and timed.stops) or call.actual_arrival_s is not None:
                    continue
                mate = partners.mate_at(name, index)
                trains = (name, mate[0]) if mate and mate[0] in lengths_m else (name,)
                length_m = sum(lengths_m[each] for each in trains)
                if length_m <= room_m or (name, index, timed.track) in reported:
                    continue
                if mate:
                    reported.add((*mate, timed.track))
                subject = ", coupled with {train[1]}; together they are" if trains[1:] else "; it is"
                wording = _STOPS + subject + " {length} m long, and the track only {room} m."
                where = trains, (timed.station,), (timed.arrival_s,)
                missing = length_m - room_m, "metre"
                report.add(
                    "R25", wording, *where, missing=missing, track=timed.track, length=length_m, room=room_m
                )
