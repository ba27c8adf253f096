import json
import random

import pytest

from railweave import FileError, SolveStatus, read_problem, write_problem
from railweave.formats.netzgrafik import Options, import_drawing
from railweave.lines import expand
from tests.netzgrafik.drawings import connect, drawing, hub, saved, trainrun, trains


def drawn(tree, **options):
    imported = import_drawing(tree, Options(**options))
    return trains(imported.problem, imported.timetable())


def test_trainruns_become_lines_with_their_drawn_times():
    assert drawn(hub()) == [
        ("IC1", "A B (C) D", [10, 28, 32, 40, 40, 51]),
        ("IC1", "D (C) B A", [9, 20, 20, 28, 32, 50]),
        ("S2", "A B C", [16, 38, 39, 50]),
        ("S2", "A B C", [46, 68, 69, 80]),
        ("S2", "C B A", [10, 21, 22, 44]),
        ("S2", "C B A", [40, 51, 52, 74]),
        ("S3", "B N", [34, 55]),
        ("S3", "N B", [5, 26]),
    ]
    problem = import_drawing(hub()).problem
    assert (problem.period_s, problem.time_step_s, len(problem.lines), len(problem.trains)) == (
        3600,
        60,
        3,
        0,
    )
    assert {station.passenger_transfer_s for station in problem.stations} == {240}
    assert all(line.HasField("symmetry_s") for line in problem.lines)


@pytest.mark.parametrize(
    ("route", "minutes", "offset", "from_a", "from_b"),
    [
        ("A B", [10, 50], 0, [10, 50], [70, 110]),
        ("A B", [10, 50], 60, [70, 110], [10, 50]),
        ("A B", [40, 135], 0, [40, 135], [105, 200]),
        # The hours count from the left end, whichever way the trainrun was drawn.
        ("B A", [10, 50], 0, [10, 50], [70, 110]),
    ],
)
def test_two_hourly_return_mirrors_the_arrival(route, minutes, offset, from_a, from_b):
    tree = drawing(trainrun("IC 1", route, minutes, every=120, offset=offset))
    assert drawn(tree) == [("IC1", "A B", from_a), ("IC1", "B A", from_b)]


def test_one_way_asymmetric_and_fractional_times_are_kept():
    tree = drawing(
        trainrun("G 1", "D C", [50, 62], direction="one_way"),
        trainrun("S 2", "A B C", [0.5, 10.2, 11, 20], [35, 46, 48, 59.7]),
    )
    assert drawn(tree) == [
        ("G1", "D C", [50, 62]),
        ("S2", "A B C", [0.5, 10.2, 11, 20]),
        ("S2", "C B A", [35, 46, 48, 59.7]),
    ]
    assert import_drawing(tree).problem.time_step_s == 6


def test_sections_may_stand_in_any_order_and_either_way_round():
    tree = hub()
    random.Random(1).shuffle(tree["trainrunSections"])
    for section in tree["trainrunSections"][::2]:
        for key in ("NodeId", "PortId", "Departure", "Arrival"):
            section[f"source{key}"], section[f"target{key}"] = (
                section[f"target{key}"],
                section[f"source{key}"],
            )
    assert drawn(tree) == drawn(hub())


def test_file_of_another_program_needs_no_ports():
    tree = hub()
    for node in tree["nodes"]:
        del node["ports"], node["transitions"], node["connections"]
    assert drawn(tree) == drawn(hub())


def test_gap_splits_a_trainrun_and_a_ring_is_opened():
    tree = drawing(
        trainrun("S 1", "A B C", [0, 9, 10, 19]), trainrun("S 2", "N D S N", [0, 5, 6, 11, 12, 17])
    )
    tree["nodes"][1]["transitions"].clear()
    ports = [port["id"] for port in tree["nodes"][4]["ports"]]
    tree["nodes"][4]["transitions"].append({"id": 99, "port1Id": ports[0], "port2Id": ports[1]})
    lines = import_drawing(tree).problem.lines
    assert {line.id: "".join(call.station for call in line.calls) for line in lines} == {
        "S1 part 1": "AB",
        "S1 part 2": "BC",
        "S2": "NDSN",
    }


def test_equal_and_empty_names_get_their_ids():
    tree = drawing(trainrun("S 1", "A B", [0, 9]), trainrun("S 1", "B C", [0, 9]))
    for node, name in zip(tree["nodes"], ("X", "X", " ", "X (0)"), strict=False):
        node["betriebspunktName"] = name
    problem = import_drawing(tree).problem
    assert [station.id for station in problem.stations[:4]] == ["X (0)'", "X (1)", "node (2)", "X (0)"]
    assert [line.id for line in problem.lines] == ["S1 (1)", "S1 (2)"]


def test_connection_holds_both_ways_and_does_not_grow_past_the_leeway():
    links = import_drawing(hub(), Options(leeway_s=120)).problem.connections
    assert [
        (each.from_train, each.to_train, each.station, each.min_wait_s, each.max_wait_s) for each in links
    ] == [
        ("IC1-back", "S3-back", "B", 240, 480),
        ("S3", "IC1", "B", 240, 480),
    ]


