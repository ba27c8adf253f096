"""R25: a train stops only on a track that is long enough for it, and for a train that is coupled to it."""

from collections.abc import Mapping

from railweave_service.checking.partners import Partners
from railweave_service.checking.paths import Paths
from railweave_service.checking.report import Report
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Formation

_STOPS = "{train[0]} stops on track {track} of {station[0]} at {time[0]}"


class Lengths:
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
