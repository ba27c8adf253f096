"""The links of trains that are withdrawn, diverted or cut short, or that skip a stop."""

from collections.abc import Iterator, Sequence

from railweave_service.domain.findings import Code
from railweave_service.domain.link_calls import arriving_calls, departing_calls
from railweave_service.domain.linked_trains import Place, coupled_calls
from railweave_service.domain.problem import Connection, Coupling, Order, Problem, Stop, Turnaround
from railweave_service.domain.wording import quoted
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.short_workings import NewTurn
from railweave_service.replanning.situation import Situation

_ADVICE = "or add the two to released_links."


def relinked(situation: Situation, turns: Sequence[NewTurn]) -> Problem:
    """The problem with the trains as they are now, the withdrawn ones too, and the links that are left."""
    problem = situation.problem
    if not situation.reshaped:
        return problem
    turnarounds = (*_turnarounds(situation, turns), *(turn.turnaround for turn in turns))
    _pass_sets_on(situation, turns, turnarounds)
    update = {
        "turnarounds": turnarounds,
        "connections": tuple(_connections(situation)),
        "couplings": tuple(_couplings(situation, turns)),
        "orders": tuple(
            Order(before=_with_parts(situation, each.before), after=_with_parts(situation, each.after))
            for each in problem.orders
        ),
    }
    trains = {train.id: train for train in problem.trains}
    trains |= {name: trip.train for name, trip in situation.trips.items()}
    return problem.model_copy(update={**update, "trains": tuple(trains.values())})


def _with_parts(situation: Situation, trains: Sequence[str]) -> tuple[str, ...]:
    return tuple(trip.train.id for train in trains for trip in situation.parts_of(train))


def _connections(situation: Situation) -> Iterator[Connection]:
    trains = {train.id: train for train in situation.problem.trains}
    for link in situation.problem.connections:
        names = link.from_train, link.to_train
        if situation.reshaped.keys().isdisjoint(names) or not all(map(situation.parts_of, names)):
            yield link
            continue
        arrives = situation.stop_of(link.from_train, arriving_calls(link, trains[names[0]])[0], departs=False)
        departs = situation.stop_of(link.to_train, departing_calls(link, trains[names[1]])[0], departs=True)
        if arrives and departs:
            ends = {"from_train": arrives[0].train.id, "to_train": departs[0].train.id}
            yield link.model_copy(update={**ends, "from_call": arrives[1], "to_call": departs[1]})
        elif (field := situation.reshaped.get(lacking := names[bool(arrives)])) is not None:
            message = (
                f"{quoted(lacking)} no longer stops at {quoted(link.station)} for the connection from "
                f"{quoted(link.from_train)} to {quoted(link.to_train)}."
            )
            situation.warn(Code.CONNECTION_LOST, field, lacking, message)


def _turnarounds(situation: Situation, turns: Sequence[NewTurn]) -> Iterator[Turnaround]:
    with_new_set = {turn.turnaround.to_train for turn in turns}
    # A turn that was refused may be the one that would have brought the set.
    has_refused_turn = len(turns) < len(situation.changes.short_turns)
    for turn in situation.problem.turnarounds:
        firsts, second = situation.parts_of(turn.from_train), situation.trips.get(turn.to_train)
        if second is None or turn.to_train in with_new_set:
            continue
        if firsts and firsts[-1].train.id not in situation.without_set:
            yield turn.model_copy(update={"from_train": firsts[-1].train.id})
        elif not (second.has_left(0) or has_refused_turn) and (
            field := situation.reshaped.get(turn.from_train)
        ):
            needs = f"{quoted(turn.to_train)} gets its set from {quoted(turn.from_train)}."
            message = f"{needs} Withdraw it too, {_ADVICE}"
            situation.error(Code.CONFLICTING_CHANGES, field, turn.from_train, message)


