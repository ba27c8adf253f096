"""Compression, by hand and against the checker."""

import random
from itertools import pairwise

import pytest

from railweave_service.capacity.compression.occupancy import bottleneck, compress
from railweave_service.capacity.questions import CompressQuestion
from railweave_service.checking import check
from railweave_service.domain.limits import Limits
from railweave_service.domain.timetable import Path, TimedCall
from tests.builders import (
    MAY_STOP,
    cancelled,
    line,
    parse_problem,
    section,
    timetable,
    tracks,
    train,
    train_type,
)
from tests.capacity.lines import period, refused, timed

HOUR = [period(0, 60)]


def problem_for(stations, paths, types=None, **fields):
    """It allows each path's own times."""
    trains = []
    for path in paths:
        route = [call.station for call in path.calls]
        kind = {"type": types[path.train]} if types else {}
        trains.append(train(path.train, route, (0, None), **kind, **dict.fromkeys(route, MAY_STOP)))
    return parse_problem(line(stations, *trains, **fields))


def compressed(stations, *paths, along=None, periods=HOUR, **fields):
    question = CompressQuestion(periods=periods, line_sections=[{"stations": list(along)}] if along else [])
    return compress(problem_for(stations, paths, **fields), timetable(*paths), question)


def chain(occupancy):
    return [(link.train, link.gap_s / 60, link.separation.name, link.station) for link in occupancy.chain]


def entries(occupancy):
    return [(passage.entry_s + shift_s) / 60 for passage, shift_s in occupancy.passages]


def rows(occupancies):
    return ["".join(each.line.stations) + "*" * each.line.both_directions for each in occupancies]


def test_fast_train_between_two_slow_ones():
    # The headway is 2 minutes. From A to C the slow trains take 20 minutes, and the fast one 10.
    #   slow 1 leaves at 0, and reaches C at 20.
    #   fast may reach C at 20 + 2 = 22, so it leaves at 12.
    #   slow 2 leaves at 12 + 2 = 14, and falls behind.
    #   slow 1 could leave again at 14 + 2 = 16.
    # So they occupy 16 minutes of 60.
    (found,) = compressed(
        "ABC",
        timed("slow 1", "ABC", 3, 13, 23),
        timed("fast", "ABC", 20, 25, 30),
        timed("slow 2", "ABC", 30, 40, 50),
    )
    assert (found.occupied_s, found.ratio, found.limit) == (16 * 60, 16 / 60, 0.75)
    assert entries(found) == [0, 12, 14]
    assert chain(found) == [
        ("slow 1", 12, "ARRIVAL_HEADWAY", "C"),
        ("fast", 2, "DEPARTURE_HEADWAY", "A"),
        ("slow 2", 2, "DEPARTURE_HEADWAY", "A"),
    ]


def test_single_track_counts_both_directions_together():
    # A change of direction takes the run and the crossing headway, 10 + 2. Following takes 2.
    paths = (
        timed("1", "AB", 0, 10),
        timed("2", "BA", 15, 25),
        timed("3", "AB", 30, 40),
        timed("4", "AB", 45, 55),
    )
    (single,) = compressed("AB", *paths, single_track=True)
    assert (single.occupied_s / 60, entries(single)) == (28, [0, 12, 24, 26])
    assert chain(single)[:2] == [("1", 12, "CROSSING", "B"), ("2", 12, "CROSSING", "A")]
    double = compressed("AB", *paths)
    assert (rows(double), [each.occupied_s / 60 for each in double], bottleneck(double)) == (
        ["AB", "BA"],
        [6, 2],
        0,
    )


def closed(*spans):
    return [{"start_s": 60 * start, "end_s": 60 * end} for start, end in spans]


def test_closure_keeps_its_place_and_waits_for_the_line_to_clear():
    # 1 runs from 0 to 10; the closures, joined, follow until 20; 2 leaves then, and 1 again at 22.
    sections = [section("A", "B", closures=closed((20, 26), (24, 30), (70, 80)))]
    (found,) = compressed("AB", timed("1", "AB", 0, 10), timed("2", "AB", 40, 50), sections=sections)
    assert (found.occupied_s / 60, found.closed_s / 60, entries(found)) == (22, 10, [0, 20])
    assert chain(found) == [
        ("1", 10, "CLOSURE", "B"),
        ("", 10, "CLOSURE", "A"),
        ("2", 2, "DEPARTURE_HEADWAY", "A"),
    ]


def test_closure_of_both_directions_inside_a_longer_one_of_one_does_not_shorten_it():
    one_way = {"start_s": 600, "end_s": 3000, "toward": "B"}
    sections = [section("A", "B", closures=[one_way, *closed((20, 25))])]
    (found,) = compressed("AB", timed("1", "AB", 0, 10), sections=sections)
    assert (found.occupied_s / 60, found.closed_s / 60) == (50, 40)


