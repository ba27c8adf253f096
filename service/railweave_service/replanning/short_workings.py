"""Trains that are withdrawn, end early or start late, and the returns that their sets then form."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from railweave_service.domain.findings import Code
from railweave_service.domain.problem import Alternative, Call, Stop, Turnaround
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.changes import ShortTurn
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.rerouting import along, shared_calls
from railweave_service.replanning.situation import Situation
from railweave_service.routing.reach import NEW_RUN, stations_of

_DEFAULT_WAIT_S = 300


class Ending(NamedTuple):
    # Of the change that asks for it.
    field: str
    train: str
    call: int


def withdraw_trains(situation: Situation) -> None:
    """Those that have not left."""
    for index, train in enumerate(situation.changes.withdrawn_trains):
        field = f"withdrawn_trains[{index}]"
        if train in situation.reshaped or not (trip := situation.trip(field, train)) or trip.has_left(0):
            continue
        if train in situation.failed:
            message = (
                f"{quoted(train)} has a failure too. Leave that out, and close the track that it blocks."
            )
            situation.error(Code.CONFLICTING_CHANGES, field, train, message)
        else:
            del situation.trips[train]
            situation.reshaped[train] = field


def withdrawals_under_way(situation: Situation, carrying: set[str]) -> Iterator[Ending]:
    """`carrying` has the trains with loads. A station that a change names comes before the next one."""
    changes, named = situation.changes, set()
    for field, change, _, call in situation.calls("terminations", changes.terminations):
        assert call is not None
        named.add(change.train)
        yield Ending(field, change.train, call)
    trains = [(f"withdrawn_trains[{index}]", train) for index, train in enumerate(changes.withdrawn_trains)]
    trains += [(f"failures[{at}]", f.train) for at, f in enumerate(changes.failures) if f.duration_s is None]
    for field, train in trains:
        if train in named or (trip := situation.trips.get(train)) is None or not trip.has_left(0):
            continue
        named.add(train)
        if trip.has_left(len(trip.train.calls) - 1):
            message = f"{quoted(train)} ended its journey at {clock(trip.past_s[-2])}."
            situation.error(Code.ALREADY_HAPPENED, field, train, message)
        else:
            yield Ending(field, train, _next_end(situation, trip, has_loads=train in carrying))


def last_call(call: Call, dwell_s: int) -> Call:
    """For a train that ends there instead of going on. `dwell_s` is the station's shortest stop."""
    update = {
        "stop": Stop.REQUIRED,
        "min_dwell_s": dwell_s if call.min_dwell_s is None else call.min_dwell_s,
        "departure": None,
        "track": "",
        "technical_stop": False,
        "no_alighting": False,
    }
    return call.model_copy(update=update)


def _next_end(situation: Situation, trip: LiveTrain, *, has_loads: bool) -> int:
    """Where it stands, or can next stop. Loads are not set down at a place that no train serves."""
    calls, first = trip.train.calls, trip.calls_settled - 1
    is_stuck = trip.has_reached(first) and trip.train.id in situation.failed
    for index in range(first, len(calls) - 1):
        route = [*calls[:index], last_call(calls[index], 0)]
        is_served = not has_loads or calls[index].station in situation.served_stations
        if is_stuck or (is_served and (trip.has_reached(index) or situation.tracks_for(trip, route, index))):
            return index
    return len(calls) - 1


class NewTurn(NamedTuple):
    field: str
    turnaround: Turnaround


class _Start(NamedTuple):
    ending: Ending
    train: str
    call: int
    wait_s: int


