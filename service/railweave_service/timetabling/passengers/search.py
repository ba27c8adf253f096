"""What runs when for a problem whose passengers change trains, or whose time has a price."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import islice

from railweave_service.domain import journeys as given
from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.options import Strategy
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.bounds.solo import solo_bound
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.instance.travel import Leg
from railweave_service.timetabling.model import Scope, TimetableModel, estimate_size
from railweave_service.timetabling.passengers.bound import relaxed
from railweave_service.timetabling.passengers.guide import Guide, chains_of
from railweave_service.timetabling.passengers.hopes import Hopes
from railweave_service.timetabling.passengers.overbooking import is_overbooked
from railweave_service.timetabling.passengers.relay import Relay
from railweave_service.timetabling.passengers.rounds import Rounds, inner_context, seated
from railweave_service.timetabling.passengers.seats import fitting
from railweave_service.timetabling.plan import (
    Journey,
    Plan,
    RideIndex,
    empty_plan,
    score,
    to_timetable,
    unserved_amounts,
)
from railweave_service.timetabling.plan.journeys import parties_of, passenger_cost
from railweave_service.timetabling.plan.ways import Ways
from railweave_service.timetabling.search import strategies
from railweave_service.timetabling.search.construction import complete, construct
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.salvage import salvage
from railweave_service.timetabling.search.threads import run_side_by_side

# In `estimate_size`'s units. The exact model is tried at once; and gets a thread.
_TINY, _SMALL, _SIZE_PER_LEG = 1_500, 8_000, 5
# Listing every journey is given up after so many steps.
_MOST_STEPS = 20_000
_FIRST_PROOF_S, _LONGEST_OPENING_S = 1.0, 5.0
# Of the time that is left: a lone thread's rounds before any proof; the trains' own bound; the exact model.
_OPENING_SHARE, _BOUND_SHARE, _PROOF_SHARE = 0.2, 0.25, 0.7
# Of the time that is left: seeking a proof that those left behind cannot travel.
_LOOKING_SHARE = 0.05
# Of the time that is left, in a re-plan: each turn of the ordinary search.
_RECOVERY_SHARE = 0.7
# Where not all journeys can be listed, a model that seeks a first timetable gets so many for each demand.
_DRAWS = 4
_PASSENGERS_GAP = 0.8
_WORK_PER_LOOK = 1e-3


def search(context: Context, strategy: Strategy, initial: Timetable | None, budget: Budget) -> None:
    """Any problem's search. One whose passengers only need seats goes straight to the ordinary one."""
    if context.instance.travel.matters:
        _Search(context, initial).run(strategy, budget)
    else:
        strategies.search(context, strategy, initial, budget)


