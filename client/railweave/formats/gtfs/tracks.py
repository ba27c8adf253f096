"""The tracks of each station, and which train takes which.

A station that lists no tracks holds any number of trains, so it would be an overtaking place. Each gets one
track for each line to a neighbour instead, and more only where the trains' times cannot be kept without them.
"""

import math
from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railweave.formats.gtfs.defaults import USUAL_TRACK_HEADWAY_S, Defaults
from railweave.formats.gtfs.journeys import Journey
from railweave.formats.gtfs.service_days import ONCE, shifts_s

# Past this many, the feed contradicts itself.
MOST_TRACKS = 40


class Stay(NamedTuple):
    """The time for which a train holds a track, or two that are coupled."""

    arrival_s: int
    departure_s: int
    # The next stations: none for a train that ends here, and two for portions that part.
    onward: tuple[str, ...]
    previous: str
    # Indices of journeys and their visits.
    calls: tuple[tuple[int, int], ...]
    days: int = ONCE

    def on_each_day(self) -> list["Stay"]:
        """With times from the start of the week, if it has days."""
        return [
            self._replace(arrival_s=self.arrival_s + by_s, departure_s=self.departure_s + by_s)
            if by_s
            else self
            for by_s in shifts_s(self.days, self.departure_s)
        ]


@dataclass
class StationTrack:
    toward: tuple[str, ...]
    stays: list[Stay] = field(default_factory=list)

    def nearest(self, stay: Stay) -> tuple[float, Stay]:
        """The gap to the closest of its stays, negative where they overlap, and that stay."""
        index = bisect(self.stays, stay)
        gaps = (
            (max(stay.arrival_s - other.departure_s, other.arrival_s - stay.departure_s), other)
            for other in self.stays[max(0, index - 1) : index + 1]
        )
        return min(gaps, default=(math.inf, stay))


class TrackLayout(NamedTuple):
    tracks: list[StationTrack]
    headway_s: int
    # Pairs of stays that are too close on one track.
    clashes: list[tuple[Stay, Stay]]


def lay_tracks(
    journeys: Sequence[Journey], neighbours: Mapping[str, Collection[str]], defaults: Defaults
) -> dict[str, TrackLayout]:
    stays = defaultdict(list)
    for station, stay in _stays(journeys):
        stays[station].append(stay)
    return {station: _layout(sorted(stays[station]), neighbours[station], defaults) for station in neighbours}


def _stays(journeys: Sequence[Journey]) -> Iterator[tuple[str, Stay]]:
    hosts: dict[tuple[int, str], Stay] = {}
    for number, journey in enumerate(journeys):
        visits = journey.visits
        for index, visit in enumerate(visits):
            onward = (visits[index + 1].station,) if index + 1 < len(visits) else ()
            stay = Stay(
                visit.arrival_s,
                visit.departure_s,
                onward,
                visits[index - 1].station,
                ((number, index),),
                journey.days,
            )
            if not visit.coupling:
                yield visit.station, stay
            elif host := hosts.get((visit.coupling, visit.station)):
                yield visit.station, _joined(host, stay)
            else:
                hosts[visit.coupling, visit.station] = stay


def _joined(host: Stay, unit: Stay) -> Stay:
    return Stay(
        min(host.arrival_s, unit.arrival_s),
        max(host.departure_s, unit.departure_s),
        tuple(sorted({*host.onward, *unit.onward})),
        host.previous,
        host.calls + unit.calls,
        host.days | unit.days,
    )


def _layout(stays: Sequence[Stay], neighbours: Collection[str], defaults: Defaults) -> TrackLayout:
    given_s = defaults.track_headway_s
    wished_s = USUAL_TRACK_HEADWAY_S if given_s is None else given_s
    going_on = [stay for stay in stays if stay.onward]
    tracks = [StationTrack((onward,)) for onward in neighbours for _ in range(defaults.tracks)]
    # Trains that follow closely show a short headway, not another track.
    counted = len(tracks)
    headway_s, clashes = _assign(going_on, tracks, given_s or 1, wished_s)
    if len(tracks) > counted:
        # The tracks that were added late give the earlier trains more room too.
        tracks = [StationTrack(track.toward) for track in tracks]
        headway_s, clashes = _assign(going_on, tracks, given_s or 1, wished_s)
    headway_s = headway_s if given_s is None else given_s
    # A train can end on any track, so those choose last.
    clashes += _assign([stay for stay in stays if not stay.onward], tracks, headway_s or 1, headway_s)[1]
    return TrackLayout(sorted(tracks, key=lambda track: track.toward), headway_s, clashes)


def _assign(
    stays: Sequence[Stay], tracks: list[StationTrack], least_s: int, wished_s: int
) -> tuple[int, list[tuple[Stay, Stay]]]:
    """Each takes the track with the most room, or a new one. Returns the closest gap, and the clashes."""
    closest_s, clashes = wished_s, []
    for stay in stays:
        usable = [track for track in tracks if all(onward in track.toward for onward in stay.onward)]
        dated = stay.on_each_day()
        rooms = ((*min(map(track.nearest, dated)), track) for track in usable)
        gap_s, other, track = max(rooms, key=lambda room: room[0], default=(0, stay, None))
        if not track or (gap_s < least_s and len(usable) < MOST_TRACKS):
            tracks.append(track := StationTrack(stay.onward or (stay.previous,)))
        elif gap_s < least_s:
            clashes.append((other, stay))
        else:
            closest_s = int(min(closest_s, gap_s))
        for each in dated:
            insort(track.stays, each)
    return closest_s, clashes
