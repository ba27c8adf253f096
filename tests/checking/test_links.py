"""R16 to R19, on both sides. A run takes 600 s and every headway is 120 s."""

import pytest

from tests.builders import (
    MAY_STOP,
    cancelled,
    formation,
    left,
    line,
    path,
    section,
    tracks,
    train,
    train_type,
)
from tests.checking.judging import assert_breaks, assert_valid, verdict

OPTIONAL = {"cancel_penalty": 1}
WAITS = {"min_wait_s": 180, "max_wait_s": 600}


def passing(stopping, position):
    calls = list(stopping.calls)
    calls[position] = calls[position]._replace(stops=False)
    return stopping._replace(calls=tuple(calls))


def junction(feeder=None, branch=None, periods_later=0, **fields):
    link = {"from_train": "feeder", "to_train": "branch", "station": "B", "periods_later": periods_later}
    trains = train("feeder", "AB", **feeder or {}), train("branch", "BC", **branch or {})
    return line("ABC", *trains, connections=[link | WAITS], **fields)


def connecting(departs_s):
    return path("feeder", "AB", 0, 600), path("branch", "BC", departs_s, departs_s + 600)


def test_branch_train_waits_long_enough_for_the_feeder_but_not_too_long():
    assert_valid(junction(), *connecting(780))
    assert_valid(junction(), *connecting(1200))
    assert_breaks("R16", "at least 3 min", junction(), *connecting(720), times_s=(600, 720))
    assert_breaks("R16", "at most 10 min.", junction(), *connecting(1260), stations=("B",))


def test_connection_into_the_next_hour():
    hourly = junction(periods_later=1, period_s=3600)
    assert_valid(hourly, path("feeder", "AB", 2940, 3540), path("branch", "BC", 120, 720))
    assert_breaks("R16", "at most", hourly, *connecting(780), times_s=(600, 4380))


def test_train_stops_for_its_connection_even_if_the_other_is_cancelled():
    data = junction(feeder=OPTIONAL)
    data["trains"][1] = train("branch", "ABC", B=MAY_STOP)
    assert_valid(data, cancelled("feeder"), path("branch", "ABC", 0, (600, 600), 1200))
    assert_breaks("R16", "must stop", data, cancelled("feeder"), path("branch", "ABC", 0, 600, 1200))


def test_feeder_stops_to_set_down_for_the_connection():
    feeder, branch = connecting(780)
    assert_breaks("R16", "'feeder' passes", junction(feeder={"B": MAY_STOP}), passing(feeder, 1), branch)


def test_feeder_that_has_arrived_sets_the_least_wait_only():
    data = junction(feeder={"A": left(0), "B": left(600)}, now_s=660)
    assert_valid(data, *connecting(3000))
    assert_breaks("R16", "at least", data, *connecting(720))


def test_connection_that_was_missed_is_history():
    assert_valid(junction(feeder={"A": left(0)}, branch={"B": left(60)}, now_s=120), *connecting(60))


def terminus(*others, inbound=None, outbound=None, link=None, **fields):
    unit = train_type("unit", formation("short"), formation("long"))
    trains = (
        train("in", "AB", type="unit", **inbound or {}),
        train("out", "BA", type="unit", **outbound or {}),
    )
    turnaround = {"from_train": "in", "to_train": "out", **WAITS, **(link or {})}
    fields = {"B": tracks("1", "2")} | fields
    return line("AB", *trains, *others, train_types=[unit], turnarounds=[turnaround], **fields)


def inbound(frees_s=600):
    return path("in", "AB", 0, (600, frees_s), formation="short", B="1")


def outbound(departs_s=1200, takes_s=None, formation="short", track="1"):
    stay = departs_s if takes_s is None else takes_s, departs_s
    return path("out", "BA", stay, departs_s + 600, formation=formation, B=track)


@pytest.mark.parametrize(
    ("paths", "words"),
    [
        ((inbound(), outbound(720)), "turnaround needs at least 3 min"),
        ((inbound(), outbound(1260)), "turnaround may take at most 10 min."),
        ((inbound(), outbound(formation="long")), "they are one set"),
        ((inbound(), outbound(track="2")), "the set keeps its track"),
        ((inbound(900), outbound(takes_s=840)), "takes it over at 00:14"),
        ((cancelled("in"), outbound()), "whose set forms it, is cancelled"),
    ],
)
def test_turnaround_that_no_set_could_make(paths, words):
    assert_breaks("R17", words, terminus(inbound=OPTIONAL), *paths)


