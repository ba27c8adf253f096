"""By how much each violation misses its limit, and the order in which they are listed."""

import random

import pytest

from railweave.formats.times import duration_text
from railweave_service.domain.problem import MAX_INT32
from railweave_service.domain.timetable import Load
from railweave_service.domain.wording import duration
from tests.builders import (
    closure,
    formation,
    freight,
    line,
    path,
    tracks,
    train,
    train_type,
    window,
)
from tests.checking.judging import assert_breaks, verdict

ONE, THROUGH = path("T", "AB", 600, 1200), path("T", "ABC", 0, (600, 660), 1260)
TWO = train("T", "AB"), train("U", "AB", (60, 900))
LINK = {"from_train": "T", "to_train": "V", "min_wait_s": 300}
THERE_AND_BACK = train("T", "AB"), train("V", "BA")
VAN = train_type("van", formation("van", freight_units=4))


def closed(*closures):
    data = line("AB", train("T", "AB"))
    data["sections"][0]["closures"] = list(closures)
    return data


@pytest.mark.parametrize(
    ("rule", "missing_s", "time_s", "data", "paths"),
    [
        ("R2", 120, 600, line("AB", train("T", "AB", departs=window(720))), [ONE]),
        ("R2", 180, 1200, line("AB", train("T", "AB", arrives=window(None, 1020))), [ONE]),
        ("R2", 300, 600, line("AB", train("T", "AB"), horizon={"start_s": 900, "end_s": 9000}), [ONE]),
        ("R4", 120, 600, line("ABC", train("T", "ABC"), B={"min_dwell_s": 180}), [THROUGH]),
        ("R5", 60, 600, line("AB", train("T", "AB", 660)), [ONE]),
        ("R5", 180, 600, line("AB", train("T", "AB", 420)), [ONE]),
        ("R6", 60, 660, line("AB", *TWO), [ONE, path("U", "AB", 660, 1500)]),
        # It lacks one minute at the start, and two at the end.
        ("R6", 120, 660, line("AB", *TWO), [ONE, path("U", "AB", 660, 1200)]),
        ("R6", 120, 900, line("AB", *TWO), [ONE, path("U", "AB", 900, 1200)]),
        ("R6", 300, 900, line("AB", *TWO), [ONE, path("U", "AB", 900, 1020)]),
        ("R7", 420, 900, line("AB", *THERE_AND_BACK, single_track=True), [ONE, path("V", "BA", 900, 1500)]),
        ("R8", 60, 600, closed(closure(0, 660)), [ONE]),
        ("R8", 120, 600, closed(closure(1080, 9000)), [ONE]),
        (
            "R9",
            60,
            1260,
            line("AB", *THERE_AND_BACK, B=tracks("1")),
            [path("T", "AB", 600, 1200, B="1"), path("V", "BA", 1260, 1860, B="1")],
        ),
        (
            "R13",
            720,
            0,
            line("AB", *TWO, orders=[{"before": ["T"], "after": ["U"]}]),
            [ONE, path("U", "AB", 0, 600)],
        ),
        ("R14", 60, 600, line("AB", train("T", "AB", A={"actual_arrival_s": 600}), now_s=660), [ONE]),
        (
            "R16",
            240,
            1200,
            line("AB", *THERE_AND_BACK, connections=[LINK | {"station": "B"}]),
            [ONE, path("V", "BA", 1260, 1860)],
        ),
        (
            "R17",
            240,
            1200,
            line("AB", *THERE_AND_BACK, turnarounds=[LINK]),
            [ONE, path("V", "BA", 1260, 1860)],
        ),
        (
            "R18",
            120,
            600,
            line("AB", *TWO, series=[{"trains": ["T", "U"], "interval_s": 600, "tolerance_s": 60}]),
            [ONE, path("U", "AB", 1380, 1980)],
        ),
    ],
)
def test_seconds_that_are_missing(rule, missing_s, time_s, data, paths):
    assert_breaks(rule, "", data, *paths, missing_s=missing_s, time_s=time_s, missing_amount=0)


@pytest.mark.parametrize(
    ("rule", "amount", "loaded", "fields", "station", "expected"),
    [
        ("R10", 7, 7, {}, {}, {"missing_amount": 3, "unit": "freight unit", "missing_s": 0}),
        ("R11", 4, 3, {}, {}, {"missing_amount": 1, "unit": "freight unit", "time_s": None}),
        ("R11", 4, 4, {"departure": window(720)}, {}, {"missing_s": 120}),
        ("R12", 4, 4, {}, {"load_s_per_unit": 10.1}, {"missing_s": 41}),
        ("R20", 4, 4, {"ready_s": 780}, {}, {"missing_s": 180}),
        ("R20", 4, 4, {"due_s": 1140}, {}, {"missing_s": 60}),
    ],
)
def test_what_freight_lacks(rule, amount, loaded, fields, station, expected):
    demands = [freight("coal", "A", "B", amount, **fields)]
    data = line("AB", train("T", "AB", type="van"), A=station, train_types=[VAN], demands=demands)
    assert_breaks(rule, "", data, ONE._replace(formation="van"), Load("coal", "T", loaded, 0, 1), **expected)


def test_figures_that_pass_32_bits_are_cut_there():
    demands, slow = [freight("coal", "A", "B", 4, due_s=1200)], {"unload_s_per_unit": MAX_INT32}
    data = line("AB", train("T", "AB", type="van"), B=slow, train_types=[VAN], demands=demands)
    found = verdict(data, ONE._replace(formation="van"), Load("coal", "T", 4, 0, 1)).violations
    assert [(each.time_s, each.missing_s) for each in found] == [(1200, MAX_INT32), (MAX_INT32, MAX_INT32)]


@pytest.mark.parametrize("period_s", [None, 3600])
def test_a_list_that_is_cut_keeps_the_earliest_in_order_of_time(period_s):
    rng, routes = random.Random(1), {f"T{index}": ("ABC", "CBA")[index % 2] for index in range(20)}
    trains = [train(name, route) for name, route in routes.items()]
    data = line("ABC", *trains, train("Lost", "AB"), single_track=True, period_s=period_s)
    starts_s = {name: 60 * rng.randrange(180) for name in routes}
    paths = [path(name, routes[name], s, (s + 600, s + 600), s + 1140) for name, s in starts_s.items()]
    whole = verdict(data, *paths)
    lost, *timed = whole.violations
    assert (lost.rule, lost.time_s, len(whole.violations)) == ("R1", None, whole.violation_count)
    assert [each.time_s for each in timed] == sorted(each.time_s for each in timed)
    assert {each.rule for each in timed} >= {"R5", "R7"}
    assert all(each.missing_s > 0 and each.meaning for each in timed)
    for most in (1, 7, 30):
        assert verdict(data, *paths, max_violations=most).violations == whole.violations[:most]


def test_messages_write_durations_as_the_column_beside_them_does():
    for seconds in (0, 1, 59, 60, 90, 120, 150, 3600, 7261):
        assert duration(seconds) == duration_text(seconds)
