"""A plan's direct trains as a timetable problem."""

import pytest

from railweave import InvalidRequestError, Problem
from railweave.train_formation import TrainFormationPlan
from tests.train_formation.networks import faults, line, network

HOUR = 3600
TRUNK = network([line("AB", 120), line("BC", 300), line("CD", 20)])


def plan(technology="TECHNOLOGY_NIGHT_JUMP", **fields):
    direct = {
        "id": "A-C",
        "kind": "TRAIN_KIND_DIRECT",
        "route": "ABC",
        "running_time_s": 7 * HOUR,
        "trains_per_day": 1,
    }
    direct |= {"departure_s": 21 * HOUR} if technology.endswith("JUMP") else {}
    feeder = {"id": "C-D", "kind": "TRAIN_KIND_FEEDER", "route": ["C", "D"], "trains_per_day": 1}
    direct |= fields
    return TrainFormationPlan(
        technology=technology, trains=[feeder, direct | {"route": list(direct["route"])}]
    )


def base(*sections, **fields):
    stations = sorted({name for ends, _ in sections for name in ends})
    headways = {"departure_headway_s": 180, "arrival_headway_s": 180}
    return Problem(
        stations=[{"id": name} for name in stations],
        sections=[
            {"from_station": a, "to_station": b, "length_m": km * 1000, **headways} for (a, b), km in sections
        ],
        **fields,
    )


def test_seven_hour_run_of_the_papers_frame_just_meets_the_morning_cutoff(client):
    made = client.derive_problem(TRUNK, plan())
    (path,) = client.solve(made.problem, time_limit_s=120).timetable.paths
    assert made.added_trains == [path.train] == ["A-C/1"]
    assert (path.calls[0].departure_s, path.calls[-1].arrival_s) == (21 * HOUR, 28 * HOUR)
    assert made.problem.trains[0].calls[-1].arrival.latest_s == 28 * HOUR


def test_train_that_misses_day_b_has_until_the_cutoff_of_day_c(client):
    problem = client.derive_problem(TRUNK, plan(departure_s=21 * HOUR + 1)).problem
    assert problem.trains[0].calls[-1].arrival.latest_s == problem.horizon.end_s == 52 * HOUR


def test_trains_that_leave_when_full_are_rounded_up_and_spread_over_the_day(client):
    problem = client.derive_problem(
        TRUNK, plan("TECHNOLOGY_CONTINUOUS", trains_per_day=2.2), headway_s=0
    ).problem
    departures = [train.calls[0].departure for train in problem.trains]
    assert [(each.earliest_s / HOUR, each.latest_s / HOUR) for each in departures] == [
        (0, 8),
        (8, 16),
        (16, 24),
    ]
    assert [section.departure_headway_s for section in problem.sections] == [0, 0]


def test_halts_that_only_the_base_knows_share_the_lines_running_time(client):
    railway = base(("AB", 120), ("BX", 100), ("XC", 200), ("BY", 200), ("YC", 200), name="Mine")
    problem = client.derive_problem(TRUNK, plan(), railway).problem
    assert (problem.name, problem.sections) == ("Mine", railway.sections)
    assert [call.station for call in problem.trains[0].calls] == list("ABXC")
    assert [time.min_s / 60 for time in problem.train_types[0].running_times] == [120, 100, 200]


@pytest.mark.parametrize("parallel_km", [(100, 500), (500, 100)])
def test_shortest_of_parallel_sections_counts(client, parallel_km):
    railway = base(*(("BX", km) for km in parallel_km), ("AB", 120), ("XC", 200), ("BY", 200), ("YC", 200))
    railway.sections[0].id, railway.sections[1].id = "one", "other"
    problem = client.derive_problem(TRUNK, plan(), railway).problem
    assert [call.station for call in problem.trains[0].calls] == list("ABXC")
    assert [time.min_s / 60 for time in problem.train_types[0].running_times] == [120, 100, 200]


def test_type_of_the_base_keeps_its_own_running_times(client):
    times = [{"from_station": a, "to_station": b, "min_s": HOUR} for a, b in ("AB", "BC")]
    railway = base(("AB", 0), ("BC", 0), train_types=[{"id": "fast", "running_times": times}])
    problem = client.derive_problem(TRUNK, plan(), railway, train_type="fast").problem
    assert (problem.train_types, problem.trains[0].type) == (railway.train_types, "fast")


@pytest.mark.parametrize(
    ("given", "railway", "fault"),
    [
        (plan(route="AC"), None, ("NO_LINE", "plan.trains[1].route")),
        (plan(kind="TRAIN_KIND_PICKUP"), None, ("NO_DIRECT_TRAINS", "plan.trains")),
        (plan(departure_s=None), None, ("MISSING_FIELD", "plan.trains[1].departure_s")),
        (plan(trains_per_day=1e300), None, ("LIMIT_EXCEEDED", "plan.trains")),
        (plan(), base(("AB", 1)), ("UNKNOWN_STATION", "base.stations")),
        (plan(), base(("AB", 1), ("CD", 1)), ("NO_SECTION", "base.sections")),
        (plan(), base(("AB", 1), ("BC", 1), time_step_s=0), ("NOT_POSITIVE", "base.time_step_s")),
        (
            plan(),
            base(("AB", 1), ("BC", 1), train_types=[{"id": "direct freight"}]),
            ("MISSING_RUNNING_TIME", "train_type"),
        ),
    ],
)
def test_plan_that_does_not_fit_is_refused_with_the_place(client, given, railway, fault):
    with pytest.raises(InvalidRequestError) as refusal:
        client.derive_problem(TRUNK, given, railway)
    assert faults(refusal) == [fault]


def test_direct_trains_are_not_added_twice(client):
    with pytest.raises(InvalidRequestError) as refusal:
        client.derive_problem(TRUNK, plan(), client.derive_problem(TRUNK, plan()).problem)
    assert faults(refusal) == [("DUPLICATE_ID", "base.trains[0].id")]
