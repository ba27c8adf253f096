"""What a planner asks of the report and of the terminal. No browser is needed to read these."""

import re
from copy import deepcopy
from html import unescape
from pathlib import Path

import pytest

from railweave import Problem, Result, read_problem
from railweave.replanning.differences import compare_timetables
from railweave.report import write_report
from railweave.timetables.consignments import consignments
from railweave.v1.check_pb2 import Wait
from railweave.wording.answers import Answers
from railweave.wording.waits import _CAUSES, waits_by_call, waits_text
from railweave_cli.views.outcome import result_lines
from railweave_cli.views.verdict import verdict_lines
from railweave_service.domain.timetable import Load
from railweave_service.waiting import WaitCause
from tests.builders import cancelled, formation, freight, line, path, train, train_type, window
from tests.report.railways import case

EXPRESS = Path(__file__).parents[2] / "benchmarks/cases/express-020.json.gz"
TEA = "<b>tea</b>"
DATA = line(
    "ABC",
    train("First", "AB", type="van", departs=window(preferred_s=300)),
    train("Second", "BC", type="van", departs=window(preferred_s=1800)),
    train("Spare", "CB", cancel_penalty=1),
    A={"load_s_per_unit": 60},
    B={"transfer_s": 300},
    C={"unload_s_per_unit": 30},
    train_types=[train_type("van", formation("van", freight_units=9))],
    demands=[freight(TEA, "A", "C", 6, ready_s=0, due_s=2400, late_penalty=1, unserved_penalty=9)],
)
REST = (
    path("Second", "BC", (1200, 1800), (2400, 2520), formation="van"),
    cancelled("Spare"),
    Load(TEA, "Second", 4, 0, 1, "tea"),
    Load(TEA, "First", 4, 0, 1, "tea"),
)
RELAY = case(DATA, path("First", "AB", (360, 600), 1200, formation="van"), *REST)
HASTY = case(DATA, path("First", "AB", (480, 600), 1140, formation="van"), *REST)


@pytest.fixture
def page(client, tmp_path):
    def written(problem, answer, **more):
        write_report(
            problem, answer, client.check(problem, answer, explain=True), tmp_path / "report.html", **more
        )
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return written


def rows(html):
    """Each row of a table as its cells' texts."""
    cells = (re.findall(r"<td.*?>(.*?)</td>", row, re.DOTALL) for row in html.split("<tr"))
    return [[unescape(re.sub("<.*?>", " ", cell)).strip() for cell in row] for row in cells if row]


def section(html, name):
    return html.partition(f'<section id="{name}"')[2].partition("</section>")[0]


def said(problem, timetable, verdict=None, result=None, differences=None):
    answers = Answers(problem, timetable, verdict, result).all(differences)
    return {answer.question: f"{answer.short}. {answer.detail}" for answer in answers}


def test_express_report_names_every_carried_demand_with_its_trains(client, page):
    problem = read_problem(EXPRESS)
    result = client.solve(problem, relative_gap=1)
    bodies = re.findall(r'<tbody data-demand-row="(.*?)">(.*?)</tbody>', page(problem, result), re.DOTALL)
    listed = {(name, row[2], row[1]) for name, body in bodies for row in rows(body)}
    assert {name for name, _ in bodies} == {demand.id for demand in problem.demands}
    assert len(result.timetable.loads) > 50
    assert {(load.demand, load.train, f"{load.amount:,}") for load in result.timetable.loads} <= listed


def test_consignment_has_its_trains_its_change_its_handling_and_its_deadline(page):
    html = page(*RELAY)
    assert rows(section(html, "freight")) == [
        [TEA, "4", "First", "A", "00:00", "00:06", "00:10", "B", "00:20", "00:20", "", ""],
        ["changes to", "", "Second", "B", "", "00:30", "00:30", "C", "00:40", "00:42", "00:40", "2 min late"],
        [TEA, "2", "left behind", "A", "00:00", "", "", "C", "", "", "00:40", ""],
    ]
    why = f"5 min for {TEA} to change from First, then 5 min for its preferred time at B"
    assert rows(section(html, "waits"))[0] == ["Second", "B", "00:20", "00:30", "10 min", why]
    assert rows(section(html, "moved")) == [["First", "Departure from A", "00:05", "00:10", "5 min late"]]
    assert TEA not in html


