"""Each benchmark from its command line to its page, on inputs so small that its searches end with a proof."""

import json
import re
from dataclasses import replace
from itertools import islice

import pytest

from benchmarks import __main__ as command
from benchmarks import frame
from benchmarks.linked_corridor import linked_corridor
from benchmarks.main_line import main_line
from benchmarks.pages import fill, table
from benchmarks.problems import ROOT
from benchmarks.running_time import own_cases
from benchmarks.studies.search import Best
from tests.builders import at, line, message, train
from tests.gtfs import feeds
from tests.train_formation.hierarchies import papers_frame

TWO_TRAINS = line("ABC", train("first", "ABC", departs=at(0)), train("second", "ABC", departs=at(600))) | {
    "horizon": {"end_s": 2400}
}
CASE = ["--cases", "case.json"]
# The flags, and what to put in place of the benchmark's own inputs. The others have no cheap form.
TRIALS = {
    "capacity": (CASE, {"capacity._DIFFERENCES": [[2, 2]], "capacity._REPEATS": 1}),
    "explanations": ([*CASE, "--seeds", "1"], {}),
    "fleet": (["--trains", "24", "--repeats", "1"], {}),
    "gtfs": (["--feed", "feed.zip", "2026-03-11", "--repeats", "1", "--no-solve", "--out", "."], {}),
    "infrastructure": (
        ["--seeds", "1"],
        {
            "infrastructure.main_line": lambda: message(TWO_TRAINS),
            "infrastructure._CLOSURES": {"Later": ("A", "B", "", 1)},
        },
    ),
    "links": (
        ["--seeds", "1"],
        {f"links.{kind}_corridor": lambda: message(TWO_TRAINS) for kind in ("plain", "linked")},
    ),
    "prices": (CASE, {}),
    "passengers": ([], {"passengers.made_up": lambda: {"two": message(TWO_TRAINS)}}),
    "replanning": (CASE, {"replanning._PLACES": {"half": 0.5}}),
    "running-time": (["--repeats", "1"], {"running_time.own_cases": lambda: islice(own_cases(), 1)}),
    "simulation": ([*CASE, "--days", "10"], {}),
    "studies": ([], {"studies.tables.best_plan": lambda *_, **__: Best(5, (("EK", "KE"),), 3, 2, 1)}),
    "train-formation": (
        ["--seeds", "1"],
        {"train_formation.national_network": lambda seed: papers_frame()},
    ),
}


@pytest.mark.parametrize("name", TRIALS)
def test_benchmark_fills_its_places_and_says_how_it_was_measured(name, service, tmp_path, monkeypatch):
    (words, stand_ins), benchmark = TRIALS[name], frame.benchmark_named(name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RAILWEAVE_OUTSIDE_DATA", raising=False)
    for target, value in stand_ins.items():
        monkeypatch.setattr(f"benchmarks.{target}", value)
    (tmp_path / "case.json").write_text(json.dumps(TWO_TRAINS))
    feeds.write_feed("feed.zip", feeds.tables(local=feeds.LOCAL))
    page = tmp_path / "docs" / benchmark.page
    page.parent.mkdir()
    page.write_text("".join(f"<!-- {place} -->stale<!-- /{place} -->" for place in benchmark.places))

    with frame.new_run(name, words, service) as run:
        figures = frame.measure(benchmark, run)
        frame.publish(replace(benchmark, draw=lambda _: {}), run, figures, tmp_path)

    assert "stale" not in page.read_text() and not figures.faults
    assert page.read_text().count(f"Measured by `python -m benchmarks {name}") == 1


def test_every_marked_place_in_the_docs_has_one_benchmark():
    owned = [
        (page, place)
        for benchmark in map(frame.benchmark_named, frame.NAMES)
        for page, places in benchmark.pages(ROOT).items()
        for place in places
    ]
    marked = [
        (page, place)
        for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
        for place in re.findall(r"^<!-- /(\w+) -->$", page.read_text(encoding="utf-8"), re.MULTILINE)
    ]
    assert sorted(owned) == sorted(marked)


@pytest.mark.parametrize("made_up", [linked_corridor, main_line])
def test_made_up_network_is_a_valid_problem(service, made_up):
    assert not service.client.validate(made_up()).errors


def test_missing_data_is_found_before_anything_is_measured(monkeypatch):
    monkeypatch.delenv("RAILWEAVE_OUTSIDE_DATA", raising=False)
    monkeypatch.setattr("subprocess.call", pytest.fail)
    with pytest.raises(SystemExit, match=r"docs/gtfs\.md needs gtfs/caltrain\.zip"):
        command.main(["all", "links", "gtfs"])


def test_one_failure_does_not_stop_the_other_benchmarks(monkeypatch, capsys):
    called = []
    monkeypatch.setattr("subprocess.call", lambda words, cwd: called.append(words[-2]) or "links" in words)
    assert command.main(["all", "links", "studies"]) == 1
    assert called == ["links", "studies"]
    assert capsys.readouterr().err.endswith("Failed: links\n")


def test_page_that_lacks_a_place_is_left_alone(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- a -->old<!-- /a -->")
    with pytest.raises(SystemExit, match="no place marked <!-- b -->"):
        fill(page, {"a": "new", "b": "new"})
    assert "old" in page.read_text()


def test_table_keeps_text_to_the_left_and_numbers_to_the_right():
    assert table(["Case", "Gap"], [["a|b", "12.5%"], ["2 c", "none"]]).splitlines() == [
        "| Case |   Gap |",
        "| ---- | ----: |",
        "| a\\|b | 12.5% |",
        "| 2 c  |  none |",
    ]
