"""The connections that are just missed, and who wants them."""

import random
from collections import Counter
from itertools import product

import pytest

from railweave_service.domain.timetable import Load
from railweave_service.passenger_service import interchanges
from tests.builders import passengers, pinned, window
from tests.passenger_service.railways import (
    DAY,
    HOUR,
    TRANSFER_S,
    WEEKEND,
    WORKDAYS,
    missed_of,
    railway,
    run,
    service_of,
)

FEEDER, NEAR, LATER = run("in", "AH", 480, 500), run("near", "HB", 502, 532), run("later", "HB", 562, 592)
LOCALS, RIDE = passengers("locals", "A", "H", 1), Load("locals", "in", 1, 0, 1)
WAITING = Load("d", "in", 60, 0, 1, "j"), Load("d", "later", 60, 0, 1, "j")


def test_those_who_wait_an_hour_want_the_train_that_has_just_left():
    demands = passengers("d", "A", "B", 60), passengers("e", "H", "B", 25)
    (missed,) = missed_of(*railway([FEEDER, NEAR, LATER], *demands), *WAITING, Load("e", "near", 25, 0, 1))
    assert missed.trains == ("in", 1, 500 * 60, "near", 0, 120)
    assert missed[1:] == (120, 60, 0, 58 * 60, ("d",), 25, 62 * 60, frozenset())


@pytest.mark.parametrize(("minute", "missing"), [(498, []), (499, [300]), (503, [60]), (504, [])])
def test_just_missed_is_up_to_five_minutes(minute, missing):
    missed = missed_of(*railway([FEEDER, run("on", "HB", minute, 530)], LOCALS), RIDE)
    assert [each.missing_s for each in missed] == missing


@pytest.mark.parametrize(
    ("runs", "fields"),
    [
        ([FEEDER, run("back", "HAB", 502, 520, 540)], {}),
        ([run("in", "AHB", 480, 500, 530), run("ahead", "HB", 499, 529)], {}),
        ([FEEDER, NEAR, run("soon", "HB", 510, 540)], {}),
        ([FEEDER, run("sets down", "CHB", 490, 502, 532, H={"no_boarding": True})], {}),
        ([FEEDER, run("other days", "HB", 502, 532, days=WEEKEND)], {"period_s": DAY}),
        ([FEEDER, NEAR], {"H": {}}),
    ],
)
def test_what_nobody_would_act_on_is_not_listed(runs, fields):
    data, paths = railway(runs, LOCALS, **fields)
    if "period_s" in fields:
        data["trains"][0] = data["trains"][0] | {"days": WORKDAYS}
    assert missed_of(data, paths, RIDE) == []


def test_connection_that_lies_in_the_past_is_not_listed():
    data, paths = railway([run("in", "AH", 503, 504), run("gone", "HB", 503, 530)], LOCALS, now_s=503 * 60)
    assert len(missed_of(data, paths, RIDE)) == 1
    assert missed_of(data | {"now_s": 504 * 60}, paths, RIDE) == []


def test_night_train_misses_the_next_days_first():
    runs = run("in", "AH", 1700, 1740, days=WORKDAYS), run("first", "HB", 302, 330, days=WEEKEND)
    (missed,) = missed_of(*railway(runs, LOCALS | {"days": WORKDAYS}, period_s=DAY), RIDE)
    assert (missed.days, missed.trains.wait_s, missed.next_wait_s) == ({4}, 120, DAY + 120)


@pytest.mark.parametrize(
    ("demand", "fields", "wanting"),
    [
        ({}, {}, 60),
        ({}, {"weights": {"change_s": 26 * 60}}, 0),
        ({"departure": window(485 * 60)}, {}, 0),
        ({"arrival": window(540 * 60)}, {}, 0),
        ({"pinned_loads": pinned("slow", 45)}, {}, 15),
        ({}, {"seats": 70}, 40),
    ],
)
def test_those_on_a_slower_train_want_it_if_they_could_take_it(demand, fields, wanting):
    runs = FEEDER, NEAR, run("slow", "AB", 490, 570)
    demands = passengers("d", "A", "B", 60, **demand), passengers("e", "H", "B", 30)
    loads = Load("d", "slow", 60, 0, 1), Load("e", "near", 30, 0, 1)
    (missed,) = missed_of(*railway(runs, *demands, **fields), *loads)
    assert (missed.passengers, missed.mean_saving_s) == (wanting, 26 * 60 if wanting else 0)