def test_among_very_many_a_consignment_says_the_same_in_a_line(page, monkeypatch):
    monkeypatch.setattr("railweave.report.html._MOST_IN_COLUMNS", 0)
    text = (
        "Ready at 00:00. 4 on First from A 00:10 (loading from 00:06) to B 00:20, then Second from B 00:30 "
        "to C 00:40 (unloaded by 00:42); deadline 00:40, 2 min late. 2 left behind."
    )
    assert rows(section(page(*RELAY), "freight")) == [[TEA, text]]


@pytest.mark.parametrize("made", [RELAY, HASTY])
def test_each_answer_links_to_a_section_and_the_objective_comes_last(page, made):
    html = page(*made, before=RELAY[1])
    links = re.findall(r'href="#(.*?)"', html.partition('id="facts"')[2].partition("</dl>")[0])
    assert (len(links), links[-1]) == (8 + (made is HASTY), "objective")
    assert all(section(html, name) for name in links)


def test_answers_name_what_is_cancelled_left_behind_late_moved_and_changed(client):
    differences = compare_timetables(HASTY[1], RELAY[1])
    assert said(*RELAY, client.check(*RELAY, explain=True), differences=differences) == {
        "Do all trains run?": "No, 2 of 3. Cancelled: Spare.",
        "Is everything carried?": f"No. 4 of 6 freight units. Left behind, wholly or in part: {TEA}.",
        "Is what is carried in time?": f"No, 1 late. {TEA}, by 2 min.",
        "Do trains keep their preferred times?": "No, 1 of 2 moved. First leaves A at 00:10, 5 min late.",
        "What has changed?": f"1 train. {differences.summary()}",
        "How many sets does it take?": "Not counted. The problem does not say how long a set takes to turn.",
        "Is there a better timetable?": "Not known. This one comes with no record of a search.",
    }


@pytest.mark.parametrize("period_s", [None, 86_400])
def test_a_result_alone_names_late_freight_before_its_objective(period_s):
    problem = Problem(period_s=period_s)
    problem.MergeFrom(RELAY[0])
    result = Result(timetable=RELAY[1], objective=8, objective_parts={"lateness": 8})
    text = " ".join(" ".join(line.plain for line in result_lines(problem, result, full=False)).split())
    assert 0 < text.index(f"in time? No, 1 late {TEA}, by 2 min.") < text.index("Objective: 8")


@pytest.mark.parametrize("rate", [0.1, 15, 15.000_000_1, 16, 29.9])
def test_loading_times_with_no_verdict_are_the_services(client, rate):
    problem = deepcopy(RELAY[0])
    problem.stations[0].load_s_per_unit = problem.stations[2].unload_s_per_unit = rate
    verdict = client.check(problem, RELAY[1], explain=True)
    assert verdict.load_times
    assert consignments(problem, RELAY[1]) == consignments(problem, RELAY[1], verdict)


def test_a_withdrawn_train_does_not_run(client):
    both = line("AB", train("Down", "AB"), train("Up", "BA"))
    _, before = case(both, path("Down", "AB", 0, 600), path("Up", "BA", 0, 600))
    made = case(line("AB", train("Down", "AB")), path("Down", "AB", 0, 600))
    answers = said(*made, client.check(*made), differences=compare_timetables(before, made[1]))
    assert answers["Do all trains run?"] == "No, 1 of 2. Withdrawn: Up."


def test_a_train_on_an_alternative_is_named_though_all_run():
    problem, timetable = case(line("AB", train("Down", "AB")), path("Down", "AB", 0, 600))
    problem.trains[0].alternatives.add(id="relief", calls=problem.trains[0].calls)
    timetable.paths[0].alternative = "relief"
    assert said(problem, timetable)["Do all trains run?"] == "Yes. Diverted or turned short: Down."


def test_proof_is_not_carried_over_to_a_looser_problem_in_which_the_timetable_costs_the_same(client):
    problem, _ = case(line("AB", train("Down", "AB", departs=window(600, preferred_s=600))))
    result, question = client.solve(problem), "Is there a better timetable?"
    problem.name = "Another name"
    assert said(problem, result.timetable, client.check(problem, result), result)[question].startswith("No.")
    of_an_older_service = client.check(problem, result)
    of_an_older_service.ClearField("problem_digest")
    assert said(problem, result.timetable, of_an_older_service, result)[question].startswith("No.")
    problem.trains[0].calls[0].departure.earliest_s = 0
    verdict = client.check(problem, result)
    assert (verdict.valid, verdict.objective) == (True, result.objective)
    assert said(problem, result.timetable, verdict, result)[question].startswith("Not known.")


