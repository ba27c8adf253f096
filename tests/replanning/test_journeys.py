"""Re-planning for passengers who change trains."""

import random
from contextlib import suppress

import pytest

from railweave_service.checking import check
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.options import SolveOptions
from railweave_service.timetabling.explaining.carriage import carried
from railweave_service.timetabling.solver import solve
from tests.builders import closure, parse_problem, timetable
from tests.hubs import RELAY, hubs, journey, paths, through
from tests.replanning.test_changes import Replanned, derived, late
from tests.timetabling.travel_drafts import relay_problem

HALF_HOURLY = RELAY | {f"next {name}": (route, time_s + 1800) for name, (route, time_s) in RELAY.items()}
BRIEF = SolveOptions(work_limit=0.05, time_limit_s=150)


def plan(amount=10, runs=HALF_HOURLY, periods=None, **fields):
    problem = parse_problem(hubs(runs, through(amount), **fields))
    return problem, timetable(*paths(runs), *journey(amount=amount, periods=periods))


def ridden(best):
    """Every train that has loads, in the order in which they leave."""
    return sorted({train for _, train in best.loads}, key=best.trip)


@pytest.mark.parametrize("now_s", [0, 300, 720, 1000, 1500, 2000, 9000])
def test_nothing_changes_wherever_the_passengers_are(now_s):
    best = Replanned(*plan(weights={"passenger_time": 9, "change_s": 300}), now_s=now_s)
    assert (best.objective, best.changed, ridden(best), best.warnings) == (0, set(), list(RELAY), [])


def test_passengers_on_a_middle_train_are_a_demand_for_each_ride():
    legs = [(each.id, each.amount) for each in derived(*plan(), now_s=1000).problem.demands]
    assert legs == [
        ("through", 0),
        ("through (to B)", 10),
        ("through (B to C)", 10),
        ("through (from C)", 10),
    ]


@pytest.mark.parametrize("now_s", [0, 300])
@pytest.mark.parametrize(
    ("amount", "delay_s", "waits"), [(50, 120, True), (1, 120, True), (1, 900, False), (5, 1680, False)]
)
def test_train_waits_if_its_delay_costs_less_than_the_passengers_would_lose(now_s, amount, delay_s, waits):
    best = Replanned(*plan(amount), now_s=now_s, delays=late("first", delay_s))
    assert best.changed == (set(RELAY) if waits else {"first"})
    assert ridden(best)[1:] == (["second", "third"] if waits else ["next second", "next third"])


@pytest.mark.parametrize("now_s", [0, 300])
def test_last_train_waits_long_for_a_crowd(now_s):
    best = Replanned(*plan(50, RELAY), now_s=now_s, delays=late("first", 3000))
    assert (best.trip("third")[0], ridden(best)) == (4680, list(RELAY))


@pytest.mark.parametrize(
    "changes",
    [
        {"released_links": [{"train": "second"}]},
        {"pinned_trains": ["second"]},
        {"withdrawn_trains": ["second"]},
    ],
)
def test_passengers_go_on_by_the_next_trains_if_theirs_may_not_wait(changes):
    best = Replanned(*plan(), now_s=300, delays=late("first", 120), **changes)
    assert (best.changed, ridden(best)) == ({"first"}, ["first", "next second", "next third"])


@pytest.mark.parametrize("now_s", [900, 1200])
def test_passengers_are_not_on_a_train_that_left_before_they_came(now_s):
    best = Replanned(*plan(), now_s=now_s, delays=late("first", 360, "A"))
    assert ridden(best) == ["first", "next second", "next third"]
    assert {load.train for load in best.superseded.loads} == {"second"}


def test_passengers_whom_the_next_train_cannot_seat_take_the_one_after():
    runs = HALF_HOURLY | {"last second": ("BC", 4440), "last third": ("CD", 5280)}
    others = [each._replace(demand="others") for each in journey(list(HALF_HOURLY)[3:], 70, name="K")]
    problem = parse_problem(hubs(runs, through(50), through(70, id="others")))
    best = Replanned(
        problem, timetable(*paths(runs), *journey(amount=50), *others), now_s=300, withdrawn_trains=["second"]
    )
    assert (best.loads["through (from C)", "next third"], best.loads["through (from C)", "last third"]) == (
        30,
        20,
    )


