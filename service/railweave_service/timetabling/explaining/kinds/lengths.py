"""How long tracks, trains and formations are (R25)."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from railweave_service.domain.linked_trains import coupled_calls, groups
from railweave_service.domain.problem import MAX_INT32, Track
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.explaining.edits import FieldPath
from railweave_service.timetabling.explaining.kinds.loads import types_in
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Easing, Requirement, Usage, of_field
from railweave_service.timetabling.explaining.words import metres

# For each metre, as if a headway were that many seconds shorter.
_LENGTHENING_PRICE = 10


class Stopping(NamedTuple):
    length_m: int
    # Several where they are coupled.
    trains: tuple[str, ...]


def tracks(part: Part) -> Iterator[Requirement]:
    limited = [each for each in part.tracks() if each[2].length_m]
    longest_m = _longest_m(part) if limited else 0
    for field, station, track, name in limited:
        if track.length_m < longest_m:
            words = f"{name} is {metres(track.length_m)} long"
            easing = _lengthening((*field, "length_m"), station.id, track, name, longest_m)
            yield of_field("track_length", easing.field, 0, words, easing)


def trains(part: Part) -> Iterator[Requirement]:
    for index, train in part.trains:
        if train.length_m:
            words = f"{quoted(train.id)} is {metres(train.length_m)} long"
            yield of_field("train_length", ("trains", index, "length_m"), 0, words, trains=(train.id,))


def formations(part: Part) -> Iterator[Requirement]:
    for indices, shown, names, listed in types_in(part):
        for position, formation in enumerate(listed):
            if formation.length_m:
                fields = {at: ("train_types", at, "formations", position, "length_m") for at in indices}
                name = f"the formation {quoted(formation.id)} of type {names}"
                words = f"{name} is {metres(formation.length_m)} long"
                removal = tuple((field, 0) for field in fields.values())
                yield Requirement("formation_length", tuple(fields[at] for at in shown), words, removal)


def longest_stopping(usage: Usage, station: str, track: str) -> Stopping:
    """Of those that have yet to arrive on a track."""
    mates = groups(pair for pairs in coupled_calls(usage.routed) for pair in pairs)
    found = [Stopping(0, ())]
    for name, path in usage.running.items():
        for position, (call, timed) in enumerate(zip(usage.trains[name].calls, path.calls, strict=True)):
            is_here = timed.stops and (timed.station, timed.track) == (station, track)
            if is_here and call.actual_arrival_s is None:
                coupled = (train for train, _ in mates.get((name, position), [(name, position)]))
                together = tuple(train for train in coupled if train in usage.running)
                found.append(Stopping(sum(map(partial(_length_m, usage), together)), together))
    return max(found)


def _length_m(usage: Usage, name: str) -> int:
    train, taken = usage.trains[name], usage.running[name].formation
    formations = (f for kind in usage.routed.train_types if kind.id == train.type for f in kind.formations)
    return max([train.length_m, *(formation.length_m for formation in formations if formation.id == taken)])


def _longest_m(part: Part) -> int:
    """No train of the part is longer, even when coupled."""
    lengths_m = sorted(
        max([train.length_m, *(each.length_m for each in part.network.type_of(train).formations)])
        for _, train in part.present()
    )
    return min(sum(lengths_m[-1 - len(part.problem.couplings) :]), MAX_INT32)


def _lengthening(field: FieldPath, station: str, track: Track, name: str, longest_m: int) -> Easing:
    return Easing(
        field,
        value=lambda amount: track.length_m + amount,
        words=lambda amount: f"lengthen {name} by {metres(amount)} (to {metres(track.length_m + amount)})",
        price=_LENGTHENING_PRICE,
        most=longest_m - track.length_m,
        used=lambda usage: max(0, longest_stopping(usage, station, track.id).length_m - track.length_m),
        is_infrastructure=True,
    )
