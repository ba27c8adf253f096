"""Every field of a problem and of a timetable comes back from a workbook and from CSV as it was."""

import csv
import random
import re
import struct
from itertools import accumulate, combinations, cycle

import openpyxl
import pytest
from google.protobuf.descriptor import FieldDescriptor
from hypothesis import given, settings
from hypothesis import strategies as st

from railweave import Problem, Timetable, read_problem, read_timetable, write_problem
from railweave.formats.tables import write_timetable
from railweave.formats.tables.problem_layout import PROBLEM_TABLES, SETTING_NAMES
from railweave.formats.tables.text import from_cell, list_from_cell, list_to_cell, tidy, to_cell
from railweave.formats.tables.timetable_layout import TIMETABLE_TABLES
from tests.formats.sheets import refused
from tests.formats.typed import ROOT

TEXTS = [
    *("=1+1", "+90", "-1", "@A1", "'=1", "'s-Hertogenbosch", "#N/A", "# 1", "Total", "-", "pass", "station"),
    *(
        "007",
        "7",
        "NO",
        "no",
        "1e3",
        "TRUE",
        "1.10",
        "1,5",
        "6:05",
        "1-2",
        "2024-01-31",
        "12345678901234567890",
    ),
    *(
        "",
        " ",
        " a",
        "a ",
        "a  b",
        "a,b",
        "a;b",
        "a|b",
        "a\tb",
        "a\nb",
        "a\r\nb",
        "a\u00a0b",
        "\x00",
        "\x1b[31m",
    ),
    *('"', '""', '"a"', '" a"', 'the "Flying" one', "a\\b", "<b>&amp;", "_x000D_", "_x005F_x0041_"),
    *(
        "Eskişehir",
        "İzmir",
        "Iğd\u0131r",
        "北京南",
        "武汉\uff0c东",
        "e\u0301",
        "\u00e9",
        "\U0001f682",
        "\ufeffa",
    ),
]
SEEDS = range(25)


