"""Which trains and links a line stands for, and what is said of a line that is wrong."""

import random

import pytest

from railweave import FileError, Stop, ValidateRequest, read_problem, write_problem
from railweave.lines import LineError, expand
from railweave.lines.slots import size_of_lines
from railweave.studies import study_of
from railweave_service.domain.limits import Limits
from railweave_service.server.conversion.timetabling_requests import validate
from tests.formats.typed import ROOT
from tests.lines.railway import departures, errors, joined, line, problem

EXAMPLE = ROOT / "examples/lines/regional-day.yaml"


def test_a_day_of_146_trains_takes_under_100_lines():
    written = read_problem(EXAMPLE)
    assert (len(expand(written).trains), errors(written)) == (146, [])
    assert len(EXAMPLE.read_text().splitlines()) < 100


@pytest.mark.parametrize("name", ["day.yaml", "day.json", "day"])
def test_saving_keeps_the_lines(tmp_path, name):
    write_problem(written := read_problem(EXAMPLE), tmp_path / name)
    if name == "day":
        (tmp_path / name / "trains.csv").unlink()
    assert read_problem(tmp_path / name) == written


def test_there_is_a_train_in_each_slot_and_all_keep_the_same_minutes():
    written = problem(line())
    assert departures(written) == {"L-0600": "06:05", "L-0700": "07:05", "L-0800": "08:05"}
    (series,) = expand(written).series
    assert (series.trains, series.interval_s) == (["L-0600", "L-0700", "L-0800"], 3600)
    assert written == problem(line())


def test_a_later_frequency_replaces_the_earlier_on_its_days():
    peak = "[{every: 20 min, first: 7:00, last: 7:59, days: Mon-Fri}]"
    made = expand(problem(line(every="30 min", first="7:00", frequencies=peak), more="period: 24 h"))
    assert {train.id[2:]: train.days for train in made.trains} == {
        "0700": [],
        "0720": [1, 2, 3, 4, 5],
        "0730": [6, 7],
        "0740": [1, 2, 3, 4, 5],
        "0800": [],
    }


def test_exceptions_renumber_no_train():
    changes = "[{slot: 7:00, direction: out, drop: true}, {slot: 5:00, add: true, from: B}]"
    made = expand(problem(line(back=True, number=101, exceptions=changes)))
    routes = {train.id: "".join(call.station for call in train.calls) for train in made.trains}
    assert routes == {"107": "BCD", "101": "ABCD", "105": "ABCD", "108": "DCB"} | dict.fromkeys(
        ("102", "104", "106"), "DCBA"
    )
    assert departures(made)["107"] == "05:16"


def test_the_return_has_each_run_and_stop_in_reverse():
    route = "[A, {station: B, no_alighting: true, running: {min: 7 min}, track: x}, D]"
    calls = expand(problem(line(route=route, back=True))).trains[-1].calls
    assert [(call.stop, call.running.min_s, call.no_boarding, call.track) for call in calls] == [
        (0, 0, False, ""),
        (Stop.STOP_NEVER, 0, False, ""),
        (0, 0, True, ""),
        (0, 420, False, ""),
    ]


@pytest.mark.parametrize(
    ("symmetry", "arrival_s"), [("0:00", 6 * 3600 + 55 * 60), ("0:58:30", 6 * 3600 + 52 * 60)]
)
def test_symmetry_mirrors_a_departure_into_an_arrival(symmetry, arrival_s):
    window = expand(problem(line(back=True, symmetry=symmetry))).trains[3].calls[-1].arrival
    assert (window.earliest_s, window.latest_s) == (arrival_s, arrival_s)


def test_a_pattern_has_the_basic_frequency_in_one_period():
    peak = "[{every: 10 min, first: 6:00, last: 7:00}]"
    written = problem(line(every="30 min", frequencies=peak), more="period: 1 h")
    assert departures(written) == {"L-0000": "00:05", "L-0030": "00:35"}


@pytest.mark.parametrize(("wait", "first"), [("4 min", "L-back-0600"), ("5 min", "L-back-0700")])
def test_a_set_forms_the_first_train_that_it_can_reach(wait, first):
    made = expand(problem(line(back=True, back_departure="0:40", turnaround=wait)))
    assert joined(made.turnarounds)[0] == ("L-0600", first)
    assert len(made.turnarounds) == (3 if first == "L-back-0600" else 2)


