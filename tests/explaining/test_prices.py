"""Prices, held to figures worked out by hand, and to exact solves of their variations."""

import json
import threading
from dataclasses import replace
from itertools import pairwise

import pytest

from railweave import PriceKind, Prices, SolveRequest, read_result
from railweave.studies import read_study, study_of
from railweave_cli.views.prices import price_lines
from railweave_service.checking import check
from railweave_service.domain.options import Planning, SolveOptions
from railweave_service.domain.outcome import Phase, Progress, Status, StopReason
from railweave_service.server.conversion.timetabling_requests import read_solve_request
from railweave_service.server.conversion.timetabling_responses import result_message
from railweave_service.server.conversion.writing import problem_message
from railweave_service.timetabling import solver
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.explaining import solve_and_explain
from railweave_service.timetabling.prices import Pricing
from railweave_service.timetabling.prices.changes import changes_of
from tests.builders import (
    arrival,
    at,
    conflict,
    formation,
    freight,
    line,
    message,
    network,
    parse_problem,
    path,
    section,
    timetable,
    tracks,
    train,
    train_type,
    window,
)
from tests.cli.commands import run, saved
from tests.explaining.asking import AMPLE, explained
from tests.timetabling.generators import for_seeds, small_problem

AT_ONCE = window(0, 3600, preferred_s=0)


def queue(route="AB", **fields):
    """They leave 0, 2 and 4 minutes late."""
    return line(route, *(train(name, route, departs=AT_ONCE) for name in "xyz"), **fields)


def meeting():
    """With one track at B, one waits 22 minutes for the whole line. With two, each waits 2 minutes at B."""
    trains = train("up", "ABC", departs=AT_ONCE), train("down", "CBA", departs=AT_ONCE)
    return line("ABC", *trains, single_track=True, B=tracks("1"))


def timber():
    types = [train_type("goods", formation("van", seats=5), formation("short", freight_units=10))]
    wanted = [freight("timber", "A", "B", 15, unserved_penalty=500)]
    return line("AB", train("x", "AB", departs=at(0), type="goods"), train_types=types, demands=wanted)


def shared_set():
    data = timber()
    data["train_types"].append(data["train_types"][0] | {"id": "empties"})
    data["trains"].append(train("y", "BA", departs=at(1200), type="empties"))
    return data | {"turnarounds": [{"from_train": "x", "to_train": "y"}]}


def junction():
    trains = train("x", "AJ", departs=AT_ONCE), train("y", "BJ", departs=AT_ONCE)
    return network(["AJ", "BJ"], *trains, J={"route_conflicts": [conflict(arrival("A"), arrival("B"))]})


WORKED = {
    "headway": (queue(), {"1 min less headway between 'A' and 'B'": 180}),
    "sections in a row": (queue("ABC"), {"1 min less headway on every section": 180}),
    "long steps": (queue(time_step_s=120), {"2 min less headway between 'A' and 'B'": 360}),
    "rules": (
        queue(A={"headway_rules": [{"event": "EVENT_DEPARTURE", "headway_s": 300}]}),
        {"1 min less in the headway rules of 'A'": 180},
    ),
    "junction": (junction(), {"1 min less between conflicting movements at 'J'": 60}),
    "loop": (
        meeting(),
        {
            "Another track at 'B'": 22 * 60 - 2 * 120,
            "1 min less crossing headway on every section": 60,
            "1 min less crossing headway between 'A' and 'B'": 60,
            "1 min less crossing headway between 'B' and 'C'": 60,
        },
    ),
    "buffer": (
        line(
            "AB",
            train("x", "AB", departs=at(0)),
            train("y", "AB", departs=at(240)),
            weights={"buffer_s": 180, "buffer_shortfall": 2},
        ),
        {"1 min less headway between 'A' and 'B'": 120},
    ),
    "one set": (shared_set(), {"Another unit of freight space on each 'goods' and 'empties' train": 500}),
    "freight": (timber(), {"Another unit of freight space on each 'goods' train": 500}),
}


def varied(problem, price):
    """By the client, as a study would."""
    (variation,) = study_of({"base": False, "variations": [json.loads(price.variation)]}).variations
    return read_solve_request(SolveRequest(problem=variation.apply(problem_message(problem)))).problem


def savings(prices):
    return {price.message: price.saving for price in prices.changes if price.saving}


def estimated(problem, best, work=1.0):
    """As for a timetable that is not proved the best."""
    pricing = Pricing(problem, AMPLE)
    pricing.run(best, Budget(work, repeatable=True), is_optimal=False)
    return pricing.prices


@pytest.mark.parametrize("name", WORKED)
def test_prices_are_those_worked_out_by_hand_and_a_study_confirms_them(name):
    data, expected = WORKED[name]
    outcome = explained(data, prices=True)
    assert list(savings(outcome.prices).items()) == list(expected.items())
    for price in outcome.prices.changes:
        confirmed = solver.solve(varied(parse_problem(data), price), AMPLE)
        assert price.proved and confirmed.status is Status.OPTIMAL
        assert price.saving == outcome.best.objective - confirmed.best.objective


@pytest.mark.parametrize("name", ["sections in a row", "junction", "freight"])
def test_annealing_alone_finds_them_and_claims_no_proof(name):
    data, expected = WORKED[name]
    prices = estimated(parse_problem(data), explained(data).best)
    assert savings(prices) == expected
    assert not any(price.proved for price in prices.changes)


