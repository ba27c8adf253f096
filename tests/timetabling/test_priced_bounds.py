"""The bounds from meetings and from patterns, on problems that are drawn so that they have much to prove."""

import math
import os
import random
from itertools import combinations

import pytest

from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status
from railweave_service.timetabling.bounds.allocation import allocation_bound
from railweave_service.timetabling.bounds.meetings import bound as meetings
from railweave_service.timetabling.bounds.meetings.bound import meeting_losses
from railweave_service.timetabling.bounds.patterns import bound as market
from railweave_service.timetabling.bounds.patterns.bound import Patterns
from railweave_service.timetabling.bounds.solo import solo_bound
from railweave_service.timetabling.search import strategies
from railweave_service.timetabling.solver import solve
from tests.builders import (
    MAY_STOP,
    PASSES,
    alternative,
    at,
    formation,
    freight,
    line,
    network,
    parse_problem,
    passengers,
    train,
    train_type,
    window,
)
from tests.timetabling.solving import exact_optimum, is_at_most, pattern_bound, prepared, work

SEEDS = range(40 * int(os.environ.get("RAILWEAVE_SEED_FACTOR", "1")))


def proved_loss(instance):
    return max(meeting_losses(instance, work()), default=0)


def slow_and_fast(fast_route, fast_start_s, single_track=False, **slow):
    """The slow train takes 900 s for a section, and the fast one 300 s."""
    stops = dict.fromkeys("BCD", MAY_STOP)
    goods = train("goods", "ABCDE", (900, 1200), **{"departs": at(0), **stops, **slow})
    express = train(
        "express", fast_route, 300, departs=at(fast_start_s), importance=4, **dict.fromkeys("BCD", PASSES)
    )
    return prepared(parse_problem(line("ABCDE", goods, express, single_track=single_track)))


@pytest.mark.parametrize(
    ("case", "loss"),
    [
        pytest.param(slow_and_fast("ABCDE", 1320), 240, id="it waits for two headways to be overtaken"),
        pytest.param(slow_and_fast("ABCDE", 1500), 420, id="and for the express to come"),
        pytest.param(slow_and_fast("EDCBA", 1320, single_track=True), 240, id="it waits at a crossing"),
        pytest.param(slow_and_fast("EDCBA", 1320), 0, id="double track needs no crossing"),
        pytest.param(slow_and_fast("ABCDE", 1320, cancel_penalty=3700), 100, id="cancelling is cheaper"),
        pytest.param(slow_and_fast("ABCDE", 60, departs=window(0, 600, 0)), 180, id="it starts later"),
    ],
)
def test_meetings_prove_what_a_slow_train_loses(case, loss):
    instance, rides = case
    assert exact_optimum(instance, rides) == solo_bound(instance, rides) + loss
    assert 0.95 * loss <= proved_loss(instance) <= loss


