"""The examples of the repeating day, links and express freight, solved by a real server.

What they must show is read from the timetables themselves, and not asked of the checker.
"""

import pytest

from railweave import Client, read_problem
from railweave.formats.times import parse_clock
from railweave.v1.solve_pb2 import SOLVE_STATUS_OPTIMAL
from tests.cli.commands import ROOT


@pytest.fixture(scope="module")
def solve(server):
    """Gives the best timetable, and each train's calls in it."""
    with Client(server.address) as client:

        def best(problem):
            result = client.solve(problem, time_limit_s=60)
            verdict = client.check(problem, result.timetable)
            assert (result.status, verdict.valid, list(verdict.warnings)) == (SOLVE_STATUS_OPTIMAL, True, [])
            return result.timetable, {path.train: path.calls for path in result.timetable.paths}

        yield best


def example(name):
    return read_problem(ROOT / f"examples/{name}.yaml")


def last_arrival(calls):
    return max(each[-1].arrival_s for each in calls.values())


def handling(timetable, calls):
    """When loading starts in Northport, and when the last unloading ends. A unit takes 10 s."""

    def work_s(train, index, end):
        return 10 * sum(
            load.amount for load in timetable.loads if (load.train, getattr(load, end)) == (train, index)
        )

    starts, ends = [], []
    for load in timetable.loads:
        board, alight = calls[load.train][load.board_call], calls[load.train][load.alight_call]
        starts.append(board.departure_s - work_s(load.train, load.board_call, "board_call"))
        ends.append(alight.arrival_s + work_s(load.train, load.alight_call, "alight_call"))
    return min(starts), max(ends)


def test_parcels_are_neither_loaded_before_22_nor_still_unloading_after_6(solve):
    problem, ready_s, due_s = (
        example("express-freight/overnight-parcels"),
        parse_clock("22:00"),
        parse_clock("30:00"),
    )
    timetable, calls = solve(problem)
    rides = sorted((load.demand, load.train, load.amount) for load in timetable.loads)
    assert rides == [("for Eastfield", "N1", 60), ("for Eastfield", "N3", 60), ("for Southgate", "N1", 30)]
    start_s, end_s = handling(timetable, calls)
    assert ready_s <= start_s < end_s <= due_s
    # Ten minutes to unload, thirty to change, and ten to load.
    assert calls["N3"][0].departure_s - calls["N1"][1].arrival_s >= 50 * 60

    for demand in problem.demands:
        demand.ClearField("ready_s")
        demand.ClearField("due_s")
    start_s, end_s = handling(*solve(problem))
    assert start_s < ready_s and end_s > due_s


def most_sets_at_the_terminus(calls):
    stays = [(calls[f"D{n}"][-1].arrival_s, calls[f"U{n}"][0].departure_s) for n in range(1, 5)]
    return max(sum(start <= moment <= end for start, end in stays) for moment, _ in stays)


def test_terminus_with_two_platforms_never_holds_three_sets(solve):
    problem = example("links/branch-terminus")
    _, calls = solve(problem)
    assert most_sets_at_the_terminus(calls) == 2
    assert all(calls[f"D{n}"][-1].track == calls[f"U{n}"][0].track for n in range(1, 5))
    for way in "DU":
        departures = [calls[f"{way}{n}"][0].departure_s for n in range(1, 5)]
        assert departures == list(range(departures[0], departures[0] + 7200, 1800))
    assert 240 <= calls["D2"][0].departure_s - calls["X1"][-1].arrival_s <= 480

    problem.stations[-1].tracks.add(id="3")
    assert most_sets_at_the_terminus(solve(problem)[1]) == 3


@pytest.mark.parametrize(("case", "minutes_left"), [("a", 335), ("c", 220)])
def test_ertem_case_leaves_the_papers_minutes_of_the_day(solve, case, minutes_left):
    assert last_arrival(solve(example(f"ertem/case-{case}"))[1]) == (1440 - minutes_left) * 60


def test_ertem_case_b_takes_each_unit_out_coupled_and_brings_it_home_alone(solve):
    _, calls = solve(example("ertem/case-b"))
    for host, first, unit in (("P1", 0, "F5"), ("P4", 2, "F6")):
        assert calls[host][first].departure_s == calls[unit][0].departure_s
        assert calls[host][first + 1].arrival_s == calls[unit][1].arrival_s
    # From 05:00: to Konya and back, coupled to Sivas, and home alone a headway behind P4.
    assert last_arrival(calls) == (300 + 2 * 115 + 190 + 230 + 3 * 45 + 15) * 60


def test_ertem_case_d_holds_the_night_freight_for_the_next_days_first_train(solve):
    problem = example("ertem/case-d")
    assert solve(problem)[1]["F6"][2].departure_s == parse_clock("29:15")
    problem.ClearField("period_s")
    assert solve(problem)[1]["F6"][2].departure_s == parse_clock("29:00")
