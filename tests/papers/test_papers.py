import csv
import random
from itertools import combinations

import pytest
from matplotlib.path import Path
from openpyxl import load_workbook

from railweave.papers import LineTimetable, NetworkGraphic, PaperError, StationSheet
from railweave.report.canvas import drawing
from tests.papers.railways import problem_of, timetable_of

WEEK = problem_of(
    {
        "slow": {"route": "ABCD", "days": "Mon-Fri"},
        "fast": "AbcD",
        "late": {"route": "ABC", "days": "Fri"},
        "joins": "CD",
    },
    period="24 h",
)
TIMES = timetable_of(
    {
        "slow": "A 7:00, B 7:10-7:20, C 7:30-7:31, D 7:51",
        "fast": "A 7:05, b 7:15, c 7:25, D 7:45",
        "late": "A 23:55, B 24:05-24:06:30, C 24:16:30",
        "joins": "C 7:10, D 7:30",
    }
)


@pytest.fixture
def rows(tmp_path):
    def rows(paper):
        (tmp_path / "paper.csv").unlink(missing_ok=True)
        paper.write(tmp_path / "paper.csv")
        with open(tmp_path / "paper.csv", encoding="utf-8-sig") as file:
            return [" ".join(cell or "." for cell in row).rstrip(". ") for row in csv.reader(file)]

    return rows


def test_line_has_its_trains_in_running_order_with_passing_and_overtaking(rows):
    assert rows(LineTimetable(WEEK, TIMES))[:10] == [
        "km station train joins slow fast late",
        ". . type local local local local",
        ". . days daily Mon-Fri daily Fri",
        ". Ashford dep . 07:00 07:05 23:55",
        ". Brook arr . 07:10 | 24:05",
        ". . dep . 07:20 (07:15) 24:06:30",
        ". . passed by . fast",
        ". Cole arr . 07:30 | 24:16:30",
        ". . dep 07:10 07:31 (07:25)",
        ". Dale arr 07:30 07:51 07:45",
    ]


def test_public_line_of_one_day_and_corridor(rows):
    table = rows(LineTimetable(WEEK, TIMES, corridor=["Brook", "Cole"], day="Fri", public=True))
    assert table[0] == "km station train slow late"
    assert table[3:8] == [
        ". . from Ashford Ashford",
        ". Brook arr 07:10 24:05",
        ". . dep 07:20 24:06",
        ". Cole arr 07:30 24:17",
        ". . to Dale",
    ]


def test_a_train_is_passed_by_the_next_repetition_too(rows):
    problem = problem_of({"slow": "ABC", "fast": "AbC"}, period="1 h")
    times = timetable_of({"slow": "A 0:48, B 0:58-1:15, C 1:25", "fast": "A 0:00, b 0:10, C 0:20"})
    assert {". . passed by . fast", "# Repeats every hour"} <= set(rows(LineTimetable(problem, times)))


def test_wide_table_is_printed_in_parts_that_hold_each_train_once():
    trains = [f"T{number:02}" for number in range(50)]
    times = timetable_of({train: f"A 7:{train[1:]}, B 8:{train[1:]}" for train in trains})
    page = LineTimetable(problem_of(dict.fromkeys(trains, "AB")), times).html()
    assert page.count("<table") == 3 and all(page.count(f">{train}<") == 1 for train in trains)


def test_sheets_list_the_trains_that_stop_on_the_day_when_they_are_there(rows):
    assert rows(StationSheet(WEEK, TIMES, "Brook"))[1:] == [
        "00:06:30 late . local Cole 00:16:30 . . Sat",
        "07:20 slow . local Dale 07:51 Cole 07:30 . Mon-Fri",
    ]
    assert rows(StationSheet(WEEK, TIMES, "C", arrivals=True, passing=True, day="Sat"))[1:] == [
        "00:16:30 late . local Ashford 23:55 Brook 00:06:30 . Sat",
        "07:25 fast . local Ashford 07:05 . . daily passes",
    ]


def test_sheet_of_a_pattern_fills_the_hour(rows):
    sheet = StationSheet(problem_of({"1": "AB"}, period="20 min"), timetable_of({"1": "A 0:25, B 0:35"}), "A")
    assert [row[:5] for row in rows(sheet)[1:]] == ["00:05", "00:25", "00:45"]
    assert "Every hour" in sheet.html()


def test_empty_runs_are_not_offered_to_passengers(rows):
    problem = problem_of({"1": "ABCD"})
    problem.trains[0].calls[0].no_boarding = problem.trains[0].calls[3].no_alighting = True
    times = timetable_of({"1": "A 7:00, B 7:10-7:11, C 7:21-7:22, D 7:42"})

    def sheet(station, **options):
        return rows(StationSheet(problem, times, station, **options))[1:]

    assert sheet("A") == sheet("C") == sheet("B", arrivals=True) == sheet("D", arrivals=True) == []
    assert sheet("C", passing=True) == ["07:22 1 . local Dale 07:42 . . . runs empty"]
    assert sheet("B") == ["07:11 1 . local Dale 07:42 Cole 07:21"]
    assert sheet("B", public=True) == ["07:11 1 . local Cole 07:21"]
    assert not any(
        "07:00" in row or "07:42" in row for row in rows(LineTimetable(problem, times, public=True))
    )