class _Search:
    def __init__(self, context: Context, initial: Timetable | None) -> None:
        self._context, self._instance, self._incumbent = context, context.instance, context.incumbent
        self._initial, self._ways = initial, Ways(context.instance)
        self._rounds = [Rounds(context, self._ways, thread) for thread in range(context.threads)]
        self._relaxed, self._charged, self._solo = context.instance, 0.0, 0.0

    def run(self, strategy: Strategy, budget: Budget) -> None:
        self._relax(())
        if self._initial and self._initial.paths and self._instance.problem.now_s is not None:
            self._recover(self._initial, strategy, budget)
            return
        self._construct(budget)
        self._look_for_stranded(budget)
        if budget.is_over:
            return
        if strategy is not Strategy.AUTOMATIC and self._journeys is not None:
            self._solve_exactly(self._context.threads, budget)
            return
        if self._size <= _TINY:
            self._solve_exactly(self._context.threads, budget.part(min(_FIRST_PROOF_S, budget.remaining / 2)))
        tasks: list[Callable[[], None]] = [partial(rounds.run, budget) for rounds in self._rounds[:-1]]
        tasks.append(partial(self._prove, self._rounds[-1], budget))
        run_side_by_side(tasks, budget)

    def _relax(self, stranded: Sequence[int]) -> None:
        """Infeasibility ends the search, so it waits until there is a plan to tell what cannot be placed."""
        self._relaxed, self._charged = relaxed(self._instance, self._ways, set(stranded))
        self._solo = self._charged + solo_bound(self._relaxed, RideIndex(self._relaxed))
        if self._solo < math.inf or self._incumbent.best:
            self._incumbent.raise_bound(self._solo)

    def _look_for_stranded(self, budget: Budget) -> None:
        left, looking = (
            unserved_amounts(self._instance, self._incumbent.plan()),
            budget.part(_LOOKING_SHARE * budget.remaining),
        )
        wanting = (
            demand for demand in self._instance.travel.trips if left[demand] and self._takes_time(looking)
        )
        if (
            stranded := [demand for demand in wanting if not self._ways.best(demand)]
        ) or self._solo == math.inf:
            self._relax(stranded)
        if is_overbooked(self._instance, self._ways, self._incumbent.plan(), looking):
            self._incumbent.raise_bound(math.inf)

    @staticmethod
    def _takes_time(budget: Budget) -> bool:
        budget.charge(_WORK_PER_LOOK)
        return not budget.is_over

    def _construct(self, budget: Budget) -> None:
        """Passengers with no direct train wait until the trains have paths."""
        instance, rounds = self._instance, self._rounds[0]
        plan, starts = empty_plan(instance), dict[int, int]()
        if self._initial:
            plan, starts, _ = salvage(instance, self._initial)
            plan = fitting(instance, plan, _given_journeys(instance, self._initial))
        guide = Guide(instance, plan, chains_of(instance, plan, rounds.chance), self._indirect)
        context = inner_context(guide.instance, building := budget.part(budget.remaining), self._context.seed)
        annealer = context.annealer(0)
        if self._initial:
            annealer.adopt(guide.plan)
            annealer.wish(starts)
            complete(context, annealer, building)
        else:
            construct(context, annealer, None, building)
        rounds.offer(guide.restored(context.incumbent.plan()), budget)

    @cached_property
    def _indirect(self) -> list[int]:
        return [
            demand for demand in self._instance.travel.trips if not any(self._context.rides.open_legs(demand))
        ]

    def _prove(self, rounds: Rounds, budget: Budget) -> None:
        if len(self._rounds) == 1 or self._incumbent.objective == math.inf:
            rounds.run(budget.part(min(_OPENING_SHARE * budget.remaining, _LONGEST_OPENING_S)))
        if self._incumbent.objective == math.inf:
            self._look_for_stranded(budget)
        is_small = self._size <= _SMALL
        if self._may_raise_bound():
            share = _BOUND_SHARE * budget.remaining
            self._bound_trains(budget.part(min(share, _LONGEST_OPENING_S) if is_small else share))
        if is_small or self._incumbent.objective == math.inf:
            self._solve_exactly(1, budget.part(_PROOF_SHARE * budget.remaining))
        rounds.run(budget)

    def _may_raise_bound(self) -> bool:
        """Not if nearly all of the gap is in the passengers' time."""
        gap, passengers = (
            self._incumbent.objective - self._solo,
            passenger_cost(self._instance, self._incumbent.plan()),
        )
        return gap == math.inf or passengers - self._charged < _PASSENGERS_GAP * gap

    def _bound_trains(self, budget: Budget) -> None:
        relay = Relay(budget, self._incumbent, self._charged)
        context = Context(self._relaxed, RideIndex(self._relaxed), relay, 1, self._context.seed)
        if not budget.is_over:
            strategies.search(context, Strategy.AUTOMATIC, None, budget)
        if relay.objective < math.inf:
            self._rounds[-1].offer(relay.plan(), Budget(_FIRST_PROOF_S, repeatable=True))

    @cached_property
    def _journeys(self) -> list[Journey] | None:
        """Every one with a change, unless there are too many."""
        instance = self._instance
        demands = (demand for demand in instance.travel.trips if instance.demands[demand].amount)
        every = (
            step for demand in demands if self._ways.may_change(demand) for step in self._ways.every(demand)
        )
        steps = list(islice(every, _MOST_STEPS))
        return [journey for journey in steps if journey] if len(steps) < _MOST_STEPS else None

    @cached_property
    def _size(self) -> float:
        size = estimate_size(self._instance, self._context.rides)
        if size > _SMALL or self._journeys is None:
            return math.inf
        return size + _SIZE_PER_LEG * sum(len(journey.legs) for journey in self._journeys)

    def _solve_exactly(self, workers: int, budget: Budget, *, takes_plans: bool = True) -> None:
        """With only some of the journeys it proves nothing, but may find a first timetable."""
        instance, incumbent = self._instance, self._incumbent
        if budget.is_over or (
            self._journeys is None and estimate_size(instance, self._context.rides) > _SMALL
        ):
            return
        journeys = self._drawn_journeys() if self._journeys is None else self._journeys
        model = TimetableModel(instance, self._context.rides, Scope.whole(instance), journeys)
        if incumbent.objective < math.inf:
            model.hint(incumbent.plan())

        def take_plan(plan: Plan) -> None:
            if takes_plans:
                incumbent.offer(score(instance, plan), lambda: plan)

        def take_bound(bound: float) -> None:
            if self._journeys is not None:
                incumbent.raise_bound(bound)

        result = model.solve(
            budget, workers=workers, seed=self._context.seed, on_plan=take_plan, on_bound=take_bound
        )
        take_bound(result.bound)

    def _drawn_journeys(self) -> list[Journey]:
        instance, plan = self._instance, self._incumbent.plan()
        left, hopes = (
            unserved_amounts(instance, plan),
            Hopes(instance, self._ways, plan, self._rounds[-1].chance),
        )
        drawn = (
            hopes.journey(demand) for demand in instance.travel.trips if left[demand] for _ in range(_DRAWS)
        )
        return [each for each in dict.fromkeys([*plan.journeys, *drawn]) if each and len(each.legs) > 1]

    def _recover(self, published: Timetable, strategy: Strategy, budget: Budget) -> None:
        """The trains recover as in any re-plan. They are then held or stopped for passengers left behind."""
        instance, incumbent = self._instance, self._incumbent
        journeys = list(_given_journeys(instance, published))
        travelling = {journey.demand for journey, _ in journeys}
        guide = Guide(instance, salvage(instance, published).plan, (), {*self._indirect, *travelling})
        start = published
        while True:
            self._recover_by(
                guide, start, journeys, strategy, budget.part(_RECOVERY_SHARE * budget.remaining)
            )
            self._look_for_stranded(budget)
            plan, before = incumbent.plan(), incumbent.best
            left = unserved_amounts(instance, plan)
            if budget.remaining < budget.seconds / 20 or not any(
                left[demand] for demand in instance.travel.trips
            ):
                break
            guide, journeys = self._rounds[0].guide(plan, budget), list(parties_of(instance, plan).items())
            start = to_timetable(guide.instance, guide.plan)
            self._recover_by(guide, start, journeys, strategy, budget.part(budget.remaining / 2))
            if incumbent.best is before and incumbent.objective < math.inf:
                break
        if self._size <= _SMALL or incumbent.objective == math.inf:
            self._solve_exactly(self._context.threads, budget, takes_plans=incumbent.objective == math.inf)

    def _recover_by(
        self,
        guide: Guide,
        start: Timetable,
        journeys: Sequence[tuple[Journey, int]],
        strategy: Strategy,
        budget: Budget,
    ) -> None:
        instance = self._instance

        def offer(found: Plan) -> None:
            plan = fitting(instance, guide.restored(found), journeys)
            plan = seated(instance, plan, Budget(_FIRST_PROOF_S, repeatable=True), hastens=False)
            self._incumbent.offer(score(instance, plan), lambda: plan)

        relay = Relay(budget, self._incumbent, None, offer)
        context = Context(
            guide.instance, RideIndex(guide.instance), relay, self._context.threads, self._context.seed, start
        )
        strategies.search(context, strategy, start, budget)
        offer(relay.plan())


def _given_journeys(instance: Instance, timetable: Timetable) -> Iterator[tuple[Journey, int]]:
    """Its passengers' journeys with a change, as far as they name known demands and trains."""
    taken, demands = (
        routes_taken(timetable),
        {instance.problem.demands[d].id: d for d in instance.travel.trips},
    )
    trains = {
        name: train
        for train, spec in enumerate(instance.trains)
        if (name := instance.name_of(train)) and spec.alternative == taken.get(name, "")
    }
    loads = [
        load
        for load in timetable.loads
        if load.demand in demands
        and load.train in trains
        and 0 <= load.board_call < load.alight_call < len(instance.trains[trains[load.train]].calls)
    ]
    for legs in given.journeys(loads, as_routed(instance.problem, taken)):
        journey = tuple(Leg(trains[load.train], load.board_call, load.alight_call) for load in legs)
        yield Journey(demands[legs[0].demand], journey), min(load.amount for load in legs)