def test_what_the_search_had_missed_is_not_put_down_to_a_change():
    problem = parse_problem(queue("ABC"))
    slack = timetable(
        *(path(name, "ABC", *range(n * 900, n * 900 + 1201, 600)) for n, name in enumerate("xyz"))
    )
    poor = replace(solver.solve(problem, AMPLE).best, timetable=slack, parts=check(problem, slack).parts)
    assert savings(estimated(problem, poor)) == {"1 min less headway on every section": 180}


def test_planning_in_sequence_is_priced_too():
    outcome = explained(timber(), prices=True, planning=Planning.PASSENGERS_FIRST, work_limit=2)
    assert list(savings(outcome.prices).values()) == [500]


@for_seeds(3, linked=3, repeating=1, infrastructure=6)
def test_a_variation_makes_the_problem_that_was_priced_and_spoils_no_timetable(seed):
    problem = small_problem(seed)
    best = solver.solve(problem, AMPLE.model_copy(update={"relative_gap": 1})).best
    for change in changes_of(problem):
        assert varied(problem, change.price) == change.changed() != problem
        if best:
            verdict = check(change.changed(), best.timetable)
            assert verdict.is_valid and verdict.parts == best.parts


def test_variations_can_be_pasted_whatever_the_names(tmp_path):
    ids = ["id", "minDwellS", "0", "a.b, [c]*", 'q"\\=', "北京", "A", "A-B", "B-A", "x\x1b\x85\u2028\x7f"]
    links = [section(*ends) for ends in pairwise(ids)]
    links[0] |= {"id": "A-A-B"}
    data = network(links, train("x", ids), **{name: tracks("new") | {"name": "Same"} for name in ids})
    problem, file = parse_problem(data), tmp_path / "study.yaml"
    changes = changes_of(problem)
    prices = Prices(changes=[{"variation": each.price.variation, "saving": 1} for each in changes])
    lines = [text.plain for text in price_lines(prices, full=True)]
    file.write_text("\n".join(lines[lines.index("  variations:") :]), encoding="utf-8")
    made = [variation.apply(problem_message(problem)) for variation in read_study(file).variations[1:]]
    assert made == [problem_message(each.changed()) for each in changes]
    assert len(made) == 2 * len(ids)


def test_only_what_a_train_could_use_is_listed():
    data = line("ABC", train("x", "AB"), A=tracks("1"), C=tracks("1"), train_types=timber()["train_types"])
    fields = [change.price.field for change in changes_of(parse_problem(data))]
    assert fields == ["problem.stations[0]", "problem.sections[0]"]
    assert result_message(explained(line("AB"), prices=True), 0, ()).HasField("prices")


def test_asking_for_prices_changes_nothing_else_in_a_repeatable_solve():
    without, first, second = (explained(timber(), prices=asked) for asked in (False, True, True))
    assert first == second and replace(first, prices=None) == without


def test_there_are_no_prices_without_a_timetable():
    outcome = explained(line("AB", *(train(name, "AB", departs=at(0)) for name in "xy")), prices=True)
    assert outcome.conflict and outcome.prices is None


def test_what_is_not_priced_in_time_has_no_saving_and_comes_last():
    prices = estimated(parse_problem(meeting()), explained(meeting()).best, work=0.09)
    are_missing = [price.saving is None for price in prices.changes]
    assert are_missing == sorted(are_missing) and set(are_missing) == {False, True}


def test_cancelling_the_prices_keeps_the_timetable():
    stop = threading.Event()

    def listen(event):
        if isinstance(event, Progress) and event.phase is Phase.PRICING:
            stop.set()

    options = AMPLE.model_copy(update={"prices": True})
    outcome = solve_and_explain(parse_problem(queue()), options, listener=listen, stop=stop)
    assert outcome.status is Status.OPTIMAL
    assert [price.HasField("saving") for price in result_message(outcome, 0, ()).prices.changes] == [False]


def test_a_search_that_finds_no_timetable_gets_the_time_of_the_prices(monkeypatch):
    problem, limits_s = parse_problem(queue()), []
    solved = solver.solve(problem, AMPLE)

    def fail(_, options, **__):
        limits_s.append(options.time_limit_s)
        return replace(solved, status=Status.UNKNOWN, stop_reason=StopReason.TIME_LIMIT, best=None)

    monkeypatch.setattr(solver, "solve", fail)
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    solve_and_explain(problem, SolveOptions(time_limit_s=0.3, prices=True, threads=1))
    assert limits_s == pytest.approx([0.2, 0.3])


def test_the_command_shows_them_and_the_result_keeps_them(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = "solve", saved(message(meeting())), f"--server={server.address}", "--work-limit=20"
    shown = " ".join(run(*words, "--prices", "--out", "result.json").stdout.split())
    assert "Saves Change 1,080 Another track at 'B' proved 60 1 min less crossing" in shown
    assert "3 changes would save nothing." in shown
    dearest, *_, cheapest = read_result("result.json").prices.changes
    assert (dearest.kind, dearest.field) == (PriceKind.PRICE_KIND_TRACK, "problem.stations[1]")
    assert (dearest.saving, cheapest.saving, cheapest.HasField("saving")) == (1080, 0, True)
    assert "would save" not in run(*words).stdout


def test_the_table_tells_an_estimate_from_chance_and_nothing_from_unknown():
    changes = [
        {"message": "a", "saving": 900},
        {"message": "b", "saving": 60},
        {"saving": 0},
        {"message": "d"},
    ]
    prices = Prices(changes=changes, noise=120)
    short, whole = (" ".join(" ".join(map(str, price_lines(prices, full=f))).split()) for f in (False, True))
    assert (
        "900 a estimate 60 b may be chance No saving was found for 1 change. 1 change could not be" in short
    )
    assert "0 estimate d not priced in time" in whole
