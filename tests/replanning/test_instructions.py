"""What each train is told, read from two timetables."""

import json

from railweave import Timetable
from railweave.replanning import compare_timetables
from railweave_service.server.conversion.timetables import write_timetable
from tests.builders import cancelled, line, message, over, path, timetable, train

NAMES = {"B": "Brook"}


def compared(before, after, problem=None):
    messages = Timetable(), Timetable()
    for paths, written in zip((before, after), messages, strict=True):
        write_timetable(timetable(*paths), written)
    return compare_timetables(*messages, problem and message(problem))


def told(*arguments):
    return {c.train: [each.text(NAMES) for each in c.instructions] for c in compared(*arguments).trains}


def test_train_is_held_where_it_stands_longer_and_not_where_it_is_only_late():
    before = path("T", "ABCD", 0, (600, 660), (1260, 1320), 1920, B="1")
    after = path("T", "ABCD", 0, (600, 1200), (1800, 1860), 2460, B="2")
    assert told([before], [after]) == {"T": ["use track 2 at Brook", "hold at Brook until 00:20"]}
    assert told([before], [after], {"now_s": 900}) == {"T": ["hold at Brook until 00:20"]}


def test_crossing_that_moves_is_told_to_both_trains_on_single_track_only():
    before = (
        path("down", "ABCD", 0, 600, (1200, 1260), 1860),
        path("up", "DCBA", 600, (1200, 1260), 1860, 2460),
    )
    after = (
        path("down", "ABCD", 1200, (1800, 1920), (2520, 2580), 3180),
        path("up", "DCBA", 600, (1200, 1260), 1860, 2460),
    )
    after = after[0], after[1]._replace(formation="car")
    found = told(before, after, line("ABCD", single_track=True))
    assert (found["down"][-1], found["up"][-1]) == ("cross up at Brook", "cross down at Brook")
    assert not any("cross" in text for texts in told(before, after, line("ABCD")).values() for text in texts)


def test_overtaking_is_told_once_from_where_it_happens():
    before = path("slow", "ABCD", 0, (600, 660), 1260, 1860), path("fast", "ABCD", 300, 900, 1500, 2100)
    after = path("slow", "ABCD", 0, (600, 1080), 1680, 2280), path("fast", "ABCD", 360, 960, 1560, 2160)
    assert told(before, after) == {
        "slow": ["hold at Brook until 00:18", "follow fast from Brook"],
        "fast": ["hold at A until 00:06", "run ahead of slow from Brook"],
    }


def test_train_on_the_wrong_line_is_told_whom_it_waits_for():
    up = path("up", "CB", 300, 900)
    after = over(over(path("down", "ABCD", 0, (600, 1020), 1620, 2220), "", True, 2), "", True, 3)
    assert told([path("down", "ABCD", 0, 600, 1200, 1800), up], [after, up])["down"] == [
        "hold at Brook until 00:17",
        "cross up at Brook",
        "take the wrong line from Brook to D",
    ]


def test_another_section_is_a_change_but_one_that_is_only_named_or_a_routes_name_is_none():
    plain = path("T", "AB", 0, 600)
    assert told([over(plain, "fast")], [over(plain, "slow")]) == {"T": ["take the slow line from A to Brook"]}
    assert compared([plain._replace(alternative="by X")], [over(plain, "fast")]).unchanged == 1


def test_diverted_train_is_compared_at_the_calls_that_both_routes_have():
    before, after = (
        path("T", "ABCDE", 0, 600, (1200, 1260), 1860, 2460),
        path("T", "ABXYE", 0, 600, 1500, 2400, 3000),
    )
    (change,) = compared([before], [after]).trains
    assert (change.kind, change.final_shift_s, change.first_changed) == ("rerouted", 540, "X")
    assert [was.station for was, _ in change.calls] == ["A", "B", "E"]
    assert told([before], [after])["T"] == ["divert from Brook to E via X, Y", "do not stop at C"]


def test_short_turn_names_the_train_that_the_set_forms():
    before = path("in", "ABC", 0, (600, 660), 1260), path("out", "CBA", 1800, (2400, 2460), 3060)
    after = path("in", "AB", 0, 600), path("out", "BA", 2460, 3060)
    problem = {"turnarounds": [{"from_train": "in", "to_train": "out"}]}
    assert told(before, after, problem) == {
        "in": ["end at Brook and form out"],
        "out": ["start at Brook at 00:41", "take the set of in at Brook"],
    }
    assert {(each.kind, each.largest_shift_s) for each in compared(before, after).trains} == {
        ("shortened", 0)
    }


def test_trains_that_come_and_go_are_told_so_in_json_too():
    before = path("gone", "AB", 0, 600), path("off", "AB", 900, 1500)
    data = compared(before, [cancelled("off"), path("new", "AB", 1800, 2400)]).as_dict(NAMES)
    assert [each["instructions"] for each in json.loads(json.dumps(data))["trains"]] == [
        [{"action": "withdraw", "text": "withdrawn: do not run"}],
        [{"action": "cancel", "text": "cancelled: do not run"}],
        [
            {
                "action": "run",
                "station": "A",
                "to_station": "B",
                "time_s": 1800,
                "text": "run from A at 00:30 to Brook",
            }
        ],
    ]


def test_run_that_leaves_the_published_times_is_told_however_small_the_shift():
    before = path("T", "ABCD", 0, 600, 1200, 1800)
    assert told([before], [path("T", "ABCD", 0, 720, 1260, 1800)]) == {"T": ["reach Brook at 00:12"]}
    assert told([before], [path("T", "ABCD", 0, 540, 1080, 1800)]) == {
        "T": ["reach Brook at 00:09", "reach C at 00:18"]
    }


def test_late_train_is_held_where_it_could_leave_sooner_though_its_stop_is_shorter_than_published():
    before, after = path("T", "ABC", 0, (600, 1200), 1800), path("T", "ABC", 480, (1080, 1500), 2100)
    problem = line("ABC", train("T", "ABC"), B={"min_dwell_s": 60})
    assert told([before], [after], problem) == {"T": ["hold at A until 00:08", "hold at Brook until 00:25"]}


def test_every_changed_train_is_told_something():
    before = path("T", "ABC", 0, 600, 1200)
    now = {"now_s": 700}
    assert told([before], [path("T", "ABC", 60, 660, 1260)], now) == {"T": ["reach C at 00:21"]}
    assert told([before], [path("T", "ABC", 60, 660, 1200)], now) == {"T": ["carry on as published"]}