def test_a_connection_holds_for_each_train_of_the_less_frequent_line():
    branch = line("M", "[{station: B, departure: 0:10}, E]", every="20 min", last="7:40")
    link = "connections: [{from: L, to: M, station: B, min_wait: 3 min}]"
    made = expand(problem(line(), branch, more=link))
    assert joined(made.connections) == [("L-0600", "M-0620"), ("L-0700", "M-0720")]


def test_a_connection_is_kept_where_a_peak_has_replaced_the_usual_partner():
    peak = "[{every: 20 min, first: 7:00, last: 7:59}]"
    branch = line("M", "[{station: B, departure: 0:00}, E]", every="30 min", frequencies=peak)
    made = expand(problem(line(), branch, more="connections: [{from: L, to: M, station: B}]"))
    assert joined(made.connections) == [("L-0600", "M-0630"), ("L-0700", "M-0720")]


def test_a_connection_holds_a_train_that_would_just_be_gone():
    other = line("M", "[{station: C, departure: 0:05}, B, E]")
    link = "connections: [{from: L, to: M, station: B, min_wait: 3 min, max_wait: 6 min}]"
    assert joined(expand(problem(line(), other, more=link)).connections)[0] == ("L-0600", "M-0600")


def test_a_single_train_connects_with_the_nearest_of_a_line():
    more = """
        trains: [{id: G, type: unit, calls: [{station: E, departure: 6:50}, B]}]
        connections: [{from: G, to: L, station: B}]
    """
    assert joined(expand(problem(line(), more=more)).connections) == [("G", "L-0700")]


def test_portions_of_two_lines_are_coupled_each_hour():
    more = "couplings: [{host: L, unit: M, from: A, to: B}]"
    made = expand(problem(line(), line("M", "[A, B, E]", first="7:00"), more=more))
    assert [(each.host, each.unit) for each in made.couplings] == [("L-0700", "M-0700"), ("L-0800", "M-0800")]


@pytest.mark.parametrize(
    ("given", "code", "field"),
    [
        ({"type": "unti", "back": True}, "UNKNOWN_TRAIN_TYPE", "type"),
        ({"route": "[A, B, X]", "back": True}, "UNKNOWN_STATION", "calls[2].station"),
        ({"route": "[A]"}, "TOO_FEW_CALLS", "calls"),
        ({"route": "[{station: A, departure: 6:05}, B]"}, "CONFLICTING_FIELDS", "calls[0].departure"),
        ({"every": None}, "MISSING_FIELD", "every_s"),
        ({"every": "90 s"}, "PERIOD_OFF_STEP", "every_s"),
        ({"last": None}, "MISSING_FIELD", "last_s"),
        ({"last": "0:30"}, "REVERSED_RANGE", "last_s"),
        ({"turnaround": "5 min"}, "INAPPLICABLE_FIELD", "turnaround"),
        ({"route": "[A, B]", "back": True, "symmetry": "0:00"}, "INAPPLICABLE_FIELD", "symmetry_s"),
        ({"exceptions": "[{slot: 7:05, drop: true}]"}, "UNKNOWN_TRAIN", "exceptions[0].slot_s"),
        ({"exceptions": "[{slot: 7:00, to: E}]"}, "NO_SUCH_CALL", "exceptions[0]"),
        ({"exceptions": "[{slot: 7:00, type: x}]"}, "UNKNOWN_TRAIN_TYPE", "exceptions[0].type"),
        ({"frequencies": "[{every: 1 h, first: 7:00}]"}, "MISSING_FIELD", "frequencies[0].last_s"),
        ({"back": True, "number": 1, "number_step": 1}, "DUPLICATE_ID", "number"),
        ({"importance": -1}, "NEGATIVE_NUMBER", "importance"),
    ],
)
def test_a_mistake_is_told_once_at_the_line(given, code, field):
    assert errors(problem(line(**given))) == [(code, f"lines[0].{field}")]


def test_a_link_keeps_its_own_place_among_those_that_lines_make():
    more = """
        connections:
          - {from: L, to: M, station: B, min_wait: 5 min, max_wait: 1 min}
          - {from: L-0600, to: M-0601, station: B}
    """
    assert errors(problem(line(), line("M", "[B, E]"), more=more)) == [
        ("REVERSED_RANGE", "connections[0].max_wait_s"),
        ("UNKNOWN_TRAIN", "connections[1].to_train"),
    ]


