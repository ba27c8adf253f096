"""Lines are solved, explained and rolled out."""

import pytest

from railweave import CheckRequest, SolveStatus, ValidateRequest, read_problem, relax
from railweave.lines import LineError, expand, roll_out
from railweave.timetables.joins import carried_units
from railweave_service.checking import check
from railweave_service.server.conversion.timetabling_requests import read_check_request, validate
from tests.formats.typed import ROOT
from tests.lines.railway import errors, joined, line, minutes, problem, solved

CONNECTION = "connections: [{from: L, to: M, station: B, min_wait: 3 min, max_wait: 4 min}]"
CONFLICTS = {
    "headway": (line(last="12:00"), line("M", "[{station: A, departure: 0:06}, B]", last="12:00")),
    "numbered": (
        line(route="[{station: A, departure: 0:00}, B]"),
        line("M", "[{station: A, departure: 0:00}, B]", number=1),
    ),
    "mirror": (line(route="[{station: B, departure: 0:25}, E]", back=True, symmetry="0:00"),),
    "turnaround": (
        line(
            route="[{station: A, departure: 0:05}, B]",
            back=True,
            back_departure="0:30",
            turnaround="{min_wait: 5 min, max_wait: 10 min}",
        ),
    ),
    "connection": (line(), line("M", "[{station: B, departure: 0:25}, E]")),
    "too frequent": (line(route="[B, E]", every="20 min", last="6:40", back=True),),
}


def is_valid(written, timetable):
    given = read_check_request(CheckRequest(problem=written, timetable=timetable))
    return check(given.problem, given.timetable).is_valid


@pytest.mark.parametrize("name", CONFLICTS)
def test_a_conflict_and_its_relaxation_are_about_what_was_written(name):
    written = problem(*CONFLICTS[name], more=CONNECTION * (name == "connection"))
    result = solved(written)
    assert result.status == SolveStatus.SOLVE_STATUS_INFEASIBLE
    fields = [field for each in result.conflict.requirements for field in each.fields]
    assert any(field.startswith("problem.lines[0]") for field in fields)
    assert not any(field.startswith(("problem.trains", "problem.series", "problem.turn")) for field in fields)
    assert 0 < len(result.relaxation.changes) <= 2
    assert all("line '" in change.message for change in result.relaxation.changes)
    assert is_valid(relax(written, result), result.relaxation.timetable)


def test_a_free_line_takes_the_minutes_that_its_connection_gives_it():
    assert minutes(solved(problem(line(), line("M", "[B, E]"), more=CONNECTION)), "M") in ({18}, {19})


def test_a_pattern_may_give_an_arrival_early_in_the_hour():
    pattern = problem(line(route="[A, {station: D, arrival: 0:09}]"), more="period: 1 h")
    assert minutes(solved(roll_out(pattern, solved(pattern))), "L") == {39}


def test_the_day_keeps_the_pattern_and_fits_the_peaks_in():
    pattern = read_problem(ROOT / "examples/lines/hourly-pattern.yaml")
    pattern.lines[1].last_s = 9 * 3600
    del pattern.lines[1].frequencies[1:]
    hour = solved(pattern)
    day = roll_out(pattern, hour)
    result = solved(day)
    assert result.status == SolveStatus.SOLVE_STATUS_OPTIMAL
    assert len(result.timetable.paths) == 4 * 4 + 4
    times = {
        path.train: [(c.arrival_s, c.departure_s) for c in path.calls] for path in result.timetable.paths
    }
    for path in hour.timetable.paths:
        pairs = zip(path.calls[1:-1], times[path.train.replace("0000", "0700")][1:-1], strict=True)
        assert all((call.departure_s - later[1]) % 3600 == 0 for call, later in pairs)
        assert minutes(hour, name := path.train[:-5]) <= minutes(result, name)


