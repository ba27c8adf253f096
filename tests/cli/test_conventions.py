"""What docs/commands.md says of all commands, held for each one in the tree."""

import json
import os
import re
import shutil
import socket
from collections import defaultdict
from pathlib import Path

import click
import pytest

from railweave import Client, read_problem, write_json
from railweave.formats.contents import Holds
from railweave.formats.netzgrafik import import_drawing
from railweave.train_formation import read_network
from railweave_cli import file_types
from railweave_cli.command import Command
from railweave_cli.file_types import Folder, Input, Output
from railweave_cli.group import railweave
from railweave_cli.session import Session
from tests.cli.commands import ROOT, run
from tests.gtfs.feeds import LOCAL, tables, write_feed
from tests.netzgrafik.drawings import hub, saved

# The least that each command needs.
USES = {
    "init": "new.yaml",
    "import gtfs": "feed.zip --date 2026-03-11 --out new.yaml",
    "import netzgrafik": "drawing.json --out new.yaml",
    "validate": "line.yaml",
    "routes": "line.yaml",
    "solve": "line.yaml",
    "roll-out": "hour.yaml result.json --first 6:00 --last 7:00",
    "replan": "line.yaml result.json changes.yaml",
    "check": "line.yaml result.json",
    "fleet": "line.yaml result.json",
    "simulate": "line.yaml result.json",
    "study": "line.yaml study.yaml",
    "report": "line.yaml result.json --out new.html",
    "plot": "line.yaml result.json --out new.svg",
    "paper line": "line.yaml result.json --out new.html",
    "paper departures": "line.yaml result.json --station A --out new.html",
    "paper arrivals": "line.yaml result.json --station B --out new.html",
    "paper network": "hourly.json drawn.json --out new.html",
    "export tables": "line.yaml result.json --out new.xlsx",
    "export gtfs": "line.yaml result.json --feed feed.zip --date 2026-03-11 --out new.zip",
    "export netzgrafik": "hourly.json drawn.json --out new.json",
    "convert": "line.yaml new.yaml",
    "dispatch": "blocks.json",
    "check-dispatch": "blocks.json solution.json",
    "running-time run": "train.yaml way.yaml",
    "running-time study": "train.yaml way.yaml --sets 1 --target-speeds 80,100 --utilisations 50%,100%",
    "running-time train-type": "train.yaml way.yaml",
    "capacity estimate": "line.yaml --from A --to B --slow-type local",
    "capacity compress": "line.yaml result.json",
    "capacity saturate": "line.yaml result.json --like T1 --period 6:00-6:10",
    "capacity remedies": "line.yaml result.json --liner T1 --remedy later-start --period 6:00-6:10",
    "train-formation estimate": "--area-km2 900 --wagons-per-day 400 --wagons-per-train 25 --speed-kmh 60",
    "train-formation route": "network.yaml",
    "train-formation plan": "network.yaml",
    "train-formation evaluate": "network.yaml plan.json",
    "train-formation compare": "network.yaml",
    "train-formation problem": "network.yaml plan.json --out new.yaml",
    "train-formation convert": "network.yaml new.yaml",
    "schema": "",
}
TEXTS = {
    "line.yaml": """
        defaults: {headway: 3 min}
        stations: [{id: A}, {id: B}]
        sections: [{from: A, to: B}]
        train_types: [{id: local, running_times: [{from: A, to: B, min: 10 min}]}]
        trains: [{id: T1, type: local, calls: [{station: A, departure: {earliest: "6:00"}}, {station: B}]}]
    """,
    "hour.yaml": """
        period: 1 h
        defaults: {headway: 3 min}
        stations: [{id: A}, {id: B}]
        sections: [{from: A, to: B}]
        train_types: [{id: local, running_times: [{from: A, to: B, min: 10 min}]}]
        trains: [{id: T1, type: local, calls: [A, B]}]
    """,
    "blocks.json": '{"trains": [[{"resources": [{"resource": "A"}], "successors": []}]], "objective": []}',
    "solution.json": '{"objective_value": 0, "events": [{"time": 0, "train": 0, "operation": 0}]}',
    "changes.yaml": "delays: [{train: T1, delay: 5 min}]",
    "study.yaml": "variations: [{name: Renamed, set: {name: other}}]",
    "network.yaml": """
        stations: [{id: A}, {id: B}]
        yards: [{station: A}, {station: B}]
        lines: [{from: A, to: B, length: 210 km}]
        flows: [{origin: A, destination: B, wagons: 40}]
        hierarchy: [{station: A, role: main yard}, {station: B, role: main yard}]
    """,
}
NAMES = {
    file_types.HTML: "other.html",
    file_types.PICTURE: "other.svg",
    file_types.SCHEDULE: "other.json",
    file_types.FEED: "other.zip",
    file_types.DRAWING: "other.json",
    file_types.PROBLEM: "other.yaml",
    file_types.NETWORK: "other.yaml",
    file_types.DERIVED_PROBLEM: "other.yaml",
    file_types.PLAN_TABLES: "other.xlsx",
    file_types.ROUTING_TABLES: "other.xlsx",
    file_types.TIMETABLE_TABLES: "other.xlsx",
}
# These take a list in one command and one value in another.
LISTS = {"--sets", "--route-type"}