class Draft:
    """Fills every field by its type alone, so that a field which the tables lack fails the test."""

    def __init__(self, seed):
        self.rng = random.Random(seed)

    def fill(self, message):
        for field in message.DESCRIPTOR.fields:
            if field.is_repeated:
                for _ in range(
                    self.rng.randint(0 if message.DESCRIPTOR.name in ("Station", "Section") else 2, 4)
                ):
                    items = getattr(message, field.name)
                    self.fill(items.add()) if field.message_type else items.append(self.value(field))
            elif self.rng.random() < 0.3:
                continue
            elif field.message_type:
                self.fill(getattr(message, field.name))
            else:
                setattr(message, field.name, self.value(field))
        return message

    def value(self, field):
        rng = self.rng
        if field.enum_type:
            return rng.choice(field.enum_type.values).number
        any_double = struct.unpack("d", struct.pack("Q", rng.getrandbits(62)))[0]
        choices = {
            FieldDescriptor.TYPE_STRING: TEXTS,
            FieldDescriptor.TYPE_BOOL: (True, False),
            FieldDescriptor.TYPE_INT32: (0, -5, 60 * rng.randrange(3000), rng.randrange(200_000), 2**31 - 1),
            FieldDescriptor.TYPE_DOUBLE: (0, 1.234, 1000, 0.1 + 0.2, 1e22, rng.random() * 1e4, any_double),
        }
        return rng.choice(choices[field.type])

    def problem(self):
        """Its ids are unique, it refers only to those, and all its stations are neighbours."""
        rng, problem = self.rng, self.fill(Problem())
        stations, types, trains, _ = map(
            self.named, (problem.stations, problem.train_types, problem.trains, problem.demands)
        )
        del problem.sections[:]
        pairs = list(combinations(stations, 2))
        for pair in (*pairs, rng.choice(pairs)):
            section = self.fill(problem.sections.add())
            section.from_station, section.to_station = rng.sample(pair, 2)
            for closure in section.closures:
                closure.toward = rng.choice(["", *pair])
        sections = self.named(problem.sections, [text for text in TEXTS if text])
        for station in problem.stations:
            self.named(station.tracks)
            for movement in (m for each in station.route_conflicts for m in (each.first, each.second)):
                movement.SetInParent()
                for name in filter(movement.HasField, ("from_station", "to_station")):
                    setattr(movement, name, rng.choice(stations))
            for track in station.tracks:
                track.toward[:] = rng.sample(stations, rng.randint(0, 2))
                track.reachable_from[:] = rng.sample(stations, rng.randint(0, 2))
                for closure in track.closures:
                    closure.toward = ""
            for rule in station.headway_rules:
                for name in filter(rule.HasField, ("leader_type", "follower_type")):
                    setattr(rule, name, rng.choice(["", *types]))
        for kind in problem.train_types:
            self.named(kind.formations)
            for run in kind.running_times:
                run.from_station, run.to_station = rng.sample(stations, 2)
                run.section = rng.choice(["", *sections])
        for train in problem.trains:
            train.type = rng.choice(["", *types])
            del train.alternatives[rng.randint(0, 2) :]
            self.named(train.alternatives)
        routes = [route.calls for train in problem.trains for route in (train, *train.alternatives)]
        del problem.lines[2:]
        self.named(problem.lines)
        for line in problem.lines:
            line.type = rng.choice(["", *types])
            del line.exceptions[2:]
            if not line.back_departure.ListFields():
                line.ClearField("back_departure")
            for slot_s, exception in enumerate(line.exceptions):
                exception.slot_s, exception.type = slot_s, rng.choice(["", *types])
                exception.from_station, exception.to_station = rng.sample(["", *stations], 2)
            routes += (line.calls, line.back_calls, *(each.calls for each in line.exceptions))
        for call in (call for calls in routes for call in calls):
            call.station, call.preferred_section = rng.choice(stations), rng.choice(["", *sections])
            call.sections[:] = rng.sample(sections, rng.randint(0, 2))
        for demand in problem.demands:
            demand.origin, demand.destination = rng.sample(stations, 2)
            for load in demand.pinned_loads:
                load.train = rng.choice(trains)
            for name in ("departure", "arrival"):
                getattr(demand, name).ClearField("preferred_s")
                if not getattr(demand, name).ListFields():
                    demand.ClearField(name)
        for order in problem.orders:
            order.before[:], order.after[:] = trains[:1], trains[1:]
        for link in (*problem.connections, *problem.turnarounds):
            link.from_train, link.to_train = rng.sample(trains, 2)
        for connection in problem.connections:
            connection.station = rng.choice(stations)
        for series in problem.series:
            series.trains[:] = rng.sample(["", *trains], 3)
        for coupling in problem.couplings:
            coupling.host, coupling.unit = rng.sample(trains, 2)
            coupling.from_station, coupling.to_station = rng.sample(stations, 2)
        return problem

    def named(self, items, texts=TEXTS):
        for item, identifier in zip(items, self.rng.sample(texts, len(items)), strict=True):
            item.id = identifier
        return [item.id for item in items]

    def timetable(self, problem):
        rng, timetable = self.rng, Timetable()
        formations = {kind.id: [each.id for each in kind.formations] for kind in problem.train_types}
        tracks = {station.id: [track.id for track in station.tracks] for station in problem.stations}
        for train in rng.sample(list(problem.trains), len(problem.trains)):
            path = timetable.paths.add(train=train.id, cancelled=rng.random() < 0.2)
            if path.cancelled:
                continue
            path.formation = rng.choice(formations.get(train.type, [""]))
            times = accumulate(rng.choice((0, 60, 61, rng.randrange(60_000))) for _ in range(8))
            route = rng.choice([train, *(each for each in train.alternatives if each.id)])
            path.alternative = "" if route is train else route.id
            for call in route.calls:
                timed = path.calls.add(station=call.station, arrival_s=next(times), departure_s=next(times))
                timed.stops, timed.track = rng.random() < 0.5, rng.choice(["", *tracks[call.station]])
                timed.section, timed.wrong_line = rng.choice(problem.sections).id, rng.random() < 0.3
            for demand in problem.demands:
                load = self.fill(timetable.loads.add())
                load.demand, load.train = demand.id, train.id
                load.board_call, load.alight_call = sorted(rng.sample(range(len(path.calls) + 1), 2))
        rng.shuffle(loads := list(timetable.loads))
        return Timetable(paths=timetable.paths, loads=loads)


@pytest.mark.filterwarnings("ignore:.*on the next day")
# The formats share their tables and differ only in their cells, so they take the seeds by turns.
@pytest.mark.parametrize(("seed", "name"), list(zip(SEEDS, cycle(["line.xlsx", "line"]))))
def test_random_problem_comes_back(tmp_path, seed, name):
    write_problem(problem := Draft(seed).problem(), tmp_path / name)
    assert read_problem(tmp_path / name) == problem


@pytest.mark.filterwarnings("ignore:.*carry nothing")
@pytest.mark.parametrize("name", ["plan.xlsx", "plan", "plan.csv"])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_timetable_comes_back(tmp_path, seed, name):
    draft = Draft(seed)
    problem = draft.problem()
    problem.ClearField("lines")
    write_timetable(problem, timetable := draft.timetable(problem), tmp_path / name)
    assert read_timetable(tmp_path / name, problem) == timetable


def fields_set(message, place=""):
    for field, value in message.ListFields():
        yield place + field.name
        for item in (value if field.is_repeated else [value]) if field.message_type else ():
            yield from fields_set(item, f"{place}{field.name}.")


def all_fields(descriptor, place=""):
    for field in descriptor.fields:
        yield place + field.name
        if field.message_type:
            yield from all_fields(field.message_type, f"{place}{field.name}.")


