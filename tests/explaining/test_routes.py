"""Conflicts, fixes and reasons for trains that have alternatives."""

from railweave_service.domain.explanation import OmissionReason as Reason
from tests.builders import MAY_STOP, PASSES, at, line, passengers, pinned, section, train, window
from tests.explaining.asking import changes, infeasible
from tests.explaining.test_omissions import COACH, DEAR, OPTIONAL, last_omission

SHUT = [{"start_s": 0, "end_s": 36000}]


def diamond(*trains, closures=(), **fields):
    """From A to D by B, where the closures are, or by C."""
    sections = [
        section("A", "B"),
        section("B", "D", closures=list(closures)),
        section("A", "C"),
        section("C", "D"),
    ]
    return line("ABCD", *trains, sections=sections, **fields)


def either_way(name, round_by=None, cost=0, **fields):
    """20 minutes by B, or 30 by C. `round_by` has what differs there. It cannot wait at B."""
    calls = train(name, "ACD", 900, **fields | (round_by or {}))["calls"]
    return train(
        name,
        "ABD",
        **fields,
        B={"max_dwell_s": 0},
        alternatives=[{"id": "by C", "cost": cost, "calls": calls}],
    )


def test_a_conflict_covers_every_route_and_only_one_is_relaxed():
    outcome = infeasible(
        diamond(either_way("G", departs=at(0), arrives=window(latest_s=1500)), closures=SHUT)
    )
    message = outcome.conflict.message
    assert message.startswith("'G' cannot run, even with the network to itself, whichever route it takes: ")
    assert "the section 'B' - 'D' is closed" in message
    assert "'G' on route 'by C' needs 30 minutes of running" in message
    assert changes(outcome) == {"trains[0].alternatives[0].calls[2].arrival.latest_s": 1800}
    assert outcome.relaxation.message == "Let 'G' on route 'by C' reach 'D' 5 minutes later (by 00:30)."


def test_the_train_in_the_way_on_each_route_is_named():
    others = train("one", "AB", departs=at(0)), train("other", "AC", departs=at(0))
    outcome = infeasible(
        diamond(either_way("G", departs=at(0)), *others, train("far", "AB", departs=at(9000)))
    )
    assert outcome.conflict.message.startswith(
        "'G', 'one' and 'other' cannot all run, whichever route 'G' takes"
    )


def test_a_connection_is_shortened_for_the_route_that_is_taken():
    link = {"from_train": "G", "to_train": "on", "station": "D", "min_wait_s": 600}
    goods = either_way("G", departs=at(0))
    # The alternative reaches D by its second call, and the train's own route by its third.
    goods["alternatives"][0]["calls"] = train("G", "AD", 1800, departs=at(0))["calls"]
    data = diamond(
        goods, train("on", "DC", departs=at(2280)), closures=SHUT, connections=[link | {"from_call": 2}]
    )
    data["sections"].append(section("A", "D"))
    outcome = infeasible(data)
    assert "connection" in {each.kind for each in outcome.conflict.requirements}
    assert outcome.relaxation.timetable.paths[0].alternative == "by C"


def test_a_stop_for_a_connection_holds_on_an_alternative():
    goods = either_way(
        "G", {"D": MAY_STOP | {"min_dwell_s": 600, "departure": window(latest_s=1860)}}, departs=at(0)
    )
    link = {"from_train": "G", "to_train": "on", "station": "D"}
    outcome = infeasible(diamond(goods, train("on", "DC", **OPTIONAL), closures=SHUT, connections=[link]))
    assert "'G' on route 'by C' must stop at 'D' for a connection" in outcome.conflict.message


def test_a_pinned_load_rules_out_a_route():
    fans = passengers("fans", "A", "B", 5, pinned_loads=pinned("G", 5), unserved_penalty=1)
    data = diamond(
        either_way("G", departs=at(0), type="coach"), closures=SHUT, train_types=[COACH], demands=[fans]
    )
    assert "must ride on 'G' (which rules out its route 'by C')" in infeasible(data).conflict.message


def test_a_series_on_two_routes_is_widened_for_its_first_departures():
    trains = either_way("one", departs=at(0)), either_way("two", departs=at(1860))
    data = diamond(*trains, series=[{"trains": ["one", "two"], "interval_s": 1800}])
    data["sections"][1]["closures"] = [{"start_s": 1800, "end_s": 36000}]
    data["sections"][2]["closures"] = [{"start_s": 0, "end_s": 1800}]
    assert [abs(change.value - (change.previous or 0)) for change in infeasible(data).relaxation.changes] == [
        60
    ]


def test_a_cancelled_train_could_take_its_alternative_at_a_cost():
    omission = last_omission(
        diamond(either_way("G", cost=500, departs=at(0), cancel_penalty=2000), closures=SHUT)
    )
    assert (omission.reason, omission.extra_cost) == (Reason.TOO_DEAR, 300)
    assert omission.message.startswith("A matter of cost: it can run on route 'by C', but")


def test_a_reason_says_on_which_route_the_other_train_is_in_the_way():
    data = diamond(
        train("other", "CD", departs=at(900)),
        either_way("G", {"C": PASSES}, departs=at(0), **OPTIONAL),
        closures=SHUT,
    )
    message = last_omission(data).message
    assert message == "It could run on route 'by C' but for this: 'other' is in the way, first at 'C' - 'D'."


def test_demand_could_travel_if_a_train_went_round():
    fans = passengers("fans", "C", "D", 10, unserved_penalty=10)
    omission = last_omission(diamond(either_way("G", type="coach"), train_types=[COACH], demands=[fans]))
    assert (omission.reason, omission.extra_cost) == (Reason.TOO_DEAR, 500)
    assert omission.message.endswith("That takes running 'G' on route 'by C'.")


def test_demand_is_barred_by_a_pass_on_an_alternative():
    fans = passengers("fans", "C", "D", 10, unserved_penalty=DEAR)
    goods = either_way("G", {"C": PASSES}, type="coach")
    omission = last_omission(diamond(goods, train_types=[COACH], demands=[fans]))
    assert [each.fields for each in omission.obstacles] == [("problem.trains[0].alternatives[0].calls[1]",)]
    assert omission.reason is Reason.NO_STOP


def test_among_many_trains_those_that_are_held_keep_their_alternatives():
    hourly = [
        either_way(f"T{hour}", departs=at(1800 * hour), arrives=at(1800 * hour + 1800)) for hour in range(14)
    ]
    extra = train("extra", "AC", departs=window(1800, 1860), **OPTIONAL)
    omission = last_omission(diamond(*hourly, extra, closures=SHUT))
    assert (omission.reason, omission.other_trains) == (Reason.NO_PATH, ("T1",))