def walk(command=railweave, name=""):
    yield name, command
    for word in getattr(command, "commands", ()):
        yield from walk(command.commands[word], f"{name} {word}".strip())


# The service defines the flags of `serve`.
TREE = {name: command for name, command in walk() if name != "serve"}
COMMANDS = {name: command for name, command in TREE.items() if not isinstance(command, click.Group)}
READERS = [
    name for name, command in COMMANDS.items() if any(isinstance(p.type, Input) for p in command.params)
]


def name_for(parameter):
    by_class = {
        file_types.JsonOutput: "other.json",
        file_types.CsvOutput: "other.csv",
        file_types.PaperFile: "other.xlsx",
    }
    names = (name for kind, name in by_class.items() if isinstance(parameter.type, kind))
    return next(names, None) or NAMES[parameter.type]


def flags(name):
    return {each.opts[0]: each for each in COMMANDS[name].params if isinstance(each, click.Option)}


def having(flag):
    return [name for name in COMMANDS if flag in flags(name)]


def each_file(kind, names=COMMANDS):
    pairs = [(name, each) for name in names for each in COMMANDS[name].params]
    return [
        pytest.param(name, each, id=f"{name} {each.name}")
        for name, each in pairs
        if isinstance(each.type, kind) and not isinstance(each.type, Folder)
    ]


def arguments(name, parameter=None, value=None):
    """The command's least use, with one of its files replaced or added."""
    words = USES[name].split()
    if isinstance(parameter, click.Argument):
        words[COMMANDS[name].params.index(parameter)] = value
    elif parameter:
        words += [parameter.opts[0], value]
    needs_out = parameter and parameter.opts == ["--base"]
    return [*name.split(), *words, *(["--out", "new.yaml"] if needs_out else [])]


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def refusal(*words):
    """The first line of the error, of a command that must fail on its input and change nothing."""
    before, outcome = contents(), run(*words)
    assert (outcome.exit_code, outcome.stdout, contents()) == (2, "", before), outcome.stderr
    assert outcome.stderr.startswith("error: ")
    return outcome.stderr.splitlines()[0].removeprefix("error: ")


