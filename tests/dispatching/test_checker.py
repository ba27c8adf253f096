"""The checker on situations worked out by hand, and against DISPLIB's own verifier."""

import random
from collections import Counter

import pytest

from benchmarks.displib import unpacked
from railweave_service.dispatching.checker import Checker
from railweave_service.dispatching.problem import Event
from tests.dispatching.problems import (
    MEETING,
    MET,
    OUTSIDE,
    delay,
    domain,
    library,
    needs_displib,
    problem,
    route,
    solution,
    step,
    tangle,
)

RULES = {"D1", "D2", "D3", "D4", "D5", "D6"}


def judged(tree, events, most=100):
    return Checker(domain(tree)).check(list(map(Event._make, events)), most)


def broken(tree, events):
    return [(each.rule, *each[2:]) for each in judged(tree, events).violations]


def changed(**events):
    """MET with others in the place of some events: e3 is the one at index 3."""
    return [new for at, event in enumerate(MET) for new in events.get(f"e{at}", [event])]


def test_valid_schedule_has_its_cost():
    assert judged(MEETING, MET) == (45, [], 0)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        (changed(e4=[(26, 0, 3)]), [("D1", 5, (1,), (2,), (25, 26), "")]),
        (changed(e4=[]), [("D2", 2, (0,), (2,), (10,), "")]),
        (changed(e1=[]), [("D2", 2, (1,), (1,), (15,), "")]),
        (changed(e3=[]), [("D2", 4, (1,), (2,), (25,), "")]),
        (changed(e1=[], e3=[], e5=[]), [("D2", None, (1,), (), (), "")]),
        ([*MET, (30, -1, 0)], [("D2", 6, (-1,), (0,), (30,), "")]),
        ([*MET, (30, 1, 3)], [("D2", 6, (1,), (3,), (30,), "")]),
        (changed(e0=[(-1, 0, 0)]), [("D3", 0, (0,), (0,), (-1, 0), "")]),
        (changed(e1=[(1, 1, 0)]), [("D3", 1, (1,), (0,), (1, 0), "")]),
        (changed(e4=[(19, 0, 3)]), [("D4", 4, (0,), (3,), (19, 20), "")]),
        (changed(e2=[(10, 0, 1)]), [("D5", 2, (0, 1), (1, 0), (10,), "main")]),
        (changed(e3=[(14, 1, 1)]), [("D6", 3, (1, 0), (1, 0), (14, 15), "line")]),
    ],
)
def test_violation_names_its_rule_event_trains_operations_times_and_resource(events, expected):
    assert broken(MEETING, events) == expected


def test_order_within_a_second_counts():
    tree = problem(route(step("a", 5)), route(step("a", 5)))
    assert not broken(tree, [(0, 0, 0), (5, 0, 1), (5, 1, 0), (10, 1, 1)])
    assert [each[0] for each in broken(tree, [(0, 0, 0), (5, 1, 0), (5, 0, 1), (10, 1, 1)])] == ["D5"]


def test_exit_keeps_its_resources():
    tree = problem([step("a", successors=[])], route(step("a")))
    assert [each[0] for each in broken(tree, [(0, 0, 0), (999, 1, 0), (999, 1, 1)])] == ["D5"]


def test_long_release_outlasts_a_later_short_one_and_does_not_hold_up_its_own_train():
    tree = problem(route(step("a", 1, 50), step("a", 1)), route(step("a")))
    first = [(0, 0, 0), (1, 0, 1), (2, 0, 2)]
    assert not broken(tree, [*first, (51, 1, 0), (51, 1, 1)])
    assert broken(tree, [*first, (50, 1, 0), (50, 1, 1)]) == [("D6", 3, (1, 0), (0, 0), (50, 51), "a")]


@pytest.mark.parametrize(("time", "cost"), [(9, 0), (10, 100), (12, 106), (14, 112 + 7)])
def test_all_costs_of_an_operation_count_from_their_thresholds(time, cost):
    objective = [delay(0, 0, threshold=10, coeff=3, increment=100), delay(0, 0, threshold=14, increment=7)]
    assert judged(problem(route(), objective=objective), [(time, 0, 0)]).objective == cost


def test_violations_past_the_limit_are_counted():
    verdict = judged(problem(*[route()] * 5), [], most=2)
    assert (len(verdict.violations), verdict.violation_count) == (2, 5)


def mutations(events, at):
    """Each way to get one event wrong."""
    before, (time, train, operation), after = events[:at], events[at], events[at + 1 :]
    yield before + after
    yield [*before, events[at], events[at], *after]
    yield [*before, *after[:1], events[at], *after[1:]]
    yield [event for event in events if event[1] != train]
    for other in ((time, train + 1, operation), (time, train, operation + 1), (time, train, operation - 1)):
        yield [*before, other, *after]
    for shift in (-1, 1):
        yield [*before, (time + shift, train, operation), *after]
    for shift in (-1, 1, 5):
        moved = [(each[0] + shift * (each[1] == train), *each[1:]) for each in events[at:]]
        yield sorted(before + moved, key=lambda event: event[0])


def compare(tree, schedules, tally):
    checker = Checker(domain(tree))
    for events in schedules:
        ours = checker.check(list(map(Event._make, events)))
        theirs = library().verdict(tree, solution(events))
        assert ours.violations if isinstance(theirs, str) else ours == (theirs, [], 0), (theirs, events)
        tally[ours.violations[0].rule if ours.violations else "valid"] += 1


def careless_schedule(tree, chance):
    """Each train keeps its own rules, but for its latest times, and looks out for no other."""
    events = []
    for train, operations in enumerate(tree["trains"]):
        time, choices = chance.choice([0, 0, 5, 12]), [0]
        while choices:
            operation = operations[at := chance.choice(choices)]
            events.append((time := max(time, operation["start_lb"]), train, at))
            time, choices = time + operation["min_duration"], operation["successors"]
    return sorted(events, key=lambda event: event[0])


@needs_displib
def test_official_verifier_agrees_on_random_schedules_and_each_slip_in_them():
    tally = Counter()
    for seed in range(50):
        events = careless_schedule(tree := tangle(seed), random.Random(seed))
        compare(tree, [events, *(each for at in range(len(events)) for each in mutations(events, at))], tally)
    assert set(tally) == {"valid", *RULES} and min(tally.values()) >= 15, tally


@needs_displib
def test_official_verifier_agrees_on_a_published_solution_and_slips_in_it():
    tree, published = (unpacked(OUTSIDE / f"nor2_1{end}.json.gz") for end in ("", ".solution"))
    events = [(each["time"], each["train"], each["operation"]) for each in published["events"]]
    assert judged(tree, events) == (4937, [], 0)
    tally = Counter()
    compare(tree, (each for at in range(20, len(events), 200) for each in mutations(events, at)), tally)
    assert {"valid", "D1", "D2", "D4", "D5"} <= set(tally), tally