def cut_trains(situation: Situation, carrying: set[str]) -> list[NewTurn]:
    """`carrying` has the trains with loads."""
    turns = [
        (Ending(field, change.train, call), change)
        for field, change, _, call in situation.calls("short_turns", situation.changes.short_turns)
        if call is not None
    ]
    endings: dict[str, Ending] = {}
    for ending in (*(ending for ending, _ in turns), *withdrawals_under_way(situation, carrying)):
        if _can_end(situation, ending, endings):
            endings[ending.train] = ending
    starts: dict[str, _Start] = {}
    for ending, change in turns:
        if endings.get(ending.train) is ending and (
            start := _start(situation, ending, change, endings, starts)
        ):
            starts[start.train] = start
    returns = {}
    for train in {**endings, **starts}:
        trip, end, start = situation.trips[train], endings.get(train), starts.get(train)
        is_divided = bool(end and start and end.call <= start.call)
        if end and (is_divided or not start):
            situation.reshape(end.field, _part(situation, trip, None, end.call))
        if start:
            rest = _part(situation, trip, start.call, end.call if end and not is_divided else None)
            if is_divided:
                _rename(situation, rest)
            situation.reshape(start.ending.field, rest)
            returns[train] = rest
        if end:
            situation.without_set.add(train)
    return [_turned(situation, start, returns[train]) for train, start in starts.items()]


def _can_end(situation: Situation, ending: Ending, endings: dict[str, Ending]) -> bool:
    field, train, index = ending
    trip, name = situation.trips[train], quoted(train)
    calls, code = trip.train.calls, Code.CONFLICTING_CHANGES
    station = quoted(calls[index].station)
    if train in endings:
        message = f"{name} ends at {quoted(calls[endings[train].call].station)} by {endings[train].field}."
    elif index == 0:
        message = f"{name} starts at {station}. Name a later station, or withdraw it before it leaves."
    elif trip.has_left(index):
        code = Code.ALREADY_HAPPENED
        message = f"{name} left {station} at {clock(trip.past_s[2 * index + 1])}."
    elif trip.has_reached(index) or situation.tracks_for(
        trip, [*calls[:index], last_call(calls[index], 0)], index
    ):
        return True
    else:
        code = Code.NO_SUITABLE_TRACK
        message = f"At {station}, no track that {name} can reach takes a stopping train of its length."
    situation.error(code, field, calls[index].station, message)
    return False


def _start(
    situation: Situation,
    ending: Ending,
    change: ShortTurn,
    endings: dict[str, Ending],
    starts: dict[str, _Start],
) -> _Start | None:
    planned = next((each for each in situation.problem.turnarounds if each.from_train == change.train), None)
    field, station = f"{ending.field}.return_train", quoted(change.station)
    if not (train := change.return_train or (planned.to_train if planned else "")):
        message = (
            f"{quoted(change.train)} has no turnaround. Name the train that its set is to form at {station}."
        )
        situation.error(Code.MISSING_FIELD, field, None, message)
        return None
    if (trip := situation.trip(field, train)) is None:
        return None
    calls, name, types = trip.train.calls, quoted(train), situation.network.type_of
    visits = [index for index, call in enumerate(calls[:-1]) if call.station == change.station]
    own_end = endings[train].call if train in endings else len(calls)
    index = next((index for index in visits if index >= own_end), visits[0] if visits else 0)
    code: Code | Code = Code.CONFLICTING_CHANGES
    if train == change.train:
        code, message = Code.SAME_TRAIN, f"The set of {name} cannot form {name} itself."
    elif train in starts:
        message = f"{name} gets its set from {quoted(starts[train].ending.train)} already."
    elif not visits:
        code, message = Code.NO_SUCH_CALL, f"{name} does not depart from {station}, so it cannot start there."
    elif trip.has_left(0) and index < own_end:
        code = Code.ALREADY_HAPPENED
        message = (
            f"{name} left {quoted(calls[0].station)} at {clock(trip.past_s[1])} with another set. "
            f"Turn it short too, or end it, before it passes {station}."
        )
    elif types(trip.train).formations != types(situation.trips[change.train].train).formations:
        code = Code.MISMATCHED_TRAINS
        message = (
            f"The types of {quoted(change.train)} and {name} list different formations, so they share no set."
        )
    else:
        wait_s = planned.min_wait_s if planned else _DEFAULT_WAIT_S
        return _Start(ending, train, index, wait_s if change.min_wait_s is None else change.min_wait_s)
    situation.error(code, field, train, message)
    return None


