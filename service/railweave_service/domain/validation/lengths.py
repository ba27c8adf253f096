"""Errors for trains that are longer than every track where they must stop (R25)."""

from collections.abc import Hashable, Iterator
from functools import cache
from math import inf
from typing import NamedTuple

from railweave_service.domain.findings import Code
from railweave_service.domain.problem import Stop, Track, TrackUse, Train
from railweave_service.domain.validation.review import Review, TrainRoute
from railweave_service.domain.wording import quoted


class _Way(NamedTuple):
    """What narrows a call's choice of tracks."""

    previous: str | None
    onward: str | None
    pinned: str

    def allows(self, track: Track) -> bool:
        return (
            track.use is not TrackUse.PASS
            and self.pinned in ("", track.id)
            and track.leads(self.previous, self.onward)
        )


# The field, its value, the message and the cause.
_Misfit = tuple[str, str, str, Hashable]


def check_lengths(review: Review) -> None:
    if any(track.length_m for station in review.problem.stations for track in station.tracks):
        _Lengths(review).check()


class _Lengths:
    def __init__(self, review: Review) -> None:
        self._review = review
        # By station, longest first.
        self._tracks = {
            station.id: sorted(station.tracks, key=lambda track: -(track.length_m or inf))
            for station in review.problem.stations
            if any(track.length_m for track in station.tracks)
        }
        self._longest = cache(self._longest_track)
        self._formation_m = cache(self._shortest_formation_m)

    def check(self) -> None:
        review = self._review
        for routes in review.routes_by_train:
            misfits = [list(self._misfits(route)) for route in routes]
            for field, value, message, cause in (misfit for each in misfits for misfit in each):
                if all(misfits):
                    review.error(Code.TRAIN_TOO_LONG, field, value, message, cause)
                else:
                    message += " Until then, the train can take only its other routes."
                    review.warn(Code.UNUSABLE_ROUTE, field, value, message, cause)
        for field, (host, host_call), (unit, unit_call) in review.shared_calls:
            self._check_pair(field, (host, host_call), (unit, unit_call))

    def _misfits(self, route: TrainRoute) -> Iterator[_Misfit]:
        train = route.train
        if not (length_m := self._length_m(train)):
            return
        for index, call in enumerate(train.calls):
            if call.station not in self._tracks or call.actual_arrival_s is not None:
                continue
            track = self._longest(call.station, _way(train, index))
            if track and 0 < track.length_m < length_m and self._must_stop(route, index):
                how = "" if length_m == train.length_m else " with its formation"
                if how and not train.formation and len(self._review.network.type_of(train).formations) > 1:
                    how = " with its shortest formation"
                subject = f"{quoted(train.id)} is {length_m:,} m long{how}, and must stop"
                advice = "Give it another track" if call.track else "Let it pass, shorten it"
                message = (
                    f"{_fault(subject, call.station, track, call.track)} {advice}, or lengthen the track."
                )
                name, value = ("track", call.track) if call.track else ("station", call.station)
                yield (
                    f"{route.field}.calls[{index}].{name}",
                    value,
                    message,
                    (call.station, track.id, length_m),
                )

    def _check_pair(self, field: str, *visits: tuple[TrainRoute, int]) -> None:
        calls = [route.train.calls[index] for route, index in visits]
        station = calls[0].station
        # Once one stands there, the other may be left without a track though the request is right.
        if station not in self._tracks or any(call.actual_arrival_s is not None for call in calls):
            return
        host, unit = (route.train for route, _ in visits)
        lengths_m = self._length_m(host), self._length_m(unit)
        track = self._longest(station, *(_way(route.train, index) for route, index in visits))
        if (
            track
            and max(lengths_m) <= track.length_m < sum(lengths_m)
            and track.length_m
            and any(self._must_stop(*visit) for visit in visits)
        ):
            subject = (
                f"{quoted(host.id)} and {quoted(unit.id)} are {sum(lengths_m):,} m long together, and stop"
            )
            message = _fault(subject, station, track, calls[0].track or calls[1].track)
            message += " Shorten one, couple them elsewhere, or lengthen the track."
            self._review.error(Code.TRAIN_TOO_LONG, field, station, message, cause=field)

    def _must_stop(self, route: TrainRoute, index: int) -> bool:
        review = self._review
        is_required = route.train.calls[index].stop is Stop.REQUIRED
        is_meant = is_required and review.is_sound(f"{route.field}.calls[{index}].stop")
        return is_meant or (route.field, index) in review.needed_stops

    def _length_m(self, train: Train) -> int:
        return max(train.length_m, self._formation_m(train.type, train.formation))

    def _shortest_formation_m(self, type_id: str, pinned: str) -> int:
        formations = known.formations if (known := self._review.network.types.get(type_id)) else ()
        return min((each.length_m for each in formations if pinned in ("", each.id)), default=0)

    def _longest_track(self, station: str, *ways: _Way) -> Track | None:
        return next((each for each in self._tracks[station] if all(way.allows(each) for way in ways)), None)


def _way(train: Train, index: int) -> _Way:
    calls = train.calls
    onward = calls[index + 1].station if index + 1 < len(calls) else None
    return _Way(calls[index - 1].station if index else None, onward, calls[index].track)


def _fault(subject: str, station: str, track: Track, pinned: str) -> str:
    where = f"on track {quoted(track.id)}, which"
    if not pinned:
        where = f"where the longest track to stop on, {quoted(track.id)},"
    return f"{subject} at {quoted(station)}, {where} takes {track.length_m:,} m."
