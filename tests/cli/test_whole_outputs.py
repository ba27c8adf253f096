"""An output appears whole or not at all, wherever the writing fails or the process dies."""

import errno
import itertools
import os
import shutil
from pathlib import Path

import pytest

from railweave import (
    FileError,
    Problem,
    Timetable,
    read_problem,
    read_timetable,
    write_problem,
    write_timetable,
)
from railweave.v1.replan_pb2 import DeriveReplanResponse
from tests.cli.commands import VALLEY_LINE, run, saved, start
from tests.cli.test_conventions import contents
from tests.cli.test_lost_service import against
from tests.cli.test_overwriting import study
from tests.client.fake_service import result
from tests.gtfs.feeds import LOCAL, tables, write_feed

OLD = read_problem(VALLEY_LINE)
NEW = Problem(
    name="New",
    stations=OLD.stations,
    sections=OLD.sections,
    train_types=OLD.train_types,
    trains=OLD.trains[:1],
)


@pytest.mark.parametrize(("target", "exists"), [("out/", False), ("out/", True), ("out.xlsx", True)])
def test_limit_on_file_size_changes_nothing(target, exists):
    large = Problem(
        stations=OLD.stations, sections=OLD.sections, trains=OLD.trains, demands=[*OLD.demands] * 200
    )
    saved(large)
    if exists:
        write_problem(OLD, target)
    before = contents()
    # The limit would also cut bytecode short, and break every later import of it.
    limited = ["env", "PYTHONDONTWRITEBYTECODE=1", "prlimit", "--fsize=8192"]
    process = start("convert", "line.json", target, "--force", under=limited)
    errors = process.communicate()[1]
    assert (process.returncode, contents()) == (2, before)
    assert errors.endswith("cannot be written: File too large\n") and errors.count("\n") == 1, errors


def plan(amount):
    calls = [
        {"station": call.station, "arrival_s": amount, "departure_s": amount} for call in OLD.trains[0].calls
    ]
    load = {"demand": OLD.demands[0].id, "train": OLD.trains[0].id, "amount": amount, "alight_call": 1}
    return Timetable(paths=[{"train": OLD.trains[0].id, "calls": calls}], loads=[load])


WAYS = {
    "problem": (lambda problem: write_problem(problem, "out"), lambda: read_problem("out"), OLD, NEW),
    "folder": (
        lambda each: write_timetable(OLD, each, "out"),
        lambda: read_timetable("out", OLD),
        plan(1),
        plan(2),
    ),
    "files": (
        lambda each: write_timetable(OLD, each, "t.csv"),
        lambda: read_timetable("t.csv", OLD),
        plan(1),
        plan(2),
    ),
}


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize("way", WAYS)
def test_no_moment_of_a_write_shows_a_mix(way, exists, monkeypatch):
    """What is on the disk before each step is what a kill at that step would leave."""
    write, read, old, new = WAYS[way]
    if exists:
        write(old)
    seen = []

    def watched(step):
        def look_first(*arguments):
            try:
                seen.append(read())
            except FileError:
                seen.append(None)
            step(*arguments)

        return look_first

    monkeypatch.setattr(os, "replace", watched(os.replace))
    monkeypatch.setattr(os, "fsync", watched(os.fsync))
    write(new)
    assert [state for state, _ in itertools.groupby([*seen, read()])] == [old] * exists + [None, new]


def import_feed(version):
    write_feed(Path("../feed.zip"), tables(**{f"local{version}": LOCAL}))
    return run("import", "gtfs", "../feed.zip", "--date=2026-03-11", "--out=p.json", "--out-timetable=t.json")


def replan(version):
    Path("../t.json").write_text('{"paths": []}')
    scripts = [[DeriveReplanResponse(problem={"name": str(version)})], [result(70 + version)]]
    return against(scripts, "replan", VALLEY_LINE, "../t.json", "--pin-all", "--out=r.json")


def restudy(version):
    outcome = study("abc"[: 3 - version], result(70 + version))
    os.remove("study.json")
    return outcome


@pytest.mark.parametrize("call", ["fsync", "replace"])
@pytest.mark.parametrize("command", [import_feed, replan, restudy])
def test_failure_at_any_step_leaves_all_earlier_outputs(command, call, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    Path("work").mkdir()
    monkeypatch.chdir("work")
    assert command(0).exit_code == 0
    before, real = contents(), getattr(os, call)
    for failing in itertools.count():
        steps = itertools.count()

        def step(*arguments, steps=steps, failing=failing):
            if next(steps) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            real(*arguments)

        monkeypatch.setattr(os, call, step)
        if (status := command(1).exit_code) == 0:
            break
        assert (status, contents()) == (2, before), failing
    assert failing > 1 and contents() != before


def test_drafts_of_a_killed_command_do_not_stand_in_the_way():
    Path("out").mkdir()
    shutil.copy(VALLEY_LINE, "out/.railweave-0123456789abcdef.stations.csv.new")
    assert (run("convert", VALLEY_LINE, "out").exit_code, read_problem("out")) == (0, OLD)
