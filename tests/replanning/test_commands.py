"""The client's methods, `railweave replan` and the report, against a real service."""

import asyncio
import json
import re
from pathlib import Path

import pytest

from railweave import InvalidRequestError, SolveStatus, aio, read_problem, read_result, write_json
from railweave.replanning import Changes, compare_timetables, read_changes
from tests.cli.commands import run, start
from tests.replanning.conftest import EXAMPLES

LINE, DISRUPTION = EXAMPLES / "line.yaml", EXAMPLES / "disruption.yaml"
NETWORK = EXAMPLES / "network.yaml"


@pytest.fixture
def command(server, morning, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_json(morning[1], "published.json")
    return lambda *arguments: run(*arguments, f"--server={server.address}")


def test_both_clients_fit_the_freight_train_and_move_nothing_else(client, server, morning):
    changes = read_changes(EXAMPLES / "extra-freight.yaml", morning[0])

    async def ask():
        async with aio.Client(server.address) as other:
            return await other.replan(*morning, changes)

    for replan in (client.replan(*morning, changes), asyncio.run(ask())):
        assert replan.result.status == SolveStatus.SOLVE_STATUS_OPTIMAL
        assert [(each.train, each.kind) for each in replan.differences.trains] == [("Goods 91", "added")]
        assert [(each.demand, each.put_on) for each in replan.differences.loads] == [
            ("timber", "Goods 91 (18)")
        ]
        assert client.check(replan.problem, replan.result).valid


def test_service_names_the_field_that_a_change_lacks(client, morning):
    with pytest.raises(InvalidRequestError) as refusal:
        client.derive_replan(*morning, Changes(delays=[{"train": "Up 8"}], slowdowns=[{"extra_s": -1}]))
    fields = {finding.field for finding in refusal.value.findings}
    assert {"changes.delays[0].delay_s", "changes.slowdowns[0].extra_s"} <= fields


def test_disruption_is_replanned_reported_and_replanned_again(command, morning):
    done = command("replan", LINE, "published.json", DISRUPTION, "--out", "new.json")
    assert done.exit_code == 0
    rows = {line.split("  ")[1]: line for line in done.stdout.splitlines()[::-1] if line.startswith("  ")}
    assert int(re.search(r"[+]([0-9]+) min", rows["Down 8"])[1]) >= 20
    assert re.search(r"Up 9 +hold at Elm Bay until 09:0", done.stdout)
    assert "withdrawn" in rows["Down 9"]
    assert "Down 9 (60)  Down 12 (60)" in rows["trippers"]
    assert not {"Down 7", "Up 7", "Down 12", "Up 12"} & rows.keys()
    assert read_problem("new.problem.json").now_s == 8 * 3600 + 300

    flags = "--before", "published.json", "--out", "report.html"
    assert command("report", "new.problem.json", "new.json", *flags).exit_code == 0
    summary = compare_timetables(morning[1], read_result("new.json").timetable).summary()
    assert summary in done.stdout
    assert summary in Path("report.html").read_text(encoding="utf-8")

    flags = (
        "--now",
        "11:50",
        "--delay-at",
        "Down 12",
        "Ashford",
        "5min",
        "--out-problem",
        "second.yaml",
        "--full",
    )
    again = command("replan", "new.problem.json", "new.json", *flags)
    assert (again.exit_code, "Down 8" in again.stdout) == (0, False)
    assert "12:05" in again.stdout
    assert read_problem("second.yaml").sections[2].closures[0].end_s == 9 * 3600 + 1800


@pytest.fixture(scope="module")
def main_line(client):
    return client.solve(read_problem(NETWORK), work_limit=1).timetable


@pytest.fixture
def orders(command, main_line):
    """What each train is told, by the command's JSON."""
    write_json(main_line, "main.json")

    def told(*arguments):
        done = command("replan", NETWORK, "main.json", *arguments, "--json", "--work-limit", "0.1")
        assert done.exit_code == 0, done.stderr
        trains = json.loads(done.stdout.splitlines()[-1])["differences"]["trains"]
        return {each["train"]: [order["text"] for order in each["instructions"]] for each in trains}

    return told


def test_blockage_is_worked_from_both_sides_and_the_expresses_go_round(orders):
    told = orders(EXAMPLES / "blockage.yaml")
    assert "end at Cole and form Up 8 (from CO)" in told["Down 8"]
    assert {"start at Cole at 08:28", "take the set of Down 8 at Cole"} <= {*told["Up 8 (from CO)"]}
    assert "divert from Brook to Dale via Fenn" in told["Express 1"]


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        (
            "--close-section|fast|8:05-9:00|--divert-via|Express 2|Fenn|--skip|Up 10|Cole|--turn|Down 8|Cole",
            {
                "Express 1": "take the slow line from Ashford to Brook",
                "Express 2": "divert from Dale to Brook via Fenn",
                "Up 10": "do not stop at Cole",
                "Down 8": "end at Cole and form Up 9",
            },
        ),
        (
            "--wrong-line|Cole|Dale|9:00-9:40|2min|--fail|Up 8|10min|--end-at|Up 10|Brook|--withdraw|Down 10",
            {
                "Down 9": "take the wrong line from Cole to Dale",
                "Up 8": "reach Dale at 08:21",
                "Up 10": "end at Brook",
                "Down 10": "withdrawn: do not run",
            },
        ),
        (
            "--close-toward|CO|DA|8:30-9:15|--allow-diversions|--turn-into|Down 9|DA|Up 10|--release|Up 8"
            "|--fail|Up 8|indefinitely|--divert|Express 2|original",
            {
                "Express 1": "divert from Brook to Dale via Fenn",
                "Down 9": "end at Dale and form Up 10",
                "Up 8": "end at Dale",
            },
        ),
    ],
)
def test_each_flag_becomes_an_instruction(orders, flags, told):
    found = orders("--now", "8:05", *flags.split("|"))
    assert {train: text for train, text in told.items() if text in found[train]} == told


