import asyncio
import csv
import json
import signal
from pathlib import Path

import railweave
from railweave import read_problem, read_result
from tests.cli.commands import run, saved, start
from tests.server.calling import scripted_server, shuttle
from tests.servers import wait_until

STUDY = """\
variations:
  - name: =More timber
    scale: {demands.timber.amount: 250%}
  - name: Typo
    remove: trains.Gods 91
  - name: Works
    add: {sections.AS-BR.closures: 6:55-8:30}
  - name: Unknown type
    remove: trains.Local 1
    set:
      trains.Goods 91.type: heavy
  - name: No goods
    set: {trains.Goods 91.cancel_penalty: 1, demands.timber.unserved_penalty: 1}
"""
STATUSES = ["optimal", "optimal", "invalid", "infeasible", "invalid", "optimal"]


def study(server, *flags):
    Path("study.yaml").write_text(STUDY)
    return run("study", "line.yaml", "study.yaml", f"--server={server.address}", *flags)


def test_bad_and_infeasible_variations_do_not_lose_the_others(line, server):
    done = study(server, "--json", "--csv", "rows.csv", "--out-dir", "out")
    rows = [json.loads(row) for row in done.stdout.splitlines()]
    assert (done.exit_code, [row["status"] for row in rows]) == (2, STATUSES)
    assert "study.yaml: line 5: variations[1].remove[0]: nothing in trains" in done.stderr
    assert "study.yaml: line 11: trains[Goods 91].type: " in done.stderr
    assert "closed from 06:55 to 08:30" in rows[3]["conflict"]
    # 45 units for a train of 24, at 500 for each that is left.
    assert (rows[1]["freight_unserved"], rows[1]["change"], rows[1]["objective_unserved"]) == (
        21,
        10500,
        10500,
    )
    assert (rows[5]["trains_run"], rows[5]["trains_cancelled"], rows[5]["freight_unserved"]) == (2, 1, 18)
    with open("rows.csv", encoding="utf-8-sig") as file:
        sheet = list(csv.DictReader(file))
    assert (sheet[1]["name"], sheet[1]["change"], sheet[3]["objective"]) == ("'=More timber", "10500", "")
    assert read_problem("out/2-more-timber.problem.json").demands[1].amount == 45
    paths = read_result("out/2-more-timber.result.json").timetable.paths
    assert max(path.calls[-1].arrival_s for path in paths) == rows[1]["last_arrival_s"]
    files = {file: file.read_bytes() for file in (Path("rows.csv"), *Path("out").iterdir())}
    assert (
        "--time-limit: "
        in study(server, "--time-limit", 0, "--csv", "rows.csv", "--out-dir", "out", "--force").stderr
    )
    assert {file: file.read_bytes() for file in files} == files
    assert "is there already" in study(server, "--out-dir", "out").stderr


def test_a_dry_run_finds_the_slips_and_solves_nothing(line, server):
    done = study(server, "--dry-run")
    assert (done.exit_code, done.stdout.splitlines()[-1]) == (2, "6 variations: 4 valid, 2 invalid.")
    assert "line 11: trains[Goods 91].type" in done.stderr


def test_both_clients_give_the_same_outcomes(line, server):
    Path("study.yaml").write_text(STUDY)
    plan, heard = railweave.studies.read_study("study.yaml"), []

    async def in_a_loop():
        async with railweave.aio.Client(server.address) as client:
            return await client.study(line, plan, on_outcome=heard.append)

    with railweave.Client(server.address) as client:
        both = client.study(line, plan), asyncio.run(in_a_loop())
    for outcomes in both:
        assert [outcome.status for outcome in outcomes] == STATUSES
        assert outcomes[1].result.objective - outcomes[0].result.objective == 10500
    assert sorted(outcome.number for outcome in heard) == [1, 2, 3, 4, 5, 6]


def test_variations_run_on_both_replicas_and_ctrl_c_keeps_what_is_done(line):
    scripts = ["find", *["search"] * 20]
    plan = {"base": False, "variations": [{"name": n, "set": {"name": s}} for n, s in enumerate(scripts)]}
    Path("study.json").write_text(json.dumps(plan))
    # In a script's background, children inherit an ignored Ctrl-C.
    heard = {"under": ["env", "--default-signal=INT"]}
    with scripted_server("--solve-slots", "1") as one, scripted_server("--solve-slots", "1") as two:
        flags = "--csv", "rows.csv", "--out-dir", "out", f"--server={one.address},{two.address}"
        with start("study", saved(shuttle()), "study.json", *flags, **heard) as process:
            wait_until(Path("out/01-0.problem.json").exists)
            wait_until(lambda: one.logs(message="solve started") and two.logs(message="solve started"))
            process.send_signal(signal.SIGINT)
            shown, errors = process.communicate()
    with open("rows.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (process.returncode, "Traceback" in errors) == (3, False)
    assert (rows[0]["objective"], rows[0]["gap"], rows[-1]["status"]) == ("100", "0.9", "skipped")
    assert "90.00%" in shown
    assert read_result("out/01-0.result.json").objective == 100