def test_single_trains_demands_closures_and_links_come_again_each_period():
    more = """
        period: 1 h
        trains: [{id: G, type: unit, calls: [{station: E, departure: 0:50}, B]}]
        demands: [{id: d, kind: passenger, origin: A, destination: B, amount: 150}]
        connections: [{from: G, to: L-0000, station: B, max_wait: 20 min}]
    """
    pattern = problem(line(every="30 min"), more=more)
    pattern.sections[3].closures.add(start_s=600, end_s=1200)
    day = roll_out(pattern, solved(pattern))
    assert [each.id for each in day.demands] == ["d-0605", "d-0705"]
    assert joined(expand(day).connections) == [("G-0600", "L-0700"), ("G-0700", "L-0800")]
    assert 7 * 3600 + 600 in [each.start_s for each in day.sections[3].closures]
    assert errors(day) == [] and solved(day).status == SolveStatus.SOLVE_STATUS_OPTIMAL


def test_only_a_pattern_with_its_own_timetable_and_a_span_is_rolled_out():
    pattern = problem(line(first=None, last=None), more="period: 1 h")
    hour = solved(pattern)
    assert len(expand(roll_out(pattern, hour, first_s=6 * 3600, last_s=22 * 3600)).trains) == 17
    for wrong, words in (
        (pattern, "begins"),
        (problem(line()), "pattern"),
        (problem(line("M"), more="period: 1 h"), "no path"),
    ):
        with pytest.raises(LineError, match=words):
            roll_out(wrong, hour)


def test_a_demand_travels_on_the_days_of_the_trains_that_carried_it():
    more = """
        period: 1 h
        demands:
          - {id: few, kind: passenger, origin: B, destination: E, amount: 10}
          - {id: many, kind: passenger, origin: A, destination: B, amount: 200}
    """
    weekdays = line("M", "[{station: A, departure: 0:35}, B, E]", days="Mon-Fri", last="6:00")
    pattern = problem(line(last="6:00"), weekdays, more=more)
    day = roll_out(pattern, solved(pattern))
    assert [(each.id, each.amount, len(each.days)) for each in day.demands] == [
        ("few-0646", 10, 5),
        ("many-0605 daily", 100, 0),
        ("many-0605 Mon-Fri", 100, 5),
    ]
    assert errors(day) == [] and solved(day).status == SolveStatus.SOLVE_STATUS_OPTIMAL


@pytest.mark.parametrize(
    ("period", "days", "refused"), [("1 h", "Sat", 1), ("1 h", "Fri", 0), ("24 h", "Sat", 0)]
)
def test_a_pattern_refuses_lines_that_share_no_day(period, days, refused):
    written = problem(line(days="Mon-Fri"), line("M", days=days), more=f"period: {period}")
    found = validate(ValidateRequest(problem=written)).errors
    assert [(each.code, each.field) for each in found] == [
        ("MISMATCHED_DAYS", "problem.lines[1].days")
    ] * refused


def test_passengers_take_other_lines_when_theirs_does_not_run_and_saturdays_stay_on_their_day():
    more = """
        period: 1 h
        weights: {passenger_time: 1}
        demands:
          - {id: d, kind: passenger, origin: A, destination: D, amount: 60}
          - {id: s, kind: passenger, origin: E, destination: C, amount: 60}
    """
    peak = line("X", "[{station: A, departure: 0:00}, D]", last="6:00")
    slow = line(route="[{station: A, departure: 0:05}, B, C]")
    onward = line("M", "[{station: C, departure: 0:35}, D]", last="7:00")
    saturday = line("S", "[{station: E, departure: 0:03}, B]", last="6:00", days="Sat")
    pattern = problem(peak, slow, onward, saturday, more=more)
    pattern.stations[1].passenger_transfer_s = pattern.stations[2].passenger_transfer_s = 180
    day = roll_out(pattern, solved(pattern))
    assert [each.id for each in day.demands] == ["d-0600", "d-0700", "s-0603"]
    assert errors(day) == [] and carried_units(solved(day).timetable.loads).total() == 180
