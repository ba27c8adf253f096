"""R20, R21, and what R11 says of consignments and of places that take no load."""

import pytest

from railweave_service.domain.timetable import Load
from tests.builders import formation, freight, line, passengers, path, train, train_type, window
from tests.checking.judging import assert_breaks, assert_valid, verdict

VAN = train_type("van", formation("van", 100, 100))
RATES = {"load_s_per_unit": 10, "unload_s_per_unit": 10}
READY_S, DUE_S = 22 * 3600, 30 * 3600


def run(name, route, *times_s):
    return path(name, route, *times_s, formation="van")


def overnight(*others, night=None, fields=None, **times):
    demands = [freight("parcels", "A", "B", 60, ready_s=READY_S, due_s=DUE_S, **times), *others]
    night = train("night", "AB", (600, None), type="van", **night or {})
    return line("AB", night, train_types=[VAN], demands=demands, A=RATES, B=RATES, **fields or {})


def night_run(departs_s=READY_S + 600, arrives_s=DUE_S - 600):
    stays = (departs_s - 1200, departs_s), (arrives_s, arrives_s + 1200)
    return run("night", "AB", *stays), Load("parcels", "night", 60, 0, 1)


def test_parcels_are_neither_loaded_before_ten_nor_unloaded_after_six():
    assert_valid(overnight(), *night_run())
    assert_breaks("R20", "not ready until 22:00", overnight(), *night_run(departs_s=READY_S + 540))
    assert_breaks("R20", "until 30:01", overnight(), *night_run(arrives_s=DUE_S - 540), demand="parcels")


def test_other_freight_lengthens_the_handling_by_whole_steps_and_passengers_do_not():
    extra = Load("extra", "night", 1, 0, 1)
    assert_valid(overnight(passengers("extra", "A", "B", 1)), *night_run(), extra)
    data = overnight(freight("extra", "A", "B", 1))
    assert_valid(data, *night_run(READY_S + 660, DUE_S - 660), extra)
    found = verdict(data, *night_run(), extra)
    assert [v.times_s for v in found.violations] == [(READY_S - 60, READY_S), (DUE_S + 60, DUE_S)]


def test_handling_that_a_double_overstates_takes_no_extra_step():
    data = overnight() | {"stations": [{"id": "A", "load_s_per_unit": 10 + 1e-12}, {"id": "B"}]}
    assert_valid(data, *night_run(arrives_s=DUE_S))


def test_parcels_that_cost_nothing_to_delay_may_be_late():
    assert_valid(overnight(late_penalty=0), *night_run(arrives_s=DUE_S))


def test_lateness_is_priced_by_unit_and_minute_to_the_second():
    data = overnight(late_penalty=2)
    assert verdict(data, *night_run()).parts.lateness == 0
    data["demands"][0]["due_s"] += 30
    found = verdict(data, *night_run(arrives_s=DUE_S - 480))
    assert (found.is_valid, found.parts.lateness) == (True, 60 * 2 * 1.5)
    assert found.parts.total == found.parts.travel_time + 180


@pytest.mark.parametrize(
    ("late_penalty", "is_over", "price"), [(None, False, 0), (1, False, 600), (1, True, 0)]
)
def test_parcels_that_have_left_may_be_late_at_their_price(late_penalty, is_over, price):
    calls = {"A": {"actual_arrival_s": READY_S - 1200, "actual_departure_s": READY_S}}
    if is_over:
        calls["B"] = {"actual_arrival_s": DUE_S, "actual_departure_s": DUE_S + 1200}
    pinned = [{"train": "night", "amount": 60, "alight_call": 1}]
    now = {"now_s": DUE_S + 1260 if is_over else READY_S + 60}
    data = overnight(night=calls, fields=now, late_penalty=late_penalty, pinned_loads=pinned)
    found = verdict(data, *night_run(READY_S, DUE_S))
    assert (found.violations, found.parts.lateness) == ((), price)


def hub(at_b=None, kind=freight, second=None, **fields):
    trains = train("first", "AB", type="van"), train("second", "BC", type="van", **second or {})
    demands = [kind("parcels", "A", "C", 12, **fields), freight("post", "A", "C", 12, unserved_penalty=1)]
    at_b = RATES | {"transfer_s": 300} if at_b is None else at_b
    return line("ABC", *trains, train_types=[VAN], demands=demands, B=at_b)


FIRST, SECOND = Load("parcels", "first", 12, 0, 1, "j"), Load("parcels", "second", 12, 0, 1, "j")


def meeting(departs_s=1140):
    return run("first", "AB", 0, (600, 900)), run("second", "BC", (600, departs_s), departs_s + 600)


def test_parcels_change_trains_once_unloaded_and_carried_across():
    assert_valid(hub(), *meeting(), SECOND, FIRST)
    assert_breaks("R21", "the change takes 5 min", hub(), *meeting(1080), FIRST, SECOND, times_s=(720, 960))


def test_journey_counts_once_and_its_ends_keep_the_demands_times():
    times = {"departure": window(0, 0), "arrival": window(1740), "ready_s": 0, "due_s": 1680}
    found = verdict(hub(**times, late_penalty=1, indivisible=True), *meeting(), FIRST, SECOND)
    assert (found.violations, found.parts.unserved, found.parts.lateness) == ((), 12, 12)
    assert_breaks("R11", "leaves 'second'", hub(arrival=window(0, 1680)), *meeting(), FIRST, SECOND)
    assert_breaks("R20", "'first' starts loading", hub(ready_s=60), *meeting(), FIRST, SECOND)


