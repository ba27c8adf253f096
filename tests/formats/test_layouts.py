"""The usual layouts, and the pairs that they stand for."""

import copy

import pytest

from railweave import Event, add_layout, read_problem
from railweave.formats.reading import load_problem
from tests.formats.sheets import csv_folder, refused, workbook
from tests.formats.test_links import schema_errors
from tests.formats.typed import read, refusal

JUNCTION = "kind: flat junction, trunk: T, main: M, branch: B, headway: 2 min"
RIGHT = f"{JUNCTION}, side: right, keep: left"
# Trains that part at the facing points, and trains that converge.
SHARED = {"dep >B | dep >M", "arr B> | arr M>"}


def star(layout, single="", more=""):
    sections = ", ".join(f"{{from: J, to: {name}, single_track: {name in single}}}" for name in "TMBX")
    return f"sections: [{sections}{more}]\nstations:\n  - id: J\n    layouts:\n      - {{{layout}}}\n"


def pairs(problem):
    def word(movement):
        event = "arr" if movement.event == Event.EVENT_ARRIVAL else "dep"
        return f"{event} {movement.from_station}>{movement.to_station}"

    conflicts = problem.stations[0].route_conflicts
    assert {each.headway_s for each in conflicts} == {120}
    found = {" | ".join(sorted((word(each.first), word(each.second)))) for each in conflicts}
    assert len(found) == len(conflicts)
    return found


@pytest.mark.parametrize(
    ("side", "keep", "diamond"),
    [
        ("right", "left", "arr M> | dep >B"),
        ("left", "left", "arr B> | dep >M"),
        ("left", "right", "arr M> | dep >B"),
        ("right", "right", "arr B> | dep >M"),
    ],
)
def test_double_junction_has_one_diamond(tmp_path, side, keep, diamond):
    assert pairs(read(tmp_path, star(f"{JUNCTION}, side: {side}, keep: {keep}"))) == SHARED | {diamond}


@pytest.mark.parametrize(
    ("lead", "single", "others"),
    [
        ("no", "B", {"arr B> | dep >B"}),
        ("yes", "", {"arr B> | dep >B"}),
        ("no", "MB", {"arr B> | dep >B", "arr M> | dep >M"}),
        ("no", "T", {"arr B> | dep >B", "arr M> | dep >M", "arr B> | dep >M"}),
    ],
)
def test_single_track_is_shared_by_both_directions(tmp_path, lead, single, others):
    problem = read(tmp_path, star(f"{RIGHT}, single_lead: {lead}", single))
    assert pairs(problem) == SHARED | {"arr M> | dep >B"} | others


@pytest.mark.parametrize(
    ("platforms", "expected"),
    [
        ("beyond", {"arr T>B | arr T>M", "arr T>B | dep M>T", "dep B>T | dep M>T"}),
        ("none", {"dep T>B | dep T>M", "dep M>T | dep T>B", "dep B>T | dep M>T"}),
    ],
)
def test_platforms_decide_which_event_passes_the_points(tmp_path, platforms, expected):
    assert pairs(read(tmp_path, star(f"{RIGHT}, platforms: {platforms}"))) == expected


def test_each_line_of_a_crossing_conflicts_only_with_the_other(tmp_path):
    problem = read(tmp_path, star("kind: flat crossing, line: [T, M], across: [B, X], headway: 2 min"))
    assert pairs(problem) == {"dep >B | dep >T", "dep >B | dep >M", "dep >T | dep >X", "dep >M | dep >X"}


