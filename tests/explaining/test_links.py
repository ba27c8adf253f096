"""A clash planted for each rule of links, the repeating day, express freight and stations."""

import pytest

from railweave_service.domain.explanation import OmissionReason as Reason
from railweave_service.timetabling.bounds.clashes import rivals_of
from railweave_service.timetabling.compilation import compile_problem
from tests.builders import (
    MAY_STOP,
    at,
    formation,
    freight,
    line,
    parse_problem,
    tracks,
    train,
    train_type,
    window,
)
from tests.explaining.asking import changes, explained, infeasible, kinds

HOUR, DAY, DEAR = 3600, 86_400, 100_000
VAN = train_type("van", formation("v", freight_units=10))
TURN = {"from_train": "in", "to_train": "out"}
COUPLING = {"host": "host", "unit": "unit", "from_station": "A", "to_station": "B"}
OPTIONAL = {"cancel_penalty": DEAR}


def day(*trains, **fields):
    """With two trains that have nothing to do with the clash."""
    others = (train(f"other{n}", "ABC", departs=window((12 + n) * HOUR, (13 + n) * HOUR)) for n in range(2))
    return line("ABC", *others, *trains, train_types=[VAN], **fields)


def with_section(data, **fields):
    data["sections"][0] |= fields
    return data


def van(name, route, time_s, **fields):
    return train(name, route, departs=at(time_s), type="van", **fields)


def parcels(amount=5, **fields):
    return {"demands": [freight("parcels", "A", "C", amount, **fields)]}


def there_and_on(time_s, route="BC", **fields):
    return train("in", "AB", departs=at(0)), train("out", route, departs=at(time_s), **fields)


def series(last_s, **fields):
    trains = train("one", "AB", departs=at(0)), train("two", "AB", departs=at(last_s), **fields)
    return day(*trains, series=[{"trains": ["one", "two"], "interval_s": 1800}])


LATE_AND_EARLY = train("late", "AB", departs=at(DAY + 1800)), train("early", "BA", departs=at(1800))
SHUT = {"start_s": 0, "end_s": 900}
CHANGING = van("feeder", "AB", 0), van("trunk", "BC", 900)
# The problem, whom the conflict names, a field that it lists, and some of its words.
PLANTED = {
    "a connection too tight": (
        day(*there_and_on(720), connections=[TURN | {"station": "B", "min_wait_s": 300}]),
        ["in", "out"],
        "connections[0]",
        "'out' must leave 'B' at least 5 minutes after 'in' arrives for their connection",
    ),
    "a connection to the next day": (
        day(
            *there_and_on(HOUR),
            period_s=DAY,
            connections=[TURN | {"station": "B", "max_wait_s": HOUR, "periods_later": 1}],
        ),
        ["in", "out"],
        "connections[0]",
        "the next day's 'out' must leave 'B' within 60 minutes after 'in' arrives",
    ),
    "a stop for a connection with a train that may be cancelled": (
        day(
            train("in", "ABC", departs=at(0), arrives=at(1200), B=MAY_STOP | {"min_dwell_s": 120}),
            train("out", "BA", **OPTIONAL),
            connections=[TURN | {"station": "B"}],
        ),
        ["in"],
        "connections[0]",
        "'in' must stop at 'B' for a connection",
    ),
    "a turnaround too tight": (
        day(*there_and_on(720, "BA"), turnarounds=[TURN | {"min_wait_s": 600}]),
        ["in", "out"],
        "turnarounds[0].min_wait_s",
        "the set of 'in' must form 'out' at 'B'",
    ),
    "a set that holds the only track": (
        day(
            *there_and_on(HOUR, "BA"),
            train("third", "CB", arrives=at(1800)),
            turnarounds=[TURN],
            B=tracks("1"),
        ),
        ["in", "out", "third"],
        "turnarounds[0]",
        "'B' has 1 track",
    ),
    "a series out of step": (series(1920), ["one", "two"], "series[0]", "a series every 30 minutes exactly"),
    "a unit that misses its host": (
        day(
            train("host", "AB", departs=at(0), **OPTIONAL),
            train("unit", "AB", departs=at(60)),
            couplings=[COUPLING],
        ),
        ["host", "unit"],
        "couplings[0]",
        "'unit' must run coupled to 'host' from 'A' to 'B'",
    ),
    "trains that meet across midnight": (
        day(*LATE_AND_EARLY, single_track=True, period_s=DAY),
        ["early", "late"],
        "period_s",
        "'late' runs near the next day's 'early'",
    ),
    "a closure that repeats": (
        with_section(
            day(train("late", "AB", departs=at(DAY)), period_s=DAY), closures=[SHUT | {"toward": "B"}]
        ),
        ["late"],
        "period_s",
        "is closed toward 'B' from 00:00 to 00:15",
    ),
    "a closed track": (
        day(train("T", "AB", departs=at(0)), B=tracks({"id": "1", "closures": [SHUT]})),
        ["T"],
        "stations[1].tracks[0].closures[0]",
        "track '1' of 'B' is closed",
    ),
    "a bay that is reached from the other side": (
        day(
            train("T", "CB", arrives=at(600)),
            B=tracks({"id": "bay", "reachable_from": ["A"]}, {"id": "main", "closures": [SHUT]}),
        ),
        ["T"],
        "stations[1].tracks[0].reachable_from",
        "track 'bay' of 'B' can be reached only from 'A'",
    ),
    "one train at a time": (
        with_section(
            day(train("one", "AB", departs=at(0)), train("two", "AB", departs=at(300)), single_track=True),
            one_train_at_a_time=True,
        ),
        ["one", "two"],
        "sections[0].one_train_at_a_time",
        "takes one train at a time",
    ),
    "parcels that are not ready": (
        day(van("T", "ABC", HOUR), A={"load_s_per_unit": 60}, **parcels(ready_s=HOUR - 120)),
        ["T", "parcels"],
        "demands[0].ready_s",
        "'parcels' cannot be loaded at 'A' before 00:58",
    ),
    "parcels that are due too early": (
        day(van("T", "ABC", 0), C={"unload_s_per_unit": 60}, **parcels(due_s=1260)),
        ["T", "parcels"],
        "demands[0].due_s",
        "'parcels' must be unloaded at 'C' by 00:21",
    ),
    "a consignment too large for one train": (
        day(van("one", "ABC", 0), van("two", "ABC", HOUR), **parcels(20, indivisible=True)),
        ["parcels"],
        "demands[0].indivisible",
        "'parcels' may not be split",
    ),
    "a change of trains that takes too long": (
        day(*CHANGING, B={"transfer_s": 600}, **parcels()),
        ["feeder", "parcels", "trunk"],
        "stations[1].transfer_s",
        "a change of trains at 'B' takes 10 minutes",
    ),
    "a station that handles no freight": (
        day(van("T", "ABC", 0), C={"no_freight": True}, **parcels()),
        ["parcels"],
        "stations[2].no_freight",
        "'C' handles no freight",
    ),
    "a technical stop": (
        day(van("T", "ABC", 0, C={"technical_stop": True}), **parcels()),
        ["T", "parcels"],
        "trains[2].calls[2].technical_stop",
        "nothing boards or leaves 'T' at 'C'",
    ),
}


