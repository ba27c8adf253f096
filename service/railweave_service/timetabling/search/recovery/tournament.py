"""Anneals many starts briefly, and then ever fewer of them for longer.

Annealing keeps a re-plan's outline: who waits where, and who goes first when a line opens again. How a start
does in its first moments tells much of where it will end.
"""

import math
import random
import threading
from collections.abc import Callable, Collection, Sequence
from functools import cache, partial
from itertools import cycle, islice

from railweave_service.timetabling.budget import Budget, run_side_by_side
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.model import Scope
from railweave_service.timetabling.plan import Plan, Score, TrainPath, score
from railweave_service.timetabling.plan.scoring import train_cost
from railweave_service.timetabling.search.construction import fill
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.improvement import Improver
from railweave_service.timetabling.search.incumbent import Candidate
from railweave_service.timetabling.search.kernel.annealer import Annealer
from railweave_service.timetabling.search.neighbourhoods import solve_neighbourhood
from railweave_service.timetabling.search.recovery.published import Published
from railweave_service.timetabling.search.recovery.starts import Starts
from railweave_service.timetabling.search.recovery.waiting import waiting_in_turn

_STEPS, _LEAST_BATCH = 7, 2
# Kept back, since a step may overrun.
_SPARE_STEPS = 0.5
# More time goes in equal parts to more plans and to annealing each for longer. A lone one gets this.
_TRIAL_S = 0.012
_LEAST_WIDTH, _SURVIVING_SHARE = 3, 0.4
# Temperatures, in the cost of one typical headway of delay.
_SWEEP_HOT, _SWEEP_COLD = 20.0, 0.7
# What adopting and copying a plan takes outside the kernel.
_HANDLING_S = 0.005


def swept(
    starts: Starts, troubled: Collection[int], improver: Improver, chance: random.Random, budget: Budget
) -> Plan | None:
    """Puts a re-plan's troubled trains back a few at a time, and keeps the best few plans at each step.

    Who goes first when a line opens again is then settled before the later trains have adapted to it.
    The other trains start as published. Loads are not placed. None: there is too little time.
    """
    if budget.remaining < _STEPS * _LEAST_WIDTH * _TRIAL_S:
        return None
    annealer, (plan, waiting) = improver.annealer, starts.without(troubled)
    batch, plans = max(_LEAST_BATCH, math.ceil(len(waiting) / _STEPS)), [plan]
    while waiting:
        stage = budget.part(budget.remaining / (math.ceil(len(waiting) / batch) + _SPARE_STEPS))
        width = max(_LEAST_WIDTH, round(math.sqrt(stage.seconds / _TRIAL_S)))
        coming, waiting = set(waiting[:batch]), waiting[batch:]
        region, found = starts.all_but(waiting), dict[Score, Candidate]()
        for number, plan in enumerate(islice(cycle(plans), width)):
            if budget.is_over or (found and stage.is_over):
                break
            turn = stage.part(stage.remaining / (width - number))
            annealer.adopt(plan)
            starts.insert(annealer, coming, chance, budget)
            plan = annealer.snapshot().plan()
            best = improver.anneal(
                plan, turn, region=region, hot=_SWEEP_HOT, cold=_SWEEP_COLD, on_better=lambda *_: None
            )
            found[best.score] = best
            stage.charge(_HANDLING_S)
        if not found:
            return None
        plans = [found[score].plan() for score in sorted(found)[: math.ceil(_SURVIVING_SHARE * width)]]
    return plans[0]


# How many trains move, and how far in typical headways: many a little, or a few past each other.
_SHAPES = (12, 0.7), (4, 7), (5, 5), (4, 7), (7, 2)
_ATTEMPT_S, _SHORTEST_ATTEMPT_S, _ATTEMPT_SHARE = 0.3, 0.08, 0.1


def polished(
    context: Context, published: Published, plan: Plan, chance: random.Random, budget: Budget
) -> Plan:
    """Has CP-SAT move a re-plan's changed trains together. Insertion cannot have two each give a little.

    It ends early once it has had about two fruitless attempts for each changed train.
    """
    instance, reached, fruitless = context.instance, score(context.instance, plan), 0
    for size, headways in cycle(_SHAPES):
        changed = {route: path for route, path in published.changed(plan).values() if path}
        if fruitless >= 2 * len(changed) or budget.remaining < _SHORTEST_ATTEMPT_S or not reached.is_complete:
            break
        free = frozenset(_rivals(instance, changed, chance)[:size])
        scope = Scope(free, plan, max(1, round(headways * instance.typical_lag)))
        seconds = max(_ATTEMPT_S, _ATTEMPT_SHARE * budget.seconds)
        found = solve_neighbourhood(instance, context.rides, scope, chance, seconds, budget).plan
        fruitless += 1
        context.incumbent.count(neighbourhoods=1)
        if found and (better := score(instance, found)) < reached:
            plan, reached, fruitless = found, better, 0
    return plan