def test_closures_at_one_time_move_together_and_count_only_inside_the_period():
    sections = [section(*ends, closures=closed((40, 90))) for ends in ("AB", "BC")]
    (found,) = compressed("ABC", timed("1", "ABC", 0, 10, 20), sections=sections)
    assert (found.occupied_s / 60, found.closed_s / 60) == (20 + 20, 20)


def test_headway_between_trains_that_are_not_neighbours():
    rules = [{"leader_type": "heavy", "follower_type": "heavy", "headway_s": 600}]
    paths = [timed(name, "AB", 15 * index, 15 * index + 5) for index, name in enumerate("abc")]
    types = {"a": "heavy", "b": "", "c": "heavy"}
    (found,) = compressed(
        "AB", *paths, types=types, train_types=[train_type("heavy")], A={"headway_rules": rules}
    )
    assert (found.occupied_s / 60, [link.train for link in found.chain]) == (20, ["a", "c"])


def test_stop_on_the_only_track_holds_up_the_next_train():
    paths = [timed(name, "ABC", at, (at + 10, at + 15), at + 25, B="1") for name, at in (("a", 0), ("b", 30))]
    (found,) = compressed("ABC", *paths, B=tracks("1"))
    assert chain(found) == [("a", 7, "STATION_TRACK", "B"), ("b", 7, "STATION_TRACK", "B")]


def test_network_is_divided_where_the_traffic_or_its_order_changes():
    slow, fast = timed("slow", "ABCD", 0, 10, (20, 30), 40), timed("fast", "ABCD", 15, 20, 25, 30)
    assert rows(compressed("ABCD", slow)) == ["ABCD"]
    assert rows(compressed("ABCD", slow, fast)) == ["ABC", "CD"]
    assert rows(compressed("ABCD", slow, timed("turns", "ABA", 30, (35, 36), 41))) == ["AB", "BA", "BCD"]
    crossing = timed("back", "DCBA", 10, (22, 23), 33, 43)
    assert rows(compressed("ABCD", slow, crossing, single_track=True)) == ["ABC*", "CD*"]
    mixed = [section("A", "B"), section("B", "C", single_track=True), section("C", "D", single_track=True)]
    assert rows(compressed("ABCD", slow, sections=mixed)) == ["AB", "BCD*"]
    branch = [section(*ends) for ends in ("AB", "BC", "CD", "CE")]
    assert rows(compressed("ABCDE", slow, sections=branch)) == ["ABC", "CD"]
    ring = [section(*ends) for ends in ("AB", "BC", "CA")]
    assert rows(compressed("ABC", timed("round", "ABCA", 0, 5, 10, 15), sections=ring)) == ["ABCA"]


def test_corridor_as_a_whole_keeps_its_overtaking():
    # Let fast leave f after slow, and both repeat after T. The next slow leaves A 2 after fast: T >= f + 2.
    # The next fast reaches D 2 after slow: f + T + 15 >= 40 + 2. The least T is 14.5, at f = 12.5.
    slow, fast = timed("slow", "ABCD", 0, 10, (20, 30), 40), timed("fast", "ABCD", 15, 20, 25, 30)
    (found,) = compressed("ABCD", slow, fast, along="ABCD")
    assert (found.occupied_s / 60, entries(found)) == (14.5, [0, 12.5])
    assert [each.period for each in compressed("ABCD", slow, fast, along="ABCD", periods=[])] == [
        period(0, 1440)
    ]


def test_default_periods_and_limits():
    paths = timed("1", "AB", 50, 55), timed("2", "AB", 130, 135), timed("3", "AB", 1440, 1445)
    problem = problem_for("AB", paths, sections=[section("A", "B", closures=closed((0, 45)))])
    found = compress(
        problem, timetable(*paths), CompressQuestion(line_kind="LINE_KIND_SUBURBAN", peak_limit=0.5)
    )
    assert [(each.period, len(each.passages), each.limit) for each in found] == [
        (period(0, 1440), 2, 0.7),
        (period(1440, 2880), 1, 0.7),
        (period(120, 180), 1, 0.5),
        (period(1440, 1500), 1, 0.5),
    ]


def test_trains_that_are_too_close_are_pushed_apart():
    (found,) = compressed("AB", timed("1", "AB", 0, 10), timed("2", "AB", 1, 6))
    assert (found.occupied_s / 60, entries(found)) == (9, [0, 7])


def test_unusable_timetables_and_questions_are_refused():
    good = timed("1", "ABC", 0, 10, 20)
    problem, question = problem_for("ABC", [good]), CompressQuestion()
    unusable = [("UNUSABLE_TIMETABLE", "timetable")]
    for bad in (
        timetable(),
        timetable(timed("1", "ABC", 0, 10, 5)),
        timetable(timed("1", "ABC", -1, 10, 20)),
    ):
        assert refused(lambda bad=bad: compress(problem, bad, question)) == unusable
    assert refused(lambda: compress(problem, timetable(cancelled("1")), question)) == unusable
    too_short_a_stop = timed("1", "ABC", 0, (10, 12), 22), timed("2", "ABC", 2, 11, 20)
    assert refused(lambda: compressed("ABC", *too_short_a_stop, along="ABC")) == unusable
    assert refused(lambda: compressed("ABC", good, periods=[period(5, 5)], along="AC")) == [
        ("EMPTY_PERIOD", "periods[0].end_s"),
        ("NO_SECTION", "line_sections[0].stations[1]"),
    ]
    many = CompressQuestion(periods=HOUR * 4)
    errors = refused(lambda: compress(problem, timetable(good), many, Limits(max_train_calls=3)))
    assert errors == [("LIMIT_EXCEEDED", "periods")]


