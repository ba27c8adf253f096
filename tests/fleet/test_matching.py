"""On random timetables, the fleet is that of an independent matching, and its duties can be worked."""

from collections import Counter
from itertools import combinations, pairwise

import pytest

from railweave_service.checking import check
from railweave_service.fleet import FleetQuestion, plan_fleet
from railweave_service.fleet.planning import sets_as_stated
from tests.builders import parse_problem
from tests.fleet.oracle import matched, random_case, runs_and_cycle, turn_s

_CASES = 100


def turns(fleet):
    """Each leg with the next, and how much later than written that one is."""
    for duty in fleet.duties:
        yield from ((one, other, 0) for one, other in pairwise(duty.legs))
        following, by_s = duty, 0
        while duty.legs and following.next_duty and not (by_s and following.legs):
            following, by_s = fleet.duties[following.next_duty - 1], by_s + fleet.work.cycle_s
        if by_s:
            yield duty.legs[-1], following.legs[0], by_s


def assert_workable(fleet, data, planned, question):
    runs, cycle_s = runs_and_cycle(data, planned, question)

    def folded(time_s):
        return time_s % cycle_s if cycle_s else time_s

    worked = [
        (leg.train, (duty.type, duty.formation), folded(leg.departure_s), leg.arrival_s - leg.departure_s)
        for duty in fleet.duties
        for leg in duty.legs
        if leg.train
    ]
    assert Counter(worked) == Counter((run[0], run[1], folded(run[3]), run[5] - run[3]) for run in runs)
    numbers = range(1, len(fleet.duties) + 1)
    assert sorted(duty.next_duty for duty in fleet.duties) == [each * bool(cycle_s) for each in numbers]
    fixed = {
        (t["from_train"], t["to_train"]) for t in data["turnarounds"] if not question["ignore_turnarounds"]
    }
    kinds = {id(leg): (duty.type, duty.formation) for duty in fleet.duties for leg in duty.legs}
    stands = []
    for one, other, by_s in turns(fleet):
        is_fixed = (one.train, other.train) in fixed
        least_s = 0 if is_fixed else turn_s(data, question, one.to_station)
        assert (one.to_station, kinds[id(one)]) == (other.from_station, kinds[id(other)])
        assert other.departure_s + by_s - one.arrival_s >= least_s
        if other.train and not is_fixed:
            stands.append((one.to_station, kinds[id(one)], one.arrival_s, other.departure_s + by_s))
    for one, other in combinations(stands, 2):
        assert one[:2] != other[:2] or (one[2] - other[2]) * (one[3] - other[3]) >= 0, (
            "not first in, first out"
        )


@pytest.mark.parametrize("first", range(0, 4 * _CASES, _CASES))
def test_fleet_is_that_of_a_matching(first):
    met = Counter()
    for seed in range(first, first + _CASES):
        data, planned, question = random_case(seed)
        fleet = plan_fleet(parse_problem(data), planned, FleetQuestion(**question))
        empty_s = sum(
            leg.arrival_s - leg.departure_s for d in fleet.duties for leg in d.legs if not leg.train
        )
        found = None if fleet.imbalances else (len(fleet.duties), empty_s)
        assert found == matched(data, planned, question), seed
        if found:
            assert_workable(fleet, data, planned, question)
            assert fleet.work.cycle_s or sum(stock.sets for stock in fleet.stocks) == len(fleet.duties)
        else:
            assert sum(each.surplus for each in fleet.imbalances) == 0
        met.update(
            none=not found, empty=bool(empty_s), week=fleet.work.is_weekly, fixed=bool(fleet.work.fixed)
        )
    assert min(met.values()) >= 5


def test_duties_that_are_written_back_are_valid_and_keep_the_fleet():
    written = 0
    for seed in range(_CASES * 2):
        data, planned, question = random_case(seed)
        problem = parse_problem(data)
        fleet = plan_fleet(problem, planned, FleetQuestion(**question, write_back=True))
        kept = [] if question["ignore_turnarounds"] else data["turnarounds"]
        linked = parse_problem(
            data | {"turnarounds": kept + [each.model_dump() for each in fleet.turnarounds]}
        )
        assert not [each for each in check(linked, planned).violations if each.rule == "R17"], seed
        again = plan_fleet(linked, planned, FleetQuestion(**question | {"ignore_turnarounds": False}))
        assert fleet.imbalances or len(again.duties) == len(fleet.duties), seed
        written += len(fleet.turnarounds)
    assert written > 200


def test_the_count_in_a_verdict_is_the_fleets():
    met = Counter()
    for seed in range(_CASES * 3):
        data, planned, _ = random_case(seed)
        stations = [{**station, "min_turnaround_s": 600} for station in data["stations"]]
        problem = parse_problem(data | {"stations": stations})
        fleet = plan_fleet(problem, planned, FleetQuestion())
        is_doubtful = any(each.code != "SHORT_TURNAROUND" for each in fleet.warnings)
        expected = None if fleet.imbalances or is_doubtful else len(fleet.duties)
        assert sets_as_stated(problem, planned) == expected, seed
        met[bool(expected), bool(fleet.work.cycle_s)] += 1
    assert min(met[True, True], met[True, False], met[False, True]) >= 5
