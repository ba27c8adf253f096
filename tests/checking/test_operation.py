"""The sets that a timetable needs, and by how much it falls short of the buffer."""

import pytest

from railweave_service.checking import check
from tests.builders import parse_problem
from tests.operation_cases import BUFFERS, HOUR, OUT, SETS, buffers, run, sets


def verdict_of(case):
    return check(parse_problem(case.data), case.timetable)


@pytest.mark.parametrize("name", SETS)
def test_sets(name):
    verdict = verdict_of(SETS[name])
    assert (verdict.violations, verdict.parts.sets) == ((), 1000 * SETS[name].amount)


@pytest.mark.parametrize("name", BUFFERS)
def test_buffers(name):
    verdict = verdict_of(BUFFERS[name])
    assert (verdict.violations, verdict.circulation) == ((), None)
    assert verdict.parts.buffer_shortfall == 2 * BUFFERS[name].amount


def test_trains_in_conflict_have_no_shortfall():
    verdict = verdict_of(buffers(0, OUT, run("b", "AB", 60)))
    assert (verdict.is_valid, verdict.parts.buffer_shortfall) == (False, 0)


def pairs_of(case):
    number, turnarounds = verdict_of(case).circulation
    return number, [(each.from_train, each.to_train, each.min_wait_s) for each in turnarounds]


def test_set_that_came_first_leaves_first():
    runs = run("b", "AB", 300), OUT, run("c", "BA", 1800), run("d", "BA", 2400), run("e", "BC", 3000)
    assert pairs_of(sets(3, *runs, run("f", "AB", 0, 300, type="free"))) == (
        3,
        [("b", "d", 300), ("a", "c", 300)],
    )


def test_every_train_of_a_repeating_timetable_has_a_next():
    assert pairs_of(sets(2, OUT, run("b", "BA", 840), **HOUR)) == (2, [("a", "b", 300), ("b", "a", 0)])
