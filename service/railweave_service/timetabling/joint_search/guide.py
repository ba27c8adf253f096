"""Turns journeys into direct rides, and sets into ties, so that the ordinary search can plan for them.

Each leg becomes a demand of its own. Where times matter, a change is given a moment: the one leg must have
arrived by then, and the other leaves a change's time after it. So any trains that take the legs connect.
With each set's trains tied together, the search keeps the number of sets, or lowers it.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from railweave_service.domain.problem import NO_WINDOW, Demand, Window
from railweave_service.timetabling.compilation.demands import compile_demands
from railweave_service.timetabling.compilation.steps import Steps
from railweave_service.timetabling.instance import FOREVER, Instance, Span, Tie, TrainSpec
from railweave_service.timetabling.instance.travel import Leg, Travel
from railweave_service.timetabling.plan import Journey, Plan, Ride, running_paths
from railweave_service.timetabling.plan.joint_costs import without_operation
from railweave_service.timetabling.plan.journeys import timed_journeys, with_parties
from railweave_service.timetabling.plan.sets import Handover, Stock, Stocks

NO_TRAVEL = Travel(0.0, 0, {}, {}, ())


class ChangingParty(NamedTuple):
    """Passengers who are to change at some stations."""

    journey: Journey
    amount: int
    # By change: when they must have arrived there.
    moments: Sequence[int]
    # By leg, of those who already travel so: the repetition that they ride.
    shifts: Sequence[int] = ()


def chains_of(instance: Instance, plan: Plan, chance: random.Random) -> Iterator[ChangingParty]:
    """Chance shares out each change's spare time between its two trains."""
    for journey, amount, (_, shifts) in timed_journeys(instance, plan):
        times, moments = list[int](), []
        for (train, board, alight), shift in zip(journey.legs, shifts, strict=True):
            path, station = plan.paths[train], instance.trains[train].calls[board].station
            assert path
            if times:
                latest = path.departures[board] + shift - instance.travel.transfers[station]
                moments.append(chance.randint(times[-1], latest))
            times.append(path.arrivals[alight] + shift)
        yield ChangingParty(journey, amount, moments, shifts)


def kept_handovers(instance: Instance, plan: Plan) -> list[Handover]:
    if not instance.problem.weights.sets:
        return []
    stocks = Stocks(instance, running_paths(plan))
    return [each for stock in stocks.ends for each in stocks.handovers(stock)]


def hoped_handovers(instance: Instance, plan: Plan, chance: random.Random) -> list[Handover]:
    """Those with a set fewer in one stock, most likely one that needs little for it. Empty if none can."""
    stocks, hopes = Stocks(instance, running_paths(plan)), dict[Stock, float]()
    for stock in filter(stocks.may_shrink, stocks.ends):
        handovers = list(stocks.handovers(stock, fewer=1))
        if all(_is_possible(instance, each) for each in handovers):
            hopes[stock] = stock.price / max(1, -sum(min(0, each.spare) for each in handovers))
    if not hopes:
        return []
    (chosen,) = chance.choices(list(hopes), list(hopes.values()))
    return [each for stock in stocks.ends for each in stocks.handovers(stock, int(stock == chosen))]