def _pass_sets_on(situation: Situation, turns: Sequence[NewTurn], turnarounds: Sequence[Turnaround]) -> None:
    """A set that is turned brings its formation to all the trains that it then forms."""
    forms = {each.from_train: each.to_train for each in turnarounds}
    for field, train in ((turn.field, turn.turnaround.from_train) for turn in turns):
        formation, seen = situation.trips[train].path.formation, {train}
        while (train := forms.get(train, train)) not in seen:
            trip = situation.trips[train]
            trip.path = trip.path._replace(formation=formation)
            seen.add(train)
            if not situation.found.has_errors and (station := situation.lacks_track(trip, trip.train.calls)):
                message = f"With this set, {quoted(train)} is too long for the tracks at {quoted(station)}."
                situation.error(Code.NO_SUITABLE_TRACK, field, train, message)


def _couplings(situation: Situation, turns: Sequence[NewTurn]) -> Iterator[Coupling]:
    for link, shared in zip(situation.problem.couplings, coupled_calls(situation.problem), strict=True):
        field = situation.reshaped.get(link.host) or situation.reshaped.get(link.unit)
        if field is None:
            yield link
            continue
        host, of_host = _kept(situation, [place for place, _ in shared])
        unit, of_unit = _kept(situation, [place for _, place in shared])
        if unit is None:
            continue
        names = f"{quoted(link.unit)} runs coupled to {quoted(link.host)}"
        first, last = min(of_unit), max(of_unit)
        if host is None or not {first, last} <= of_host.keys():
            if situation.parts_of(link.host) or link.host in situation.reshaped:
                message = f"{names}. Withdraw, divert or end it too, {_ADVICE}"
                situation.error(Code.CONFLICTING_CHANGES, field, link.host, message)
            continue
        spans = [(trip, range(at[first], at[last] + 1)) for trip, at in ((host, of_host), (unit, of_unit))]
        if all(trip.has_reached(span[-1]) for trip, span in spans):
            continue
        if fault := _fault(spans, turns):
            message = f"{names}, {fault} {_ADVICE}"
            situation.error(Code.CONFLICTING_CHANGES, field, link.host, message)
            continue
        for trip, span in spans:
            trip.require_stops((span[0], span[-1]))
        calls = unit.train.calls
        yield Coupling(
            host=host.train.id,
            unit=unit.train.id,
            from_station=calls[of_unit[first]].station,
            to_station=calls[of_unit[last]].station,
            host_call=of_host[first],
            unit_call=of_unit[first],
        )


def _kept(situation: Situation, places: Sequence[Place]) -> tuple[LiveTrain | None, dict[int, int]]:
    """The part of a train that still runs between two of these calls, and its call for each, by position."""
    positions = {call: position for position, (_, call) in enumerate(places)}
    for trip in situation.parts_of(places[0][0]):
        kept = {
            positions[was]: index
            for index, was in enumerate(trip.was)
            if was is not None and was in positions
        }
        if len(kept) > 1:
            return trip, kept
    return None, {}


def _fault(spans: Sequence[tuple[LiveTrain, range]], turns: Sequence[NewTurn]) -> str:
    ways = [[trip.train.calls[index].station for index in span] for trip, span in spans]
    if ways[0] != ways[1]:
        return "so they take one route. Divert both alike,"
    for pair in zip(*(span for _, span in spans), strict=True):
        skips = [index in trip.skipped for (trip, _), index in zip(spans, pair, strict=True)]
        calls = [trip.train.calls[index] for (trip, _), index in zip(spans, pair, strict=True)]
        if any(skips) and pair[0] in (spans[0][1][0], spans[0][1][-1]):
            return f"and they join or part at {quoted(calls[0].station)}. Keep that stop,"
        if any(skips) and any(call.stop is Stop.REQUIRED for call in calls):
            return f"so both stop at {quoted(calls[0].station)}, or neither. Have both skip it,"
    for turn in (each.turnaround for each in turns):
        for trip, span in spans:
            name, last = trip.train.id, len(trip.train.calls) - 1
            if (name == turn.from_train and last in span) or (name == turn.to_train and 0 in span):
                return "and cannot turn round while it does. Turn it elsewhere,"
    return ""