@pytest.mark.parametrize(("data", "names", "field", "words"), PLANTED.values(), ids=PLANTED)
def test_a_planted_clash_is_named_and_its_relaxation_solves(data, names, field, words):
    conflict = infeasible(data).conflict
    assert sorted((*conflict.trains, *conflict.demands)) == names
    assert any(f"problem.{field}" in each.fields for each in conflict.requirements)
    assert words in conflict.message
    assert conflict.minimal


def hemmed_in(data):
    """Closures leave the trains from 'A' and 'B' no other times, so that only the link can give."""
    for section, free_s in zip(data["sections"], (0, 720), strict=True):
        section["closures"] = [{"start_s": free_s + 600, "end_s": 11 * HOUR}]
    return data


@pytest.mark.parametrize("among", ["connections", "turnarounds"])
def test_a_least_wait_is_shortened_where_the_trains_cannot_move(among):
    link = TURN | {"min_wait_s": 300} | ({"station": "B"} if among == "connections" else {})
    assert changes(infeasible(hemmed_in(day(*there_and_on(720), **{among: [link]})))) == {
        f"{among}[0].min_wait_s": 120
    }


def test_a_series_is_given_a_tolerance_where_the_trains_cannot_move():
    data = with_section(series(1920), closures=[{"start_s": 600, "end_s": 1920}])
    assert changes(infeasible(data)) == {"series[0].tolerance_s": 120}


def test_a_later_due_time_covers_the_unloading():
    assert changes(infeasible(PLANTED["parcels that are due too early"][0])) == {"demands[0].due_s": 1500}


def test_a_consignment_is_split_where_that_is_cheaper_than_leaving_much_behind():
    vans = (van(f"T{n}", "ABC", n * HOUR) for n in range(3))
    assert changes(infeasible(day(*vans, **parcels(30, indivisible=True)))) == {
        "demands[0].indivisible": None
    }


def test_a_journey_counts_once_toward_what_is_left_out():
    data = day(*CHANGING, B={"transfer_s": 60})
    assert changes(infeasible(data | parcels(12))) == {"demands[0].amount": 10}
    (omission,) = explained(data | parcels(12, unserved_penalty=DEAR)).omissions
    assert (omission.amount, omission.reason) == (2, Reason.FULL)


def test_a_train_that_may_be_cancelled_must_still_bring_its_set():
    trains = train("in", "AB", departs=at(0), **OPTIONAL), train("out", "BA"), train("T", "AB", departs=at(0))
    outcome = infeasible(day(*trains, turnarounds=[TURN]))
    assert outcome.conflict.requirements[0].message == "'in' must run, as its set forms 'out'."


def test_coupled_trains_are_not_blamed_for_a_headway():
    trains = train("host", "AB", departs=at(0)), train("unit", "AB", departs=at(0), arrives=at(300))
    assert "headway" not in kinds(infeasible(day(*trains, couplings=[COUPLING])))