@pytest.mark.parametrize(
    ("status", "bound", "off", "expected"),
    [
        ("OPTIMAL", 1, 0, "No."),
        ("FEASIBLE", 0.9, 0, "Perhaps, by up to 10.00%"),
        ("OPTIMAL", 1, 1, "Not known"),
    ],
)
def test_proof_holds_only_for_the_timetable_as_it_was_solved(client, status, bound, off, expected):
    verdict = client.check(*RELAY)
    cost = verdict.objective + off
    result = Result(status=f"SOLVE_STATUS_{status}", objective=cost, bound=bound * cost)
    assert said(*RELAY, verdict, result)["Is there a better timetable?"].startswith(expected)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"B": {"min_turnaround_s": 600}}, "2. Each keeps"),
        ({"weights": {"sets": 1}}, "It turns at once where"),
    ],
)
def test_count_of_sets_comes_with_what_it_assumes(client, fields, expected):
    data = line("AB", train("Down", "AB"), train("Up", "BA"), **fields)
    made = case(data, path("Down", "AB", 0, 600), path("Up", "BA", 900, 1500))
    assert expected in said(*made, client.check(*made, explain=True))["How many sets does it take?"]


def test_a_solve_counts_the_sets_as_check_does(client):
    problem, _ = case(
        line(
            "AB",
            train("Down", "AB", departs=window(0, 0)),
            train("Up", "BA", departs=window(900, 900)),
            B={"min_turnaround_s": 300},
        )
    )
    result = client.solve(problem)
    assert result.sets == client.check(problem, result, explain=True).sets == 1
    plain = client.check(problem, result)
    assert not (plain.explained or plain.HasField("sets") or plain.waits)
    question = "How many sets does it take?"
    assert said(problem, result.timetable, plain, result)[question].startswith("1. ")
    assert said(problem, result.timetable, plain)[question] == "Not counted. railweave fleet says more."
    assert said(problem, result.timetable, None, result)["How many sets does it take?"].startswith("1. ")


def test_violations_say_when_by_how_much_and_what_their_rule_means(client, page):
    listed = rows(section(page(*HASTY), "violations"))
    assert [(row[0], row[1], row[3]) for row in listed] == [
        ("00:08", "R12", "2 min"),
        ("00:10", "R5", "1 min"),
    ]
    assert listed[0][4].endswith("A stop lasts as long as its freight takes to unload and load.")
    shown = [" ".join(each.plain.split()) for each in verdict_lines(*HASTY, client.check(*HASTY))]
    assert shown[1] == "Does it keep the rules? No, 2 violations"
    assert [each[:15] for each in shown[-4:-2]] == ["00:08 R12 2 min", "00:10 R5 1 min "]
    assert sum("handling its freight takes 4 min" in each for each in shown) == 1
    assert "R12 A stop lasts as long as its freight takes to unload and load." in shown


def test_every_cause_has_its_number_in_the_api_and_its_words():
    numbers = Wait.DESCRIPTOR.fields_by_name["cause"].enum_type.values_by_number
    assert all(numbers[cause].name.endswith(f"CAUSE_{cause.name}") for cause in WaitCause)
    assert set(_CAUSES) == set(WaitCause) == set(numbers) - {0}


def test_parts_with_one_cause_are_said_together():
    parts = [
        Wait(start_s=start_s, end_s=start_s + 150, cause="WAIT_CAUSE_OVERTAKING", other_train=name)
        for start_s, name in ((0, "G1"), (150, "G3"))
    ]
    assert waits_text(parts) == "5 min to be overtaken by G1 and G3"


def test_time_with_nothing_to_hold_a_train_says_where_it_is_next_held(client):
    held = train("Slow", "ABCDE", D={"departure": window(2400)})
    made = case(line("ABCDE", held), path("Slow", "ABCDE", 0, (600, 720), (1320, 1320), (1920, 2400), 3000))
    texts = [waits_text(parts) for parts in waits_by_call(client.check(*made, explain=True)).values()]
    assert texts == [
        "2 min with nothing to hold it (it is next held at D)",
        "8 min for its earliest time at D",
    ]