def test_public_train_never_leaves_before_it_arrives(rows):
    times = timetable_of({"1": "A 7:00, B 7:10:10-7:10:50, C 7:20:50", "2": "A 8:00, B 8:10"})
    table = rows(LineTimetable(problem_of({"1": "ABC", "2": "AB"}), times, public=True))
    assert table[3:6] == [". Brook arr 07:10 08:10", ". . dep 07:10", ". Cole arr 07:21"]


def test_coupled_trains_name_each_other(rows):
    coupling = {"host": "1", "unit": "2", "from": "A", "to": "C"}
    problem = problem_of({"1": "ABCD", "2": "ABC"}, couplings=[coupling])
    shared = "A 7:00, B 7:10-7:11, C 7:21"
    times = timetable_of({"1": f"{shared}-7:25, D 7:45", "2": shared})
    assert ". . coupled to 2 1" in rows(LineTimetable(problem, times))
    assert rows(StationSheet(problem, times, "A"))[1].endswith("coupled to 2 as far as Cole")
    assert "coupled to 1 from Ashford" in StationSheet(problem, times, "C", arrivals=True).html()
    assert "coupled" not in StationSheet(problem, times, "C").html()


def _pattern(names=None):
    """Hourly, two-hourly and one-way lines on a ring with branches."""
    paths = {
        "IC": "A 0:02, b 0:10, C 0:20-0:22, D 0:42",
        "IC back": "D 1:18, C 1:38-1:40, b 1:50, A 1:58",
        "R": "E 0:05, B 0:15-0:16:30, C 0:26-0:27, F 0:37",
        "R again": "E 1:05, B 1:15-1:16:30, C 1:26-1:27, F 1:37",
        "Round": "G 0:00, B 0:10-0:11, E 0:21-0:22, F 0:32-0:33, D 0:43",
    }
    routes = {train: "".join(call[0] for call in calls.split(", ")) for train, calls in paths.items()}
    sections = "AB", "BC", "CD", "BE", "CF", "BG", "EF", "FD"
    return problem_of(routes, sections=sections, period="2 h", names=names or {}), timetable_of(paths)


def test_graphic_has_the_minutes_of_both_directions(rows):
    table = rows(NetworkGraphic(*_pattern()))
    assert table[1:7] == [
        "IC A D 2 hours . A . 0:02",
        "IC A D 2 hours . C 0:20 0:22",
        "IC A D 2 hours . D 0:42",
        "IC D A 2 hours . D . 1:18",
        "IC D A 2 hours . C 1:38 1:40",
        "IC D A 2 hours . A 1:58",
    ]
    assert "R E F hour . B 15 16'30" in table


def test_no_label_of_the_graphic_covers_another():
    with drawing("png"):
        figure = NetworkGraphic(*_pattern({"B": "Brook Parkway and Airport"}))._drawing().figure()
        boxes = [(text.get_text(), text.get_window_extent()) for text in figure.axes[0].texts]
    assert len(boxes) > 40
    assert [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)] == []
    assert all(figure.bbox.contains(*box.max) and figure.bbox.contains(*box.min) for _, box in boxes)


def _rings(seed):
    sections = random.Random(seed).sample([a + b for a, b in combinations("ABCDEFGHI", 2)], 14)
    problem = problem_of({ends: ends for ends in sections}, sections=sections, period="1 h")
    return problem, timetable_of({ends: f"{ends[0]} 0:05, {ends[1]} 0:25" for ends in sections})


@pytest.mark.parametrize("seed", range(4))
def test_no_line_of_the_graphic_runs_behind_a_box(seed):
    with drawing("png"):
        (axes,) = NetworkGraphic(*_rings(seed))._drawing().figure().axes
    lines = [Path(line.get_xydata()) for line in axes.lines if len(line.get_xydata()) > 2]
    boxes = [box.get_bbox().padded(-1) for box in axes.patches]
    assert len(lines) == 14
    assert not any(line.intersects_bbox(box, filled=False) for line in lines for box in boxes)


def test_nothing_to_show_is_explained():
    with pytest.raises(PaperError, match="not clock-face"):
        NetworkGraphic(WEEK, TIMES)
    with pytest.raises(PaperError, match='no train type "goods"; it has "local"'):
        LineTimetable(WEEK, TIMES, types=["goods"])


@pytest.mark.parametrize("make", [LineTimetable, NetworkGraphic, lambda *both: StationSheet(*both, "B")])
def test_users_text_stays_text(make, tmp_path):
    problem, timetable = _pattern({station: f"=<b id=x>{station}\x1b$a$" for station in "ABCDEFG"})
    problem.name = problem.trains[0].id = timetable.paths[0].train = "=<b id=x>"
    paper = make(problem, timetable)
    assert "<b id" not in paper.html() + paper._repr_html_() and "\x1b" not in paper.html()
    paper.write(tmp_path / "paper.csv")
    with open(tmp_path / "paper.csv", encoding="utf-8-sig") as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    paper.write(tmp_path / "paper.xlsx")
    cells = [cell for sheet in load_workbook(tmp_path / "paper.xlsx") for row in sheet for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
