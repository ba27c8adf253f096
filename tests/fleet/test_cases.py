"""Fleets that are worked out by hand."""

import pytest

from railweave_service.domain.findings import InvalidRequestError
from railweave_service.fleet import FleetQuestion, flow, plan_fleet
from tests.builders import (
    PASSES,
    alternative,
    line,
    network,
    parse_problem,
    path,
    timetable,
    tracks,
    train,
    train_type,
)

HOUR_S = 3600


def fleet_of(*runs, data=None, fields=None, **question):
    """Each run is a name, a route and a departure, and takes ten minutes from station to station."""
    data = data or line("ABC", *(train(name, route) for name, route, _ in runs), **fields or {})
    paths = (path(name, route, *range(s, s + 600 * len(route), 600)) for name, route, s in runs)
    return plan_fleet(parse_problem(data), timetable(*paths), FleetQuestion(**question))


def duties(fleet):
    return [[leg.train for leg in duty.legs] for duty in fleet.duties]


def codes(fleet):
    return [each.code for each in fleet.warnings]


def refusal(*runs, **settings):
    with pytest.raises(InvalidRequestError) as caught:
        fleet_of(*runs, **settings)
    return [(each.code, each.field) for each in caught.value.errors]


THERE_AND_BACK = ("out", "AB", 0), ("back", "BA", 1200)


@pytest.mark.parametrize(
    ("question", "sets"),
    [
        ({}, 2),
        ({"min_turnaround_s": 600}, 1),
        ({"min_turnaround_s": 601}, 2),
        ({"min_turnaround_s": 601, "station_turnarounds": [{"station": "B", "min_turnaround_s": 600}]}, 1),
    ],
)
def test_request_goes_before_the_stations_own_time(question, sets):
    assert len(fleet_of(*THERE_AND_BACK, fields={"B": {"min_turnaround_s": 660}}, **question).duties) == sets


def test_rotation_of_three_hours_takes_three_sets_in_an_hourly_pattern():
    fleet = fleet_of(
        ("out", "ABC", 0), ("back", "CBA", 1800), fields={"period_s": HOUR_S}, min_turnaround_s=HOUR_S
    )
    assert duties(fleet) == [["out"], ["back"], []]
    assert [duty.next_duty for duty in fleet.duties] == [2, 3, 1]


def test_wing_train_takes_a_set_for_each_part():
    runs = ("host", "ABC", 0), ("unit", "ABD", 0), ("host back", "CBA", 1800), ("unit back", "DBA", 1800)
    couplings = [
        {"host": "host", "unit": "unit", "from_station": "A", "to_station": "B"},
        {"host": "host back", "unit": "unit back", "from_station": "B", "to_station": "A"},
    ]
    trains = (train(name, route) for name, route, _ in runs)
    data = network(["AB", "BC", "BD"], *trains, couplings=couplings, period_s=HOUR_S)
    fleet = fleet_of(*runs, data=data, min_turnaround_s=300, write_back=True)
    assert duties(fleet) == [["host", "host back"], ["unit", "unit back"]]
    assert [leg.coupled_with for leg in fleet.duties[0].legs] == [("unit",), ("unit back",)]
    assert [each.from_train for each in fleet.turnarounds] == ["host", "unit"]
    assert codes(fleet) == ["TURN_NOT_WRITTEN"]


def test_set_is_where_its_alternative_ends():
    data = line("ABC", train("out", "ABC", alternatives=[alternative("short", "AB")]), train("back", "BA"))
    planned = timetable(
        path("out", "AB", 0, 600)._replace(alternative="short"), path("back", "BA", 900, 1500)
    )
    fleet = plan_fleet(parse_problem(data), planned, FleetQuestion(min_turnaround_s=0, write_back=True))
    assert (duties(fleet), fleet.turnarounds, codes(fleet)) == ([["out", "back"]], [], ["TURN_NOT_WRITTEN"])


def test_own_turnaround_is_kept_even_if_it_costs_a_set():
    runs = ("out", "AB", 0), ("second", "AB", 3000), ("back", "BA", 1200), ("late", "BA", 6000)
    fields = {"turnarounds": [{"from_train": "out", "to_train": "late"}]}
    assert len(fleet_of(*runs, fields=fields).duties) == 2
    assert len(fleet_of(*runs, fields=fields, ignore_turnarounds=True).duties) == 1


def test_own_turnaround_passes_a_set_to_another_type():
    trains = train("out", "AB", type="fast"), train("back", "BA", type="slow")
    data = line("AB", *trains, train_types=[train_type("fast"), train_type("slow")])
    assert len(fleet_of(*THERE_AND_BACK, data=data).duties) == 2
    data["turnarounds"] = [{"from_train": "out", "to_train": "back"}]
    fleet = fleet_of(*THERE_AND_BACK, data=data, min_turnaround_s=900)
    assert (duties(fleet), codes(fleet)) == ([["out", "back"]], ["SHORT_TURNAROUND"])