def _rivals(instance: Instance, changed: dict[int, TrainPath], chance: random.Random) -> list[int]:
    """A dear train as a rule, and then the others by how often and how closely they meet it, give or take."""

    def runs(train: int) -> dict[int, int]:
        spec, path = instance.trains[train], changed[train]
        to_come = (at for at in range(len(spec.runs)) if path.arrivals[at + 1] >= instance.now)
        return {use.resource: path.departures[at] for at in to_come for use in path.line(spec, at).uses}

    def nearness(train: int) -> float:
        gaps = (abs(time - own[resource]) for resource, time in runs(train).items() if resource in own)
        return sum(1 / (gap + 3 * instance.typical_lag + 1) for gap in gaps) * chance.uniform(1, 3)

    (first,) = chance.choices(list(changed), [1 + train_cost(instance, *each) for each in changed.items()])
    own = runs(first)
    return [first, *sorted((train for train in changed if train != first), key=nearness, reverse=True)]


# Temperatures, in the cost of one typical headway of delay. A refining round draws its first from a range.
_SCREENING_HEAT, _HOT, _COLD = (15.0, 2.0), (8.0, 60.0), 0.7
# A sweep takes this share of its time, and its plan is then annealed as a whole.
_SWEEPING_SHARE, _SWEPT_HEAT = 0.85, (10.0, _COLD)
_SHORTEST_TRIAL_S, _TRIALS = 0.1, 20
# What laying a start takes outside the kernel.
_LAYING_S = 0.03
# Trains that were to start up to so long after now wait their turn in a start. None: no train does.
_WAITING_S = None, 0, None, 0, 1800
# For each round of refining: how many plans it takes at the least, and for each thread.
_FIELDS = (4, 2), (2, 1), (1, 0), (1, 0)
# Waiting in turn is no start worth having if it costs this many times as much as the first other.
_HOPELESS = 2.0
# An offer has to be restored first, which takes as long as many moves.
_OFFER_EVERY_S = 0.7
_FEW_TRAINS = 10

_Task = Callable[[Improver, random.Random], None]