def test_time_category_is_chosen_or_waits_for_the_day():
    tree = drawing(
        trainrun("S 1", "A B", [5, 15]), trainrun("S 2", "A B", [35, 45], trainrunTimeCategoryId=1)
    )
    assert {line for line, _, _ in drawn(tree, time_categories=["7/24"])} == {"S1"}
    day = import_drawing(tree, Options(time_categories=["peak"])).problem
    day.period_s = 86_400
    outward = [train for train in expand(day).trains if train.calls[0].station == "A"]
    assert [train.calls[0].departure.earliest_s // 60 for train in outward] == [395, 455, 995, 1055]
    assert list(outward[0].days) == [1, 2, 3, 4, 5]
    with pytest.raises(FileError, match='time category "HVZ"; there are "7/24", "peak"'):
        drawn(tree, time_categories=["HVZ"])


def test_slips_in_a_drawing_are_named():
    tree = connect(hub(), "C", 0, 2)
    tree["trainrunSections"][0]["travelTime"]["time"] = 17
    tree["trainrunSections"][2]["sourceDeparture"]["time"] = 41
    tree["nodes"][1]["connectionTime"] = 7
    tree["nodes"][0]["ports"].append({"id": 90, "trainrunSectionId": 91})
    tree["trainruns"][0]["categoryId"] = 17
    imported = import_drawing(tree)
    assert [warning.rpartition(": ")[2] for warning in imported.warnings] == [
        "no category has the id 17; as in the editor, the first holds",
        "IC1 from A to B, IC1 from C to D, IC1 from B to A.",
        "IC1 at C.",
        "IC1 to S2-back at C, S2 to IC1-back at C.",
        "IC1-back to S3-back at B, S3 to IC1 at B.",
    ]
    assert trains(imported.problem, imported.timetable()) == drawn(hub())


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("trainrunSections.0.sourceNodeId", 77, "no node has the id 77"),
        ("trainrunSections.1.travelTime.time", "soon", "expected a number"),
        ("trainrunSections.1.travelTime.time", -1, "expected minutes from 0"),
        ("trainrunSections.1.targetArrival", None, "is missing"),
        ("nodes.1.id", 0, "is already the id of nodes[0]"),
        ("nodes.1.transitions.0.port2Id", 500, "no port of this node has the id 500"),
        ("nodes.1.ports", 3, "expected a list"),
        ("trainruns.0.direction", "up", 'expected "round_trip" or "one_way"'),
        ("metadata.trainrunFrequencies.0.frequency", 0, "expected minutes from 1"),
        ("metadata.trainrunTimeCategories.0.weekday", [0], "expected a list of days"),
    ],
)
def test_fault_is_named_with_its_line(tmp_path, place, value, message):
    inner = tree = hub()
    *steps, last = (int(step) if step.isdigit() else step for step in place.split("."))
    for step in steps:
        inner = inner[step]
    inner[last] = value
    (tmp_path / "net.json").write_text(json.dumps(tree, indent=1))
    with pytest.raises(FileError) as raised:
        import_drawing(tmp_path / "net.json")
    first = raised.value.findings[0]
    assert (first.field.replace("[", ".").replace("]", ""), message in first.message) == (place, True)
    assert raised.value.places[first.field].startswith("line ")


def test_any_value_anywhere_is_read_or_refused():
    chance = random.Random(2)
    for _ in range(150):
        inner = tree = hub()
        while True:
            key = chance.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
            if not (inner[key] and isinstance(inner[key], dict | list)) or chance.random() < 0.15:
                break
            inner = inner[key]
        inner[key] = chance.choice([None, -1, 0, 1, 2, 0.3, 1e300, "", "x", True, [], [1], {}, [{}]])
        try:
            imported = import_drawing(tree)
        except FileError:
            continue
        assert imported.timetable().paths


def test_other_files_and_wrong_names_are_refused():
    for tree, options, message in (
        ({"stations": []}, {}, "holds a problem, and is not a Netzgrafik"),
        (drawing(), {}, "has no trainrun"),
        (drawing(*[trainrun("S 1", "A B", [0, 9])] * 17), {}, "more than 16 parallel lines"),
        (hub(), {"single_track": [("A", "b")]}, 'has no node "b"; did you mean "B"'),
        (hub(), {"single_track": [("A", "C")]}, 'no section between "A" and "C"'),
    ):
        with pytest.raises(FileError, match=message):
            drawn(tree, **options)


@pytest.mark.parametrize("name", ["net.yaml", "net.json"])
def test_problem_is_read_back_from_its_file(tmp_path, name):
    problem = import_drawing(saved(hub(), tmp_path / "hub.json"), Options(leeway_s=600)).problem
    write_problem(problem, tmp_path / name)
    assert (read_problem(tmp_path / name), problem.name) == (problem, "hub")


def test_drawing_solves_as_drawn_and_checks(client):
    imported = import_drawing(hub(), Options(leeway_s=300))
    result = client.solve(imported.problem, work_limit=1)
    assert trains(imported.problem, result.timetable) == drawn(hub())
    assert client.check(imported.problem, imported.timetable()).valid


def test_trains_that_are_too_close_get_a_parallel_line_or_conflict(client):
    tree = drawing(trainrun("G 1", "A B", [5, 25]), trainrun("IC 2", "A B", [8, 27]))
    roomy, tight = (import_drawing(tree, Options(double_track=each)) for each in (False, True))
    assert "2 at A - B (as for IC2 and G1)" in " ".join(roomy.assumptions)
    assert client.check(roomy.problem, roomy.timetable()).valid
    assert {each.rule for each in client.check(tight.problem, tight.timetable()).violations} == {"R6"}
    assert len(import_drawing(tree, Options(headway_s=120)).problem.sections) == 1


def test_leeway_clears_single_track_and_keeps_locked_minutes(client):
    tree = drawing(trainrun("S 1", "A B", [5, 30]))
    tree["trainrunSections"][0]["targetDeparture"]["lock"] = True
    fixed, loose = (
        import_drawing(tree, Options(single_track=[("A", "B")], leeway_s=s)).problem for s in (0, 600)
    )
    assert client.solve(fixed, work_limit=1).status == SolveStatus.SOLVE_STATUS_INFEASIBLE
    result = client.solve(loose, work_limit=1)
    assert trains(loose, result.timetable) == [("S1", "A B", [4, 29]), ("S1", "B A", [30, 55])]