def test_passengers_of_a_train_that_ends_early_change_there_and_again():
    runs = {"long": ("ABC", 0), "third": ("CD", 1680)} | dict(list(HALF_HOURLY.items())[4:])
    problem = parse_problem(hubs(runs))
    published = solve(problem, BRIEF).best.timetable
    best = Replanned(problem, published, now_s=300, terminations=[{"train": "long", "station": "B"}])
    assert ridden(best) == ["long", "next second", "next third"]
    assert [each.code for each in best.warnings] == ["LOAD_SET_DOWN"]


def test_closure_that_a_train_runs_past_on_another_line_breaks_no_change():
    data = hubs(HALF_HOURLY)
    data["sections"][1]["id"] = "open"
    data["sections"].append(data["sections"][1] | {"id": "shut", "closures": [closure(0, 9000)]})
    problem = parse_problem(data)
    best = Replanned(problem, solve(problem, BRIEF).best.timetable, now_s=300)
    assert (best.objective, best.changed) == (0, set())


def test_journey_over_three_periods_is_written_out_whole():
    runs = {"first": ("AB", 2400), "second": ("BC", 0), "third": ("CD", 0)}
    problem, start, *_ = derived(*plan(runs=runs, periods=[0, 1, 2], period_s=3600), now_s=3700)
    assert check(problem, start).violations == ()
    rides = {load.demand: load.train for load in start.loads}
    assert [rides[f"through ({leg})"] for leg in ("to B", "B to C", "from C")] == [
        "first",
        "second (+1)",
        "third (+2)",
    ]


def test_trains_that_passengers_left_before_midnight_are_in_nobodys_way():
    runs = {"first": ("AB", 60), "second": ("BC", 60), "third": ("CD", 1200)}
    best = Replanned(*plan(runs=runs, periods=[0, 1, 1], period_s=3600))
    assert (best.objective, "first (-1)" in best.paths) == (0, False)
    assert best.loads["through (-1) (from B)", "second"] == best.loads["through (-1) (from B)", "third"] == 10


def test_journey_with_a_gap_cannot_be_replanned():
    problem, published = plan()
    with pytest.raises(InvalidRequestError, match="no journey"):
        derived(problem, published._replace(loads=published.loads[::2]))


def published_relay(seed):
    """The first after this seed that does not repeat, and has a journey."""
    while True:
        seed += 1
        with suppress(InvalidRequestError):
            problem = relay_problem(seed)
            best = not problem.period_s and solve(problem, BRIEF).best
            if best and any(load.journey for load in best.timetable.loads):
                return problem, best.timetable


@pytest.mark.parametrize("seed", range(0, 3000, 100))
def test_every_change_of_a_random_replan_can_be_made(seed):
    rng, (problem, published) = random.Random(seed), published_relay(seed)
    now_s = 60 * rng.randint(0, 6)
    running = [p.train for p in published.paths if p.calls and p.calls[-1].arrival_s >= now_s]
    delays = late(rng.choice(running), 60 * rng.randint(1, 3)) if running else []
    replan, start, *_ = derived(problem, published, now_s=now_s, delays=delays)
    best = solve(replan, BRIEF, initial=start).best.timetable
    calls, transfers_s = (
        {p.train: p.calls for p in best.paths},
        {s.id: s.passenger_transfer_s for s in problem.stations},
    )
    for demand in problem.demands:
        own = [each for each in replan.demands if each.id.split()[0] == demand.id]
        assert (
            sum(each.amount for each in own if each.origin == demand.origin) == carried(published)[demand.id]
        )
        # At each station, nobody leaves who has not come in time.
        loads = [load for load in best.loads if load.demand.split()[0] == demand.id]
        ends = [(calls[x.train][x.board_call], calls[x.train][x.alight_call], x.amount) for x in loads]
        for board, _, _ in (each for each in ends if each[0].station != demand.origin):
            by_s = board.departure_s - transfers_s[board.station]
            come = sum(n for _, off, n in ends if off.station == board.station and off.arrival_s <= by_s)
            gone = sum(
                n for on, _, n in ends if on.station == board.station and on.departure_s <= board.departure_s
            )
            assert gone <= come
