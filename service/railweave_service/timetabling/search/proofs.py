"""Work on the bound, which may end in a proof."""

import math
from collections.abc import Callable
from dataclasses import replace

from railweave_service.timetabling.bounds.allocation import allocation_bound, count_rides
from railweave_service.timetabling.bounds.clashes import is_overbooked
from railweave_service.timetabling.bounds.groups import LARGEST_GROUP
from railweave_service.timetabling.bounds.meetings.bound import meeting_losses
from railweave_service.timetabling.bounds.patterns.bound import Patterns
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.decomposition import solve_by_decomposition
from railweave_service.timetabling.instance import Tie
from railweave_service.timetabling.model import Scope, TimetableModel
from railweave_service.timetabling.plan import Plan
from railweave_service.timetabling.search.context import Context

# The linear program takes about a second, and 15 MB, for so many rides. Patterns are of use a little sooner.
_RIDES_PER_SECOND, _PATTERN_RIDES_PER_SECOND = 10_000, 20_000
_MOST_RIDES = 400_000
_FEW_TRAINS = 6
# A bound that explains this share of the cost above the solo bound leaves nothing for one of another kind.
_EXPLAINED = 1 / 3
# Of the time for the bounds from trains in each other's way.
_MEETINGS_SHARE = 0.6
# Groups give up if they have proved less than this share of the gap after this share of their time.
_NEGLIGIBLE, _TRYING_SHARE = 0.02, 0.1

# Goes on with a bound that has risen, and may rise further.
Sequel = Callable[[Budget], None]


def bound_allocation(
    context: Context, patterns: Patterns, solo_bound: float, budget: Budget
) -> Sequel | None:
    """The linear program is the weaker as a rule, but takes any number of stops, and proves infeasibility."""
    instance, rides, incumbent = context.instance, context.rides, context.incumbent
    count = count_rides(instance, rides)

    def is_affordable(rides_per_second: float) -> bool:
        return 0 < count <= min(_MOST_RIDES, rides_per_second * budget.remaining)

    def bound_patterns(turn: Budget) -> None:
        incumbent.raise_bound(patterns.bound(turn) or 0.0)

    before = incumbent.bound
    if incumbent.is_complete and is_affordable(_PATTERN_RIDES_PER_SECOND):
        bound_patterns(budget)
    has_risen = incumbent.bound > before
    if incumbent.bound < (solo_bound + incumbent.objective) / 2 and is_affordable(_RIDES_PER_SECOND):
        incumbent.raise_bound(allocation_bound(instance, rides, budget))
    return bound_patterns if has_risen else None


def prove_lone_paths(context: Context, solo_bound: float, budget: Budget) -> None:
    """Ends the search if every train has its own cheapest path."""
    if context.incumbent.is_complete and not (budget.is_over or context.incumbent.plan().loads):
        context.incumbent.raise_bound(
            solo_bound + context.groups.lone_losses(context.incumbent.plan(), budget)
        )


def look_for_overbooking(context: Context) -> None:
    incumbent = context.incumbent
    if not incumbent.is_complete and is_overbooked(context.instance, context.rides, incumbent.plan()):
        incumbent.raise_bound(math.inf)


def look_for_clash(context: Context, budget: Budget) -> None:
    incumbent = context.incumbent
    if clash := context.clashes.find(incumbent.plan(), budget):
        incumbent.clash = clash
        incumbent.raise_bound(math.inf)


def bound_interactions(context: Context, solo_bound: float, budget: Budget) -> Sequel | None:
    incumbent = context.incumbent
    if not incumbent.is_complete:
        look_for_clash(context, budget)
        return None

    def is_explained() -> bool:
        return incumbent.bound - solo_bound >= _EXPLAINED * (incumbent.objective - solo_bound)

    # Only groups are exact, and they can take in all of a few trains.
    is_few = len(context.instance.problem.trains) <= LARGEST_GROUP

    def bound_groups(turn: Budget) -> None:
        for loss in context.groups.improve(incumbent.plan(), turn):
            incumbent.raise_bound(solo_bound + loss)
            is_futile = loss < _NEGLIGIBLE * (incumbent.objective - solo_bound)
            if is_futile and not is_few and turn.spent > _TRYING_SHARE * turn.seconds:
                return

    if is_explained() or budget.is_over:
        return None
    prove_lone_paths(context, solo_bound, budget)
    for loss in meeting_losses(context.instance, budget.part(_MEETINGS_SHARE * budget.remaining)):
        incumbent.raise_bound(solo_bound + loss)
    before = incumbent.bound
    if (is_few or not is_explained()) and not budget.is_over:
        bound_groups(budget.part(budget.remaining))
    has_risen = incumbent.bound - before > _NEGLIGIBLE * (incumbent.objective - before)
    return bound_groups if has_risen else None


def solve_exactly(context: Context, workers: int, budget: Budget) -> None:
    if budget.is_over:
        return
    incumbent = context.incumbent
    result = _hinted_model(context, Scope.whole(context.instance)).solve(
        budget, workers=workers, seed=context.seed, on_plan=context.offer_plan, on_bound=incumbent.raise_bound
    )
    incumbent.raise_bound(result.bound)


def solve_among_settled(context: Context, budget: Budget) -> None:
    """Where all but a few trains have no choice, the model of those few is exact, and small."""
    instance, incumbent = context.instance, context.incumbent
    free = frozenset(index for index, train in enumerate(instance.trains) if not train.is_settled)
    plan = incumbent.plan()
    is_rest_placed = all(path or train in free for train, path in enumerate(plan.paths))
    # A model offers a demand only some of the fixed trains.
    carriers = {train for legs in context.rides.legs.values() for train, _, _ in legs}
    is_few = len({instance.routes_of(train) for train in free}) <= _FEW_TRAINS
    if is_few and is_rest_placed and carriers <= free and not budget.is_over:
        model = _hinted_model(context, Scope(free, plan))
        result = model.solve(budget, workers=context.threads, seed=context.seed, on_plan=context.offer_plan)
        incumbent.raise_bound(result.bound)


def decompose(context: Context, workers: int, budget: Budget) -> None:
    result = solve_by_decomposition(
        context.instance,
        context.rides,
        budget,
        workers=workers,
        seed=context.seed,
        start=_complete_plan(context),
        on_plan=context.offer_plan,
        on_bound=context.incumbent.raise_bound,
    )
    context.incumbent.raise_bound(result.bound)


def _hinted_model(context: Context, scope: Scope) -> TimetableModel:
    model = TimetableModel(context.instance, context.rides, scope)
    if start := _complete_plan(context):
        model.hint(start)
    return model


def _complete_plan(context: Context) -> Plan | None:
    return context.incumbent.plan() if context.incumbent.is_complete else None


def solve_in_step(context: Context, budget: Budget) -> None:
    """With each series held to its very interval. If one has a tolerance, this gives plans but no bound."""
    instance = context.instance
    trains = tuple(replace(train, ties=tuple(map(_strict, train.ties))) for train in instance.trains)
    if trains == instance.trains:
        solve_exactly(context, 1, budget)
    else:
        model = TimetableModel(replace(instance, trains=trains), context.rides, Scope.whole(instance))
        model.solve(budget, workers=1, seed=context.seed, on_plan=context.offer_plan)


def _strict(tie: Tie) -> Tie:
    # Rounded toward zero, so that both trains' views of the tie agree.
    middle = int(sum(tie.gap) / 2)
    return tie._replace(gap=tie.gap.clip(middle, middle)) if tie.is_series else tie
