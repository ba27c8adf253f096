"""With a period, trains meet each other's repetitions, and their own."""

import random
from collections import Counter
from itertools import combinations, product

import pytest

from tests.builders import MAY_STOP, line, path, section, tracks, train
from tests.checking.judging import assert_breaks, assert_valid, verdict

DAY = 86_400


def test_train_at_half_past_24_meets_the_opposing_one_at_half_past_0():
    data = line("AB", train("late", "AB"), train("early", "BA"), single_track=True)
    late = path("late", "AB", DAY + 1800, DAY + 2400)
    assert_valid(data, late, path("early", "BA", 1800, 2400))
    daily = data | {"period_s": DAY}
    assert_valid(daily, late, path("early", "BA", 2520, 3120))
    words = "'early' is the one that runs one period later"
    times_s = DAY + 1800, DAY + 2400, DAY + 2460
    assert_breaks("R7", words, daily, late, path("early", "BA", 2460, 3060), times_s=times_s)


def test_first_train_of_the_day_keeps_its_headway_behind_the_last():
    data = line("AB", train("last", "AB"), train("first", "AB"), period_s=DAY)
    last = path("last", "AB", DAY - 60, DAY + 540)
    assert_valid(data, last, path("first", "AB", 60, 660))
    assert_breaks("R6", "the headway is 2 min", data, last, path("first", "AB", 0, 600))


def test_lone_shuttle_keeps_its_headway_behind_its_own_last_run():
    def every(period_s):
        return line("AB", train("T", "AB"), period_s=period_s, horizon={"end_s": 3600}), path(
            "T", "AB", 0, 600
        )

    assert_valid(*every(120))
    assert_breaks("R6", "the headway is 2 min", *every(60))


def test_headway_reaches_past_midnight_though_the_last_train_has_arrived():
    data = line("AB", train("last", "AB", 60), train("first", "AB", 60), period_s=DAY)
    assert_breaks("R6", "headway", data, path("last", "AB", DAY - 60, DAY), path("first", "AB", 0, 60))


def test_hourly_train_frees_its_platform_for_its_own_next_run():
    data = line("AB", train("shuttle", "AB"), B=tracks("1"), period_s=3600)
    assert_valid(data, path("shuttle", "AB", 0, (600, 4080), B="1"))
    too_long = path("shuttle", "AB", 0, (600, 4140), B="1")
    assert_breaks("R9", "The second 'shuttle' is the one", data, too_long, trains=("shuttle", "shuttle"))


def test_train_that_stands_for_decades_is_judged_without_listing_every_day():
    data = line("AB", train("T", "AB"), B=tracks("1"), period_s=60, horizon={"end_s": 3600})
    found = verdict(data, path("T", "AB", 0, (600, 2**31 - 8), B="1"))
    assert Counter(violation.rule for violation in found.violations)["R9"] == 4
    assert max(time_s for violation in found.violations for time_s in violation.times_s) < 2**31


@pytest.mark.parametrize("written_on", [0, 1])
@pytest.mark.parametrize(
    ("departs_s", "is_clear"), [(-1200, True), (-1140, False), (540, False), (600, True)]
)
def test_works_over_midnight_close_the_line_every_night(written_on, departs_s, is_clear):
    works = {"start_s": (written_on + 1) * DAY - 600, "end_s": (written_on + 1) * DAY + 600}
    data = line("AB", train("T", "AB"), sections=[section("A", "B", closures=[works])], period_s=DAY)
    for start_s in {departs_s % DAY, departs_s + DAY}:
        assert verdict(data, path("T", "AB", start_s, start_s + 600)).is_valid == is_clear


def test_platform_that_is_cleaned_every_night_is_closed_on_the_second_too():
    cleaned = {"id": "1", "closures": [{"start_s": 0, "end_s": 1800}]}
    data = line("AB", train("T", "AB"), B=tracks(cleaned), period_s=DAY)
    assert_valid(data, path("T", "AB", DAY + 1200, DAY + 1800, B="1"))
    assert_breaks("R8", "track is closed", data, path("T", "AB", DAY + 1140, DAY + 1740, B="1"))