def test_one_private_service_derives_and_solves(command):
    with start("replan", LINE, "published.json", "--withdraw", "Up 9") as process:
        try:
            assert "1 withdrawn, 7 as before" in process.communicate(timeout=150)[0]
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "Say what has changed"),
        (("--delay", "Up 8", "20"), "not a duration with a unit"),
        (("--delay", "Up8", "20min"), "--delay Up8: train: 'Up8' is not in the published timetable. Did you"),
        (("--close", "AS", "CO", "9:00-9:30"), "--close AS CO: to_station: No section joins"),
        ((DISRUPTION, "--now", "9:20", "--pin", "Down 9"), "--pin: 'Down 9' is diverted, cut short"),
        ((DISRUPTION, "--now", "9:50"), "disruption.yaml: line 8: withdrawn_trains[0]: 'Down 9' ended its"),
        (("--fail", "Up 8", "forever"), "For until further notice, write indefinitely"),
        (("--close-track", "Brook", "3", "9:00-9:30"), "--close-track Brook 3: track: 'BR' has no track '3'"),
        (
            ("--wrong-line", "AS", "BR", "9:00-9:30", "2min"),
            "--wrong-line AS BR: wrong_line_s: The section is",
        ),
        (("--turn", "Up 8", "Cole"), "--turn Up 8 Cole: return_train: 'Up 8' has no turnaround"),
        (("--slow", "AS", "Brok", "1min"), '--slow: there is no station "Brok"; did you mean "Brook"?'),
        ((LINE,), "where changes are expected"),
        (("--pin-all", "--out-problem", "published.json"), "would overwrite published.json"),
    ],
)
def test_bad_change_is_named_by_its_flag_or_its_line(command, arguments, words):
    done = command("replan", LINE, "published.json", *arguments)
    assert done.exit_code == 2
    assert words in " ".join(done.stderr.split())


def test_pin_against_a_closure_exits_with_the_reason_and_still_writes_the_problem(command):
    flags = "--pin", "Up 9", "--close", "DA", "Elm Bay", "9:00-9:30", "--out-problem", "derived.json"
    done = command("replan", LINE, "published.json", *flags)
    assert (done.exit_code, "is closed from 09:00 to 09:30" in done.stdout) == (1, True)
    assert read_problem("derived.json").sections[3].closures


def test_report_of_one_day_lists_neither_other_days_nor_repetitions(command):
    Path("week.yaml").write_text("""
period: 24h
defaults: {headway: 3min}
stations: [{id: A}, {id: B}]
sections: [{from: A, to: B}]
train_types: [{id: local, running_times: [{from: A, to: B, min: 40min}]}]
trains:
- {id: commuter, type: local, days: Mon-Fri, route: [{station: A, departure: 7:00}, B]}
- {id: excursion, type: local, days: Sat, route: [{station: A, departure: 7:00}, B]}
- {id: goods, type: local, days: Sat, route: [{station: A, departure: 9:00}, B]}
- {id: night, type: local, days: Fri, route: [{station: A, departure: 23:50}, B]}
""")
    assert command("solve", "week.yaml", "--out", "week.json").exit_code == 0
    changes = "--day", "sat", "--delay", "excursion", "5min", "--withdraw", "goods"
    done = command("replan", "week.yaml", "week.json", *changes, "--out", "sat.json")
    assert (
        command("report", "sat.problem.json", "sat.json", "--before=week.json", "--out=r.html").exit_code == 0
    )
    summary = "Trains: 1 changed, 1 withdrawn, 1 as before."
    assert summary in done.stdout and summary in Path("r.html").read_text(encoding="utf-8")
