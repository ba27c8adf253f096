"""Gives existing trains their station tracks back, which the search was free to change."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from railweave_service.domain.linked_trains import Place, coupled_calls, groups
from railweave_service.domain.links import periods_later
from railweave_service.domain.problem import Problem, Station, TrackUse
from railweave_service.domain.timetable import Path


class _Visit(NamedTuple):
    """One call, or those that share a track: of coupled trains, or of a set that turns."""

    arrival_s: int
    departure_s: int
    calls: Sequence[Place]
    # In order of preference.
    tracks: Sequence[str]


def with_own_tracks(problem: Problem, paths: Sequence[Path], given: Mapping[str, Path]) -> list[Path]:
    """A station where the other trains then find no track stays as the search left it."""
    listing = {station.id: station for station in problem.stations if station.tracks}
    visits: dict[str, list[_Visit]] = defaultdict(list)
    for name, visit in _visits(problem, listing, {path.train: path for path in paths if path.calls}, given):
        visits[name].append(visit)
    chosen: dict[Place, str] = {}
    for name, here in visits.items():
        here.sort(key=lambda visit: (len(visit.tracks) > 1, visit[:2]))
        chosen |= _assigned(here, listing[name], problem.period_s)
    return [
        path._replace(
            calls=tuple(
                c._replace(track=chosen.get((path.train, i), c.track)) for i, c in enumerate(path.calls)
            )
        )
        for path in paths
    ]


def _visits(
    problem: Problem, listing: Mapping[str, Station], paths: Mapping[str, Path], given: Mapping[str, Path]
) -> Iterator[tuple[str, _Visit]]:
    turns = [each for each in problem.turnarounds if each.to_train in paths]
    period_s = problem.period_s or 0
    later_s = {
        (t.to_train, 0): period_s
        * periods_later(t, period_s, paths[t.from_train].calls[-1], paths[t.to_train].calls[0])
        for t in turns
    }
    shared = groups(
        [
            *(((t.from_train, len(paths[t.from_train].calls) - 1), (t.to_train, 0)) for t in turns),
            *(pair for calls in coupled_calls(problem) for pair in calls if pair[1][0] in paths),
        ]
    )
    pins = {(t.id, at): call.track for t in problem.trains for at, call in enumerate(t.calls) if call.track}

    def choices(station: Station, place: Place) -> list[str]:
        name, at = place
        return [pins[place]] if place in pins else _choices(station, paths[name], at, given.get(name))

    for path in paths.values():
        for index, call in enumerate(path.calls):
            places = shared.get((path.train, index), [(path.train, index)])
            if (station := listing.get(call.station)) and places[0] == (path.train, index):
                timed = [(paths[train].calls[at], later_s.get((train, at), 0)) for train, at in places]
                first, *others = (choices(station, place) for place in places)
                visit = _Visit(
                    min(each.arrival_s + shift_s for each, shift_s in timed),
                    max(each.departure_s + shift_s for each, shift_s in timed),
                    places,
                    [track for track in first if all(track in tracks for tracks in others)],
                )
                yield station.id, visit


def _choices(station: Station, path: Path, index: int, given: Path | None) -> list[str]:
    call = path.calls[index]
    before = path.calls[index - 1].station if index else None
    onward = path.calls[index + 1].station if index + 1 < len(path.calls) else None
    unsuitable = TrackUse.PASS if call.stops else TrackUse.STOP
    suitable = [
        track.id
        for track in station.tracks
        if track.use is not unsuitable
        and (onward is None or not track.toward or onward in track.toward)
        and (before is None or not track.reachable_from or before in track.reachable_from)
    ]
    if given and given.calls[index].track in suitable:
        return [given.calls[index].track]
    return sorted(suitable, key=lambda track: track != call.track)


def _assigned(visits: Iterable[_Visit], station: Station, period_s: int | None) -> dict[Place, str]:
    """Empty unless every visit gets a track."""
    closures = {track.id: track.closures for track in station.tracks}
    taken: dict[str, list[_Visit]] = defaultdict(list)
    headway_s, chosen = station.track_headway_s or 0, dict[Place, str]()

    def is_free(track: str, visit: _Visit) -> bool:
        return not any(_meets(visit, c.start_s, c.end_s, period_s) for c in closures[track]) and not any(
            _meets(visit, other.arrival_s - headway_s, other.departure_s + headway_s, period_s)
            for other in taken[track]
            # A train need not keep clear of itself, but it must of its own repetition.
            if period_s or len({train for train, _ in (*visit.calls, *other.calls)}) > 1
        )

    for visit in visits:
        track = next((track for track in visit.tracks if is_free(track, visit)), None)
        if track is None:
            return {}
        taken[track].append(visit)
        chosen |= dict.fromkeys(visit.calls, track)
    return chosen


def _meets(visit: _Visit, start_s: int, end_s: int, period_s: int | None) -> bool:
    """With a period, it is enough to look at the first repetition of the span that ends after the arrival."""
    by_s = ((visit.arrival_s - end_s) // period_s + 1) * period_s if period_s else 0
    return visit.arrival_s < end_s + by_s and start_s + by_s < visit.departure_s