def test_the_search_for_a_clash_looks_at_linked_trains_and_across_the_period():
    far = train("far", "BC", departs=at(6 * HOUR))
    link = {"from_train": "late", "to_train": "far", "station": "B", "periods_later": 1}
    problem = parse_problem(day(*LATE_AND_EARLY, far, period_s=DAY, connections=[link]))
    rivals = rivals_of(compile_problem(problem), [2])[2]
    assert [problem.trains[each].id for each in rivals[:2]] == ["far", "early"]


LEFT = {"unserved_penalty": 10}
LEFT_OUT = {
    "its set is cancelled": (
        day(
            train("in", "AB", arrives=at(60), **OPTIONAL), train("out", "BA", **OPTIONAL), turnarounds=[TURN]
        ),
        Reason.NEEDED_TRAIN_CANCELLED,
        ("in",),
    ),
    "its host cannot run": (
        day(
            train("host", "ABC", arrives=at(60), **OPTIONAL),
            train("unit", "AB", **OPTIONAL),
            couplings=[COUPLING],
        ),
        Reason.NEEDED_TRAIN_CANCELLED,
        ("host",),
    ),
    "it does not pay for its host": (
        day(
            train("host", "AB", cancel_penalty=0),
            train("unit", "AB", cancel_penalty=660),
            couplings=[COUPLING],
        ),
        Reason.TOO_DEAR,
        ("host",),
    ),
    "it cannot keep its series": (series(1920, **OPTIONAL), Reason.LINK_NOT_KEPT, ("one",)),
    "it cannot keep its turnaround": (
        day(*there_and_on(720, "BA", **OPTIONAL), turnarounds=[TURN | {"min_wait_s": 600}]),
        Reason.LINK_NOT_KEPT,
        ("in",),
    ),
    "the next day's train is in its way": (
        day(LATE_AND_EARLY[0] | OPTIONAL, LATE_AND_EARLY[1], single_track=True, period_s=DAY),
        Reason.NO_PATH,
        ("early",),
    ),
    "ready after the last train": (
        day(van("T", "ABC", 0), **parcels(ready_s=60, **LEFT)),
        Reason.NOT_READY,
        ("T",),
    ),
    "ready too late to be loaded": (
        day(van("T", "ABC", HOUR), A={"load_s_per_unit": 60}, **parcels(ready_s=HOUR, **LEFT)),
        Reason.NOT_READY,
        ("T",),
    ),
    "due before any arrival": (
        day(van("T", "ABC", 0), **parcels(due_s=600, **LEFT)),
        Reason.DUE_TOO_EARLY,
        ("T",),
    ),
    "due before it is unloaded": (
        day(van("T", "ABC", 0), C={"unload_s_per_unit": 60}, **parcels(due_s=1200, **LEFT)),
        Reason.DUE_TOO_EARLY,
        ("T",),
    ),
    "dearer late than never": (
        day(van("T", "ABC", 0), **parcels(due_s=600, late_penalty=5, **LEFT)),
        Reason.TOO_DEAR,
        ("T",),
    ),
    "too large": (day(van("T", "ABC", 0), **parcels(11, indivisible=True, **LEFT)), Reason.TOO_LARGE, ("T",)),
    "no connection": (
        day(*CHANGING, B={"transfer_s": 600}, **parcels(**LEFT)),
        Reason.NO_CONNECTION,
        ("feeder", "trunk"),
    ),
    "no freight there": (
        day(van("T", "ABC", 0), C={"no_freight": True}, **parcels(**LEFT)),
        Reason.NOT_HANDLED,
        ("T",),
    ),
    "a technical stop": (
        day(van("T", "ABC", 0, C={"technical_stop": True}), **parcels(**LEFT)),
        Reason.NOT_HANDLED,
        ("T",),
    ),
}


@pytest.mark.parametrize(("data", "reason", "trains"), LEFT_OUT.values(), ids=LEFT_OUT)
def test_what_is_left_out_has_its_reason(data, reason, trains):
    omission = explained(data).omissions[-1]
    assert (omission.reason, omission.other_trains) == (reason, trains)


def test_connection_that_no_repetition_makes_is_eased_by_what_the_nearest_needs():
    link = {"from_train": "in", "to_train": "out", "station": "B", "min_wait_s": 240, "max_wait_s": 600}
    trains = train("in", "AB", departs=at(6000)), train("out", "BC", departs=at(3180))
    outcome = infeasible(line("ABC", *trains, connections=[link], period_s=HOUR, horizon={"end_s": 3 * HOUR}))
    assert {"connection", "period"} <= set(kinds(outcome))
    assert "Some hour's 'out' must leave" in " ".join(each.message for each in outcome.conflict.requirements)
    assert len(changes(outcome)) == 1


def test_parcels_that_miss_every_repetition_are_explained_with_the_period():
    outcome = infeasible(
        line(
            "ABC",
            van("mail", "ABC", HOUR),
            train_types=[VAN],
            period_s=DAY,
            **parcels(ready_s=22 * HOUR, due_s=25 * HOUR + 1140),
        )
    )
    assert "period" in kinds(outcome)
    assert len(changes(outcome)) == 1
