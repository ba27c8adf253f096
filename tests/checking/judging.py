from railweave_service.checking import check
from tests.builders import parse_problem, timetable


def verdict(data, *parts, **options):
    return check(parse_problem(data), timetable(*parts), **options)


def assert_valid(data, *parts):
    found = verdict(data, *parts)
    assert found.violations == ()
    assert found.is_valid


def assert_breaks(rule, words, data, *parts, **details):
    """The timetable has one violation, of this rule, with these words and these fields."""
    found = verdict(data, *parts)
    assert [violation.rule for violation in found.violations] == [rule], found.violations
    assert (found.is_valid, found.violation_count) == (False, 1)
    assert words in found.violations[0].message
    assert {name: getattr(found.violations[0], name) for name in details} == details
