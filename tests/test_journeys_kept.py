"""What is derived from a timetable keeps its passengers' journeys."""

import pytest

from railweave import Timetable, read_timetable, write_timetable
from railweave_service.capacity.questions import RemediesQuestion, Remedy, SaturateQuestion
from railweave_service.capacity.remedies.comparison import passenger_loss
from railweave_service.capacity.remedies.roles import assign_roles
from railweave_service.capacity.remedies.variants import Variants
from railweave_service.capacity.saturation.path_kinds import like
from railweave_service.capacity.saturation.search import saturate
from railweave_service.checking import check
from railweave_service.domain.options import Planning
from railweave_service.domain.outcome import Status
from railweave_service.server.conversion.timetables import write_timetable as to_message
from railweave_service.timetabling.solver import solve
from tests.builders import (
    at,
    formation,
    freight,
    message,
    parse_problem,
    path,
    timetable,
    train,
    train_type,
    window,
)
from tests.capacity.lines import period
from tests.explaining.asking import AMPLE
from tests.hubs import RELAY, UNIT, hubs, journey, paths, through


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_tables_keep_three_loads_and_their_repetitions(tmp_path, name):
    runs = RELAY | {"third": ("CD", 5280)}
    problem, written = message(hubs(runs, period_s=3600)), Timetable()
    to_message(timetable(*paths(runs), *journey(periods=[0, None, -1])), written)
    write_timetable(problem, written, tmp_path / name)
    assert read_timetable(tmp_path / name, problem) == written


def test_passengers_first_keeps_journeys_apart_whatever_an_initial_timetable_calls_them():
    yard = {"passenger_transfer_s": 240, "transfer_s": 0}
    data = hubs(RELAY, through(), freight("post", "A", "C", 1), B=yard, weights={"passenger_time": 1})
    data["train_types"] = [train_type("unit", formation("set", 100, 1))]
    options = AMPLE.model_copy(update={"planning": Planning.PASSENGERS_FIRST})
    for initial in (None, timetable(*paths(), *journey(name="J1"))):
        outcome = solve(parse_problem(data), options, initial=initial)
        assert (outcome.status, outcome.best.objective) == (Status.OPTIMAL, 1800 + 22_800)


@pytest.mark.parametrize(("transfer_s", "added"), [(120, 1), (121, 0)])
def test_saturation_shifts_a_feeder_only_while_its_passengers_keep_their_change(transfer_s, added):
    data = hubs(RELAY | {"first": ("AB", window(0))}, B={"passenger_transfer_s": transfer_s})
    problem, given = parse_problem(data), timetable(*paths(), *journey())
    question = SaturateQuestion(periods=[period(0, 1)], max_shift_s=600)
    found = saturate(problem, given, like(problem, "first", "like"), question, AMPLE)
    assert len(found.problem.trains) == 3 + added
    assert check(found.problem, found.timetable).is_valid


def test_remedies_keep_the_changes_and_count_a_delay_only_at_the_destination():
    data = hubs(train_types=[UNIT, train_type("goods")])
    data["trains"].append(train("liner", "AB", type="goods", departs=at(9000)))
    problem, given = parse_problem(data), timetable(*paths(), path("liner", "AB", 9000, 9600), *journey())
    question = RemediesQuestion(liners=["goods"])
    variants = Variants(problem, given, assign_roles(problem, given, None, question), question)
    links = variants.problem(Remedy.LINER_PRIORITY).connections
    assert [(each.station, each.min_wait_s) for each in links] == [("B", 240), ("C", 240)]
    later = {each.train: each for each in paths({name: (way, s + 60) for name, (way, s) in RELAY.items()})}
    assert passenger_loss(problem, given, RELAY, later).person_delay_s == 10 * 60
