"""Work on the best plan: rounds of annealing, each followed by CP-SAT neighbourhoods, whole or by region."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

from railweave_service.domain.linked_trains import groups
from railweave_service.timetabling.budget import Budget, round_lengths, run_side_by_side
from railweave_service.timetabling.instance import NO_KIND, Instance
from railweave_service.timetabling.plan import Plan, Ride, Score, empty_plan
from railweave_service.timetabling.search.construction import complete, construct
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.diving.diver import Diver
from railweave_service.timetabling.search.incumbent import Candidate
from railweave_service.timetabling.search.kernel.annealer import Urge
from railweave_service.timetabling.search.neighbourhoods import NeighbourhoodSearch

# Trains that share lines are divided by time only into regions of this size, so that borders matter little.
_LEAST_TRAINS_BY_TIME = 200
# How far the largest region may exceed an even share.
_IMBALANCE = 1.5


def divide(instance: Instance, plan: Plan, most: int) -> list[list[int]]:
    """Regions of trains that hardly interact, so that threads can improve them side by side.

    Up to `most` regions of about the same size. Every train is in one, with all its routes.
    """
    if instance.has_links or instance.has_changes:
        # Plans that are made side by side would not keep what joins their trains.
        return [list(range(len(instance.trains)))]
    families, trains = _families(instance), len(instance.problem.trains)
    for count in range(min(most, trains), 1, -1):
        share = trains / count
        pieces = [piece for family in families for piece in _cut_by_time(instance, plan, family, share)]
        regions: list[list[int]] = [[] for _ in range(count)]
        for piece in sorted(pieces, key=len, reverse=True):
            min(regions, key=len).extend(piece)
        if all(0 < len(region) <= _IMBALANCE * share for region in regions):
            return [[route for t in region for route in instance.routes_of(t)] for region in regions]
    return [list(range(len(instance.trains)))]


def combine(instance: Instance, regions: Sequence[Sequence[int]], plans: Sequence[Plan]) -> Plan:
    """Each region as its own plan has it. Trains of different regions may be in each other's way."""
    owners = {train: plan for region, plan in zip(regions, plans, strict=True) for train in region}
    left = [demand.amount for demand in instance.demands]
    loads: dict[Ride, int] = {}
    for region, plan in zip(map(set, regions), plans, strict=True):
        for ride, amount in plan.loads.items():
            # Two regions may both have found room for what was unserved.
            if ride.train in region and left[ride.demand] >= instance.demands[ride.demand].least_load:
                loads[ride] = min(amount, left[ride.demand])
                left[ride.demand] -= loads[ride]
    return Plan(tuple(owners[train].paths[train] for train in range(len(owners))), loads)


def _families(instance: Instance) -> list[list[int]]:
    """The problem's trains that are joined by the rails or junctions of any of their routes."""
    used = [
        [resource for route in instance.routes_of(train) for resource in _shared(instance, route)]
        for train in range(len(instance.problem.trains))
    ]
    joined = groups({(resources[0], resource) for resources in used for resource in resources})
    families = defaultdict(list)
    for train, resources in enumerate(used):
        families[joined[resources[0]][0]].append(train)
    return list(families.values())


def _shared(instance: Instance, train: int) -> Iterator[int]:
    spec = instance.trains[train]
    yield from spec.rails
    for call in spec.calls:
        junction = instance.stations[call.station].junction
        if junction is not None and call.movements != (NO_KIND, NO_KIND):
            yield junction