def test_order_speaks_of_the_trains_as_written():
    orders = [{"before": ["one"], "after": ["two"]}]
    data = line("AB", train("one", "AB"), train("two", "AB"), orders=orders, period_s=3600)
    assert_valid(data, path("one", "AB", 3000, 3600), path("two", "AB", 3900, 4500))
    assert_breaks("R13", "must lead", data, path("one", "AB", 3900, 4500), path("two", "AB", 3000, 3600))


def crowded_hour(chance):
    """Shuttles on one section, with so short a period that most reach into the next."""
    routes = {f"T{number}": chance.choice(["AB", "BA"]) for number in range(chance.choice([1, 3, 8]))}
    turnarounds, couplings, free = [], [], set(routes)
    for one, other in combinations(routes, 2):
        if {one, other} <= free and chance.random() < 0.4:
            free -= {one, other}
            if routes[one] == routes[other]:
                ends = dict(zip(("from_station", "to_station"), routes[one], strict=True))
                couplings.append({"host": one, "unit": other, **ends})
            else:
                turnarounds.append(
                    {"from_train": one, "to_train": other, "periods_later": chance.randrange(2)}
                )
    headway_s, is_exclusive = chance.randrange(3), chance.random() < 0.5
    data = line(
        "AB",
        *(train(name, route, (0, None), A=MAY_STOP, B=MAY_STOP) for name, route in routes.items()),
        time_step_s=1,
        horizon={"end_s": 100},
        period_s=chance.randint(7, 12),
        sections=[section("A", "B", headway_s, single_track=True, one_train_at_a_time=is_exclusive)],
        turnarounds=turnarounds,
        couplings=couplings,
        B=tracks("1", headway_s=headway_s),
    )
    paths = {}
    for name, route in routes.items():
        start_s = chance.randrange(12)
        a, b, c, d = sorted(start_s + chance.randrange(6) for _ in range(4))
        paths[name] = path(name, route, (a, b), (c, d), B="1")
    return data, paths


def conflicts_pair_by_pair(data, paths):
    period_s, (line_,) = data["period_s"], data["sections"]
    gap_s = line_["crossing_headway_s"]
    runs = {name: (p.calls[0].departure_s, p.calls[1].arrival_s) for name, p in paths.items()}
    visits = {name: call[1:3] for name, p in paths.items() for call in p.calls if call.track}
    exempt = {(c["host"], c["unit"], 0) for c in data["couplings"]}
    for first, second, later in (each.values() for each in data["turnarounds"]):
        exempt.add((first, second, later))
        if paths[first].calls[1].track:
            visits[first] = visits[first][0], max(visits[first][1], visits.pop(second)[1] + later * period_s)
    for one, other, later in product(paths, paths, range(-8, 9)):
        if (one, 0) >= (other, later) or (one, other, later) in exempt:
            continue
        (a, b), (c, d) = runs[one], (time_s + later * period_s for time_s in runs[other])
        follows = paths[one].calls[0].station == paths[other].calls[0].station
        if follows and max(min(c - a, d - b), min(a - c, b - d)) < gap_s:
            yield "R6", frozenset((one, other))
        if (line_["one_train_at_a_time"] or not follows) and max(c - b, a - d) < gap_s:
            yield "R7", frozenset((one, other))
        if one in visits and other in visits:
            (a, b), (c, d) = visits[one], (time_s + later * period_s for time_s in visits[other])
            if max(c - b, a - d) < gap_s:
                yield "R9", frozenset((one, other))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow_oracle
def test_conflicts_with_repetitions_and_partners_are_those_found_pair_by_pair(seed):
    chance = random.Random(seed)
    for _ in range(100):
        data, paths = crowded_hour(chance)
        found = verdict(data, *paths.values(), max_violations=10**6)
        conflicts = Counter((v.rule, frozenset(v.trains)) for v in found.violations if v.rule in "R6 R7 R9")
        assert conflicts == Counter(conflicts_pair_by_pair(data, paths))
        assert found.violation_count == len(found.violations)