def test_trains_of_different_days_share_a_set():
    runs = ("work", "AB", 0), ("trip", "AB", 0), ("home", "BA", 1200)
    days = ["WEEKDAY_MONDAY"], ["WEEKDAY_SUNDAY"], ["WEEKDAY_MONDAY", "WEEKDAY_SUNDAY"]
    trains = (train(name, route, days=own) for (name, route, _), own in zip(runs, days, strict=True))
    data = line("AB", *trains, period_s=86_400)
    (week,) = fleet_of(*runs, data=data).duties
    assert [(leg.train, leg.periods_later) for leg in week.legs] == [
        ("work", 0),
        ("home", 0),
        ("trip", 6),
        ("home", 6),
    ]
    assert duties(fleet_of(*runs, data=data, day="WEEKDAY_SUNDAY")) == [["trip", "home"]]
    assert duties(fleet_of(*runs, data=data, day="WEEKDAY_FRIDAY", empty_runs=True)) == []


@pytest.mark.parametrize(("toward", "empty_s"), [([], 1200), (["A"], 2700)])
def test_empty_run_reverses_where_the_tracks_do_not_lead_its_way(toward, empty_s):
    runs = ("first", "ABC", 0), ("second", "DBA", 9000)
    junction = tracks({"id": "down", "reachable_from": ["A"]}, {"id": "up", "toward": toward})
    data = network(["AB", "BC", "BD"], *(train(name, route) for name, route, _ in runs), B=junction)
    ((_, empty, _),) = (
        d.legs for d in fleet_of(*runs, data=data, empty_runs=True, min_turnaround_s=300).duties
    )
    assert (empty.from_station, empty.to_station, empty.departure_s) == ("C", "D", 1500)
    assert empty.arrival_s - empty.departure_s == empty_s


def test_a_weekday_does_not_end_the_repetition_of_an_hourly_pattern():
    hourly = {"fields": {"period_s": HOUR_S}, "min_turnaround_s": 2400}
    runs = ("out", "AB", 0), ("back", "BA", 3000)
    assert (
        len(fleet_of(*runs, **hourly, day="WEEKDAY_SATURDAY").duties)
        == len(fleet_of(*runs, **hourly).duties)
        == 2
    )


def test_empty_run_takes_as_long_as_a_train_where_the_type_has_no_running_times():
    runs = ("first", "AB", 0), ("second", "AB", 9000)
    trains = (train(name, route, 480, type="unit") for name, route, _ in runs)
    data = line("AB", *trains, train_types=[train_type("unit", accelerate_s=60, brake_s=60)])
    ((_, empty, _),) = (
        d.legs for d in fleet_of(*runs, data=data, empty_runs=True, min_turnaround_s=300).duties
    )
    assert empty.arrival_s - empty.departure_s == 600


def test_trains_that_take_no_time_still_need_a_set():
    data = line("AB", train("out", "AB", run_s=0), train("back", "BA", run_s=0))
    planned = timetable(path("out", "AB", 0, 0), path("back", "BA", 0, 0))
    assert plan_fleet(parse_problem(data), planned, FleetQuestion()).duties


def test_doubtful_turns_are_told():
    assert codes(fleet_of(*THERE_AND_BACK)) == ["ZERO_TURNAROUND"]
    assert codes(fleet_of(*THERE_AND_BACK, min_turnaround_s=0)) == []
    problem = parse_problem(line("AB", train("out", "AB", B=PASSES), train("back", "BA")))
    unloading, back = path("out", "AB", 0, (600, 1000)), path("back", "BA", (900, 1200), 1800)
    passing = unloading._replace(calls=(unloading.calls[0], unloading.calls[1]._replace(stops=False)))
    for out, code in ((unloading, "OVERLAPPING_STOPS"), (passing, "TURN_WITHOUT_STOP")):
        assert codes(plan_fleet(problem, timetable(out, back), FleetQuestion())) == [code]


def test_long_stand_is_not_written_back():
    assert [
        len(fleet_of(*THERE_AND_BACK, write_back=True, max_stand_s=s).turnarounds) for s in (599, 600)
    ] == [0, 1]


def test_faults_are_named(monkeypatch):
    twice = [{"station": name, "min_turnaround_s": 0} for name in "BBX"]
    assert refusal(*THERE_AND_BACK, station_turnarounds=twice, max_empty_s=1, max_stand_s=1) == [
        ("DUPLICATE_ID", "station_turnarounds[1].station"),
        ("UNKNOWN_STATION", "station_turnarounds[2].station"),
        ("INAPPLICABLE_FIELD", "max_empty_s"),
        ("INAPPLICABLE_FIELD", "max_stand_s"),
    ]
    assert refusal(*THERE_AND_BACK, day="WEEKDAY_MONDAY", write_back=True) == [("CONFLICTING_FIELDS", "day")]
    unusable = [("UNUSABLE_TIMETABLE", "timetable")]
    assert refusal(("out", "AB", 0), data=line("AB", train("out", "AB"), train("lost", "BA"))) == unusable
    assert (
        refusal(*THERE_AND_BACK, fields={"turnarounds": [{"from_train": "back", "to_train": "out"}]})
        == unusable
    )
    slow = {"period_s": 1800, "A": {"min_turnaround_s": 2**31 - 1}}
    assert refusal(*THERE_AND_BACK, fields=slow) == [("LIMIT_EXCEEDED", "timetable")]
    monkeypatch.setattr(flow, "MAX_MOVES", 3)
    assert refusal(*THERE_AND_BACK, empty_runs=True) == [("LIMIT_EXCEEDED", "empty_runs")]