def _cut_by_time(instance: Instance, plan: Plan, trains: list[int], share: float) -> list[list[int]]:
    def start(train: int) -> int:
        path = next(filter(None, (plan.paths[route] for route in instance.routes_of(train))), None)
        return path.departures[0] if path else instance.trains[train].calls[0].departure.low

    count = max(1, min(round(len(trains) / share), len(trains) // _LEAST_TRAINS_BY_TIME))
    ordered = sorted(trains, key=start)
    return [ordered[len(trains) * n // count : len(trains) * (n + 1) // count] for n in range(count)]


# Temperatures, in the cost of one typical headway of delay.
_HOT, _COLD = 2.0, 0.15
# It re-times the trains of a dive, and keeps most of their stops.
_WARM = 0.55
# A dive's plan is annealed for so long before it is judged. It may take this share of a round.
_SETTLING_S_PER_TRAIN, _DIVING_SHARE = 0.01, 0.6
# For this share of an annealing, trains that may be cancelled are pressed in even at a loss.
_PRESSING_SHARE = 0.5
_GROWTH = 4
_SHORTEST_ROUND_S, _SHORTEST_ROUND_S_PER_TRAIN = 0.1, 0.002
_AMPLE_S_PER_TRAIN, _MOST_EQUAL_ROUNDS = 0.12, 40
_NEIGHBOURHOOD_SHARE = 0.05
_SHORTEST_POLISH_S = 0.2
_ROUNDS_PER_RETURN = 4
_MENDING_SHARE = 0.03


class Improver:
    """One thread's share of the work."""

    def __init__(self, context: Context, thread: int, diver: Diver | None = None) -> None:
        self._context, self._diver = context, diver
        self._chance = random.Random(context.seed_for(thread))
        self.annealer = context.annealer(thread)
        self._thread = thread
        self._last_best: Candidate | None = None
        self._idle_rounds = 0

    @cached_property
    def _neighbourhoods(self) -> NeighbourhoodSearch:
        context = self._context
        return NeighbourhoodSearch(context.instance, context.rides, context.seed_for(self._thread))

    def run_rounds(self, budget: Budget) -> None:
        polishing, count = 0.0, _round_count(self._context, budget.remaining)
        shortest_s = max(_SHORTEST_ROUND_S, _SHORTEST_ROUND_S_PER_TRAIN * len(self._context.instance.trains))
        for seconds in round_lengths(budget.remaining, count, _GROWTH * shortest_s, _GROWTH):
            if budget.is_over:
                return
            annealing = budget.part(seconds * (1 - _NEIGHBOURHOOD_SHARE))
            self._run_round(annealing)
            polishing += seconds * _NEIGHBOURHOOD_SHARE
            if polishing > _SHORTEST_POLISH_S:
                self.solve_neighbourhoods(budget.part(polishing))
                polishing = 0
        self.solve_neighbourhoods(budget.part(polishing))

    @property
    def heat(self) -> float:
        """At which the best plan is taken up."""
        return _WARM if self._diver and self._diver.leads else _HOT

    def _run_round(self, budget: Budget) -> None:
        """From the best plan or, once that stops improving, mostly a new one: annealing keeps its outline."""
        context = self._context
        is_stuck = context.incumbent.best is self._last_best
        self._idle_rounds = (self._idle_rounds + 1) * is_stuck
        self._last_best = context.incumbent.best
        if self._idle_rounds % _ROUNDS_PER_RETURN == 0 or budget.seconds < _ample_s(context) / 3:
            self.anneal(context.incumbent.plan(), budget, hot=self.heat)
        elif self._diver and self._diver.leads:
            plan = self.dive(budget.part(_DIVING_SHARE * budget.remaining), budget)
            self.anneal(plan or context.incumbent.plan(), budget.part(budget.remaining), hot=_WARM)
        else:
            self.anneal(self._completed(empty_plan(context.instance), budget), budget)

    def _completed(self, plan: Plan, budget: Budget) -> Plan:
        self.annealer.adopt(plan)
        complete(self._context, self.annealer, budget)
        return self.annealer.snapshot().plan()

    def dive(self, diving: Budget, budget: Budget) -> Plan | None:
        """A plan from the prices of the demand, briefly annealed. `diving` is a part of `budget`."""
        diver = self._diver
        if not (diver and diver.can_dive(diving.remaining)):
            return None
        if not (found := diver.dive(self._chance.getrandbits(31), _find_paths, diving, budget)):
            return None
        plan, expected = found
        plan = self._completed(plan, budget)
        best = self.anneal(plan, budget.part(_SETTLING_S_PER_TRAIN * len(plan.paths)), hot=_WARM)
        if best.score.is_complete:
            diver.judge(expected, best.score.objective)
        return best.plan()

    def repair(self, budget: Budget) -> None:
        """Anneals until some thread has a complete plan."""
        incumbent = self._context.incumbent
        if not incumbent.is_complete:
            self.annealer.adopt(incumbent.plan())
            self.annealer.press(Urge.REPAIR)
        while not incumbent.is_complete and not budget.is_over:
            self._move(_HOT, budget)
            self._context.offer_state(self.annealer)

    def anneal(
        self,
        plan: Plan,
        budget: Budget,
        *,
        region: Sequence[int] | None = None,
        hot: float = _HOT,
        cold: float = _COLD,
        on_better: Callable[[Score, Callable[[], Plan]], None] | None = None,
    ) -> Candidate:
        """Returns the best that it came across. Each better plan goes to `on_better`, or else is offered."""
        annealer, offer = self.annealer, on_better or self._context.offer
        annealer.adopt(plan)
        if region is not None:
            annealer.confine(region)
        score = annealer.score()
        best = Candidate(score, annealer.snapshot().plan)
        while not budget.is_over:
            progress = min(1.0, budget.spent / budget.seconds)
            annealer.press(_urge(score, progress))
            self._move(hot * (cold / hot) ** progress, budget)
            if (score := annealer.score()) < best.score:
                best = Candidate(score, annealer.snapshot().plan)
                offer(*best)
        return best

    def mend(self, plan: Plan, budget: Budget) -> None:
        """Takes up a plan whose trains may be in each other's way."""
        self.anneal(self._completed(plan, budget), budget, hot=_COLD)

    def solve_neighbourhoods(self, budget: Budget) -> None:
        context = self._context
        while not budget.is_over:
            if plan := self._neighbourhoods.improve(context.incumbent.plan(), budget):
                context.offer_plan(plan)
            context.incumbent.count(neighbourhoods=1)

    def _move(self, temperature: float, budget: Budget) -> None:
        moves = self.annealer.moves
        self.annealer.anneal(temperature, budget)
        self._context.incumbent.count(moves=self.annealer.moves - moves)


def _find_paths(context: Context, budget: Budget) -> None:
    improver = Improver(context, 0)
    construct(context, improver.annealer, None, budget)
    improver.anneal(context.incumbent.plan(), budget)


def _ample_s(context: Context) -> float:
    """Beyond this, starting again gains more than cooling more slowly."""
    return _AMPLE_S_PER_TRAIN * max(1, len(context.instance.trains))


def _round_count(context: Context, seconds: float) -> int:
    return max(1, min(round(seconds / _ample_s(context)), _MOST_EQUAL_ROUNDS))


def _urge(score: Score, progress: float) -> Urge:
    if not score.is_complete:
        return Urge.REPAIR
    return Urge.PRESS if progress < _PRESSING_SHARE else Urge.SETTLE


def improve_together(context: Context, improvers: Sequence[Improver], budget: Budget) -> None:
    if _round_count(context, budget.remaining) > 2:
        run_side_by_side([partial(improver.run_rounds, budget) for improver in improvers], budget)
    if not budget.is_over:
        _run_round_together(context, improvers, budget)


def _run_round_together(context: Context, improvers: Sequence[Improver], budget: Budget) -> None:
    """Each thread takes a region. Where there are too few, the best of several threads counts."""
    plan = context.incumbent.plan()
    regions = divide(context.instance, plan, len(improvers))
    mending = budget.remaining * _MENDING_SHARE * (len(regions) > 1)
    annealing = budget.remaining * (1 - _NEIGHBOURHOOD_SHARE) - mending
    tasks = [
        partial(
            improver.anneal,
            plan,
            budget.part(annealing),
            region=regions[index % len(regions)],
            hot=improver.heat,
        )
        for index, improver in enumerate(improvers)
    ]
    results = run_side_by_side(tasks, budget)
    if len(regions) > 1:
        bests = [min(results[index :: len(regions)], key=lambda c: c.score) for index in range(len(regions))]
        combined = combine(context.instance, regions, [best.plan() for best in bests])
        improvers[0].mend(combined, budget.part(mending))
    run_side_by_side([partial(improver.solve_neighbourhoods, budget) for improver in improvers], budget)
