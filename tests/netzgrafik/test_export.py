import json
import random
from copy import deepcopy
from itertools import accumulate

import pytest

from railweave import FileError, Problem, Timetable
from railweave.formats.netzgrafik import Options, export_drawing, import_drawing
from railweave.formats.netzgrafik.importing import Imported
from tests.cli.commands import run
from tests.netzgrafik.drawings import FREQUENCIES, PLACES, connect, drawing, hub, saved, trainrun, trains


@pytest.fixture
def export(tmp_path):
    def exported(problem, timetable, original=None, **options):
        (out := tmp_path / "out.json").unlink(missing_ok=True)
        original = original and saved(original, tmp_path / "original.json")
        warnings = export_drawing(problem, timetable, out, original=original, **options).warnings
        return json.loads(out.read_text()), warnings

    return exported


def as_drawn(tree, **options):
    imported = import_drawing(tree, Options(**options))
    return imported.problem, imported.timetable()


def moved(timetable, prefix, minutes, from_call=0):
    timetable = deepcopy(timetable)
    for path in (path for path in timetable.paths if path.train.startswith(prefix)):
        for call in path.calls[from_call:]:
            call.arrival_s += 60 * minutes
            call.departure_s += 60 * minutes
    return timetable


def day(*departures, running=600):
    """Trains from A to B that belong to no line, at so many minutes after midnight."""
    problem, timetable = Problem(stations=[{"id": "A"}, {"id": "B"}]), Timetable()
    for minute in departures:
        problem.trains.add(id=f"T{minute}")
        ends = (("A", 60 * minute), ("B", 60 * minute + running))
        calls = [{"station": name, "arrival_s": at, "departure_s": at, "stops": True} for name, at in ends]
        timetable.paths.add(train=f"T{minute}", calls=calls)
    return problem, timetable


def frequencies(tree):
    """Of each trainrun: its minutes between trains, its first minute and its hours."""
    every, hours = (
        {each["id"]: each for each in tree["metadata"][key]}
        for key in ("trainrunFrequencies", "trainrunTimeCategories")
    )
    first = {each["trainrunId"]: each["sourceDeparture"]["time"] for each in tree["trainrunSections"][::-1]}
    return [
        (
            every[each["frequencyId"]]["frequency"],
            first[each["id"]],
            hours[each["trainrunTimeCategoryId"]]["name"],
        )
        for each in tree["trainruns"]
    ]


def random_drawing(chance):
    def minutes(route):
        steps = [chance.randrange(60)]
        for name in route[1:]:
            steps += [chance.choice([3, 7.5, 22, 71]), 0 if "(" in name else chance.randrange(4)]
        return list(accumulate(steps[:-1]))

    runs = []
    for number in range(chance.randint(1, 4)):
        first, *between, last = chance.sample(list(PLACES), chance.randint(2, 4))
        route = [first, *(chance.choice([name, f"({name})"]) for name in between), last]
        route += [first] * (chance.random() < 0.2)
        every, offset = chance.choice(FREQUENCIES)
        back, direction = (
            chance.choice([None, minutes(route[::-1])]),
            chance.choice(["round_trip", "one_way"]),
        )
        name = f"{chance.choice(['IC', 'S', 'G'])} {number}"
        runs.append(
            trainrun(
                name, " ".join(route), minutes(route), back, every=every, offset=offset, direction=direction
            )
        )
    tree = drawing(*runs)
    return connect(tree, "B", 0, -1) if tree["nodes"][1]["ports"] else tree


def without_lines(problem, timetable):
    return sorted(train[1:] for train in trains(problem, timetable))


@pytest.mark.parametrize("seed", range(40))
def test_any_drawing_comes_back_with_its_trains(export, seed):
    tree = random_drawing(random.Random(seed))
    problem, timetable = as_drawn(tree)
    assert export(problem, timetable, tree) == (tree, [])
    again = as_drawn(export(problem, timetable)[0])
    assert without_lines(*again) == without_lines(problem, timetable)