@pytest.mark.parametrize("last", ["8:00", None])
@pytest.mark.parametrize(
    ("exceptions", "fault"),
    [
        ("{slot: 7:10, drop: true}", ("UNKNOWN_TRAIN", "[0].slot_s")),
        ("{slot: 7:00, drop: true}, {slot: 7:00, to: B}", ("SAME_TRAIN", "[1].slot_s")),
        ("{slot: 7:30, add: true}", ("SAME_TRAIN", "[0].slot_s")),
        ("{slot: 7:00, to: E}", ("NO_SUCH_CALL", "[0]")),
        ("{slot: 7:00, type: tram}", ("UNKNOWN_TRAIN_TYPE", "[0].type")),
        ("{slot: 7:00, id: X}, {slot: 8:00, id: X}", ("DUPLICATE_ID", "[1].id")),
        ("{slot: 7:30, to: B}, {slot: 8:00, days: Sat}, {slot: 23:00, add: true}", None),
    ],
)
def test_a_pattern_has_the_faults_that_its_exceptions_would_have_in_the_day(exceptions, fault, last):
    peak = "[{every: 30 min, first: 7:00, last: 8:00}]"
    written = problem(line(last=last, frequencies=peak, exceptions=f"[{exceptions}]"), more="period: 1 h")
    assert errors(written) == ([(fault[0], f"lines[0].exceptions{fault[1]}")] if fault else [])


def test_too_many_trains_are_refused_before_any_is_made():
    written = problem(line(every="1 min", last="20000:00"))
    with pytest.raises(LineError, match="1,199,641 trains"):
        expand(written)
    (error,) = validate(ValidateRequest(problem=problem(line())), Limits(max_trains=2)).errors
    assert (error.code, error.field) == ("LIMIT_EXCEEDED", "problem.lines")


@pytest.mark.parametrize("seed", range(40))
def test_a_random_line_is_within_its_size_and_its_sets_have_time_to_turn(seed):
    rng = random.Random(seed)
    out, back, wait = rng.randrange(60), rng.randrange(60), rng.randrange(40)
    every, peak = rng.choice([20, 30, 60]), rng.choice([10, 15, 30])
    written = problem(
        line(
            route=f"[{{station: A, departure: 0:{out:02}}}, B, D]",
            every=f"{every} min",
            last="12:00",
            frequencies=f"[{{every: {peak} min, first: 7:00, last: 9:00}}]",
            back=True,
            back_departure=f"0:{back:02}",
            back_first=rng.choice(["5:00", "6:10"]),
            turnaround=f"{wait} min",
            back_turnaround=f"{wait} min",
        )
    )
    made = expand(written)
    assert errors(written) == [] and len(made.trains) <= size_of_lines(written).trains
    starts_s = {train.id: train.calls[0].departure.earliest_s for train in made.trains}
    waits = {(starts_s[second] - starts_s[first]) // 60 - 31 for first, second in joined(made.turnarounds)}
    assert wait <= min(waits) and max(waits) < wait + 2 * every


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon-Fri", [1, 2, 3, 4, 5]),
        ("[Sat, Sun]", [6, 7]),
        ('"Fr - Mo, wed"', [5, 6, 7, 1, 3]),
        ("weekends", [6, 7]),
    ],
)
def test_days_are_read_as_people_type_them(text, days):
    assert problem(line(days=text)).lines[0].days == days


@pytest.mark.parametrize("text", ["T", "Mon-", "1-5", "{a: b}", "Mon-Tue-Wed"])
def test_what_names_no_days_is_refused(text):
    with pytest.raises(FileError, match=r"lines\[0\]\.days"):
        problem(line(days=text))


def varied(written, **edits):
    return study_of({"variations": [{"name": "other", **edits}]}).variations[-1].apply(written)


def test_a_study_shifts_adds_and_removes_lines():
    more = "connections: [{from: L, to: M, station: B}, {from: L-0700, to: M-0700, station: B}]"
    written = problem(line(), line("M", "[B, E]"), more=more)
    assert not varied(written, remove=["lines.M"]).connections
    assert departures(varied(problem(line()), shift={"lines.L": "+10 min"}))["L-0610"] == "06:15"
    assert varied(written, set={"lines.L.days": "Sat, Sun"}).lines[0].days == [6, 7]
    added = {"id": "N", "route": ["A", "D"], "every": "1 h", "last": "1:00"}
    assert len(varied(written, add={"lines": added}).lines[2].calls) == 4
