"""Plans that come from the prices of the demand."""

from itertools import combinations, count

import pytest

from railweave_service.timetabling.bounds.patterns.bound import Patterns
from railweave_service.timetabling.bounds.solo import solo_bound
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.plan import Plan, unserved_amounts
from railweave_service.timetabling.search import improvement
from railweave_service.timetabling.search.construction import construct
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.diving.diver import Diver, stowed
from railweave_service.timetabling.search.improvement import Improver
from railweave_service.timetabling.search.incumbent import Incumbent
from tests.builders import at, formation, line, parse_problem, passengers, train, train_type
from tests.timetabling.generators import for_seeds, small_problem
from tests.timetabling.solving import assert_only_leaves_out, checked_objective, corridor_case, prepared, work
from tests.timetabling.test_priced_bounds import SEEDS, busy_line, carriers


def ready(instance, rides):
    context = Context(instance, rides, Incumbent(Budget(1), 0), 1, 0)
    diver = Diver(context, Patterns(instance, rides), solo_bound(instance, rides))
    improver = Improver(context, 0, diver)
    construct(context, improver.annealer, None, work())
    improver.repair(work(0.02))
    return context, diver, improver


def dived(diver):
    """Before any annealing has put it right."""
    found = diver.dive(0, improvement._find_paths, work(), work())
    return found and found[0]


@for_seeds(15, linked=15, repeating=5, infrastructure=15)
def test_a_dive_keeps_every_rule(seed):
    for each in count(seed):
        instance, rides = prepared(small_problem(each, may_have_past=False))
        if rides.legs and not (instance.has_links or instance.has_changes):
            _, diver, improver = ready(instance, rides)
            if diver.can_dive(1):
                break
    for seconds in (0.002, 1):
        if plan := improver.dive(work(seconds), work(1)):
            assert_only_leaves_out(instance, plan)


def test_a_dive_alone_carries_nearly_all_of_a_busy_line():
    carried = wanted = 0
    for seed in SEEDS:
        context, diver, _ = ready(*busy_line(seed))
        instance = context.instance
        if diver.can_dive(1) and (plan := dived(diver)):
            assert_only_leaves_out(instance, plan)
            for demand, left in zip(instance.demands, unserved_amounts(instance, plan), strict=True):
                if demand.unserved_penalty is None:
                    carried, wanted = carried + demand.amount - left, wanted + demand.amount
    assert carried > 0.9 * wanted > 0


def test_small_demands_share_one_stopping_train():
    stations = "ABCDEFG"
    instance, rides = carriers(
        4, stations, *(passengers(a + b, a, b, 5) for a, b in combinations(stations, 2))
    )
    plan = dived(ready(instance, rides)[1])
    assert checked_objective(instance, plan) == solo_bound(instance, rides) + 5 * 300


def test_a_dive_beats_annealing_for_the_same_work():
    instance, rides = prepared(parse_problem(corridor_case("express-050")))
    context, diver, improver = ready(instance, rides)
    budget = work(2.5)
    annealed = improver.anneal(context.incumbent.plan(), work(budget.seconds)).score.objective
    assert checked_objective(instance, improver.dive(budget.part(2), budget)) < annealed
    assert diver.leads


@pytest.mark.parametrize(("foreseen", "leads"), [(0.1, False), (0.9, True)])
def test_dives_lead_only_where_the_market_foresees_most_of_the_cost(foreseen, leads):
    context, diver, _ = ready(*carriers(2, "ABC", passengers("few", "B", "C", 1)))
    objective = context.incumbent.objective
    diver.judge(diver.solo_bound + foreseen * (objective - diver.solo_bound), objective)
    assert diver.leads is leads


def test_stowage_fills_full_trains_and_puts_what_must_go_first():
    cars = train_type("unit", formation("only", 100))
    trains = [
        train("long", "ABC", departs=at(0), type="unit"),
        train("short", "AB", departs=at(900), type="unit"),
    ]
    demands = [
        passengers("spare", "A", "B", 70, unserved_penalty=10**6),
        passengers("near", "A", "B", 120),
        passengers("far", "A", "C", 60),
    ]
    instance, rides = prepared(parse_problem(line("ABC", *trains, train_types=[cars], demands=demands)))
    paths = ready(instance, rides)[0].incumbent.plan().paths
    plan = stowed(instance, rides, Plan(paths, {}), work())
    assert list(unserved_amounts(instance, plan)) == [50, 0, 0]
    assert_only_leaves_out(instance, plan)