def test_those_left_behind_want_it():
    (missed,) = missed_of(*railway([FEEDER, NEAR], passengers("d", "A", "B", 60, unserved_penalty=1)))
    assert (missed.passengers, missed.left_behind, missed.next_wait_s) == (60, 60, None)


def test_passengers_count_once_and_for_their_own_train():
    runs = run("before", "AH", 420, 440), run("gone", "HB", 442, 472), FEEDER, NEAR, LATER
    missed = missed_of(*railway(runs, passengers("d", "A", "B", 60)), *WAITING)
    assert [(each.trains.from_train, each.passengers) for each in missed] == [("in", 60), ("before", 0)]


def test_second_change_of_a_journey_is_wanted_too():
    runs = run("first", "CA", 460, 470), FEEDER, NEAR, LATER
    changing = {"passenger_transfer_s": 60}
    data, paths = railway(runs, passengers("d", "C", "B", 60), links=("CA", "AH", "HB"), A=changing)
    (missed,) = missed_of(data, paths, Load("d", "first", 60, 0, 1, "j"), *WAITING)
    assert (missed.passengers, missed.mean_saving_s) == (60, 58 * 60)


def test_too_much_work_is_left_undone_and_said_to_be(monkeypatch):
    runs = [
        run(f"{way}{n}", way, *times) for n in range(20) for way, times in (("AH", (0, 9)), ("HB", (9, 19)))
    ]
    case = railway(runs, passengers("d", "A", "B", 1, unserved_penalty=1))
    whole = service_of(*case)
    monkeypatch.setattr(interchanges, "MOST_STEPS", 1000)
    part = service_of(*case)
    assert (whole.missed_incomplete, whole.interchanges[0].missed_count) == (False, 400)
    assert part.missed_incomplete and 0 < part.interchanges[0].missed_count < 400


@pytest.mark.parametrize("period_s", [None, HOUR])
def test_savings_are_those_of_trying_every_pair_of_trains(period_s):
    wanted = 0
    for seed in range(40):
        draw = random.Random(seed)
        runs = []
        for number in range(10):
            times = [draw.randrange(30)]
            for _ in range(2):
                times.append(times[-1] + draw.randrange(5, 40))
            runs.append(run(f"T{number}", "H".join(draw.sample("ABC", 2)), *times))
        demands, loads, saved_s = [], [], Counter()
        for _, own in runs:
            origin, _, destination = own.calls
            demands.append(passengers(own.train, origin.station, destination.station, 1))
            loads.append(Load(own.train, own.train, 1, 0, 2))
            for (_, one), (_, other) in product(runs, runs):
                missing_s = one.calls[1].arrival_s + TRANSFER_S - other.calls[1].departure_s
                missing_s = missing_s % period_s if period_s else missing_s
                ends = one.calls[0].station, other.calls[2].station
                if one != other and 0 < missing_s <= 300 and ends == (origin.station, destination.station):
                    first_s = one.calls[1].arrival_s - one.calls[0].departure_s
                    second_s = other.calls[2].arrival_s - other.calls[1].departure_s
                    saving_s = (
                        destination.arrival_s - origin.departure_s - first_s - TRANSFER_S - second_s - 60
                    )
                    saved_s[own.train] = max(saved_s[own.train], saving_s)
        missed = missed_of(*railway(runs, *demands, period_s=period_s, weights={"change_s": 60}), *loads)
        assert sum(each.passengers for each in missed) == len(+saved_s), seed
        assert sum(each.passengers * each.mean_saving_s for each in missed) == pytest.approx(saved_s.total())
        wanted += len(+saved_s)
    assert wanted > 10