@pytest.mark.parametrize("seed", range(40))
def test_moved_line_is_read_back_from_the_original_or_refused(export, seed):
    tree = random_drawing(chance := random.Random(seed))
    problem, timetable = as_drawn(tree)
    timetable = moved(timetable, problem.lines[0].id, chance.randrange(1, 120))
    if problem.lines[0].back and 3600 % problem.lines[0].every_s:
        try:
            export(problem, timetable, tree)
        except FileError as error:
            assert "in the wrong hours" in str(error)
            tree = None
    assert without_lines(*as_drawn(export(problem, timetable, tree)[0])) == without_lines(problem, timetable)


def test_random_drawings_keep_the_rules_of_their_problems(client):
    for seed in range(4):
        assert client.check(*as_drawn(random_drawing(random.Random(seed)), leeway_s=120 * seed)).valid


def test_original_keeps_all_but_the_times_that_moved(export):
    problem, timetable = as_drawn(hub())
    tree, warnings = export(problem, moved(timetable, "S3-back", 2), hub())
    *others, changed = tree.pop("trainrunSections")
    original = hub()
    assert (others, tree, warnings) == (original.pop("trainrunSections")[:-1], original, [])
    assert [changed[key]["time"] for key in ("sourceDeparture", "targetDeparture", "sourceArrival")] == [
        5,
        36,
        57,
    ]
    assert (changed["sourceSymmetry"], changed["targetSymmetry"]) == (False, False)


def test_two_hourly_line_that_changes_its_hour_changes_its_frequency(export):
    tree = drawing(trainrun("IC 1", "A B", [10, 50], every=120))
    problem, timetable = as_drawn(tree)
    assert export(problem, moved(timetable, "IC1", 60), tree)[0]["trainruns"][0]["frequencyId"] == 5
    with pytest.raises(FileError, match='"IC1" in the wrong hours'):
        export(problem, moved(timetable, "IC1-back", 60), tree)
    anew = export(problem, moved(timetable, "IC1-back", 60))[0]
    assert [each["direction"] for each in anew["trainruns"]] == ["one_way", "one_way"]


def test_day_goes_into_the_original_but_for_its_odd_trains(export):
    problem, _ = as_drawn(hub())
    problem.period_s = 86_400
    tree, [warning] = export(problem, moved(Imported(problem, [], []).timetable(), "S3-0700", 2), hub())
    assert (tree, warning.endswith("not drawn: S3-0700.")) == (hub(), True)


def test_original_says_what_it_cannot_show(export):
    problem, timetable = as_drawn(hub())
    with pytest.raises(
        FileError, match=r'not clock-face: "S2-0000" and "S2-0030" do not keep the same minutes'
    ):
        export(problem, moved(timetable, "S2-0030", 1), hub())
    with pytest.raises(FileError, match="has no line of the original"):
        export(*day(360, 420), hub())
    problem.lines[2].id = "S4"
    del problem.connections[:]
    timetable = Imported(problem, [], []).timetable()
    timetable.paths[2].cancelled = True
    warnings = export(problem, timetable, hub())[1]
    assert [each.rpartition(": ")[2] for each in warnings] == [
        "S3, S3-back.",
        "S2-0000.",
        "S4-0000, S4-back-0000.",
    ]
    problem.lines[1].every_s = 3600
    with pytest.raises(
        FileError, match='"S2" has 2 trains in 60 min, and the original has one each way every 30'
    ):
        export(problem, Imported(problem, [], []).timetable(), hub())


def test_new_drawing_has_what_the_editor_needs(export):
    tree, _ = export(*as_drawn(hub()))
    places = {node["betriebspunktName"]: (node["positionX"], node["positionY"]) for node in tree["nodes"]}
    assert len(set(places.values())) == 5 and all(
        value % 32 == 0 for each in places.values() for value in each
    )
    assert [(each["name"], each["direction"]) for each in tree["trainruns"]] == [
        (n, "round_trip") for n in "123"
    ]
    ports = {port["id"]: (node["id"], port) for node in tree["nodes"] for port in node["ports"]}
    assert len({(node, p["positionAlignment"], p["positionIndex"]) for node, p in ports.values()}) == len(
        ports
    )
    for section in tree["trainrunSections"]:
        assert (len(section["path"]["path"]), len(section["path"]["textPositions"])) == (4, 8)
        for end in ("source", "target"):
            node, port = ports[section[f"{end}PortId"]]
            assert (node, port["trainrunSectionId"]) == (section[f"{end}NodeId"], section["id"])
            assert section[f"{end}Symmetry"]
    assert {node["resourceId"] for node in tree["nodes"]} == {each["id"] for each in tree["resources"]}
    # The branch now lies below the trunk, so its outward direction is the one from B.
    links = [(each.from_train, each.to_train, each.max_wait_s) for each in as_drawn(tree)[0].connections]
    assert links == [("IC1-back", "S3", 360), ("S3-back", "IC1", 360)]