def test_set_cannot_turn_round_at_speed():
    data = terminus(inbound={"B": MAY_STOP}, outbound={"B": MAY_STOP})
    assert_breaks("R17", "'in' passes", data, passing(inbound(), 1), outbound())
    assert_breaks("R17", "'out' passes", data, inbound(), passing(outbound(), 0))


def test_set_that_turns_into_the_next_hours_train_needs_no_headway_from_that():
    data = terminus(link={"min_wait_s": 0, "periods_later": 1}, single_track=True, period_s=3600)
    assert_valid(data, path("in", "AB", 3000, 3600, formation="short", B="1"), outbound(0))


def test_set_needs_no_headway_from_itself():
    data = terminus(link={"min_wait_s": 0}, single_track=True)
    assert_valid(data, inbound(), outbound(600))
    assert verdict(data | {"turnarounds": []}, inbound(), outbound(600)).violation_count == 2


def test_set_that_forms_no_train_frees_its_track():
    data = terminus(train("other", "AB"), outbound=OPTIONAL)
    assert_valid(data, inbound(), cancelled("out"), path("other", "AB", 120, 720, B="1"))


@pytest.mark.parametrize(("arrives_s", "is_free"), [(900, False), (1260, False), (1320, True)])
def test_set_keeps_its_platform_between_its_trains(arrives_s, is_free):
    data = terminus(train("other", "AB"))
    paths = inbound(), outbound(), path("other", "AB", arrives_s - 600, arrives_s, B="1")
    if is_free:
        assert_valid(data, *paths)
    else:
        assert_breaks("R9", "from 00:10 to 00:20", data, *paths, trains=("in", "other"))


def test_set_cannot_wait_on_a_track_that_closes():
    data = terminus(B=tracks({"id": "1", "closures": [{"start_s": 840, "end_s": 900}]}))
    assert_valid(data, inbound(), outbound(840))
    assert_breaks("R8", "track is closed", data, inbound(), outbound(), trains=("in",))


def test_set_that_stands_overnight_must_leave_before_the_next_one_comes():
    data = terminus(link={"periods_later": 1, "max_wait_s": None}, period_s=3600)
    assert_valid(data, inbound(), outbound(480))
    assert_breaks("R9", "one period later", data, inbound(), outbound(540), trains=("in", "in"))


def test_exemption_does_not_pass_along_a_chain_of_turnarounds():
    trains = [train(name, route, 60) for name, route in (("1", "AB"), ("2", "BA"), ("3", "AB"))]
    chain = [{"from_train": "1", "to_train": "2"}, {"from_train": "2", "to_train": "3"}]
    data = line("AB", *trains, sections=[section("A", "B", 180)], turnarounds=chain)
    there_and_back = path("1", "AB", 0, 60), path("2", "BA", 60, 120)
    assert_valid(data, *there_and_back, path("3", "AB", 180, 240))
    assert_breaks("R6", "headway", data, *there_and_back, path("3", "AB", 120, 180), trains=("1", "3"))


def test_set_that_has_arrived_may_stand_longer_and_one_that_has_left_is_history():
    past = {"A": left(0), "B": left(600, track="1")}
    assert_valid(terminus(inbound=past, now_s=660), inbound(), outbound(3000))
    assert_breaks("R17", "at least", terminus(inbound=past, now_s=660), inbound(), outbound(720))
    gone = terminus(inbound=past, outbound={"B": left(660, track="1")}, now_s=720)
    assert_valid(gone, inbound(), outbound(660, formation="long"))


def half_hourly(*names, tolerance_s=0, **fields):
    trains = [train(name, "AB", (600, 900), **OPTIONAL, **fields.pop(name, {})) for name in names if name]
    series = {"trains": list(names), "interval_s": 1800, "tolerance_s": tolerance_s}
    return line("AB", *trains, series=[series], **fields)


def leaving(**departs_s):
    return [cancelled(n) if s is None else path(n, "AB", s, s + 600) for n, s in departs_s.items()]


def test_series_keeps_its_interval_over_empty_and_cancelled_places():
    data = half_hourly("a", "", "b", "c")
    assert_valid(data, *leaving(a=0, b=3600, c=5400))
    assert_valid(data, *leaving(a=0, b=None, c=5400))
    assert_breaks("R18", "60 min apart", data, *leaving(a=0, b=1800, c=5400), trains=("a", "b"))


