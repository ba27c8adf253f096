"""Every public function takes what a user would pass, or says what it expects."""

import datetime
import importlib
import inspect
import io
import json
from pathlib import Path

import pytest

from railweave import (
    CheckResponse,
    Client,
    FileError,
    Problem,
    Result,
    Solution,
    SolveResponse,
    Timetable,
    ValidateResponse,
    read_problem,
    read_result,
    read_timetable,
    to_json,
    write_json,
    write_problem,
    write_timetable,
)
from railweave.dispatching import DispatchProblem, Schedule
from railweave.formats.gtfs import Publication, Selection, import_feed
from railweave.replanning import Changes, Replan, compare_timetables, read_changes
from railweave.running_time import Line, RollingStock
from railweave.studies import study_of
from railweave.train_formation import Network, TrainFormationPlan
from tests.client.fake_service import fake_service
from tests.client.test_surface import PUBLIC
from tests.gtfs.feeds import LOCAL, tables, write_feed

TYPED = {
    "defaults": {"headway": "3 min"},
    "stations": [{"id": "A"}, {"id": "B"}],
    "sections": [{"from": "A", "to": "B"}],
    "trains": [{"id": "T", "route": ("A", "B")}],
}
CALLS = [{"station": "A", "stops": True}, {"station": "B", "arrival_s": 60, "departure_s": 60, "stops": True}]
TIMETABLE = Timetable(paths=[{"train": "T", "calls": CALLS}])
RESULT = Result(status="SOLVE_STATUS_OPTIMAL", timetable=TIMETABLE)
# Something right for each argument that must be given.
RIGHT = {
    **dict.fromkeys(("timetable", "before", "after"), TIMETABLE),
    **dict.fromkeys(("problem", "message", "pattern"), Problem()),
    "path": "file.json",
    "problems": [],
    "offer": [],
    "answer": [],
    "changes": Changes(),
    "study": {},
    "tree": {},
    "rolling_stock": RollingStock(),
    "line": Line(),
    "network": Network(),
    "plan": TrainFormationPlan(),
    "schedule": Schedule(),
    "verdict": CheckResponse(),
    "publication": Publication(),
    "day": datetime.date(2026, 3, 11),
    "id": "fast",
    "kind": "T",
    "station": "A",
    "liners": ["T"],
}
FUNCTIONS = [
    member
    for module in map(importlib.import_module, PUBLIC)
    for member in (getattr(module, name) for name in module.__all__)
    if inspect.isfunction(member)
]
METHODS = [
    name for name in vars(Client) if not name.startswith("_") and name not in ("close", "stream_search")
]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check_each_argument(function):
    named = [
        each for each in inspect.signature(function).parameters.values() if each.kind is not each.VAR_KEYWORD
    ]
    right = {each.name: RIGHT[each.name] for each in named if each.default is each.empty}
    right |= {each.name: DispatchProblem() for each in named if each.annotation is DispatchProblem}
    for each in named:
        wrong = [io.StringIO(), object(), *[None] * (each.name in right)]
        is_text = each.annotation in (str, str | None)
        wrong += ["file.json"] * (hasattr(RIGHT.get(each.name), "DESCRIPTOR") and not is_text)
        for value in wrong if each.name != "technology" else ():
            with pytest.raises(TypeError, match=rf"^{each.name}: expected .*, found .*; the call is \w+\("):
                function(**right | {each.name: value})
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_function_names_the_argument_that_is_wrong(function):
    check_each_argument(function)


def test_method_names_the_argument_that_is_wrong():
    with fake_service() as service, Client(service.address) as client:
        for name in METHODS:
            check_each_argument(getattr(client, name))
    assert service.requests == []


@pytest.mark.parametrize(
    "holder",
    [
        RESULT,
        Solution(timetable=TIMETABLE),
        SolveResponse(result=RESULT),
        Replan(Problem(), RESULT, None, ()),
        json.loads(to_json(RESULT)),
    ],
    ids=lambda holder: type(holder).__name__,
)
def test_whatever_holds_a_timetable_stands_for_it(holder):
    write_timetable(TYPED, holder, "plan.csv")
    assert read_timetable("plan.csv", TYPED) == TIMETABLE
    assert not compare_timetables(holder, TIMETABLE).trains


@pytest.mark.parametrize(
    "empty", [Result(), SolveResponse(progress={}), Replan(Problem(), Result(), None, ())]
)
def test_answer_without_a_timetable_is_refused(empty):
    with pytest.raises(ValueError, match=f"this {type(empty).__name__} holds no timetable"):
        write_timetable(TYPED, empty, "plan.csv")
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("day", ["Tu", "Tue", "Tuesday", "WEEKDAY_TUESDAY"])
def test_one_day_is_written_as_several_are(day):
    assert read_changes({"day": day}, read_problem(TYPED)) == Changes(day="WEEKDAY_TUESDAY")


def test_dict_is_read_as_its_file_would_be():
    Path("line.json").write_text(json.dumps(TYPED))
    problem = read_problem("line.json")
    assert (read_problem(TYPED), problem.sections[0].arrival_headway_s) == (problem, 180)
    assert read_result(json.loads(to_json(RESULT))) == RESULT
    assert read_changes({"delays": [{"train": "T", "delay": "5 min"}]}, problem).delays[0].delay_s == 300
    with fake_service([ValidateResponse()]) as service, Client(service.address) as client:
        client.validate(TYPED)
    assert service.requests[0].problem == problem


def test_slip_in_a_dict_is_named():
    with pytest.raises(FileError, match="did you mean stations"):
        read_problem({"statoins": []})
    with pytest.raises(ValueError, match=r"(?s)^problem: .*did you mean stations"):
        write_problem({"statoins": []}, "line.json")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: write_json("a.json", RESULT),
            "expected a message, found str; the call is write_json(message, path)",
        ),
        (lambda: write_timetable(RESULT, Problem(), "a.csv"), "problem: expected a Problem, found Result"),
        (lambda: write_timetable(RESULT, "a.csv"), "the call is write_timetable(problem, timetable, path)"),
        (lambda: write_problem(Replan(Problem(), RESULT, None, ()), "a.json"), "give its .problem"),
        (lambda: read_problem(Problem()), "path: expected a file's name, found Problem"),
        (
            lambda: study_of({"variations": [{"name": "a"}]}).variations[0].apply("a.json"),
            "read_problem reads",
        ),
        (lambda: Selection(routes="R1"), "routes: expected a list, found str; put it in [ ]"),
        (lambda: Client(50051), "address: expected text, found int; the call is Client(address, ...)"),
        (lambda: read_problem('{"stations": []}'), "expected a file's name or a dict, found a file's text"),
        (lambda: read_problem("stations: []\n"), "expected a file's name or a dict, found a file's text"),
    ],
    ids=range(10),
)
def test_error_says_how_to_call(call, words):
    with pytest.raises(TypeError) as caught:
        call()
    assert words in str(caught.value)


def test_day_may_be_text_or_a_moment():
    write_feed(Path("feed.zip"), tables(local=LOCAL))
    days = (RIGHT["day"], "2026-03-11", datetime.datetime(2026, 3, 11, 8))
    first, *others = (import_feed("feed.zip", day).problem for day in days)
    assert (len(first.trains), others) == (1, [first, first])
    assert Publication("2026-03-11").first_day == RIGHT["day"]
