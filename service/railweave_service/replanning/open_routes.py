"""The other routes that the search may give a published train."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from railweave_service.domain.alternatives import same_call
from railweave_service.domain.link_calls import arriving_calls, departing_calls
from railweave_service.domain.network import Ends
from railweave_service.domain.planning_rules import running_on_each
from railweave_service.domain.problem import Alternative, Call, Connection, Problem, Stop
from railweave_service.domain.validation.runs import stopping_extras_s
from railweave_service.replanning.rerouting import on_route, shared_calls, why_not
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.trips import Trip
from railweave_service.replanning.troubles import Troubles
from railweave_service.routing import Diversions, RouteWishes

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

    def of(self, trip: Trip) -> Iterator[tuple[Alternative, Trip]]:
        if trip.is_pinned or trip.keeps_route or trip.train.id in self._coupled:
            return
        for each in (*trip.train.alternatives, *self._found(trip)):
            if not why_not(self._situation, trip, each.calls) and _has_pinned_calls(trip, each.calls):
                other = on_route(self._situation, trip, each.calls)
                if self._has_linked_calls(trip, other) and self._meets_steps(other):
                    yield each, other

    def _found(self, trip: Trip) -> list[Alternative]:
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

    def _meets_steps(self, trip: Trip) -> bool:
        """A run with an exact time may miss the time step with the stops that it has on this route."""
        network, step_s, train = self._situation.network, self._situation.problem.time_step_s, trip.train
        for start, end in pairwise(train.calls):
            extras_s = stopping_extras_s(network.type_of(train), start, end)
            for own in running_on_each(network, train, start, end).values():
                if all(-(own.min_s + each) % step_s > own.longest_s(step_s) - own.min_s for each in extras_s):
                    return False
        return True

    def _has_linked_calls(self, trip: Trip, other: Trip) -> bool:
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


def _has_pinned_calls(trip: Trip, route: Sequence[Call]) -> bool:
    events = (*trip.pinned_s, *(event for event in trip.not_after_s if event < len(trip.published_s) - 1))
    return {*trip.tracks, *(event // 2 for event in events)} <= {
        *shared_calls(trip.train.calls, route).values()
    }
