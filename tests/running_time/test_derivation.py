"""Train types from rolling stock."""

import random
from itertools import pairwise, product

import pytest

from railweave_service.running_time.derivation import derive
from railweave_service.running_time.models import TypeRequest
from tests.running_time.cases import G, errors, line, random_case, request, run, train


def derived(stock=None, track=None, **fields):
    return derive(request(stock, track, TypeRequest, id="local", **fields))


def times(train_type):
    return [
        (time.from_station + time.to_station, time.min_s, time.max_s) for time in train_type.running_times
    ]


def test_supplements_are_what_starting_and_stopping_lose():
    train_type, sections = derived(track=line(0, 2000, 5000))
    assert (train_type.id, train_type.accelerate_s, train_type.brake_s) == ("local", 10, 20)
    assert times(train_type) == [("AB", 100, None), ("BC", 150, None), ("CB", 150, None), ("BA", 100, None)]
    assert sections[0][2:] == pytest.approx((100, 100, 110, 120, 130))
    assert train_type.formations == ()


def test_margin_is_kept_apart_from_the_technical_times():
    # From stop to stop takes 280 s, and a tenth of that is the most that any case needs.
    technical, planned = (derived(margin=margin, one_way=True).train_type for margin in (0, 0.1))
    assert (planned.accelerate_s, planned.brake_s, times(planned)) == (10, 20, times(technical))
    assert [each.running_times[0].supplement_s for each in (technical, planned)] == [0, 28]


def test_times_are_rounded_up():
    # 250 s, or 275 s with the margin, and 10 s and 20 s for the stops. The most is 250 s and a half.
    train_type = derived(margin=0.1, max_margin=0.5, time_step_s=30, one_way=True).train_type
    assert (train_type.accelerate_s, train_type.brake_s, times(train_type)) == (30, 30, [("AB", 270, 390)])
    assert train_type.running_times[0].supplement_s == 30


def test_formation_has_the_seats_of_all_sets():
    (formation,) = derived(train(seats=150, sets=2)).train_type.formations
    assert (formation.id, formation.seats) == ("2 sets", 300)


def test_passing_time_allows_for_a_stop_just_before_unless_there_is_never_one():
    # From a stop at A it passes B at 10 m/s, and still has 2.5 s to lose.
    assert derived(track=line(0, 50, 5050)).sections[1].passing_s == pytest.approx(252.5)
    assert derived(track=line(0, 50, 5050, passes="A")).sections[1].passing_s == pytest.approx(250)


def test_station_on_a_ramp_must_be_marked_as_never_a_stop():
    slopes = [(0, 0), (2000, 1500 / G), (2200, 0)]
    (error,) = errors(call=derived, track=line(0, 2150, 5000, slopes=slopes))
    assert "cannot start at 'B'" in error.message
    assert derived(track=line(0, 2150, 5000, slopes=slopes, passes="B")).sections[1].starting_s is None


@pytest.mark.parametrize("seed", range(12))
def test_type_gives_enough_time_wherever_the_train_stops(seed):
    chance = random.Random(seed)
    stock, track = random_case(chance)
    stations, step_s = track["stations"], chance.choice([1, 1, 30])
    chance.choice(stations)["stop"] = chance.choice(["STOP_NEVER", "STOP_OPTIONAL"])
    train_type = derived(stock, track, margin=0.04, time_step_s=step_s).train_type
    least = {(time.from_station, time.to_station): time.planned_s for time in train_type.running_times}
    assert all(
        time_s % step_s == 0 for time_s in (*least.values(), train_type.accelerate_s, train_type.brake_s)
    )
    choices = [
        {"STOP_NEVER", "STOP_NEVER" if s["stop"] == "STOP_NEVER" else "STOP_REQUIRED"} for s in stations
    ]
    spare = {ends: [] for ends in least}
    for pattern, reverse in product(product(*choices), (False, True)):
        stopping = [{**station, "stop": stop} for station, stop in zip(stations, pattern, strict=True)]
        for start, end in pairwise(run(stock, {**track, "stations": stopping}, reverse=reverse).stations):
            allowed_s = least[start.station, end.station]
            allowed_s += start.stops * train_type.accelerate_s + end.stops * train_type.brake_s
            spare[start.station, end.station].append(allowed_s - 1.04 * (end.arrival_s - start.departure_s))
    # No run is too short, and none could be a step shorter.
    assert all(-0.01 < min(each) < step_s + 0.01 for each in spare.values())