def test_any_two_ways_through_a_throat_may_cross(tmp_path):
    def throat(approaches, more=""):
        return pairs(
            read(tmp_path, star(f"kind: throat, headway: 2 min, approaches: {approaches}", "", more))
        )

    assert throat("[T]") == {"arr T> | dep >T"}
    assert throat("[T]", ", {from: T, to: J}") == {"arr T> | dep >T", "arr T> | arr T>", "dep >T | dep >T"}
    assert throat("[M, B]") == SHARED | {f"arr {a}> | dep >{b}" for a in "MB" for b in "MB"}
    assert len(throat("null")) == 8 * 7 // 2


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        (f"{JUNCTION}, side: right", "keep: is missing; give left or right, the side on which trains run"),
        ("kind: throat", "headway: is missing; give the least time"),
        ("headway: 1 min, trunk: T", "kind: is missing; give flat junction, flat crossing or throat"),
        ("kind: flat juncton", 'kind: "flat juncton" is not a known value; did you mean flat_junction?'),
        (f"{RIGHT}, line: [T, M]", "line: does not apply to a flat junction"),
        (RIGHT.replace("2 min", "2"), 'headway: "2" has no unit'),
        (RIGHT.replace("branch: B", "branch: b"), 'branch: no section joins "J" and "b"; did you mean "B"?'),
        (RIGHT.replace("branch: B", "branch: M"), 'branch: "M" is the main already'),
        ("kind: throat, headway_s: 1, approaches: [T, Q]", 'approaches[1]: no section joins "J" and "Q"'),
        ("kind: flat crossing, headway_s: 1, line: [T], across: [B, X]", "line: expected the two neighbours"),
    ],
)
def test_fault_is_named_with_its_line(tmp_path, layout, message):
    error = refusal(tmp_path, star(layout))
    assert "1 error" in error
    assert f"line 5: stations[0].layouts[0].{message}" in error


def test_pairs_come_after_the_stations_own_and_lead_back_to_the_layout(tmp_path):
    own = "    route_conflicts: [{first: {event: arrival}, second: {event: arrival}, headway: 1 min}]\n"
    (tmp_path / "line.yaml").write_text(star(RIGHT) + own)
    problem, origin = load_problem(tmp_path / "line.yaml")
    assert [each.headway_s for each in problem.stations[0].route_conflicts] == [60, 120, 120, 120]
    assert "line 6: stations[0].route_conflicts[0]" in origin.describe("stations[0].route_conflicts[0]")
    place = origin.describe("stations[0].route_conflicts[3].headway_s")
    assert place.endswith("line 5: stations[0].layouts[0]")
    assert schema_errors(star(RIGHT) + own) == []
    assert schema_errors(star(RIGHT.replace("left", "up"))) == ["$.stations[0].layouts[0].keep"]


@pytest.mark.parametrize("save", [workbook, csv_folder])
def test_tables_take_layouts(tmp_path, save):
    def sheets(branch):
        return {
            "Stations": [["station", "name"], ["J"], ["T"], ["M"], ["B", "Brook"]],
            "Sections": [["from", "to"], *(["J", name] for name in "TMB")],
            "Trains": [["train"]],
            "Station layouts": [
                ["station", "kind", "trunk", "main", "branch", "side", "keep", "headway (min)"],
                ["J", "Flat junction", "T", "m", branch, "Right", "left", 2],
            ],
        }

    assert pairs(read_problem(save(tmp_path, sheets("Brook")))) == SHARED | {"arr M> | dep >B"}
    assert "row 2, column E (branch)" in refused(read_problem, save(tmp_path, sheets("Q")))


def test_program_adds_a_layout_or_hears_what_is_wrong(tmp_path):
    expected = read(tmp_path, star(RIGHT))
    problem = copy.deepcopy(expected)
    problem.stations[0].ClearField("route_conflicts")
    keys = {"trunk": "T", "main": "M", "side": "right", "keep": "left", "headway_s": 120}
    with pytest.raises(ValueError, match=r'^branch: no section joins "J" and "Q"'):
        add_layout(problem, "J", "flat junction", branch="Q", **keys)
    with pytest.raises(ValueError, match='no station "K"'):
        add_layout(problem, "K", "flat junction", branch="B", **keys)
    add_layout(problem, "J", "flat junction", branch="B", **keys)
    assert problem == expected