class Guide:
    """Attributes:
    instance: Has the same trains, no change of train and no joint cost.
    plan: The given plan, in its terms.
    """

    def __init__(
        self,
        instance: Instance,
        plan: Plan,
        chains: Iterable[ChangingParty],
        ignored: Collection[int] = (),
        stops: Mapping[int, Collection[int]] | None = None,
        handovers: Iterable[Handover] = (),
    ) -> None:
        """What of a demand is in no chain is to ride directly, unless the demand is `ignored`.

        `stops` has the calls at which each train must stop. A train that lacks one loses its path.
        Each of the `handovers` is to be in time.
        """
        self._outer, self._chains = instance, list(chains)
        problem, taken = without_operation(instance).problem, Counter[int]()
        for chain in self._chains:
            taken[chain.journey.demand] += chain.amount
        direct = Counter[int]()
        for ride, amount in plan.loads.items():
            direct[ride.demand] += amount
        for index in ignored:
            taken[index] = instance.demands[index].amount - direct[index]
        demands = [
            demand.model_copy(update={"amount": demand.amount - taken[index]}) if taken[index] else demand
            for index, demand in enumerate(problem.demands)
        ]
        # No demand of the problem has an id that is as long.
        width = max((len(demand.id) for demand in problem.demands), default=0) + 1
        names = (f"{number:0{width}}" for number in count())
        demands += (leg for chain in self._chains for leg in self._legs(chain, names))
        self._added = len(demands) - len(problem.demands)
        problem = problem.model_copy(update={"demands": tuple(demands)})
        self.instance = replace(
            instance,
            problem=problem,
            trains=_tied(_laden(instance, plan, stops or {}), handovers),
            demands=compile_demands(problem, Steps(instance.step_s)),
            travel=NO_TRAVEL,
        )
        self.plan = self._guided(plan, stops or {})

    def restored(self, plan: Plan) -> Plan:
        """A plan of its instance, as one of the problem. Legs that make no whole journey are dropped."""
        own, loads = len(self._outer.problem.demands), {}
        on_leg: dict[int, Counter[Leg]] = defaultdict(Counter)
        parties = []
        for ride, amount in plan.loads.items():
            if ride.demand in self._outer.travel.trips:
                parties.append((Journey(ride.demand, (ride.leg,)), amount))
            elif own <= ride.demand < own + self._added:
                on_leg[ride.demand][ride.leg] += amount
            else:
                loads[ride._replace(demand=ride.demand - self._added * (ride.demand >= own))] = amount
        legs = count(own)
        for chain in self._chains:
            rides = [on_leg[next(legs)] for _ in chain.journey.legs]
            while all(rides):
                taken = tuple(next(iter(each)) for each in rides)
                amount = min(each[leg] for each, leg in zip(rides, taken, strict=True))
                parties.append((Journey(chain.journey.demand, taken), amount))
                rides = [each - Counter({leg: amount}) for each, leg in zip(rides, taken, strict=True)]
        return with_parties(self._outer, Plan(plan.paths, loads), parties)

    def _legs(self, chain: ChangingParty, names: Iterator[str]) -> Iterator[Demand]:
        outer, step_s = self._outer, self._outer.step_s
        demand, trip = outer.problem.demands[chain.journey.demand], outer.travel.trips[chain.journey.demand]
        is_timed = trip.has_limits or trip.is_as_written or demand.days or not outer.period
        for at, (train, board, alight) in enumerate(chain.journey.legs):
            start, end = (outer.trains[train].calls[call].station for call in (board, alight))
            departure, arrival = demand.departure, demand.arrival
            if at:
                ready_s = (chain.moments[at - 1] + outer.travel.transfers[start]) * step_s
                departure = _window(earliest_s=ready_s) if is_timed else None
            if at < len(chain.moments):
                arrival = _window(latest_s=chain.moments[at] * step_s) if is_timed else None
            ends = {"origin": outer.problem.stations[start].id, "destination": outer.problem.stations[end].id}
            update = {"id": next(names), "amount": chain.amount, "departure": departure, "arrival": arrival}
            yield demand.model_copy(update={**update, **ends, "pinned_loads": ()})

    def _guided(self, plan: Plan, stops: Mapping[int, Collection[int]]) -> Plan:
        own, specs = len(self._outer.problem.demands), self.instance.demands
        loads = {
            r._replace(demand=r.demand + self._added * (r.demand >= own)): n for r, n in plan.loads.items()
        }
        legs = count(own)
        for chain in self._chains:
            indices = [next(legs) for _ in chain.journey.legs]
            for index, leg, shift in zip(indices, chain.journey.legs, chain.shifts, strict=False):
                loads[Ride(index, *leg, shift * bool(specs[index].period))] = chain.amount
        paths = tuple(
            path if path and all(path.stops[at] for at in stops.get(train, ())) else None
            for train, path in enumerate(plan.paths)
        )
        return Plan(paths, {ride: amount for ride, amount in loads.items() if paths[ride.train]})


def _is_possible(instance: Instance, handover: Handover) -> bool:
    ready, leaves, shift = handover
    earliest = instance.trains[ready.train].window(ready.event).low + ready.wait
    return earliest <= instance.trains[leaves.train].window(leaves.event).high + shift


def _tied(trains: Sequence[TrainSpec], handovers: Iterable[Handover]) -> tuple[TrainSpec, ...]:
    ties = defaultdict(list)
    for ready, leaves, shift in handovers:
        if ready.train != leaves.train:
            least = ready.wait - shift
            ties[leaves.train].append(Tie(leaves.event, ready.train, ready.event, 1, Span(least, FOREVER)))
            ties[ready.train].append(Tie(ready.event, leaves.train, leaves.event, 1, Span(-FOREVER, -least)))
    return tuple(
        replace(spec, ties=(*spec.ties, *ties[train])) if train in ties else spec
        for train, spec in enumerate(trains)
    )


def _window(**limits: int) -> Window:
    return NO_WINDOW.model_copy(update=limits)


def _laden(instance: Instance, plan: Plan, stops: Mapping[int, Collection[int]]) -> tuple[TrainSpec, ...]:
    """A train's travel time is also that of the passengers whom it has aboard on average."""
    runs = Counter[int]()
    legs = [(ride.leg, n) for ride, n in plan.loads.items() if ride.demand in instance.travel.trips]
    legs += ((leg, amount) for journey, amount in plan.journeys.items() for leg in journey.legs)
    for leg, amount in (*legs, *instance.travel.pinned) if instance.travel.price else ():
        runs[instance.own_route(leg.train)] += amount * (leg.alight - leg.board)
    trains = list(instance.trains)
    for train, spec in enumerate(trains):
        own = instance.own_route(train)
        if aboard := runs[own] / len(instance.trains[own].runs):
            spec = replace(spec, travel_price=spec.travel_price + instance.travel.price * aboard)
        if train in stops:
            calls = (
                replace(call, may_pass=False) if at in stops[train] else call
                for at, call in enumerate(spec.calls)
            )
            spec = replace(spec, calls=tuple(calls))
        trains[train] = spec
    return tuple(trains)
