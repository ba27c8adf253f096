"""Every rule judges a train along the route that it takes."""

import random

import pytest

from railweave_service.checking import Checker, check
from railweave_service.domain.problem import Alternative, Call
from railweave_service.domain.repetitions import with_published_links, with_repetitions
from railweave_service.domain.timetable import Load, Path, TimedCall
from tests.builders import (
    alternative,
    cancelled,
    formation,
    network,
    parse_problem,
    passengers,
    path,
    pinned,
    timetable,
    tracks,
    train,
    train_type,
    was,
    window,
)
from tests.checking.judging import assert_breaks, assert_valid, verdict
from tests.timetabling.generators import INFRASTRUCTURE_SEEDS, small_problem

DIRECT = path("x", "ABD", 0, (600, 600), 1200)


def diamond(*others, round_about=None, own=None, **fields):
    """`x` runs by B, or else by C and E."""
    routes = [alternative("round", "ACED", 100, **round_about or {})]
    diverting = train("x", "ABD", type="unit", alternatives=routes, **own or {})
    types = [train_type("unit", formation("set", seats=9))]
    return network(["AB", "BD", "AC", "CE", "ED"], diverting, *others, train_types=types, **fields)


def direct():
    return DIRECT._replace(formation="set")


def diverted(name="round", start_s=0):
    times_s = [(start_s + 600 * index,) * 2 for index in range(4)]
    return path("x", "ACED", *times_s, formation="set")._replace(alternative=name)


def test_an_alternative_has_its_own_cost_and_wishes():
    data = diamond(round_about={"departs": window(preferred_s=60)}, weights={"operating_cost": 3})
    checker = Checker(parse_problem(data))
    for taken, costs in (
        (diverted(), (1800, 60, 300)),
        (direct(), (1200, 0, 0)),
        (diverted(), (1800, 60, 300)),
    ):
        found = checker.check(timetable(taken))
        assert (found.violations, found.parts[1:4]) == ((), costs)


def test_an_alternative_has_its_own_windows_and_running_times():
    assert_valid(diamond(own={"departs": window(60)}), diverted())
    assert_breaks(
        "R2", "the earliest allowed is 00:01", diamond(round_about={"departs": window(60)}), diverted()
    )
    slow = {"E": {"running": {"min_s": 660}}}
    assert_breaks("R5", "at least 11 min", diamond(round_about=slow), diverted())


@pytest.mark.parametrize(
    ("taken", "words"),
    [
        (diverted("other"), "takes alternative 'other', which it does not have"),
        (diverted(""), "has 3 calls, but its path has 4. A path along an alternative must name it."),
        (
            direct()._replace(alternative="round"),
            "'x' on alternative 'round' has 4 calls, but its path has 3",
        ),
        (cancelled("x")._replace(alternative="round"), "is cancelled, so it takes no alternative"),
    ],
)
def test_a_path_follows_the_route_that_it_names(taken, words):
    assert_breaks("R1", words, diamond(own={"cancel_penalty": 1}), taken)


def test_loads_index_the_route_taken_and_pins_the_own_calls():
    data = diamond(
        demands=[passengers("p", "A", "D", 2, pinned_loads=pinned("x", 2, 0, 2), unserved_penalty=1)]
    )
    assert_valid(data, diverted(), Load("p", "x", 2, 0, 3))
    assert_breaks("R15", "takes 1 of 'p'", data, diverted(), Load("p", "x", 1, 0, 3))


def test_a_route_that_misses_a_pinned_load_cannot_be_taken():
    data = diamond(demands=[passengers("p", "A", "B", 2, pinned_loads=pinned("x", 2), unserved_penalty=1)])
    assert_valid(data, direct(), Load("p", "x", 2, 0, 1))
    words = "cannot carry the 2 of 'p' that are pinned to it from 'A' to 'B'"
    assert_breaks("R15", words, data, diverted(), demand="p")


def test_the_pins_of_a_cancelled_train_are_missed_beside_a_diverted_one():
    booked = [passengers("p", "A", "B", 2, pinned_loads=pinned("y", 2), unserved_penalty=1)]
    data = diamond(train("y", "AB", type="unit", cancel_penalty=1), demands=booked)
    assert_breaks("R15", "'y' takes 0 of 'p'", data, diverted(), cancelled("y"))


