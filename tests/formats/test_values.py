"""Times, durations, words and numbers as people type them. Whatever is read, the schema accepts too."""

import json

import pytest
from jsonschema import Draft7Validator

from railweave import Call, DemandKind, Problem, Stop, Window, to_json, write_problem
from railweave.formats.times import duration_text, parse_duration
from railweave.formats.yaml_text import parse_yaml
from tests.formats.typed import ROOT, STARTER, read, refusal

SCHEMA = Draft7Validator(json.loads((STARTER.parent / "problem.schema.json").read_text()))


def read_both_ways(folder, tree):
    """The same from JSON and from YAML with no quotes."""
    SCHEMA.validate(tree)
    problem = read(folder, json.dumps(tree), "line.json")
    assert read(folder, json.dumps(tree).replace('"', "")) == problem
    return problem


@pytest.mark.parametrize("key", ["end", "end_s"])
@pytest.mark.parametrize(
    ("text", "seconds"),
    {
        "6:05": 21900,
        "06:05:30": 21930,
        "25:10": 90600,
        "0:00": 0,
        "6h05": 21900,
        "6:05 PM": 65100,
        "12:30 a.m.": 1800,
        "12pm": 43200,
        "48 h": 172800,
    }.items(),
)
def test_clock_time(tmp_path, key, text, seconds):
    assert read_both_ways(tmp_path, {"horizon": {key: text}}).horizon.end_s == seconds


@pytest.mark.parametrize(
    ("text", "seconds"),
    {"90s": 90, "3 min": 180, "1.5 Minutes": 90, "1h 30m": 5400, "4.1 min": 246, "0:01:30": 90, 0: 0}.items(),
)
def test_duration(tmp_path, text, seconds):
    assert read_both_ways(tmp_path, {"time_step": text}) == Problem(time_step_s=seconds)


@pytest.mark.parametrize("name", ["NO", "on", "010", "1.10", "6:05", "1e3", "0x1F", "2024-01-02", "true"])
def test_name_that_yaml_could_take_for_something_else_stays_as_typed(tmp_path, name):
    assert read_both_ways(tmp_path, {"stations": [{"id": name}]}).stations[0].id == name


def test_leading_zero_is_not_octal(tmp_path):
    assert read_both_ways(tmp_path, {"demands": [{"amount": "010"}]}).demands[0].amount == 10


def test_three_decimals_are_read_where_they_leave_no_doubt(tmp_path):
    problem = read(tmp_path, "stations: [{km: 12.500}]\nweights: {makespan: 1.125}")
    assert (problem.stations[0].km, problem.weights.makespan) == (12.5, 1.125)


def test_words_are_read_in_any_case(tmp_path):
    calls = [{"stop": word} for word in ("Optional", "stop_never", "NO", "yes")]
    tree = {
        "trains": [{"calls": calls}],
        "demands": [{"kind": "FREIGHT"}],
        "sections": [{"single_track": "Yes"}],
    }
    problem = read_both_ways(tmp_path, tree)
    stops = [Stop.STOP_OPTIONAL, Stop.STOP_NEVER, Stop.STOP_NEVER, Stop.STOP_REQUIRED]
    assert [call.stop for call in problem.trains[0].calls] == stops
    assert (problem.demands[0].kind, problem.sections[0].single_track) == (
        DemandKind.DEMAND_KIND_FREIGHT,
        True,
    )


def test_call_and_window_may_be_one_value(tmp_path):
    calls = [101, {"station": "B", "arrival": "6:05 - 6:20", "departure": "6:30"}]
    arrival, departure = Window(earliest_s=21900, latest_s=22800), Window(earliest_s=23400, latest_s=23400)
    assert list(read_both_ways(tmp_path, {"trains": [{"calls": calls}]}).trains[0].calls) == [
        Call(station="101"),
        Call(station="B", arrival=arrival, departure=departure),
    ]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("time_step: 2", "write 2 s or 2 min"),
        ("time_step: 1:30", "write 1 min 30 s or 1 h 30 min"),
        ("time_step: 1,5 min", "decimals with a point"),
        ("time_step: 0.5 s", "a whole number of seconds"),
        ("time_step: 3 weeks", "a duration such as"),
        ("time_step: 999999999 h", "too large"),
        ("horizon: {end: 605}", "write a time such as 6:05"),
        ("horizon: {end_s: 6.00}", "write 6:00 or 6 s"),
        ("horizon: {end_s: 0605}", "write 06:05 or 605 s"),
        ("horizon: {end: 6:65}", "a time such as"),
        ("horizon: {end: 13:00 pm}", "a time such as"),
        ("horizon: 6:00-7:00 pm", "a period such as"),
        ("horizon: {end: 6:00, end_s: 5}", "as end and end_s"),
        ("demands: [{amount: 1.000}]", "write 1 or 1000"),
        ("trains: [{cancel_penalty: 20.000}]", "write 20 or 20000"),
        ("train_types: [{formations: [{cost: 1.200}]}]", "write 1.2 or 1200"),
        ("horizon: 22:00-2:00", "if it ends on the next day, write 26:00"),
        ("horizon: {end:6:45}", "a colon needs a plain space"),
        ("stations: [{km: 1,5}]", "a comma ends a value"),
        ("stations: [{km: .inf}]", "expected a number"),
        ("trains: [{calls: [{stop: 0}]}]", "use one of required, optional, never"),
        ("sections: [{single_track: maybe}]", "expected true or false"),
    ],
)
def test_value_that_could_be_misread_is_refused(tmp_path, text, advice):
    message = refusal(tmp_path, f"name: x\n{text}")
    assert advice in message
    assert "line 2: " in message


def test_schema_accepts_the_starter_and_the_examples_in_every_form(tmp_path):
    Draft7Validator.check_schema(SCHEMA.schema)
    write_problem(read(tmp_path, STARTER.read_text()), written := tmp_path / "written.yaml")
    for path in (STARTER, written):
        SCHEMA.validate(parse_yaml(path.read_text(), path)[0])
    SCHEMA.validate(json.loads(to_json(read(tmp_path, STARTER.read_text()))))
    examples = [ROOT / "examples/valley-line.json", *ROOT.glob("examples/ertem/*.json")]
    for path in examples:
        SCHEMA.validate(json.loads(path.read_text()))


@pytest.mark.parametrize(
    "tree",
    [
        {"staions": []},
        {"time_step": 2},
        {"time_step": "1:30"},
        {"horizon": "6:00"},
        {"defaults": {"dwell": "1 min"}},
        {"demands": [{"kind": "goods"}]},
        {"trains": [{"route": [{"arrival": {"latest": "soon"}}]}]},
    ],
    ids=json.dumps,
)
def test_schema_marks_what_the_reader_refuses(tmp_path, tree):
    assert not SCHEMA.is_valid(tree)
    assert "1 error" in refusal(tmp_path, json.dumps(tree))


@pytest.mark.parametrize(
    ("seconds", "text"), [(0, "0 s"), (90, "90 s"), (180, "3 min"), (1110, "18 min 30 s"), (86_400, "24 h")]
)
def test_duration_is_written_as_people_say_it_and_reads_back(seconds, text):
    assert (duration_text(seconds), parse_duration(text)) == (text, seconds)
