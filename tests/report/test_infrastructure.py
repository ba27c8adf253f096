"""Parallel lines, the wrong line, other routes, lengths and junctions, in pictures and in the terminal."""

import re

import pytest

from railweave import Problem, Timetable
from railweave.report import write_plot
from railweave.report.corridors import Corridors
from railweave.report.diagram import Diagram
from railweave.report.marks import marks_of
from railweave.timetables.joins import running_paths
from railweave.timetables.junctions import tight_movements
from railweave.timetables.parallel_lines import ParallelLines, UnknownLineError, lines_taken
from railweave.v1.problem_pb2 import Section
from railweave_cli.views.timetable import TimetableView
from tests.report.railways import MARKUP, minutes, scene_of


def railway(slow="slow"):
    """Four tracks from A to B, and two on to D with one shut beyond C. X lies on a way round from B to D."""
    problem, timetable = Problem(), Timetable()
    for station in "ABCDX":
        problem.stations.add(id=station)
    problem.stations[2].tracks.add(id="loop", length_m=400)
    problem.stations[2].track_headway_s = 60
    problem.stations[1].route_conflicts.add(
        first={"event": "EVENT_DEPARTURE", "to_station": "X"},
        second={"event": "EVENT_ARRIVAL", "from_station": "C"},
        headway_s=120,
    )
    for ends, name in (
        ("AB", "A-B fast"),
        ("AB", f"A-B {slow}"),
        *((e, "") for e in ("BC", "CD", "BX", "XD")),
    ):
        problem.sections.add(
            id=name, from_station=ends[0], to_station=ends[1], departure_headway_s=60, arrival_headway_s=60
        )
    problem.sections[1].closures.add(start_s=minutes(50)[0], end_s=minutes(70)[0])
    problem.sections[3].closures.add(start_s=minutes(20)[0], end_s=minutes(70)[0], toward="D")
    problem.sections[3].wrong_line_s = problem.sections[3].crossing_headway_s = 60
    for name, own, taken, times, line in (
        ("Goods", "ABCD", "ABXD", (0, 24, 40, 60), slow),
        ("Express", "ABCD", "ABCD", (4, 14, 30, 40), "fast"),
        ("Up", "DCBA", "DCBA", (2, 12, 26, 36), "fast"),
    ):
        train, path = problem.trains.add(id=name), timetable.paths.add(train=name)
        routes = [(train.calls, own)]
        if taken != own:
            path.alternative, train.length_m = "by X", 700
            routes.append((train.alternatives.add(id="by X").calls, taken))
        for calls, stations in routes:
            calls.add(station=stations[0])
            for station in stations[1:]:
                calls.add(station=station, running={"min_s": 300, "max_s": 3000})
            calls[1].stop = calls[2].stop = "STOP_OPTIONAL"
        for station, time_s in zip(taken, minutes(*times), strict=True):
            track = "loop" * (station == "C")
            path.calls.add(
                station=station, arrival_s=time_s, departure_s=time_s, stops=station in "AD", track=track
            )
        path.calls[1 if taken[0] == "A" else 3].section = f"A-B {line}"
    return problem, timetable


def drawn(scene, line=None):
    return Diagram(scene, tuple("ABCD"), marks_of(scene), line)


@pytest.mark.parametrize(
    ("pairs", "names", "lines"),
    [
        ([["A-B fast", "A-B slow"], ["slow_BC", "fast_BC"]], ["fast", "slow"], [0, 1, 1, 0]),
        ([["A-B line 1", "A-B line 2"]], ["1", "2"], [0, 1]),
        ([["s1", "s2"], ["s3", "s4"]], ["1", "2"], [0, 1, 0, 1]),
        ([["AB", "AB relief"], ["only"]], ["AB", "AB relief"], [0, 1]),
    ],
)
def test_lines_are_named_by_what_tells_their_sections_apart(pairs, names, lines):
    parallel = ParallelLines([Section(id=name) for name in pair] for pair in pairs)
    assert (parallel.names, list(parallel.of_section.values())) == (names, lines)


def test_one_line_alone_has_only_its_own_runs_and_closures(client):
    scene = scene_of(client, *railway())
    assert list(scene.verdict.violations) == []

    def shown(line):
        diagram = drawn(scene, line)
        runs = {
            scene.trains[s.train].id: "".join(c.station for c in diagram.calls(s)) for s in diagram.stretches
        }
        return runs, [(shut.title, shut.label) for shut in diagram.closures[:-1]]

    assert shown(None) == (
        {"Goods": "AB", "Express": "ABCD", "Up": "DCBA"},
        [("Closure of A-B slow", "slow line closed")],
    )
    assert shown(0) == ({"Express": "ABCD", "Up": "DCBA"}, [])
    assert shown(1) == ({"Goods": "AB", "Express": "BCD", "Up": "DCB"}, [("Closure", "")])
    assert [[call.station for call in drawn(scene).calls(d)] for d in drawn(scene).detours] == [list("BXD")]
    assert ["".join(corridor) for corridor in Corridors(scene).covering()] == ["ABCD", "ABXD"]


def test_line_that_the_timetable_leaves_unsaid_is_shown_as_the_checker_takes_it():
    problem, timetable = railway()
    problem.trains[1].calls[1].sections.append("A-B slow")
    timetable.paths[1].calls[1].section = ""

    def express():
        return {
            at: str(line) for at, line in lines_taken(problem, running_paths(timetable))["Express"].items()
        }

    assert express() == {1: "A-B slow", 3: "wrong line"}
    closure = problem.sections[3].closures[0]
    closure.start_s, closure.end_s = minutes(-25, -15)
    assert express() == {1: "A-B slow"}
    problem.period_s = 3600
    assert express() == {1: "A-B slow", 3: "wrong line"}
    problem.trains[1].calls[2].actual_departure_s = minutes(30)[0]
    assert express() == {1: "A-B slow"}