@pytest.mark.parametrize(
    ("departures", "expected"),
    [
        (range(365, 1326, 60), [(60, 5, "06:05-22:05")]),
        (
            [*range(365, 1326, 60), 395, 455, 995],
            [(60, 5, "06:05-22:05"), (60, 35, "06:35-07:35, 16:35-16:35")],
        ),
        ([*range(360, 1201, 30), 1260, 1320], [(30, 0, "06:00-20:00"), (60, 0, "21:00-22:00")]),
        (range(1330, 1571, 120), [(120, 10, "00:00-02:10, 22:10-24:00")]),
        (range(7, 1440, 20), [(20, 7, "7/24")]),
    ],
)
def test_day_is_drawn_as_frequencies_with_their_hours(export, departures, expected):
    assert frequencies(export(*day(*departures))[0]) == expected


def test_exception_of_a_regular_line_is_drawn_for_its_hour(export):
    problem, timetable = day(360, 420, 480)
    for train in problem.trains:
        train.line = "S1"
    tree, warnings = export(problem, moved(timetable, "T480", 3, from_call=1))
    assert (frequencies(tree), warnings) == ([(60, 0, "06:00-07:00"), (60, 0, "08:00-08:00")], [])


def test_uneven_trains_of_a_period_are_two_trainruns(export):
    problem, timetable = day(5, 25)
    problem.period_s = 3600
    assert frequencies(export(problem, timetable)[0]) == [(60, 5, "7/24"), (60, 25, "7/24")]


def test_timetable_that_is_not_clock_face_is_refused_with_an_example(export):
    with pytest.raises(
        FileError, match=r"not clock-face: no frequency has 3 of its 3 trains.*no regular interval"
    ):
        export(*day(360, 407, 551), skip_irregular=True)
    problem, timetable = day(360, 420, 480)
    late = moved(timetable, "T480", 3, from_call=1)
    with pytest.raises(
        FileError, match=r'"T480".* reaches "B" at 08:13, and would at 08:10 if it ran as "T420"'
    ):
        export(problem, late)
    tree, [warning] = export(problem, late, skip_irregular=True)
    assert (frequencies(tree), warning.endswith(": T480.")) == ([(60, 0, "06:00-07:00")], True)


def test_timetable_of_another_problem_is_refused(export):
    with pytest.raises(FileError, match='train "T420" is not in the problem'):
        export(day(360)[0], day(360, 420)[1])
    with pytest.raises(FileError, match='no path for the train "T420"'):
        export(day(360, 420)[0], day(360)[1])


@pytest.mark.filterwarnings("always")
def test_commands_never_lose_a_drawing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = saved(hub(), tmp_path / "net.json").read_text()
    imported = run("import", "netzgrafik", "net.json", "--out=net.yaml", "--out-timetable=drawn.json")
    assert "Imported 3 lines, 6 stations, 4 sections." in imported.stdout
    exporting = "export", "netzgrafik", "net.yaml", "drawn.json"
    assert [run(*exporting, "--out=new.json").exit_code for _ in range(2)] == [0, 0]
    assert "--force" in run(*exporting, "--out=net.json").stderr
    assert run(*exporting, "--original=net.json", "--out=net.json", "--force").exit_code == 0
    assert (tmp_path / "net.backup.json").read_text() == before
    new = tmp_path / "new.json"
    new.write_text(new.read_text().replace("A-town", "Altdorf"))
    assert "--force" in run(*exporting, "--out=new.json").stderr


def test_exported_drawing_takes_new_times_of_its_own_problem(export):
    problem, timetable = day(5, 65, 125)
    for train in problem.trains:
        train.line, train.type = "RE", "unit"
    drawn, _ = export(problem, timetable)
    tree, warnings = export(problem, moved(timetable, "T", 2), drawn)
    assert ([minute for _, minute, _ in frequencies(tree)], warnings) == ([7], [])
