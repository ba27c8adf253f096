"""Conflicts and omissions of passengers who change trains."""

import pytest

from railweave_service.domain.explanation import OmissionReason as Reason
from railweave_service.timetabling.explaining.omissions.insertions import Insertions
from railweave_service.timetabling.explaining.omissions.standing import Standing
from railweave_service.timetabling.explaining.parts import Obligation, Part
from railweave_service.timetabling.explaining.trials import try_out
from tests.builders import PASSES, parse_problem, passengers, timetable, window
from tests.explaining.asking import changes, explained, infeasible
from tests.explaining.test_omissions import DEAR, kinds, last_omission
from tests.hubs import RELAY, hubs, journey, paths, through
from tests.timetabling.solving import work

TOO_SOON = RELAY | {"third": ("CD", 1620)}


@pytest.mark.parametrize("period_s", [None, 3600])
def test_part_with_only_the_demand_has_every_train_of_its_journey(period_s):
    problem = parse_problem(hubs(RELAY | {"back": ("DC", 0)}, period_s=period_s))
    reduced = Part(problem, [Obligation("demands", 0)]).reduced()
    assert [train.id for train in reduced.trains][:3] == list(RELAY)
    assert try_out(reduced, work()).is_feasible


def test_conflict_names_the_time_to_change_and_a_relaxation_shortens_it():
    outcome = infeasible(hubs(TOO_SOON, B={"passenger_transfer_s": 0}))
    assert "passengers need 4 minutes to change trains at 'C'" in outcome.conflict.message
    assert outcome.conflict.minimal
    assert changes(outcome, "infrastructure_relaxation") == {"stations[2].passenger_transfer_s": 180}
    assert all("departure" in field for field in changes(outcome))


def test_time_to_change_is_named_however_many_trains_could_carry_them():
    feeders = {f"early {number}": ("AB", 120 * number) for number in range(8)}
    data = hubs(feeders | {"on": ("BCD", 780)})
    assert "to change trains at 'B'" in infeasible(data).conflict.message


def test_passengers_who_just_miss_their_second_change_are_told_so():
    omission = last_omission(hubs(TOO_SOON, through(unserved_penalty=DEAR)))
    assert (omission.reason, kinds(omission)) == (Reason.NO_CONNECTION, ["transfer"])
    assert omission.other_trains == tuple(RELAY)


def test_passengers_whose_time_costs_more_than_their_penalty_are_a_matter_of_cost():
    data = hubs(RELAY, through(unserved_penalty=2000), weights={"passenger_time": 1, "change_s": 300})
    omission = last_omission(data)
    assert (omission.reason, omission.extra_cost) == (Reason.TOO_DEAR, 10 * (2280 + 600 - 2000))


def test_full_middle_train_is_the_reason():
    data = hubs(RELAY, passengers("locals", "B", "C", 95), through(unserved_penalty=DEAR))
    omission = last_omission(data)
    assert (omission.reason, omission.amount) == (Reason.FULL, 5)


def test_train_that_passes_the_hub_is_the_reason():
    data = hubs({"first": ("ABC", 0), "on": ("BCD", 840)}, through(unserved_penalty=DEAR), C={})
    data["trains"][0]["calls"][1] |= PASSES
    assert last_omission(data).message.endswith("'first' may not stop at 'B'.")


def test_no_train_goes_only_where_no_changes_would_do():
    (omission,) = explained(hubs(RELAY, through(unserved_penalty=DEAR), C={})).omissions
    assert omission.reason is Reason.NO_TRAIN
    assert "from 'A' to 'D', and no changes of train join them" in omission.message


def test_quick_reasons_keep_the_journeys_that_stand_and_find_new_ones():
    late = through(5, id="late", departure=window(60), unserved_penalty=DEAR)
    crowd = through(95, id="crowd", unserved_penalty=DEAR)
    problem = parse_problem(hubs(RELAY, through(), late, crowd))
    found = Insertions(Standing(problem, timetable(*paths(), *journey())), work()).witnesses()
    assert {each.subject.demand: kinds(each) for each in found} == {"late": ["window"], "crowd": ["room"]}
