"""Files as people save and type them."""

import gzip
import json
import os
from pathlib import Path

import pytest
from google.protobuf import json_format

from railweave import (
    FileError,
    Problem,
    Result,
    Solution,
    SolveResponse,
    read_problem,
    read_result,
    read_timetable,
    to_json,
    write_json,
)
from tests.client.fake_service import timetable

TEXT = (Path(__file__).parents[2] / "examples/valley-line.json").read_text().replace("Portwell", "Zürich")
CLEAN = json_format.Parse(TEXT, Problem())


@pytest.fixture
def file(tmp_path):
    def holding(content):
        path = tmp_path / "line.json"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return holding


def refusal(read, path):
    with pytest.raises(FileError) as caught:
        read(path)
    return caught.value


SAME = {
    "as it is": TEXT,
    "notepad": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "powershell": TEXT.encode("utf-16"),
    "gzipped": gzip.compress(TEXT.encode(), mtime=0),
    "camel case": json_format.MessageToJson(CLEAN),
    "enum numbers": json_format.MessageToJson(CLEAN, use_integers_for_enums=True),
    "floats": json.dumps(json.loads(TEXT, parse_int=float)),
    "quoted numbers": json.dumps(json.loads(TEXT, parse_int=str, parse_float=str)),
    "written by us": to_json(CLEAN, indent=2),
}


@pytest.mark.parametrize("form", SAME)
def test_saved_form_gives_the_clean_problem(file, form):
    assert read_problem(file(SAME[form])) == CLEAN


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" \n", "is empty"),
        ('{"name": "a",\n}', "line 2, column 1: JSON allows no comma"),
        ("// note\n{}", "JSON has no comments"),
        ("{\u201cname\u201d: 1}", "straight double quotes"),
        ('{"name": "a', "ends too early"),
        ("{}\n{}", "line 2, column 1: a second JSON value"),
        ('{"name": "Zürich"}'.encode("cp1252"), "line 1, column 12: the byte 0xfc is not UTF-8"),
        (b"PK\x03\x04\x00\x00", "binary"),
        (SAME["gzipped"][:50], "damaged gzip"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "expected an object"),
        ('{"timetable": {}}', "where a problem is expected"),
        ('{"name": "a", "name": "b"}', "name: is given more than once"),
        ('{"time_step_s": 1, "timeStepS": 2}', "time_step_s: is given more than once"),
        ('{"name": "\\ud800"}', "half of a surrogate pair"),
        ('{"time_step_s": 1.5}', "expected a whole number"),
        ('{"time_step_s": true}', "expected a duration"),
        ('{"time_step_s": 3000000000}', "too large"),
        ('{"weights": {"makespan": NaN}}', "weights.makespan: expected a number"),
        ('{"weights": {"makespan": "1,5"}}', "weights.makespan: expected a number"),
        ('{"remarks": ""}', "there are name, description"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_unreadable_file_is_refused_with_the_place_and_the_cause(file, content, cause):
    error = refusal(read_problem, file(content))
    assert "line.json" in str(error)
    assert cause in str(error)


def test_all_slips_are_reported_together_with_their_fixes(file):
    call = {"staton": "A", "stop": "optinal", "departure": {"earliest": 830}}
    error = refusal(read_problem, file(json.dumps({"trains": [{"id": 7.1, "calls": [call]}]})))
    assert {finding.field: finding.message.partition("; ")[2] for finding in error.findings} == {
        "trains[0].id": "put it in quotes",
        "trains[0].calls[0].staton": "did you mean station?",
        "trains[0].calls[0].stop": "did you mean optional?",
        "trains[0].calls[0].departure.earliest": "write a time such as 6:05",
    }


def test_small_file_that_unpacks_past_the_limit_is_refused(file, monkeypatch):
    monkeypatch.setattr("railweave.formats.files.MAX_FILE_BYTES", 1 << 20)
    assert "unpacks to more than" in str(refusal(read_problem, file(gzip.compress(b" " * (2 << 20)))))


HOLDERS = [timetable("T"), Solution(timetable=timetable("T")), Result(timetable=timetable("T"))]


@pytest.mark.parametrize(
    "holder", [*HOLDERS, SolveResponse(solution=HOLDERS[1])], ids=lambda holder: type(holder).__name__
)
def test_timetable_is_read_from_whatever_holds_one(file, holder):
    assert read_timetable(file(to_json(holder))) == timetable("T")


def test_newer_result_is_read_but_a_slip_in_its_timetable_is_not(file):
    newer = {
        "status": "SOLVE_STATUS_FEASIBLE",
        "stop_reason": "STOP_REASON_NEW",
        "novelty": 1,
        "objective": 5,
    }
    assert read_result(file(json.dumps(newer))) == Result(status="SOLVE_STATUS_FEASIBLE", objective=5)
    slipped = newer | {"timetable": {"paths": [{"canceled": True}]}}
    assert "did you mean cancelled?" in str(refusal(read_result, file(json.dumps(slipped))))


def test_full_disk_leaves_the_old_file_and_no_draft(file, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = file("earlier work")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match="No space left"):
        write_json(CLEAN, path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("earlier work", [path])


def test_replacing_a_file_keeps_its_link_and_its_permissions(file):
    path = file('{"name": "earlier"}')
    path.chmod(0o600)
    (link := path.with_name("latest.json")).symlink_to(path)
    write_json(CLEAN, link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777, read_problem(path)) == (True, 0o600, CLEAN)
