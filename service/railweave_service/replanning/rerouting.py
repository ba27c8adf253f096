"""A published train on another route or a part of its own, and the routes that the search may give it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

from railweave_service.domain.alternatives import same_call
from railweave_service.domain.link_calls import arriving_calls, departing_calls
from railweave_service.domain.network import Ends
from railweave_service.domain.planning_rules import running_on_each
from railweave_service.domain.problem import Alternative, Call, Connection, Problem, Stop
from railweave_service.domain.timetable import TimedCall
from railweave_service.domain.validation.runs import stopping_extras_s
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.troubles import Troubles
from railweave_service.routing import Diversions, RouteWishes
from railweave_service.routing.reach import planned_s

# By a call of the new route, the trip's call that it stands for. Both are in order.
Shared = Mapping[int, int]


def shared_calls(own: Sequence[Call], route: Sequence[Call]) -> dict[int, int]:
    shared, last = dict[int, int](), -1
    has_same_end = own[-1].station == route[-1].station
    for index in range(len(own) - has_same_end):
        same = same_call(own, index, route)
        if same is not None and last < same < len(route) - has_same_end:
            shared[last := same] = index
    return shared | ({len(route) - 1: len(own) - 1} if has_same_end else {})


def why_not(situation: Situation, trip: LiveTrain, route: Sequence[Call]) -> str:
    """What keeps the train from this route, now that it has come so far; empty if nothing."""
    own, name_of = trip.train.calls, situation.network.name_of
    if trip.has_reached(len(own) - 1):
        return f"it has ended at {name_of(own[-1].station)}"
    for index in range(trip.calls_settled):
        if index >= len(route) or route[index].station != own[index].station:
            how = "has reached" if trip.has_reached(index) else "is on its way to"
            return f"it {how} {name_of(own[index].station)}"
    index = trip.calls_settled - 1
    if trip.has_reached(index) and 0 <= index < len(route) - 1:
        taken, onward = trip.track_at(index), route[index + 1].station
        tracks = situation.network.stations[own[index].station].tracks
        if any(track.id == taken and track.toward and onward not in track.toward for track in tracks):
            return f"its track at {name_of(own[index].station)} does not lead to {name_of(onward)}"
    return ""


def on_route(situation: Situation, trip: LiveTrain, route: Sequence[Call]) -> LiveTrain:
    """The route must share the train's past. The stops that both have stay as they were announced."""
    own, calls = trip.train.calls, list(route)
    shared = shared_calls(own, route)
    for index, old in shared.items():
        if old in trip.skipped:
            calls[index] = passed(calls[index])
        elif own[old].stop is Stop.REQUIRED and calls[index].stop is Stop.OPTIONAL:
            calls[index] = calls[index].model_copy(update={"stop": Stop.REQUIRED})
    for index in range(trip.calls_settled):
        run = {"running": own[index].running, "sections": own[index].sections}
        calls[index] = own[index] if trip.has_reached(index) else calls[index].model_copy(update=run)
    moved = along(situation, trip, calls, shared)
    # A delay on the part that it leaves out is the train's, and goes with it.
    for event, delay_s in trip.delays_s.items():
        onward = (index for index, old in shared.items() if old > event // 2)
        if event // 2 not in shared.values() and (joins := next(onward, None)) is not None:
            moved.wait_until(2 * joins, moved.published_s[2 * joins] + delay_s)
    if (end_s := trip.not_after_s.get(len(trip.published_s) - 1)) is not None:
        moved.not_after_s[len(moved.published_s) - 1] = end_s
    return moved


def passed(call: Call) -> Call:
    update = {"stop": Stop.NEVER, "no_boarding": True, "no_alighting": True, "track": "", "min_dwell_s": None}
    return call.model_copy(update=update)


def along(situation: Situation, trip: LiveTrain, calls: Sequence[Call], shared: Shared) -> LiveTrain:
    """The trip with these calls. All that is known or asked of a call goes to the one that stands for it."""
    train = trip.train.model_copy(update={"calls": tuple(calls), "alternatives": ()})
    runs_s = [0, *(int(planned_s(situation.network, train, *run)) for run in pairwise(calls))]
    times = _times(situation, trip, calls, shared, list(accumulate(runs_s)))
    timed = (_timed(situation, trip, calls, shared, index, times[index]) for index in range(len(calls)))
    new = LiveTrain(train, trip.path._replace(calls=tuple(timed)))
    events = {2 * index + end: 2 * old + end for index, old in shared.items() for end in (0, 1)}

    def moved(known: Mapping[int, int]) -> dict[int, int]:
        return {event: known[old] for event, old in events.items() if old in known}

    def among(known: set[int]) -> set[int]:
        return {index for index, old in shared.items() if old in known}

    new.was = [trip.was[shared[index]] if index in shared else None for index in range(len(calls))]
    new.source, new.is_ordered, new.keeps_route = trip.source, trip.is_ordered, trip.keeps_route
    new.not_before_s, new.not_after_s = moved(trip.not_before_s), moved(trip.not_after_s)
    new.pinned_s = moved(trip.pinned_s)
    new.unpriced = {e for e, old in events.items() if old in trip.unpriced}
    new.tracks = {index: trip.tracks[old] for index, old in shared.items() if old in trip.tracks}
    new.skipped, new.announced = among(trip.skipped), {0} | (among(trip.announced) & new.announced)
    new.new_runs = among(trip.new_runs) | {at for at in range(1, len(calls)) if not _is_same_run(shared, at)}
    new.pinned_sections = among(trip.pinned_sections) - new.new_runs
    new.past_s = trip.past_s[: 2 * len(calls)] if shared.get(0) == 0 else []
    new.expected_s = _expected_s(trip, new, events, runs_s)
    for event, delay_s in moved(trip.delays_s).items():
        new.wait_until(event, trip.published_s[events[event]] + delay_s)
    return new


def _is_same_run(shared: Shared, index: int) -> bool:
    return index in shared and shared.get(index - 1) == shared[index] - 1


def _times(
    situation: Situation, trip: LiveTrain, calls: Sequence[Call], shared: Shared, since_start_s: Sequence[int]
) -> list[tuple[int, int]]:
    """Off the published route, the time between where it leaves and joins is spread as the runs are."""
    published_s, times = trip.published_s, []
    for index, call in enumerate(calls):
        if index in shared:
            arrival_s, departure_s = published_s[2 * shared[index] : 2 * shared[index] + 2]
            is_dropped = call.stop is Stop.NEVER and not trip.has_reached(shared[index])
            times.append((departure_s if is_dropped else arrival_s, departure_s))
            continue
        leaves = max((at for at in shared if at < index), default=None)
        joins = min((at for at in shared if at > index), default=None)
        left_s = published_s[1 if leaves is None else 2 * shared[leaves] + 1]
        gone_s = since_start_s[index] - since_start_s[leaves or 0]
        if joins is not None:
            joined_s = published_s[2 * shared[joins]]
            whole_s = since_start_s[joins] - since_start_s[leaves or 0]
            left_s = max(0, joined_s - whole_s) if leaves is None else left_s
            gone_s = gone_s * (joined_s - left_s) // max(whole_s, 1)
        time_s = situation.in_steps(left_s + gone_s)
        times.append((time_s, time_s))
    return times


def _timed(
    situation: Situation,
    trip: LiveTrain,
    calls: Sequence[Call],
    shared: Shared,
    index: int,
    times: tuple[int, int],
) -> TimedCall:
    """As published where that still fits, so that the search has a whole path to start from."""
    call = calls[index]
    was = trip.path.calls[shared[index]] if index in shared else TimedCall(call.station, *times, stops=False)
    if index in shared and trip.has_reached(shared[index]) and shared.get(0) == 0:
        return was
    stops = was.stops if call.stop is Stop.OPTIONAL else call.stop is Stop.REQUIRED
    tracks = situation.tracks_for(trip, calls, index)
    timed = TimedCall(
        call.station, *times, stops, was.track if was.track in tracks else next(iter(tracks), "")
    )
    if _is_same_run(shared, index) and (not call.sections or was.section in ("", *call.sections)):
        return timed._replace(section=was.section, wrong_line=was.wrong_line)
    if index and len(situation.network.between[calls[index - 1].station, call.station]) > 1:
        return timed._replace(section=situation.network.usable(trip.train, calls[index - 1], call)[0].id)
    return timed


def _expected_s(
    trip: LiveTrain, new: LiveTrain, events: Mapping[int, int], runs_s: Sequence[int]
) -> list[int]:
    expected_s = [trip.expected_s[events[0]] if 0 in events else new.published_s[0]]
    for event in range(1, len(new.published_s)):
        old = events.get(event)
        if old is not None and events.get(event - 1) == old - 1:
            gap_s = trip.expected_s[old] - trip.expected_s[old - 1]
        else:
            gap_s = 0 if event % 2 else runs_s[event // 2]
        expected_s.append(max(expected_s[-1] + gap_s, 0 if old is None else trip.expected_s[old]))
    return expected_s


# A detour may take this much longer even round a short closure, after which trains queue.
_LEAST_EXTRA_S = 1800


class OpenRoutes:
    """`linked` has the trains of the trips, and the links and the demands of the re-plan."""

    def __init__(self, situation: Situation, linked: Problem, troubles: Troubles) -> None:
        self._situation, self._linked, self._troubles = situation, linked, troubles
        self._coupled = {name for each in linked.couplings for name in (each.host, each.unit)}
        self._connections: dict[str, list[Connection]] = defaultdict(list)
        for link in linked.connections:
            self._connections[link.from_train].append(link)
            self._connections[link.to_train].append(link)
        # By train: the ends at which it turns round, as indices.
        self._turning: dict[str, list[int]] = defaultdict(list)
        for turn in linked.turnarounds:
            self._turning[turn.from_train].append(-1)
            self._turning[turn.to_train].append(0)
        self._finders: dict[tuple[frozenset[Ends], int], Diversions] = {}

    def of(self, trip: LiveTrain) -> Iterator[tuple[Alternative, LiveTrain]]:
        if trip.is_pinned or trip.keeps_route or trip.train.id in self._coupled:
            return
        for each in (*trip.train.alternatives, *self._found(trip)):
            if not why_not(self._situation, trip, each.calls) and _has_pinned_calls(trip, each.calls):
                other = on_route(self._situation, trip, each.calls)
                if self._has_linked_calls(trip, other) and self._meets_steps(other):
                    yield each, other

    def _found(self, trip: LiveTrain) -> list[Alternative]:
        if not self._situation.changes.allow_diversions or not (ahead := [*self._troubles.ahead_of(trip)]):
            return []
        longest_s = max(trouble.end_s for trouble in ahead) - self._situation.now_s
        key = frozenset(trouble.ends for trouble in ahead), max(longest_s, _LEAST_EXTRA_S)
        if key not in self._finders:
            wishes = RouteWishes(max_extra_s=key[1], cost=0, missed_stop_cost=0)
            self._finders[key] = Diversions(self._linked, wishes, key[0])
        calls = (
            call.model_copy(update={"actual_departure_s": trip.past_s[2 * at + 1]})
            if trip.has_left(at)
            else call
            for at, call in enumerate(trip.train.calls)
        )
        found = self._finders[key].of(trip.train.model_copy(update={"calls": tuple(calls)}))
        return [each.alternative for each in found]

    def _meets_steps(self, trip: LiveTrain) -> bool:
        """A run with an exact time may miss the time step with the stops that it has on this route."""
        network, step_s, train = self._situation.network, self._situation.problem.time_step_s, trip.train
        for start, end in pairwise(train.calls):
            extras_s = stopping_extras_s(network.type_of(train), start, end)
            for own in running_on_each(network, train, start, end).values():
                if all(-(own.min_s + each) % step_s > own.longest_s(step_s) - own.min_s for each in extras_s):
                    return False
        return True

    def _has_linked_calls(self, trip: LiveTrain, other: LiveTrain) -> bool:
        name, own, route = trip.train.id, trip.train.calls, other.train.calls
        for link in self._connections.get(name, ()):
            arrives = link.from_train == name
            given = link.from_call if arrives else link.to_call
            same = None if given is None else same_call(own, given, route)
            moved = link.model_copy(update={"from_call": same, "to_call": same})
            found = (arriving_calls if arrives else departing_calls)(moved, other.train)
            if len(found) != 1 or (same is None) != (given is None) or route[found[0]].stop is Stop.NEVER:
                return False
        return all(
            route[end].station == own[end].station and route[end].stop is not Stop.NEVER
            for end in self._turning.get(name, ())
        )


def _has_pinned_calls(trip: LiveTrain, route: Sequence[Call]) -> bool:
    events = (*trip.pinned_s, *(event for event in trip.not_after_s if event < len(trip.published_s) - 1))
    return {*trip.tracks, *(event // 2 for event in events)} <= {
        *shared_calls(trip.train.calls, route).values()
    }