@pytest.fixture(scope="module")
def _originals(server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    shutil.copy(ROOT / "examples/running-time/regional.yaml", folder / "train.yaml")
    shutil.copy(ROOT / "examples/running-time/line.yaml", folder / "way.yaml")
    write_feed(folder / "feed.zip", tables(local=LOCAL))
    imported = import_drawing(saved(hub(), folder / "drawing.json"))
    write_json(imported.problem, folder / "hourly.json")
    write_json(imported.timetable(), folder / "drawn.json")
    with Client(server.address) as client:
        write_json(client.solve(read_problem(folder / "line.yaml")), folder / "result.json")
        write_json(
            client.evaluate_train_formation(read_network(folder / "network.yaml")), folder / "plan.json"
        )
    return folder


@pytest.fixture
def _files(_originals, _in_an_empty_folder, server, monkeypatch):
    shutil.copytree(_originals, ".", dirs_exist_ok=True)
    monkeypatch.setenv("RAILWEAVE_SERVER", server.address)


@pytest.fixture
def _ctrl_c_at_the_first_call(_files, monkeypatch):
    def press(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Session, "client", property(press))


def test_every_command_is_held_to_the_conventions_and_is_in_the_manual():
    assert list(COMMANDS) == list(USES)
    assert all(isinstance(command, Command) for command in COMMANDS.values())
    manual = (ROOT / "docs/commands.md").read_text()
    assert [name for name in COMMANDS if f"| `{name}" not in manual] == []


@pytest.mark.parametrize("name", TREE)
def test_help_is_whole(name):
    outcome = run(*name.split(), "-h")
    assert (outcome.exit_code, outcome.stderr, outcome.stdout) == (0, "", run(*name.split(), "--help").stdout)
    assert not re.search(r"\b(TEXT|PATH|FLOAT|INTEGER|VALUE)\b", outcome.stdout)
    assert TREE[name].get_short_help_str(57).endswith(".") and "..." not in TREE[name].get_short_help_str(57)


@pytest.mark.parametrize("name", COMMANDS)
def test_flags_are_described_alike(name):
    for flag, option in flags(name).items():
        assert re.fullmatch(r"[A-Z].*[.]", option.help), flag
        assert ("May be repeated." in option.help) == option.multiple, flag
        assert "(the default)" not in option.help and not option.show_default, flag
        is_duration = getattr(option.type, "name", "") == "duration"
        assert option.metavar == "DURATION" or not is_duration, flag
        is_file = isinstance(option.type, click.Path)
        assert isinstance(option.type, Input | Output) or not is_file, flag
        assert isinstance(option.type, Output) or not flag.startswith("--out"), flag


def test_a_flag_reads_the_same_kind_of_value_in_every_command():
    meanings = defaultdict(set)
    for name in COMMANDS:
        for flag, option in flags(name).items():
            is_file = isinstance(option.type, click.Path)
            value = isinstance(option.type, Input) if is_file else option.metavar
            meanings[flag].add((value, option.multiple, option.nargs))
    assert {flag for flag, each in meanings.items() if len(each) > 1} == LISTS


@pytest.mark.parametrize(
    "family",
    [
        "--server --tls --tls-ca-file --tls-cert-file --tls-key-file --tls-server-name --token-file",
        "--time-limit --threads --seed",
        "--strategy --planning",
        "--from --to --via",
    ],
)
def test_flags_that_belong_together_come_together(family):
    first, *others = family.split()
    for flag in others:
        # A simulation is seeded, but is no search.
        names = [name for name in having(flag) if (name, flag) != ("simulate", "--seed")]
        assert names == having(first)
        assert len({flags(name)[flag].help for name in names}) == 1


@pytest.mark.parametrize("name", COMMANDS)
def test_force_is_offered_where_it_is_needed(name):
    kinds = [each.type for each in COMMANDS[name].params if isinstance(each.type, Output)]
    assert ("--force" in flags(name)) == any(kind.needs_force("other.yaml") for kind in kinds)


@pytest.mark.parametrize("name", TREE)
def test_misuse_is_told_as_any_other_error(name):
    outcome = run(*name.split(), "--nonsense")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert re.fullmatch(rf"error: .*--nonsense.*\nTry 'railweave {name}.*--help'\.\n", outcome.stderr)


def test_empty_name_is_refused():
    assert refusal("validate", "") == "The name of a file to read is empty."


def test_mistyped_command_gets_a_suggestion():
    assert "'solve'" in refusal("slove")


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize(("name", "parameter"), each_file(Input))
def test_file_that_cannot_be_read_is_named(name, parameter):
    Path("wrong.json").write_text('{"nonsense": 1}')
    for path in ("missing.json", "wrong.json"):
        assert refusal(*arguments(name, parameter, path)).startswith(f"{path}: ")


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize(("name", "parameter"), each_file(Input))
def test_dash_is_standard_input(name, parameter):

    outcome = run(*arguments(name, parameter, "-"), input="")
    assert (outcome.exit_code, outcome.stderr[:23]) == (2, "error: standard input: ")


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize(("name", "parameter"), each_file(Output))
def test_name_that_cannot_be_written_is_refused(name, parameter):
    assert "needs a name to write to" in refusal(*arguments(name, parameter, "-"))
    assert "there is no folder" in refusal(*arguments(name, parameter, f"nowhere/{name_for(parameter)}"))
    assert re.match(r"other\.ods: .* in \.", refusal(*arguments(name, parameter, "other.ods")))


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize(("name", "parameter"), each_file(Output, READERS))
def test_what_is_read_is_not_overwritten_even_by_force(name, parameter):
    source, link = USES[name].split()[0], name_for(parameter)
    os.link(source, link)
    force = ["--force"] * ("--force" in flags(name))
    assert refusal(*arguments(name, parameter, link), *force).endswith(f"would overwrite {source}")


@pytest.mark.usefixtures("_files")
def test_table_in_a_folder_that_is_read_is_not_overwritten():
    assert run("convert", "line.yaml", "line/").exit_code == 0
    assert "would overwrite line" in refusal("study", "line", "study.yaml", "--csv", "line/trains.csv")


@pytest.mark.usefixtures("_ctrl_c_at_the_first_call")
@pytest.mark.parametrize(("name", "parameter"), each_file(Output))
def test_file_of_another_kind_is_not_replaced_even_by_force(name, parameter):
    path, force = name_for(parameter), ["--force"] * ("--force" in flags(name))
    takes_problems = parameter.type.holds is Holds.PROBLEM
    for other in ("result.json" if takes_problems else "line.yaml", "train.yaml", "feed.zip"):
        shutil.copy(other, path)
        assert refusal(*arguments(name, parameter, path), *force).startswith(f"{path}: holds ")


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize(
    ("name", "parameter"), [each for each in each_file(Output) if "relaxed" not in each.id]
)
def test_empty_file_and_own_output_are_replaced_and_only_what_people_edit_needs_force(name, parameter):
    path = Path(name_for(parameter))
    path.touch()
    words = arguments(name, parameter, path)
    assert run(*words).exit_code == 0
    if path.suffix in (".yaml", ".xlsx"):
        assert "--force" in refusal(*words)
        words.append("--force")
    names, outcome = set(contents()), run(*words, *["--force"] * ("--force" in flags(name)))
    assert (outcome.exit_code, set(contents())) == (0, names), outcome.stderr


@pytest.mark.usefixtures("_files")
def test_derived_problem_in_json_is_replaced_like_an_answer_unless_it_was_written_by_hand():
    importing = *arguments("import gtfs"), "--out", "other.json"
    assert [run(*importing).exit_code for _ in range(2)] == [0, 0]
    assert "--force" in refusal("convert", "line.yaml", "other.json")
    Path("other.json").write_text('{"stations": [{"id": "A"}], "sections": []}')
    assert "--force" in refusal(*importing)
    assert "--force" in refusal("solve", "line.yaml", "--write-relaxed", "other.json")


@pytest.mark.usefixtures("_files")
def test_two_files_cannot_share_standard_input_or_a_name():
    assert "Only one file" in refusal("check", "-", "-")
    assert "named twice" in refusal("solve", "line.yaml", "--out", "a.json", "--write-relaxed", "./a.json")


@pytest.mark.usefixtures("_ctrl_c_at_the_first_call")
@pytest.mark.parametrize("name", having("--server"))
def test_ctrl_c_outside_a_search_ends_with_130(name):
    before, outcome = contents(), run(*arguments(name))
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.strip()) == (130, "", "Interrupted.")
    assert contents() == before


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize("name", having("--server"))
def test_lost_service_ends_with_4(name, monkeypatch):
    monkeypatch.setattr("railweave._transport.retry.Retries.pause_after", lambda *_: None)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        before, outcome = contents(), run(*arguments(name), "--server", address)
    assert (outcome.exit_code, contents()) == (4, before)
    assert re.fullmatch(rf"error: .*{address} is unavailable.*\n", outcome.stderr)


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize("name", having("--time-limit"))
def test_value_is_refused_by_its_flag_here_or_by_the_service(name):
    assert refusal(*arguments(name), "--threads", "many").startswith("--threads: ")
    outcome = run(*arguments(name), "--time-limit", "0min")
    assert (outcome.exit_code, outcome.stderr[:21]) == (2, "error: --time-limit: ")


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize("name", having("--json"))
def test_json_is_alone_on_standard_output_and_is_what_out_writes(name):
    has_out = "--out" in flags(name) and isinstance(flags(name)["--out"].type, file_types.JsonOutput)
    outcome = run(*arguments(name), "--json", *["--out", "answer.json"] * has_out)
    *_, last = map(json.loads, outcome.stdout.splitlines())
    assert outcome.exit_code == 0
    if has_out:
        assert json.loads(Path("answer.json").read_text()) == last.get("result", last)
        assert "Wrote answer.json" in outcome.stderr.splitlines()
