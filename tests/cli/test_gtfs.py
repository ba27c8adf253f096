"""railweave import gtfs and railweave export gtfs."""

import os
import re
from pathlib import Path

import pytest

from railweave import read_problem
from tests.cli.commands import ROOT, run
from tests.gtfs.feeds import LOCAL, read_table, tables, validator_errors, write_feed

IMPORT = ("import", "gtfs", "feed.zip", "--date", "2026-03-11", "--out", "line.json")
EXPORT = ("export", "gtfs", "line.json", "published.json", "--out", "out.zip")
OUTSIDE_DATA = os.environ.get("RAILWEAVE_OUTSIDE_DATA")


@pytest.fixture(autouse=True)
def _feed(_in_an_empty_folder):
    write_feed("feed.zip", tables(local=LOCAL, express="A 9:00, E 9:30", broken="A 9:00"))


def test_import_lists_its_assumptions_and_writes_a_timetable_that_can_be_checked(real):
    outcome = run(
        *IMPORT, "--out-timetable", "published.json", "--headway", "3min", "--must-run", "--recovery", "0"
    )
    assert (outcome.exit_code, outcome.stdout.splitlines()[0]) == (
        0,
        "Imported 2 trains, 5 stations, 4 sections.",
    )
    assert "at least 180 s apart" in outcome.stdout
    assert 'warning: Trip "broken" is left out' in outcome.stderr
    train = read_problem("line.json").trains[0]
    assert (train.HasField("cancel_penalty"), train.calls[2].running.min_s) == (False, 600)
    assert run("check", "line.json", "published.json", real).exit_code == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--date", "11/03/2026"], "YYYY-MM-DD"),
        (["--date", "2030-01-01"], "its dates run from"),
        (["--headway", "3"], "with a unit"),
        (["--time-step", "0s"], "from 1s to 1h"),
        (["--recovery", "5"], "such as 5%"),
        (["--recovery", "60%"], "from 0 to 50%"),
        (["--cancel-penalty", "nan"], "finite"),
        (["--cancel-penalty", "1", "--must-run"], "not both"),
        (["--crossing-headway", "1min"], "needs --single-track"),
        (["--route-type", "train"], "one of rail, metro"),
        (["--route-type", "8"], "GTFS defines no route_type 8"),
        (["--route-type", "rail,150"], "GTFS defines no route_type 150"),
        (["--route-type", "metro,3"], "only of: rail (3)"),
        (["--out-timetable", "feed.zip"], "end the name in .json"),
        (["--out-timetable", "nowhere/published.json"], "there is no folder"),
    ],
)
def test_import_refuses_bad_flags_and_writes_nothing(flags, message):
    outcome = run(*IMPORT, *flags)
    assert (outcome.exit_code, message in outcome.stderr, os.listdir()) == (2, True, ["feed.zip"])


def test_export_asks_for_what_it_lacks_and_takes_it_from_flags():
    run(*IMPORT, "--out-timetable", "published.json")
    asking = run(*EXPORT)
    assert (asking.exit_code, asking.stderr.count("error: out.zip: needs")) == (2, 5)

    rows = "".join(f"Station {name},{50 + index / 10},8\n" for index, name in enumerate("ABCDE"))
    Path("places.csv").write_text("station,latitude,longitude\n" + rows)
    agency = ("--agency-name", "Valley", "--agency-url", "https://example.org", "--timezone", "Europe/Berlin")
    days = ("--date", "2026-03-11", "--until", "2026-12-12", "--weekdays", "Sat-Mon,wed")
    assert run(*EXPORT, *agency, *days, "--coordinates", "places.csv").exit_code == 0
    assert (
        ",".join(read_table("out.zip", "calendar")[0].values()) == "timetable,1,0,1,0,0,1,1,20260311,20261212"
    )
    assert (read_table("out.zip", "stops")[1]["stop_lat"], validator_errors("out.zip")) == ("50.100000", [])


def test_like_warnings_get_one_line_but_validate_lists_each(real):
    run(*IMPORT, "--out-timetable", "published.json", "--headway", "0s")
    (warning,) = run("check", "line.json", "published.json", real).stderr.splitlines()
    assert warning.endswith("Is that meant? The same holds in 7 more places.")
    assert run("validate", "line.json", real).stderr.count("Is that meant?") == 8


@pytest.mark.skipif(not OUTSIDE_DATA, reason="RAILWEAVE_OUTSIDE_DATA is not set")
def test_the_walk_through_in_the_docs(real):
    page = (ROOT / "docs/gtfs.md").read_text().partition("\n## Import")[0]
    importing, solving, *others = (
        line.split() for line in re.findall(r"^    railweave (.+)", page, re.MULTILINE)
    )
    Path("caltrain.zip").symlink_to(Path(OUTSIDE_DATA, "gtfs/caltrain.zip"))
    assert run(*importing).exit_code == 0
    problem = Path("caltrain.yaml")
    freight = re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1]
    problem.write_text(problem.read_text().replace("\ntrains:\n", f"\n{freight}"))
    assert run(*solving, "--gap", "1", real).exit_code == 0
    for command in others:
        assert run(*command, *([real] if command[0] == "report" else [])).exit_code == 0
    assert "freight" in {trip["trip_id"] for trip in read_table("planned.zip", "trips")}
    assert validator_errors("planned.zip") == []
