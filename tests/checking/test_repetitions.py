"""Which repetition a link or a load takes, in an hourly timetable. A run takes 600 s."""

import pytest

from railweave_service.domain.timetable import Load
from tests.builders import formation, freight, line, path, pinned, tracks, train, train_type, window
from tests.checking.judging import assert_breaks, assert_valid, verdict

HOUR = 3600
IN = path("in", "AB", 6000, 6600)


def linked(kind, others=(), fields=None, **link):
    link = {"from_train": "in", "to_train": "on", "min_wait_s": 240, "max_wait_s": 600} | link
    trains = train("in", "AB"), train("on", "BC"), *others
    return line("ABC", *trains, period_s=HOUR, **{kind: [link]}, **fields or {})


def onward(departs_s, **fields):
    return path("on", "BC", departs_s, departs_s + 600, **fields)


@pytest.mark.parametrize(
    ("rule", "kind", "link"), [("R16", "connections", {"station": "B"}), ("R17", "turnarounds", {})]
)
def test_link_takes_the_first_repetition_that_is_late_enough(rule, kind, link):
    data = linked(kind, **link)
    for departs_s in (3240, HOUR, 3240 + 2 * HOUR):
        assert_valid(data, IN, onward(departs_s))
    assert_breaks(rule, "at most 10 min", data, IN, onward(3180), times_s=(6600, 3180 + 2 * HOUR))
    assert_breaks(rule, "at most 10 min", data, IN, onward(60), times_s=(6600, 60 + 2 * HOUR))


def test_periods_later_of_0_means_the_train_as_written():
    assert_breaks(
        "R16", "at least 4 min", linked("connections", station="B", periods_later=0), IN, onward(3300)
    )


def test_set_that_has_not_freed_its_track_forms_the_repetition_after():
    slow = path("in", "AB", 6000, (6600, 6960))
    assert_valid(linked("turnarounds", max_wait_s=None), slow, onward(3300))
    assert_breaks("R17", "at most 10 min", linked("turnarounds"), slow, onward(3300), times_s=(6600, 10_500))


def test_set_holds_its_track_until_that_repetition_departs():
    data = linked("turnarounds", [train("other", "CB")], {"B": tracks("1", headway_s=60)})
    turning = path("in", "AB", 6000, 6600, B="1"), onward(3300, B="1")
    assert_valid(data, *turning, path("other", "CB", 2760, 3360, B="1"))
    assert_breaks("R9", "track", data, *turning, path("other", "CB", 2580, 3180, B="1"))


VANS = path("in", "AB", 2400, 3000, formation="van"), path("on", "BC", 300, 900, formation="van")


def carrying(destination, period_s=HOUR, **times):
    return line(
        "ABC",
        train("in", "AB", type="van"),
        train("on", "BC", type="van"),
        train_types=[train_type("van", formation("van", 9, 9))],
        demands=[freight("mail", "A", destination, 1, **times)],
        B={"transfer_s": 900},
        period_s=period_s,
    )


def direct(periods_later=None):
    return Load("mail", "in", 1, 0, 1, "", periods_later)


def journey(periods_later=None):
    return Load("mail", "in", 1, 0, 1, "j"), Load("mail", "on", 1, 0, 1, "j", periods_later)


def test_load_that_names_no_repetition_takes_the_first_that_it_can():
    assert_valid(carrying("B", ready_s=6000, due_s=6600), *VANS, direct())
    assert_breaks(
        "R20", "due by", carrying("B", ready_s=6001, due_s=6600), *VANS, direct(), times_s=(10_200, 6600)
    )
    assert_valid(carrying("B", arrival=window(6600, 6600)), *VANS, direct())
    assert_breaks(
        "R11", "latest", carrying("B", departure=window(2401, 5999)), *VANS, direct(), times_s=(6000, 5999)
    )


def test_load_that_names_a_repetition_is_judged_at_its_times():
    assert_valid(carrying("B", departure=window(6000, 9600)), *VANS, direct(2))
    assert_breaks("R11", "latest", carrying("B", arrival=window(0, 6599)), *VANS, direct(1))
    assert_breaks("R20", "not ready", carrying("B", ready_s=6000), *VANS, direct(0))
    assert_breaks("R11", "before 00:00", carrying("B"), *VANS, direct(-1))
    assert_breaks("R11", "does not repeat", carrying("B", None), *VANS, direct(1))


def test_second_load_takes_the_first_repetition_that_it_can_reach():
    assert_valid(carrying("C", due_s=4500), *VANS, *journey())
    assert_breaks("R21", "the change takes", carrying("C"), *VANS, *journey(0))
    late = carrying("C", ready_s=HOUR, due_s=7500, late_penalty=1)
    assert verdict(late, *VANS, *journey()).parts.lateness == 10
    late["stations"][1]["transfer_s"] = 901
    assert verdict(late, *VANS, *journey()).parts.lateness == 70


def test_pinned_load_rides_the_train_as_written():
    assert_breaks(
        "R20", "not ready", carrying("B", ready_s=6000, pinned_loads=pinned("in", 1)), *VANS, direct()
    )
    assert_breaks("R15", "pinned", carrying("B", pinned_loads=pinned("in", 1)), *VANS, direct(1))