def test_a_train_that_stands_turns_off_only_where_its_track_leads():
    def standing(*toward):
        stands, fork = {"A": was(0, track="1")}, tracks({"id": "1", "toward": toward}, "2")
        return diamond(own=stands, round_about=stands, now_s=60, A=fork)

    def from_track(whole):
        first = whole.calls[0]._replace(arrival_s=0, track="1")
        return whole._replace(calls=(first, *whole.calls[1:]))

    assert_valid(standing("C"), from_track(diverted(start_s=60)))
    assert_valid(standing("C"), from_track(path("x", "ABD", 60, (660, 660), 1260, formation="set")))
    words = "'x' stands on track '1' of 'A', which does not lead toward 'C'"
    assert_breaks("R9", words, standing("B"), from_track(diverted(start_s=60)))
    assert_valid(standing(), from_track(diverted(start_s=60)))
    coming = diamond(now_s=0, A=tracks({"id": "1", "toward": ["B"]}, "2"))
    assert_breaks("R9", "arrives at 'A' at 00:00 on track '1'", coming, from_track(diverted()))


def connecting(**fields):
    link = {"from_train": "x", "to_train": "y", "station": "D", "from_call": 2, "min_wait_s": 60}
    return diamond(train("y", "DB"), connections=[link], **fields)


def test_a_connection_means_the_same_visit_on_an_alternative():
    assert_valid(connecting(), diverted(), path("y", "DB", 1860, 2460))
    assert_breaks("R16", "arrives at 'D' at 00:30", connecting(), diverted(), path("y", "DB", 1800, 2400))


def test_repetitions_are_found_along_the_route_taken():
    problem = parse_problem(
        connecting(period_s=3600, demands=[passengers("p", "A", "D", 1, arrival=window(5400))])
    )
    published = timetable(diverted(), path("y", "DB", 1500, 2100), Load("p", "x", 1, 0, 3))
    assert with_repetitions(problem, published).loads[0].periods_later == 1
    (link,) = with_published_links(problem, published).connections
    assert (link.periods_later, link.from_call) == (1, 2)


def test_a_series_compares_different_routes_by_their_first_departures_only():
    data = diamond(
        train("y", "ABD", B={"max_dwell_s": 60}), series=[{"trains": ["x", "y"], "interval_s": 1800}]
    )
    dawdling = path("y", "ABD", 1800, (2400, 2460), 3060)
    assert_valid(data, diverted(), dawdling)
    assert_breaks("R18", "departs from 'B'", data, direct(), dawdling)
    assert_breaks("R18", "departs from 'A'", data, diverted(start_s=60), dawdling)
    assert verdict(data, diverted(), dawdling).parts.operating_cost == 100


def any_timetable(problem, rng):
    """Along the trains' own calls, and at fault nearly everywhere."""
    tracks = {station.id: [track.id for track in station.tracks] or [""] for station in problem.stations}
    step_s, parts = problem.time_step_s, []
    for each in problem.trains:
        time_s, calls = rng.randint(problem.horizon.start_s, problem.horizon.end_s), []
        for call in each.calls:
            stood_s, run_s = (step_s * rng.choice((0, 1, 40)) for _ in range(2))
            place = rng.choice(tracks[call.station]), rng.choice([one.id for one in problem.sections])
            calls.append(TimedCall(call.station, time_s, time_s + stood_s, rng.random() < 0.8, *place))
            time_s += stood_s + run_s
        parts.append(Path(each.id, calls=tuple(calls)))
        parts += (Load(demand.id, each.id, 1, 0, len(calls) - 1) for demand in problem.demands)
    return timetable(*parts)


@pytest.mark.parametrize("seed", INFRASTRUCTURE_SEEDS[:60])
def test_calls_are_judged_on_an_alternative_just_as_they_are_as_a_trains_own(seed):
    plain = small_problem(seed)
    trains = tuple(
        each.model_copy(
            update={
                "calls": tuple(Call(station=call.station) for call in each.calls),
                "alternatives": (Alternative(id="moved", calls=each.calls),),
            }
        )
        for each in plain.trains
    )
    given = any_timetable(plain, random.Random(seed))
    moved = given._replace(paths=tuple(each._replace(alternative="moved") for each in given.paths))
    expected = check(plain, given)
    assert expected.violations
    assert check(plain.model_copy(update={"trains": trains}), moved) == expected
