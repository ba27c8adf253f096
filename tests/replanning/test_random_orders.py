"""Random orders on random problems: each is refused at its field, or gives a problem that loses nobody."""

import random
from collections import Counter

from railweave_service.checking import check
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.timetabling.solver import solve
from tests.replanning.test_changes import derived
from tests.replanning.test_links import ANY
from tests.timetabling.generators import for_seeds, small_problem

ATTEMPTS = 12


def random_order(rng, problem, running, now_s):
    victim, later_s = rng.choice(running), now_s + rng.randint(1, 20) * problem.time_step_s
    call, section = rng.choice(victim.calls), rng.choice(problem.sections)
    train = {"train": victim.train}
    place = train | {"station": call.station, "visit": 1}
    ends = {"from_station": section.from_station, "to_station": section.to_station, "section": section.id}
    routes = [each.id for own in problem.trains if own.id == victim.train for each in own.alternatives]
    orders = [
        ("short_turns", place),
        ("short_turns", place | {"return_train": rng.choice(running).train}),
        ("terminations", place),
        ("skipped_stops", place),
        ("withdrawn_trains", victim.train),
        ("failures", train | {"duration_s": rng.choice([None, later_s - now_s])}),
        ("delays", place | {"delay_s": later_s - now_s}),
        ("diversions", train | {"alternative": rng.choice([*routes, "original"])}),
        ("diversions", train | {"via": [rng.choice(problem.stations).id]}),
        ("closures", ends | {"end_s": later_s}),
        ("closures", ends | {"end_s": later_s, "toward": section.to_station, "wrong_line_s": 0}),
        ("slowdowns", ends | {"extra_s": problem.time_step_s}),
        ("track_closures", {"station": call.station, "track": call.track or "none", "end_s": later_s}),
    ]
    return rng.choice(orders)


def under_way(problem, published, now_s):
    """By kind and destination, what is carried and has not been delivered."""
    demands = {demand.id: demand for demand in problem.demands}
    paths, amounts = {path.train: path for path in published.paths}, Counter()
    for load in published.loads:
        demand, call = demands[load.demand], paths[load.train].calls[load.alight_call]
        if call.station == demand.destination and call.arrival_s >= now_s:
            amounts[demand.kind, demand.destination] += load.amount
    return amounts


@for_seeds(2, linked=4, infrastructure=10)
def test_orders_give_a_problem_that_can_be_replanned_again(seed):
    while not (best := solve(problem := small_problem(seed, may_have_past=False), ANY).best) or not (
        running := [each for each in best.timetable.paths if each.calls]
    ):
        seed += 1
    rng, solved = random.Random(seed), 0
    for _ in range(ATTEMPTS):
        first = rng.choice(running).calls
        now_s = rng.randint(max(0, first[0].arrival_s - problem.time_step_s), first[-1].departure_s)
        changes = {"now_s": now_s, "allow_diversions": rng.random() < 0.5}
        for _ in range(rng.randint(1, 3)):
            name, order = random_order(rng, problem, running, now_s)
            changes.setdefault(name, []).append(order)
        try:
            replan = derived(problem, best.timetable, **changes)
        except InvalidRequestError as refusal:
            assert [error for error in refusal.errors if error.field == "changes"] == [], changes
            continue
        wanted = Counter()
        for demand in replan.problem.demands:
            wanted[demand.kind, demand.destination] += demand.amount
        assert not under_way(problem, best.timetable, now_s) - wanted, changes
        if solved < 2 and (found := solve(replan.problem, ANY, initial=replan.start).best):
            solved += 1
            again = derived(replan.problem, found.timetable, now_s=replan.problem.now_s + rng.randint(0, 600))
            verdict = check(again.problem, again.start)
            assert (verdict.violations, verdict.parts.deviation) == ((), 0), changes