@pytest.mark.parametrize(
    ("later_s", "period_s", "pairs"),
    [
        (0, 0, [("Goods", "Up", 0)]),
        (59, 0, [("Goods", "Up", 59)]),
        (60, 0, []),
        (-1, 0, []),
        (-250, 0, [("Up", "Goods", 10)]),
        (30 - 7200, 7200, [("Goods", "Up", 30)]),
    ],
)
def test_movements_are_tight_with_less_than_a_minute_to_spare(later_s, period_s, pairs):
    problem, timetable = railway()
    problem.period_s = period_s
    timetable.paths[2].calls[2].arrival_s += later_s
    found = tight_movements(problem, running_paths(timetable))
    assert [(each.first.train, each.second.train, each.spare_s) for each in found] == pairs


def test_violations_are_marked_at_their_places(client):
    problem, timetable = railway()
    _, express, up = timetable.paths
    express.calls[0].section = "A-B fast"
    express.calls[2].stops, problem.trains[1].length_m = True, 500
    up.calls[1].wrong_line = True
    up.calls[2].arrival_s = up.calls[2].departure_s = minutes(25)[0]
    problem.trains[2].calls[3].sections.append("A-B slow")
    scene = scene_of(client, problem, timetable)
    marks = zip(scene.verdict.violations, marks_of(scene), strict=True)
    assert sorted(
        (v.rule, m.start + m.end, m.time_s / 60 - 480) for v, m in marks if v.rule > "R21" and v.rule < "R3"
    ) == [
        ("R22", "AA", 4),
        ("R22", "BA", 30.5),
        ("R23", "DC", 7),
        ("R24", "BB", 25),
        ("R25", "CC", 30),
    ]
    assert len(drawn(scene).marks) == len(drawn(scene, 0).marks) == len(drawn(scene, 1).marks) + 1


def test_plot_has_a_key_for_each_mark_and_can_show_one_line(client, tmp_path):
    problem, timetable = railway()
    verdict, file = client.check(problem, timetable), tmp_path / "plot.svg"

    def texts(**choice):
        write_plot(problem, timetable, verdict, file, **choice)
        return {text.strip() for text in re.findall(r">([^<]+)</text>", file.read_text())}

    lines = {"fast line", "slow line", "slow line closed", "One line closed"}
    assert texts() >= lines | {"Wrong line", "By another way", "Tight at a junction", "Goods*"}
    alone = texts(line="Fast")
    assert "fast line alone, 2 trains" in alone
    assert not alone & lines
    with pytest.raises(UnknownLineError, match='no line "relief"; its lines are fast, slow'):
        texts(line="relief")


def test_terminal_names_lines_routes_lengths_and_tight_pairs():
    def shown(*, full):
        return [" ".join(line.plain.split()) for line in TimetableView(*railway(), full=full).lines()]

    tight = "B 08:24 Goods departs, from A to X 08:26 Up arrives, from C to A 0 s"
    assert set(shown(full=False)) >= {
        "Goods A 08:00 D 09:00 1 h 00 min 700 m by X",
        "slow line from A to B",
        "fast line from A to B, wrong line from C to D",
        tight,
    }
    assert set(shown(full=True)) >= {
        "B pass 08:24 A-B slow",
        "C pass 08:30 loop (400 m)",
        "D 08:40 08:40 wrong line",
        tight,
    }


def test_page_shows_lines_routes_lengths_and_junctions(read):
    reader = read(railway())
    assert [reader.count(f"#diagram .{kind}") for kind in ("casing", "wrong-line", "detour", "tight")] == [
        1
    ] * 4
    assert "700 m)A to DAlternative route: by X" in reader.hover(*minutes(12), "A", "B")
    assert "Line: A-B slow" in reader.texts("#tooltip")[0]
    assert "Line: wrong line" in reader.hover(*minutes(35), "C", "D")
    assert "Off this corridor, by X" in reader.hover(*minutes(42), "B", "D")
    assert "Closure of A-B slow" in reader.hover(*minutes(55), "A", "B")
    assert "Track loop (400 m)" in reader.hover(*minutes(30), "C")
    reader.select("#line", "fast line alone")
    assert sorted(reader.texts("#diagram .train-id")) == ["Express", "Up"]
    assert reader.count("#diagram .line-closure") == 0
    reader.click("[data-tight]")
    x, y = reader.place(*minutes(25), "B")
    assert "08:26 Up arrives, from C to AHeadway 2 min, with 0 s to spare" in reader.tooltip_at(x, y - 7)


def test_name_of_a_line_stays_text(read):
    reader = read(railway(slow=MARKUP))
    assert f"Line: A-B {MARKUP}" in reader.hover(*minutes(12), "A", "B")
    assert reader.count("img") == 0


def test_changes_are_told_train_by_train(read):
    problem, after = railway()
    before = railway()[1]
    before.paths[0].alternative, before.paths[0].calls[2].station = "", "C"
    del after.paths[1].calls[3], problem.trains[1].calls[3]
    after.paths[1].calls[2].stops, problem.trains[1].calls[2].stop = True, "STOP_REQUIRED"
    reader = read((problem, after), before=before, corridor=["A", "D"])
    assert reader.texts("#changes li") == ["divert from B to D via X", "end at C"]
    reader.click("#changes [data-train]", "Express")
    assert reader.texts("#train .instructions li") == ["end at C"]
    assert reader.line_count(".earlier") == 2