class RandomLine:
    """A valid timetable on A to D, with single track, headway rules, tracks, overtaking and part routes."""

    def __init__(self, seed, is_built_up=False):
        rng = self.rng = random.Random(seed)
        rules = [
            {
                "leader_type": rng.choice("xy"),
                "follower_stops": rng.random() < 0.5,
                "headway_s": rng.randint(1, 30),
            }
            for _ in range(3)
        ]
        self.fields = {
            "time_step_s": 1,
            "train_types": [train_type("x"), train_type("y")],
            "sections": [
                section(*e, rng.randint(1, 5), single_track=rng.random() < 0.3) for e in pairwise("ABCD")
            ],
            "A": {"headway_rules": rules},
            "B": {"headway_rules": rules, **tracks("1", "2", headway_s=rng.randint(1, 9))},
        }
        self.paths, self._parallel = [], set()
        if is_built_up:
            self._build_up()
        for number in range(25):
            if self.is_valid([*self.paths, path := self._path(f"{rng.choice('xy')}{number}")]):
                self.paths.append(path)

    def _build_up(self):
        """Parallel sections, one that is worked over one track throughout, and conflicts at B."""
        rng, sections = self.rng, self.fields["sections"]
        for each in rng.sample(sections, 2):
            self._parallel.add(name := each["from_station"] + each["to_station"])
            sections.append(section(*name, rng.randint(1, 5), id=f"{name}2"))
            each["id"] = f"{name}1"
        shut = {"start_s": 0, "end_s": 10**5, "toward": sections[-1]["to_station"]}
        sections[-1] |= {"wrong_line_s": 0, "crossing_headway_s": 3, "closures": [shut]}
        movements = [
            {"event": event, **way}
            for event in ("EVENT_ARRIVAL", "EVENT_DEPARTURE")
            for way in ({}, {"from_station": "A"}, {"to_station": "A"})
        ]
        self.fields["B"]["route_conflicts"] = [
            {"first": rng.choice(movements), "second": rng.choice(movements), "headway_s": rng.randint(1, 20)}
            for _ in range(2)
        ]

    def _path(self, name):
        rng, calls = self.rng, []
        time_s = rng.randint(0, 300)
        for station in rng.choice(("ABCD", "ABCD", "DCBA", "BCD", "CBA")):
            dwell_s = rng.choice((0, 0, 5, 40))
            calls.append(
                TimedCall(station, time_s, time_s + dwell_s, dwell_s > 0, rng.choice("12") * (station == "B"))
            )
            time_s += dwell_s + rng.randint(3, 20)
        for index, ends in enumerate(pairwise(call.station for call in calls), start=1):
            if (pair := "".join(sorted(ends))) in self._parallel:
                calls[index] = calls[index]._replace(section=pair + rng.choice("12"))
        return Path(name, calls=tuple(calls))

    def problem(self, paths):
        return problem_for("ABCD", paths, {path.train: path.train[0] for path in paths}, **self.fields)

    def is_valid(self, paths):
        return check(self.problem(paths), timetable(*paths)).is_valid


def entering(passage, time_s, copy):
    shift_s = 1000 + time_s - passage.entry_s
    calls = (
        c._replace(arrival_s=c.arrival_s + shift_s, departure_s=c.departure_s + shift_s)
        for c in passage.calls
    )
    return Path(f"{passage.train}/{copy}", calls=tuple(calls))


@pytest.mark.parametrize("seed", range(32))
def test_checker_passes_the_repetition_and_no_link_of_its_chain_can_be_shorter(seed):
    case = RandomLine(seed, is_built_up=seed >= 20)
    question = CompressQuestion(periods=HOUR, line_sections=[{"stations": list("ABCD")}])
    for found in compress(case.problem(case.paths), timetable(*case.paths), question):
        length_s, passages = found.occupied_s, {passage.train: passage for passage, _ in found.passages}
        repeated = [
            entering(passage, passage.entry_s + shift_s + copy * length_s, copy)
            for passage, shift_s in found.passages
            for copy in range(3)
        ]
        assert case.is_valid(repeated)
        total_s = sum(link.gap_s for link in found.chain)
        assert length_s in {-(-total_s // repetitions) for repetitions in range(1, 5)}
        for link, following in pairwise([*found.chain, found.chain[0]]):
            if link.only_crosses or following.only_crosses:
                continue
            closer = entering(passages[following.train], link.gap_s - 1, 1)
            assert not case.is_valid([entering(passages[link.train], 0, 0), closer])
