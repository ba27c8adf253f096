"""Passengers' changes and their time in the model: what just fits, and its twin that just does not."""

import pytest

from railweave_service.domain.problem import DAY_S
from railweave_service.timetabling.model import Scope, TimetableModel
from railweave_service.timetabling.plan.possible_journeys import Ways
from tests.builders import MAY_STOP, formation, parse_problem, pinned, train_type, window
from tests.hubs import RELAY, hubs, through
from tests.test_days import on
from tests.timetabling.rules.parts import IMPOSSIBLE
from tests.timetabling.solving import prepared, proved_optimum, work

TIME = {"passenger_time": 1}
TRAINS = 1800


def optimum(data):
    """By the model alone. The annealing kernel knows no journey of passengers."""
    instance, rides = prepared(parse_problem(data))
    ways = Ways(instance)
    journeys = [each for demand in instance.travel.trips for each in ways.every(demand) if each]
    model = TimetableModel(instance, rides, Scope.whole(instance), journeys)
    return proved_optimum(instance, model.solve(work(), workers=1, seed=0))


@pytest.mark.parametrize(("transfer_s", "expected"), [(240, TRAINS), (241, IMPOSSIBLE), (None, IMPOSSIBLE)])
def test_passengers_change_only_where_and_as_soon_as_they_may(transfer_s, expected):
    assert optimum(hubs(C={"passenger_transfer_s": transfer_s})) == expected


def test_train_leaves_later_than_it_wishes_for_passengers_who_change():
    runs = RELAY | {"third": ("CD", window(preferred_s=1500))}
    assert optimum(hubs(runs)) == TRAINS + 180


@pytest.mark.parametrize(("weight", "expected"), [(0.05, 0.5 * (2880 + 614)), (2, 600 + 20 * (2280 + 614))])
def test_train_leaves_sooner_than_it_wishes_if_the_passengers_time_is_worth_it(weight, expected):
    runs = RELAY | {"third": ("CD", window(preferred_s=2280))}
    assert optimum(hubs(runs, weights={"passenger_time": weight, "change_s": 307})) == TRAINS + expected


@pytest.mark.parametrize(("change_s", "felt_s"), [(59, 2398), (61, 2400)])
def test_passengers_stay_on_a_slow_train_if_the_changes_feel_longer(change_s, felt_s):
    data = hubs(RELAY | {"slow": ("ABCD", 9000)}, weights=TIME | {"change_s": change_s})
    data["trains"][3]["calls"][1] |= {"min_dwell_s": 600}
    assert optimum(data) == TRAINS + 2400 + 10 * felt_s


@pytest.mark.parametrize(("fields", "on_last"), [({}, 1), ({"indivisible": True}, 10)])
def test_those_who_find_no_seat_take_a_later_train(fields, on_last):
    locals_ = through(91, id="locals", origin="C", pinned_loads=pinned("third", 91))
    data = hubs(RELAY | {"last": ("CD", 2280)}, through(**fields), locals_, weights=TIME)
    assert optimum(data) == TRAINS + 600 + 91 * 600 + 10 * 2280 + on_last * 600


@pytest.mark.parametrize(("amount", "expected"), [(100, TRAINS), (101, TRAINS + 3 * 50)])
def test_every_train_of_a_journey_is_long_enough(amount, expected):
    types = [train_type("unit", formation("short", 100), formation("long", 200, cost=50))]
    assert optimum(hubs(RELAY, through(amount), train_types=types)) == expected


def test_trains_stop_where_passengers_change():
    data = hubs(
        {"first": ("ABC", 0), "on": ("BCD", 840)}, B={"passenger_transfer_s": 240, "min_dwell_s": 60}, C={}
    )
    data["trains"][0]["calls"][1] |= MAY_STOP
    assert optimum(data) == 2400 + 60


@pytest.mark.parametrize("period_s", [None, 3600])
@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"departure": window(0, 600), "arrival": window(0, 2880)}, 0),
        ({"departure": window(0, 540)}, 60),
        ({"arrival": window(0, 2820)}, 120),
        ({"departure": window(660, 900), "arrival": window(0, 3600)}, 120),
        ({"arrival": window(2940, 3000)}, 60),
    ],
)
def test_windows_of_a_journey_move_its_first_and_last_train(period_s, limits, expected):
    runs = {
        "first": ("AB", window(preferred_s=600)),
        "second": ("BC", window()),
        "third": ("CD", window(preferred_s=2280)),
    }
    data = hubs(runs, through(**limits), period_s=period_s, horizon={"end_s": 3600})
    assert optimum(data) == TRAINS + expected


@pytest.mark.parametrize(("third_s", "journey_s"), [(1680, 2280), (1620, 5820), (5280, 2280)])
def test_change_is_to_the_next_repetition_that_can_be_reached(third_s, journey_s):
    data = hubs(RELAY | {"third": ("CD", third_s)}, period_s=3600, weights=TIME)
    assert optimum(data) == TRAINS + 10 * journey_s


@pytest.mark.parametrize(
    ("limits", "journey_s"),
    [
        ({"departure": window(3660)}, 2280),
        ({"arrival": window(9000)}, 2280),
        ({"departure": window(0, 0), "arrival": window(9000)}, 9480),
    ],
)
def test_journey_starts_in_the_period_that_suits_its_windows(limits, journey_s):
    assert optimum(hubs(RELAY, through(**limits), period_s=3600, weights=TIME)) == TRAINS + 10 * journey_s


@pytest.mark.parametrize(
    ("days", "limits", "days_waited"),
    [
        (("1", "1", "1"), {}, 0),
        (("", "3", "2"), {}, 8),
        (("", "3", "3"), {"departure": window(0)}, 0),
        (("2", "2", "2"), {}, IMPOSSIBLE),
        (("2", "2", "2"), {"departure": window(0)}, 0),
    ],
)
def test_journey_takes_trains_that_run_on_its_days(days, limits, days_waited):
    data = hubs(RELAY, through(days=on("1"), **limits), period_s=DAY_S, weights=TIME)
    for each, own in zip(data["trains"], days, strict=True):
        each["days"] = on(own)
    assert optimum(data) == TRAINS + 10 * (2280 + days_waited * DAY_S)


@pytest.mark.parametrize("pins", [[], pinned("first", 4), pinned("first", 10)])
@pytest.mark.parametrize(("weight", "expected"), [(0.05, 900 + 0.5 * 900), (1, 600 + 3 * 300 + 6000)])
def test_train_hurries_if_its_passengers_time_is_worth_it(pins, weight, expected):
    demand = through(destination="B", pinned_loads=pins)
    data = hubs({"first": ("AB", 0)}, demand, weights={"passenger_time": weight, "deviation": 3})
    data["trains"][0]["calls"][1] |= {
        "running": {"min_s": 600, "max_s": 900},
        "arrival": window(preferred_s=900),
    }
    assert optimum(data) == expected


@pytest.mark.parametrize(("is_indivisible", "left_behind"), [(False, 1), (True, 10)])
def test_party_that_may_not_be_split_stays_behind_for_want_of_one_seat(is_indivisible, left_behind):
    party = through(indivisible=is_indivisible, unserved_penalty=7)
    assert optimum(hubs(RELAY, party, through(91, id="locals", origin="C"))) == TRAINS + 7 * left_behind