def test_random_cases_set_every_field():
    seen = set()
    for draft in map(Draft, SEEDS):
        seen |= {*fields_set(problem := draft.problem()), *fields_set(draft.timetable(problem))}
    never_valid = {"demands.departure.preferred_s", "demands.arrival.preferred_s"}
    never_valid.add("stations.tracks.closures.toward")
    assert {*all_fields(Problem.DESCRIPTOR), *all_fields(Timetable.DESCRIPTOR)} - seen == never_valid


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["line.xlsx", "line"])
def test_every_awkward_id_comes_back_and_none_is_a_formula(tmp_path, name):
    problem = Problem(
        name="=1+1",
        stations=[{"id": text, "name": text, "tracks": [{"id": text, "toward": TEXTS}]} for text in TEXTS],
        trains=[{"id": text, "calls": [{"station": text}]} for text in TEXTS],
    )
    paths = [{"train": text, "calls": [{"station": text, "track": text}]} for text in TEXTS]
    write_problem(problem, tmp_path / name)
    write_timetable(problem, Timetable(paths=paths), plan := tmp_path / f"plan-{name}")
    assert read_problem(tmp_path / name) == problem
    assert read_timetable(plan, problem) == Timetable(paths=paths)
    for file in tmp_path.glob("*.xlsx"):
        kinds = {cell.data_type for sheet in openpyxl.load_workbook(file) for row in sheet for cell in row}
        assert "s" in kinds and kinds <= {"s", "n", "d"}
    for file in tmp_path.glob("*/*.csv"):
        with file.open(encoding="utf-8-sig", newline="") as lines:
            assert not [cell for row in csv.reader(lines) for cell in row if re.match(r"\s*[-=+@]", cell)]


@settings(max_examples=300, derandomize=True, database=None, deadline=None)
@given(st.lists(st.text() | st.lists(st.sampled_from(TEXTS)).map("".join), min_size=1, max_size=3))
def test_any_text_survives_the_tidying_of_its_cell(texts):
    assert from_cell(tidy(to_cell(texts[0]))) == texts[0]
    assert list_from_cell(tidy(list_to_cell(texts))) == texts


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["line.xlsx", "line"])
@pytest.mark.parametrize("case", ["examples/valley-line.json", "benchmarks/cases/express-008.json.gz"])
def test_real_problem_comes_back(tmp_path, case, name):
    write_problem(problem := read_problem(ROOT / case), tmp_path / name)
    assert read_problem(tmp_path / name) == problem


def test_train_keeps_its_one_row_where_a_route_says_it_all(tmp_path):
    def train(name, *stops, **last):
        calls = [{"station": station, "stop": stop} for station, stop in zip("ABCD", stops, strict=True)]
        calls[0]["departure"], calls[-1] = {"earliest_s": 0}, calls[-1] | last
        return {"id": name, "calls": calls}

    may, never = "STOP_OPTIONAL", "STOP_NEVER"
    trains = [
        train("fast", 0, never, 0, 0),
        train("goods", 0, may, may, 0),
        train("mixed", 0, may, never, 0),
        train("timed", 0, 0, 0, 0, arrival={"latest_s": 60}),
        train("entering", never, 0, 0, 0),
    ]

    def routes(*sections):
        problem = Problem(sections=[{"from_station": a, "to_station": b} for a, b in sections], trains=trains)
        write_problem(problem, tmp_path)
        assert read_problem(tmp_path) == problem
        rows = csv.DictReader((tmp_path / "trains.csv").read_text("utf-8-sig").splitlines())
        return {row["train"]: (row["route"], row["stop between"]) for row in rows if row["route"]}

    assert routes("AB", "BC", "CD") == {"fast": ("A, C, D", ""), "goods": ("A, D", "optional")}
    assert routes("AB", "BC", "CD", "BE", "ED") == {"fast": ("A, C, D", "")}
    assert routes("AB", "BC", "CD", "AC") == {}


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (Problem(description="a" * 32_768), "Settings, row 3, column B: a cell holds at most 32,767"),
        (Problem(demands=[{"arrival": {"preferred_s": 1}}]), "preferred time of demands[0]"),
        (Problem(stations=[{"tracks": [{"closures": [{"toward": "A"}]}]}]), "a closure in stations[0]"),
    ],
)
def test_what_tables_cannot_hold_is_refused_and_not_dropped(tmp_path, problem, cause):
    assert cause in refused(write_problem, problem, tmp_path / "line.xlsx")
    assert not list(tmp_path.iterdir())


def test_manual_lists_every_column_and_setting():
    manual = (ROOT / "docs/tables.md").read_text()
    for table in (*PROBLEM_TABLES[1:], *TIMETABLE_TABLES):
        row = re.search(rf"^\| {table.title} \|.*\| (.*) \|$", manual, re.MULTILINE)
        assert row[1].replace("*", "").split(", ") == [column.heading for column in table.columns]
    assert all(column.heading in " ".join(manual.split()) for column in SETTING_NAMES.columns)