class Recovery:
    def __init__(self, context: Context, published: Published) -> None:
        self._context, self._published = context, published
        self._starts = Starts(context.instance, published)
        self._chances = [random.Random(context.seed_for(thread)) for thread in range(context.threads)]
        self._lock = threading.Lock()
        self._untried: list[Plan] = []
        self._field: list[Candidate] = []
        self._best: Candidate | None = None
        self._offered_at = 0.0

    @property
    def is_needless(self) -> bool:
        incumbent = self._context.incumbent
        return incumbent.is_complete and self._published.is_all_well(incumbent.plan())

    @property
    def is_slight(self) -> bool:
        return len(self._published.changed(self._context.incumbent.plan())) <= _FEW_TRAINS

    def open(self, annealer: Annealer, budget: Budget) -> None:
        """Offers the first plan. It is no dearer than waiting in turn, however little time there is."""
        context, published, given = self._context, self._published, self._published.salvage.given
        plans = [self._lay(annealer, None, None, budget)]
        if not all(map(published.standing.paths.__getitem__, given)):
            reached = annealer.score()
            most_cost = _HOPELESS * reached.objective if reached.is_complete else math.inf
            if waiting := waiting_in_turn(context.instance, given, published.loads, most_cost):
                annealer.adopt(waiting)
                annealer.wish(published.salvage.starts)
                fill(context, annealer, budget)
                plans.append(annealer.snapshot().plan())
        self._untried, rate = plans, partial(score, context.instance)
        first = published.restored(plans[0]) if rate(plans[0]).is_complete else plans[0]
        if plans[1:] and (waited := rate(plans[1])) <= rate(first):
            restored = published.restored(plans[1]) if waited.is_complete else plans[1]
            first = min(restored, plans[1], key=rate)
        context.offer_restored(first)

    def screen(self, improvers: Sequence[Improver], budget: Budget) -> None:
        seconds = max(_SHORTEST_TRIAL_S, budget.remaining * len(improvers) / _TRIALS)

        def try_starts(improver: Improver, chance: random.Random) -> None:
            while not budget.is_over:
                with self._lock:
                    plan = self._untried.pop(0) if self._untried else None
                plan = plan or self._lay(improver.annealer, chance.choice(_WAITING_S), chance, budget)
                self._field.append(self._anneal(improver, plan, _SCREENING_HEAT, budget, seconds))
                budget.charge(_LAYING_S)

        self._on_every_thread(try_starts, improvers, budget)

    def sweep(self, improvers: Sequence[Improver], budget: Budget) -> None:
        """Adds a plan for each thread to the field. A load needs trains that a sweep has not yet placed."""
        context = self._context
        if context.rides.legs or budget.is_over:
            return
        troubled = self._published.troubled(context.incumbent.plan())

        def run(improver: Improver, chance: random.Random) -> None:
            sweeping = budget.part(_SWEEPING_SHARE * budget.seconds)
            if plan := swept(self._starts, troubled, improver, chance, sweeping):
                self._field.append(self._anneal(improver, plan, _SWEPT_HEAT, budget, budget.remaining))

        self._on_every_thread(run, improvers, budget)

    def refine(self, improvers: Sequence[Improver], budget: Budget) -> None:
        def run(thread: int, plans: Sequence[Candidate], part: Budget, polishes: bool) -> list[Candidate]:
            found = []
            if polishes and thread == len(improvers) - 1:
                plan = polished(self._context, self._published, plans[0].plan(), self._chances[thread], part)
                plans = [Candidate(score(self._context.instance, plan), lambda: plan)]
            for number, each in enumerate(plans):
                hot = _HOT[0] * (_HOT[1] / _HOT[0]) ** self._chances[thread].random()
                seconds = part.remaining / (len(plans) - number)
                found.append(self._anneal(improvers[thread], each.plan(), (hot, _COLD), part, seconds))
            return found

        threads, incumbent = len(improvers), self._context.incumbent
        for done, (least, per_thread) in enumerate(_FIELDS):
            field = sorted(self._field, key=lambda each: each.score)[: max(least, per_thread * threads)]
            if incumbent.best and (not field or incumbent.best.score < field[0].score):
                field[:1] = [incumbent.best]
            part, self._offered_at = budget.part(budget.remaining / (len(_FIELDS) - done)), 0.0
            shares = [field[thread::threads] or field[:1] for thread in range(threads)]
            polishes = done == len(_FIELDS) - 1
            results = run_side_by_side(
                [partial(run, *each, part, polishes) for each in enumerate(shares)], budget
            )
            self._field = [each for found in results for each in found]
            self._offer()

    def _on_every_thread(self, task: _Task, improvers: Sequence[Improver], budget: Budget) -> None:
        self._offered_at = 0.0
        run_side_by_side(
            [partial(task, *each) for each in zip(improvers, self._chances, strict=True)], budget
        )
        self._offer()

    def _lay(
        self, annealer: Annealer, waiting_s: int | None, chance: random.Random | None, budget: Budget
    ) -> Plan:
        instance = self._context.instance
        self._starts.lay(
            annealer, 0 if waiting_s is None else instance.now + waiting_s // instance.step_s, chance, budget
        )
        fill(self._context, annealer, budget)
        return annealer.snapshot().plan()

    def _anneal(
        self, improver: Improver, plan: Plan, heat: tuple[float, float], budget: Budget, seconds: float
    ) -> Candidate:
        def note(reached: Score, better: Callable[[], Plan]) -> None:
            with self._lock:
                if not self._best or reached < self._best.score:
                    self._best = Candidate(reached, better)
                if is_due := budget.spent - self._offered_at > _OFFER_EVERY_S:
                    self._offered_at = budget.spent
            if is_due or self._context.incumbent.would_settle(reached):
                self._offer()

        best = improver.anneal(plan, budget.part(seconds), hot=heat[0], cold=heat[1], on_better=note)
        note(*(best := best._replace(plan=cache(best.plan))))
        return best

    def _offer(self) -> None:
        with self._lock:
            best, self._best = self._best, None
        if best:
            self._context.offer(*best)