def _part(situation: Situation, trip: LiveTrain, start: int | None, end: int | None) -> LiveTrain:
    """From the call where it gets another set, to that where it ends. None: as before."""
    calls = list(trip.train.calls)
    first, last = start or 0, len(calls) - 1 if end is None else end
    is_short = last < len(calls) - 1
    if is_short:
        calls[last] = last_call(calls[last], situation.network.stations[calls[last].station].min_dwell_s)
    if start is not None:
        calls[start] = _first_call(calls[start], is_new=start > 0)
    calls = calls[first : last + 1]
    new = along(situation, trip, calls, {index: first + index for index in range(len(calls))})
    new.skipped -= {0, len(calls) - 1}
    if is_short:
        event = len(new.published_s) - 1
        # It need not go on from there, so only a failure keeps it.
        new.unpriced.add(event)
        new.announced.discard(len(calls) - 1)
        if situation.failed.get(trip.train.id, (None,))[0] != 2 * last + 1:
            new.not_before_s.pop(event, None)
    if start is not None:
        new.past_s, new.tracks = [], {index: track for index, track in new.tracks.items() if index}
        new.unpriced.add(0)
        new.not_before_s.pop(0, None)
    new.train = new.train.model_copy(
        update={"alternatives": tuple(_parts_of_others(trip, calls, first, last))}
    )
    return new


def _first_call(call: Call, *, is_new: bool) -> Call:
    update: dict[str, object] = {
        "stop": Stop.REQUIRED,
        "arrival": None,
        "track": "",
        "actual_arrival_s": None,
    }
    if is_new:
        update |= {**NEW_RUN, "actual_wrong_line": False, "min_dwell_s": None}
        update |= {"technical_stop": False, "no_boarding": False}
    return call.model_copy(update=update)


def _parts_of_others(trip: LiveTrain, calls: list[Call], first: int, last: int) -> Iterator[Alternative]:
    """Of its alternatives that differ between the same two calls."""
    for each in trip.train.alternatives:
        same = {old: index for index, old in shared_calls(trip.train.calls, each.calls).items()}
        if first in same and last in same:
            run = {name: getattr(each.calls[same[last]], name) for name in NEW_RUN}
            part = calls[0], *each.calls[same[first] + 1 : same[last]], calls[-1].model_copy(update=run)
            if stations_of(part) != stations_of(calls):
                yield each.model_copy(update={"calls": part})


def _rename(situation: Situation, rest: LiveTrain) -> None:
    taken = {train.id for train in (*situation.problem.trains, *situation.changes.added_trains)}
    label = f"{rest.train.id} (from {rest.train.calls[0].station}"
    name = next(each for n in count(1) if (each := f"{label}{f', {n}' * (n > 1)})") not in taken)
    rest.train, rest.path = rest.train.model_copy(update={"id": name}), rest.path._replace(train=name)


def _turned(situation: Situation, start: _Start, rest: LiveTrain) -> NewTurn:
    """Puts both on a track where the set can turn, and has the return wait for it."""
    field, feeder = start.ending.field, situation.trips[start.ending.train]
    last = len(feeder.train.calls) - 1
    rest.path = rest.path._replace(formation=feeder.path.formation)
    taken, onward = feeder.track_at(last), situation.tracks_for(rest, rest.train.calls, 0)
    inward = [taken] if feeder.has_reached(last) else situation.tracks_for(feeder, feeder.train.calls, last)
    if tracks := [track for track in inward if track in onward]:
        for trip, index in ((feeder, last), (rest, 0)):
            trip.plan_track(index, taken if taken in tracks else tracks[0])
    else:
        origin, station, toward = (
            quoted(call.station) for call in (feeder.train.calls[-2], *rest.train.calls[:2])
        )
        what = (
            f"its track {quoted(taken)} does not"
            if feeder.has_reached(last)
            else f"no track from {origin} can"
        )
        message = f"{quoted(feeder.train.id)} cannot turn at {station}: {what} take it on toward {toward}."
        situation.error(Code.NO_SUITABLE_TRACK, f"{field}.station", rest.train.calls[0].station, message)
    late_s = max(0, situation.in_steps(feeder.expected_s[-2] + start.wait_s) - rest.published_s[1])
    rest.expected_s = [time_s + late_s for time_s in rest.published_s]
    turnaround = Turnaround(from_train=feeder.train.id, to_train=rest.train.id, min_wait_s=start.wait_s)
    return NewTurn(field, turnaround)