@pytest.mark.parametrize(
    ("data", "loads", "words"),
    [
        (hub(at_b={}), (FIRST, SECOND), "has no transfer_s"),
        (hub(kind=passengers), (FIRST, SECOND), "passengers may not change"),
        (hub(), (FIRST,), "has 1 load;"),
        (hub(), (FIRST, SECOND, SECOND), "has 3 loads"),
        (hub(), (FIRST._replace(amount=11), SECOND), "the same amount"),
        (hub(), (FIRST, SECOND._replace(demand="post")), "of one demand"),
    ],
)
def test_journey_that_cannot_be_made(data, loads, words):
    assert_breaks("R21", words, data, *meeting(), *loads)


def test_two_loads_without_a_journey_are_two_rides_to_the_wrong_stations():
    found = verdict(hub(), *meeting(), FIRST._replace(journey=""), SECOND._replace(journey=""))
    assert [violation.rule for violation in found.violations] == ["R11"] * 3


@pytest.mark.parametrize(
    ("alight", "board", "words"),
    [(1, 3, None), (1, 2, "takes it on from 'C'")],
)
def test_parcels_wait_for_the_same_train_to_come_back(alight, board, words):
    data = line(
        "ABC",
        train("loop", "ABCBD", type="van"),
        train_types=[VAN],
        demands=[freight("parcels", "A", "D", 1)],
        B={"transfer_s": 0},
    )
    data["stations"].append({"id": "D"})
    data["sections"].append(data["sections"][1] | {"to_station": "D"})
    parts = (
        run("loop", "ABCBD", *((time_s, time_s) for time_s in range(0, 3000, 600))),
        Load("parcels", "loop", 1, 0, alight, "j"),
        Load("parcels", "loop", 1, board, 4, "j"),
    )
    if words:
        assert_breaks("R21", words, data, *parts)
    else:
        assert_valid(data, *parts)


@pytest.mark.parametrize(("end", "words"), [("origin", "boards"), ("destination", "leaves")])
def test_journey_leads_from_the_origin_to_the_destination(end, words):
    data = hub()
    data["stations"].append({"id": "D"})
    data["demands"][0][end] = "D"
    assert_breaks("R11", f"'parcels' {words}", data, *meeting(), FIRST, SECOND)


def test_machine_is_not_sent_in_two_journeys():
    halves = (load._replace(amount=6, journey=name) for name in "jk" for load in (FIRST, SECOND))
    assert_breaks("R11", "in 2 parts", hub(indivisible=True), *meeting(), *halves)


def test_freight_does_not_change_trains_at_its_origin():
    trains = train("first", "ABA", type="van"), train("second", "AC", type="van")
    data = line(
        "BAC", *trains, train_types=[VAN], demands=[freight("parcels", "A", "C", 12)], A={"transfer_s": 0}
    )
    paths = run("first", "ABA", 0, (600, 600), 1200), run("second", "AC", 1200, 1800)
    assert_breaks("R21", "between its origin", data, *paths, FIRST._replace(alight_call=2), SECOND)


def test_freight_does_not_change_trains_at_its_destination():
    trains = train("first", "AB", type="van"), train("second", "BCB", type="van")
    data = line(
        "ABC", *trains, train_types=[VAN], demands=[freight("parcels", "A", "B", 12)], B={"transfer_s": 0}
    )
    paths = run("first", "AB", 0, 600), run("second", "BCB", 600, (1200, 1200), 1800)
    assert_breaks("R21", "between its origin", data, *paths, FIRST, SECOND._replace(alight_call=2))


def test_freight_does_not_change_trains_at_a_technical_stop():
    data = hub(second={"B": {"technical_stop": True}})
    assert_breaks("R11", "only to cross or be overtaken", data, *meeting(), FIRST, SECOND)


def one_van(demand, at_b=None, **fields):
    van = train("T", demand["origin"] + demand["destination"], type="van", B=at_b or {})
    return line("AB", van, train_types=[VAN], demands=[demand], **fields)


@pytest.mark.parametrize(
    ("amounts", "words"), [((10,), None), ((), None), ((9,), "all or none"), ((5, 5), "in 2 parts")]
)
def test_school_class_travels_together_or_stays(amounts, words):
    data = one_van(passengers("class", "A", "B", 10, indivisible=True, unserved_penalty=1))
    parts = run("T", "AB", 0, 600), *(Load("class", "T", amount, 0, 1) for amount in amounts)
    if words:
        assert_breaks("R11", words, data, *parts)
    else:
        assert_valid(data, *parts)


@pytest.mark.parametrize("route", ["AB", "BA"])
def test_halt_takes_passengers_but_no_freight_and_a_technical_stop_neither(route):
    parts, halt = (run("T", route, 0, 600), Load("d", "T", 1, 0, 1)), {"no_freight": True}
    assert_valid(one_van(passengers("d", *route, 1), B=halt), *parts)
    assert_breaks("R11", "no freight is handled", one_van(freight("d", *route, 1), B=halt), *parts)
    technical = one_van(passengers("d", *route, 1), {"technical_stop": True})
    assert_breaks("R11", "only to cross", technical, *parts)


@pytest.mark.parametrize(
    ("field", "allowed", "words"),
    [("no_boarding", "AB", "to set down"), ("no_alighting", "BA", "to pick up")],
)
def test_stop_may_be_only_to_set_down_or_to_pick_up(field, allowed, words):
    def riding(route):
        data = one_van(passengers("d", *route, 1), {field: True})
        return data, run("T", route, 0, 600), Load("d", "T", 1, 0, 1)

    assert_valid(*riding(allowed))
    assert_breaks("R11", words, *riding(allowed[::-1]), stations=("B",))