def mixed_traffic(seed):
    chance = random.Random(seed)
    step_s, stations = chance.choice([60, 60, 20, 1]), "ABCDE"[: chance.randint(3, 5)]
    is_single = chance.random() < 0.5

    def time_s(low, high):
        return chance.randrange(low // step_s, high // step_s + 1) * step_s

    trains = []
    for number, run_s in enumerate([600, 240, chance.choice([240, 420, 600]), 300][: chance.randint(2, 4)]):
        route = stations[chance.choice([0, 0, 0, 1]) :][:: -1 if is_single and chance.random() < 0.4 else 1]
        start_s, slack_s = time_s(600, 900) + time_s(120, 600) * (run_s < 600), chance.choice([0, 120, 900])
        wish_s = chance.choice([start_s, start_s, start_s + 7, None])
        run_s += time_s(0, 60)
        trains.append(
            train(
                f"T{number}",
                route,
                (run_s, run_s + chance.choice([0, 120, 600])),
                departs=window(max(0, start_s - slack_s), start_s + slack_s + step_s * 7, wish_s),
                arrives=chance.choice([None, None, window(preferred_s=start_s + len(route) * run_s)]),
                type="unit",
                importance=chance.choice([1, 1, 2]) * (1 + 2 * (run_s < 400)),
                **({"cancel_penalty": chance.randrange(1000, 6000)} if chance.random() < 0.15 else {}),
                **{name: chance.choice([MAY_STOP, MAY_STOP, {}, PASSES]) for name in route[1:-1]},
            )
        )
    cars = train_type("unit", accelerate_s=time_s(0, 120), brake_s=time_s(0, 60))
    dwells = {name: {"min_dwell_s": time_s(0, 180)} for name in stations}
    data = line(stations, *trains, single_track=is_single, train_types=[cars], time_step_s=step_s, **dwells)
    for each in data["sections"]:
        each |= {"departure_headway_s": time_s(0, 240), "arrival_headway_s": time_s(0, 240)}
        each["one_train_at_a_time"] = is_single and chance.random() < 0.2
    return prepared(parse_problem(data))


def test_meetings_never_prove_too_much_in_fine_or_coarse_cells(monkeypatch):
    proved = lost = 0
    for seed in SEEDS:
        instance, rides = mixed_traffic(seed)
        if (optimum := exact_optimum(instance, rides)) < math.inf:
            solo = solo_bound(instance, rides)
            proved, lost = proved + (loss := proved_loss(instance)), lost + optimum - solo
            with monkeypatch.context() as patch:
                patch.setattr(meetings, "MOST_CELLS", 5 + seed % 20)
                assert is_at_most(solo + max(loss, proved_loss(instance)), optimum), seed
    assert proved > 0.2 * lost


def carriers(count, stations, *demands, seats=100, **fields):
    """An hour apart. A stop takes 300 s."""
    cars = train_type("unit", formation("short", seats, 10), formation("long", 2 * seats, 20, cost=1000))
    stops = dict.fromkeys(stations[1:-1], MAY_STOP)
    trains = [
        train(f"T{n}", stations, departs=window(3600 * n, 3600 * n + 600), type="unit", **stops)
        for n in range(count)
    ]
    dwells = {name: {"min_dwell_s": 300, **fields} for name in stations}
    return prepared(parse_problem(line(stations, *trains, train_types=[cars], demands=demands, **dwells)))


def test_patterns_do_not_let_trains_share_stops_while_each_keeps_its_room():
    pairs = (passengers(a + b, a, b, 45) for a in "BC" for b in "DE")
    instance, rides = carriers(4, "ABCDEF", *pairs)
    solo = solo_bound(instance, rides)
    assert exact_optimum(instance, rides) - solo == 6 * 300
    assert allocation_bound(instance, rides, work()) - solo <= 4 * 300
    assert 5.5 * 300 < pattern_bound(instance, rides, work()) - solo <= 6 * 300


def test_patterns_give_no_bound_without_time_or_with_too_many_stops():
    assert pattern_bound(*carriers(2, "ABC", passengers("few", "B", "C", 1)), work(0)) is None
    stations = "ABCDEFGHIJKLMNOPQRSTUVW"
    demands = (passengers(name, name, "W", 1) for name in stations[:-1])
    assert pattern_bound(*carriers(2, stations, *demands), work()) is None


def test_patterns_give_no_bound_if_loading_one_would_take_too_long():
    demands = (passengers(f"P{n}", "A", "B", 1, unserved_penalty=5) for n in range(2001))
    assert pattern_bound(*carriers(1, "AB", *demands), work()) is None


def test_patterns_of_trains_with_no_choice_of_stops_price_the_demand_that_does_not_fit():
    cars = train_type("unit", formation("only", 100, cost=0.1))
    trains = [train(f"T{n}", "AB", departs=at(3600 * n), type="unit") for n in range(3)]
    demands = [passengers("crowd", "A", "B", 400, unserved_penalty=5)]
    instance, rides = prepared(parse_problem(line("AB", *trains, train_types=[cars], demands=demands)))
    assert 450 < pattern_bound(instance, rides, work()) - solo_bound(instance, rides) <= 500


def test_patterns_pass_over_a_route_that_can_carry_nothing():
    cars, other = train_type("unit", formation("only", 100)), alternative("by C", "ACD", cost=700)
    one = train("T", "ABD", departs=at(0), type="unit", alternatives=[other])
    data = network(
        ["AB", "BD", "AC", "CD"], one, train_types=[cars], demands=[passengers("few", "A", "C", 5)]
    )
    assert 1850 < pattern_bound(*prepared(parse_problem(data)), work()) <= 1900


def busy_line(seed):
    chance = random.Random(seed)
    stations, demands = "ABCDE"[: chance.randint(3, 5)], []
    for number in range(chance.randint(2, 6)):
        kind, most = chance.choice([(passengers, 120), (passengers, 30), (freight, 14)])
        start_s = chance.choice([0, 0, 1500, 3000, 4500, 7000])
        fields = {
            "departure": chance.choice([None, window(start_s), window(start_s, start_s + 4000)]),
            "arrival": chance.choice([None, None, window(None, start_s + 8000)]),
            "unserved_penalty": chance.choice([None, 10, 200]),
        }
        ends = sorted(chance.sample(stations, 2))
        given = {name: value for name, value in fields.items() if value}
        demands.append(kind(f"D{number}", *ends, chance.randint(1, most), **given))
    rates = {"load_s_per_unit": chance.choice([0, 45, 90]), "unload_s_per_unit": chance.choice([0, 30, 60])}
    return carriers(chance.randint(2, 3), stations, *demands, sequential_handling=seed % 2 == 0, **rates)


def test_patterns_never_prove_too_much_however_early_they_stop_and_rise_when_taken_up_again():
    proved = needed = risen = 0
    for seed in SEEDS:
        instance, rides = busy_line(seed)
        if (optimum := exact_optimum(instance, rides)) < math.inf:
            bounds = [pattern_bound(instance, rides, work(seconds)) or 0 for seconds in (0.001, 0.005, 1)]
            patterns = Patterns(instance, rides)
            turns = [patterns.bound(work(seconds)) or 0 for seconds in (0.001, 0.001, 1) if seed % 2 == 0]
            assert is_at_most(max(bounds + turns), optimum), seed
            solo = solo_bound(instance, rides)
            proved, needed = proved + bounds[-1] - solo, needed + optimum - solo
            risen += turns[-1] - turns[0] if turns else 0
    assert proved > 0.8 * needed
    assert risen > 0


def test_a_train_that_is_too_slow_to_prove_gives_a_weaker_bound(monkeypatch):
    stations = "ABCDEFGHIJ"
    demands = [passengers(a + b, a, b, 9) for a, b in combinations(stations, 2)]
    instance, rides = carriers(4, stations, *demands)
    whole = pattern_bound(instance, rides, work())
    monkeypatch.setattr(market, "_SHARES", 1e-6)
    assert pattern_bound(instance, rides, work()) < whole


def test_trains_that_have_their_own_cheapest_paths_are_proved_at_once(monkeypatch):
    """Each prefers to lose time between two stops on the way, which the solo bound does not see."""
    monkeypatch.setattr(strategies, "_TINY", -1)
    monkeypatch.setattr(strategies, "_SMALL", -1)
    trains = [
        train(
            f"T{n}",
            "ABCD",
            (600, 900),
            departs=window(3600 * n),
            B={"departure": window(preferred_s=3600 * n + 900)},
            C={"arrival": window(preferred_s=3600 * n + 1740)},
        )
        for n in range(14)
    ]
    problem = parse_problem(line("ABCD", *trains, single_track=True))
    outcome = solve(problem, SolveOptions(work_limit=100, time_limit_s=150))
    assert solo_bound(*prepared(problem)) < outcome.best.objective
    assert (outcome.status, outcome.counters.moves) == (Status.OPTIMAL, 0)