def test_tolerance_does_not_add_up_along_a_series():
    data = half_hourly("a", "b", "c", tolerance_s=60)
    assert_valid(data, *leaving(a=0, b=1860, c=3660))
    assert_breaks("R18", "give or take 1 min", data, *leaving(a=0, b=1860, c=3720), trains=("a", "c"))
    assert_breaks("R18", "give or take", data, *leaving(a=0, b=1860, c=3540), trains=("b", "c"))


def test_series_holds_to_the_last_arrival_but_not_for_the_stay_after_it():
    data = half_hourly("a", "b")
    assert_valid(data, *leaving(a=0), path("b", "AB", (1200, 1800), (2400, 3000)))
    assert_breaks("R18", "arrives at 'B'", data, *leaving(a=0), path("b", "AB", 1800, 2460))


def test_series_compares_only_what_is_still_to_come():
    data = half_hourly("a", "b", a={"A": left(120)}, now_s=180)
    assert_valid(data, *leaving(a=120), path("b", "AB", 1800, 2520))
    assert_breaks("R18", "arrives", data, *leaving(a=120, b=1800))


def mail_van(*others, **fields):
    host = train("host", "ABCD", (600, 660), **OPTIONAL, **dict.fromkeys("BC", MAY_STOP))
    van = train("van", "ABCD", (600, 660), **OPTIONAL, **dict.fromkeys("BC", MAY_STOP))
    coupling = {"host": "host", "unit": "van", "from_station": "A", "to_station": "C"}
    return line("ABCD", host, van, *others, couplings=[coupling], B=tracks("1", "2"), **fields)


HOST = path("host", "ABCD", 0, 600, (1200, 1200), 1800, B="1")


def van(at_b=600, at_c=(1200, 1320), track="1", departs_s=0):
    return path("van", "ABCD", departs_s, at_b, at_c, at_c[1] + 600, B=track)


def test_van_shares_the_hosts_path_and_keeps_its_distance_once_they_part():
    orders = [{"before": ["host"], "after": ["van"]}]
    assert_valid(mail_van(orders=orders), HOST, van())
    assert_breaks("R6", "from 'C'", mail_van(), HOST, van(at_c=(1200, 1260)))
    reverse = mail_van(orders=[{"before": ["van"], "after": ["host"]}])
    assert_breaks("R13", "must lead", reverse, HOST, van(), stations=("C", "D"))


@pytest.mark.parametrize(
    ("paths", "words"),
    [
        ((HOST, van(at_c=(1260, 1320))), "arrives at 'C' at 00:20, and 'van' at 00:21"),
        ((HOST, van(60 + 600, (1260, 1320), departs_s=60)), "departs from 'A'"),
        ((HOST, van(at_b=(600, 600))), "passes 'B' at 00:10, and 'van' stops"),
        ((HOST, van(track="2")), "takes track '1'"),
        ((cancelled("host"), van()), "which takes it along, is cancelled"),
        ((path("host", "ABCD", 0, 600, 1200, 1800, B="1"), cancelled("van")), "must stop for coupling"),
    ],
)
def test_van_cannot_leave_its_host(paths, words):
    assert_breaks("R19", words, mail_van(), *paths)


def test_van_is_shunted_in_early_and_is_left_on_the_hosts_platform():
    data = mail_van(C=tracks("1", "2"))
    host = path("host", "ABCD", 600, 1200, (1800, 1800), 2400, B="1", C="1")
    times_s = (0, 600), 1200, (1800, 1920), 2520
    assert_valid(data, host, path("van", "ABCD", *times_s, B="1", C="1"))
    assert_breaks("R19", "of 'C'", data, host, path("van", "ABCD", *times_s, B="1", C="2"))


def test_van_cannot_be_slipped_at_speed():
    slipped = passing(van(at_c=(1200, 1200)), 2)
    waiting = path("host", "ABCD", 0, 600, (1200, 1320), 1920, B="1")
    assert_breaks("R19", "'van' passes 'C'", mail_van(), waiting, slipped)


def test_host_runs_without_the_van():
    assert_valid(mail_van(), HOST, cancelled("van"))


def test_third_train_keeps_its_headway_from_both_coupled_trains():
    found = verdict(mail_van(train("third", "AB")), HOST, van(), path("third", "AB", 60, 660, B="2"))
    assert sorted(violation.trains for violation in found.violations) == [("host", "third"), ("van", "third")]
