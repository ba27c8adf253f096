"""Mistakes in parallel sections, the wrong line, conflicting movements, lengths and alternatives."""

import copy

import pytest

from railweave_service.domain.limits import Limits
from railweave_service.domain.validation import examine_problem
from railweave_service.domain.validation.sizes import problem_size_errors
from tests.builders import (
    formation,
    freight,
    left,
    message,
    network,
    pinned,
    section,
    tracks,
    train,
    train_type,
    window,
)
from tests.domain.examining import ABSENT, assert_only, changed, codes_and_fields, fields_of


def run(start, end, min_s=600, **fields):
    return {"from_station": start, "to_station": end, "min_s": min_s, **fields}


def calls(route, **fields):
    return train("", route, None, departs=window(preferred_s=7200), **fields)["calls"]


CONFLICT = {
    "first": {"event": "EVENT_DEPARTURE", "from_station": "A", "to_station": "D"},
    "second": {"event": "EVENT_ARRIVAL", "from_station": "C"},
    "headway_s": 120,
}
# A four-track line from A to B, then on to C, directly or round by D.
RAILWAY = {
    "time_step_s": 60,
    "stations": [
        {"id": "A"},
        {
            "id": "B",
            **tracks({"id": "loop", "length_m": 400}, {"id": "bay", "length_m": 200}),
            "route_conflicts": [CONFLICT],
        },
        {"id": "C"},
        {"id": "D", **tracks({"id": "1", "length_m": 350})},
    ],
    "sections": [
        section("A", "B", id="fast"),
        section("B", "A", id="slow"),
        section("B", "C", id="coast", wrong_line_s=120, crossing_headway_s=60),
        section("B", "D", single_track=True),
        section("D", "C"),
    ],
    "train_types": [
        train_type(
            "goods",
            formation("short", 0, 5) | {"length_m": 250},
            formation("long", 0, 9) | {"length_m": 700},
            running_times=[run("A", "B", section="slow"), run("B", "C"), run("B", "D"), run("D", "C")],
        )
    ],
    "trains": [
        {
            "id": "G1",
            "type": "goods",
            "calls": calls("ABC", B={"sections": ["slow"], "preferred_section": "slow"}),
            "alternatives": [{"id": "by D", "cost": 100, "calls": calls("ABDC")}],
        },
        {"id": "G2", "type": "goods", "length_m": 300, "calls": calls("CBA")},
    ],
}
OWN, OTHER, G2 = "trains[0].calls", "trains[0].alternatives[0].calls", "trains[1].calls"
MOVEMENT = "stations[1].route_conflicts[0]"
TIMES = "train_types[0].running_times"
UNDER_WAY = {"now_s": 7500} | {
    f"{route}[{index}]": call
    for route in (OWN, OTHER)
    for index, call in enumerate([{"station": "A", **left(7200)}, {"station": "B", "sections": ["slow"]}])
}
CONNECTION = {"connections": [{"from_train": "G2", "to_train": "G1", "station": "B"}]}
TURNAROUND = {"turnarounds": [{"from_train": "G1", "to_train": "G2"}]}
COUPLED = {
    "trains[0].alternatives": [],
    G2: calls("ABC"),
    "couplings": [{"host": "G1", "unit": "G2", "from_station": "A", "to_station": "B"}],
}
ROOMY = {"stations[1].tracks[0].length_m": 550}


def examined(changes):
    own = {field: value if value is ABSENT else copy.deepcopy(value) for field, value in changes.items()}
    return examine_problem(changed(own, RAILWAY), Limits())


@pytest.mark.parametrize(
    "changes",
    [
        {},
        UNDER_WAY,
        CONNECTION,
        TURNAROUND,
        COUPLED | ROOMY,
        {"trains[1].length_m": 400},
        {"trains[1].length_m": 900, f"{G2}[1].stop": "STOP_OPTIONAL"},
        {"trains[1].length_m": 900, "stations[1].tracks[1].length_m": 0},
        {"trains[1].length_m": 900, "now_s": 9000, f"{G2}[0].actual_arrival_s": 7200}
        | {f"{G2}[0].actual_departure_s": 7200, f"{G2}[1].actual_arrival_s": 7800}
        | {f"{G2}[1].track": "bay", f"{G2}[1].actual_wrong_line": True},
        # Only the alternative serves it.
        {"demands": [freight("coal", "A", "D", 1)]},
    ],
)
def test_sound_problem_has_no_finding(changes):
    assert examined(changes)[1:] == ((), ())


# The error is at the field that is changed last.
@pytest.mark.parametrize(
    ("code", "changes", "advice"),
    [
        ("UNKNOWN_SECTION", {f"{OWN}[1].sections[0]": "slo"}, "Did you mean 'slow'?"),
        ("UNKNOWN_SECTION", {f"{OTHER}[1].preferred_section": "relief"}, "there is 'fast' or 'slow'"),
        ("UNKNOWN_SECTION", {f"{OTHER}[2].preferred_section": "x"}, "only a section with no id"),
        ("UNKNOWN_SECTION", {f"{TIMES}[0].section": "Slow"}, "Did you mean 'slow'?"),
        ("MISMATCHED_SECTION", {f"{OWN}[1].sections[0]": "coast"}, "'coast' joins 'B' and 'C'"),
        ("MISMATCHED_SECTION", {f"{TIMES}[0].section": "coast"}, "there is 'fast' or 'slow'"),
        ("INAPPLICABLE_FIELD", {f"{OTHER}[0].preferred_section": "slow"}, "where the run ends"),
        ("INAPPLICABLE_FIELD", {f"{OWN}[0].actual_wrong_line": True}, "this is the first"),
        ("INAPPLICABLE_FIELD", {"sections[3].wrong_line_s": 0}, "no other line"),
        ("INAPPLICABLE_FIELD", {f"{OWN}[2].actual_wrong_line": True}, "has not left 'B'"),
        (
            "INAPPLICABLE_FIELD",
            UNDER_WAY | {"trains[0].alternatives": [], f"{OWN}[1].actual_wrong_line": True},
            "has no wrong_line_s",
        ),
        ("MISSING_HEADWAY", {"sections[2].crossing_headway_s": ABSENT}, "meets opposing"),
        ("MISSING_HEADWAY", {f"{MOVEMENT}.headway_s": ABSENT}, "in seconds"),
        ("MISSING_FIELD", {f"{MOVEMENT}.second": ABSENT}, "a movement"),
        ("MISSING_FIELD", {f"{MOVEMENT}.first.event": ABSENT}, "EVENT_DEPARTURE or EVENT_ARRIVAL"),
        (
            "MISSING_FIELD",
            UNDER_WAY | {"trains[0].alternatives": [], f"{OWN}[1].sections": ABSENT},
            "the one section that it took: 'fast' or 'slow'",
        ),
        ("UNKNOWN_STATION", {f"{MOVEMENT}.first.to_station": "d"}, "Did you mean 'D'?"),
        ("UNKNOWN_STATION", {f"{OTHER}[2].station": "d"}, "Did you mean 'D'?"),
        ("IMPOSSIBLE_MOVEMENT", {f"{MOVEMENT}.first.to_station": "B"}, "neighbour: 'A', 'C', 'D'"),
        (
            "IMPOSSIBLE_MOVEMENT",
            {
                "stations[3].route_conflicts": [CONFLICT | {"first": {"event": "EVENT_ARRIVAL"}}],
                "stations[3].route_conflicts[0].first.from_station": "A",
            },
            "No section joins 'D' and 'A'",
        ),
        ("NO_SECTION", {OTHER: calls("ABC"), f"{OTHER}[1].station": "D"}, "No section joins 'A' and 'D'"),
        ("UNKNOWN_TRACK", {f"{OTHER}[2].track": "2"}, "'D' has no track '2'"),
        ("REVERSED_RANGE", {f"{OTHER}[2].min_dwell_s": 120, f"{OTHER}[2].max_dwell_s": 60}, "at least 120"),
        ("RUNNING_TIME_OFF_STEP", {f"{TIMES}[0].max_s": 620, f"{TIMES}[0].min_s": 610}, "Raise max_s to 660"),
        ("OBJECTIVE_OVERFLOW", {"weights": {"operating_cost": 9}, OTHER[:-5] + "cost": 9e15}, "x cost"),
        ("EMPTY_ID", {OTHER[:-5] + "id": ""}, "unique in its list"),
        ("TOO_FEW_CALLS", {OTHER: ABSENT}, "The alternative has no calls"),
        ("TRAIN_TOO_LONG", {f"{G2}[1].track": "bay"}, "300 m long, and must stop at 'B', on track 'bay'"),
        (
            "TIME_FALLS_BACK",
            {f"{OTHER}[0].departure.preferred_s": 85_800, f"{OTHER}[3].arrival": {}}
            | {f"{OTHER}[3].arrival.preferred_s": 1200},
            "write 24:20",
        ),
        ("LINK_WITHOUT_STOP", CONNECTION | {f"{OTHER}[1].stop": "STOP_NEVER"}, "Let it stop"),
        ("LINK_WITHOUT_STOP", TURNAROUND | {f"{OTHER}[3].stop": "STOP_NEVER"}, "Let it stop"),
        ("IMPOSSIBLE_PAST", UNDER_WAY | {f"{OTHER}[0].actual_departure_s": 7260}, "02:00 in the train's own"),
        ("IMPOSSIBLE_PAST", UNDER_WAY | {f"{OTHER}[0].actual_departure_s": ABSENT}, "absent here"),
        ("IMPOSSIBLE_PAST", {"now_s": 7500, f"{OTHER}[0].actual_arrival_s": 7200}, "absent in the train's"),
    ],
)
def test_mistake_is_named_at_its_field(code, changes, advice):
    *_, (field, value) = changes.items()
    assert_only(examined(changes).errors, code, field, "" if value is ABSENT else str(value), advice)


@pytest.mark.parametrize(
    ("code", "changes", "field", "advice"),
    [
        ("DUPLICATE_SECTION", {"sections[0].id": ""}, "sections[1]", "give each an id"),
        ("DUPLICATE_SECTION", {"sections[1].id": ""}, "sections[1]", "give each an id"),
        ("DUPLICATE_ID", {"sections[1].id": "fast"}, "sections[1].id", "its own id"),
        (
            "DUPLICATE_RUNNING_TIME",
            {f"{TIMES}[4]": run("A", "B", section="slow")},
            f"{TIMES}[4]",
            "on 'slow'",
        ),
        (
            "DUPLICATE_ID",
            {"trains[0].alternatives[1]": {"id": "by D", "calls": calls("AB")}},
            "trains[0].alternatives[1].id",
            "problem.trains[0].alternatives[0]",
        ),
        ("MISSING_RUNNING_TIME", {f"{OWN}[1].sections": ["fast"]}, f"{OWN}[1].running", "'B' on 'fast'"),
        ("MISSING_RUNNING_TIME", {f"{TIMES}[3]": ABSENT}, f"{OTHER}[3].running", "from 'D' to 'C'"),
        ("INAPPLICABLE_FIELD", {f"{OWN}[0].sections": ["slow"]}, f"{OWN}[0].sections", "the first"),
        ("TRAIN_TOO_LONG", {"trains[1].length_m": 401}, f"{G2}[1].station", "'loop', takes 400 m"),
        (
            "TRAIN_TOO_LONG",
            {"trains[1].formation": "long"},
            f"{G2}[1].station",
            "700 m long with its formation",
        ),
        (
            "TRAIN_TOO_LONG",
            {"stations[1].tracks[0].toward": ["C", "D"]},
            f"{G2}[1].station",
            "'bay', takes 200 m",
        ),
        (
            "TRAIN_TOO_LONG",
            CONNECTION | {"trains[1].length_m": 900, f"{G2}[1].stop": "STOP_OPTIONAL"},
            f"{G2}[1].station",
            "must stop at 'B'",
        ),
        (
            "TRAIN_TOO_LONG",
            {"train_types[0].formations[0].length_m": 500, f"{OTHER}[2].stop": "STOP_NEVER"},
            f"{OWN}[1].station",
            "with its shortest formation",
        ),
        ("TRAIN_TOO_LONG", COUPLED, "couplings[0]", "550 m long together"),
        ("NO_SUCH_CALL", CONNECTION | {OTHER: calls("AB")}, OTHER, "does not depart from 'B'"),
        ("AMBIGUOUS_CALL", CONNECTION | {OTHER: calls("ABDBC")}, OTHER, "connections[0].to_call"),
        ("MISMATCHED_TRAINS", TURNAROUND | {OTHER: calls("ABD")}, f"{OTHER}[2].station", "its set at 'C'"),
        (
            "INAPPLICABLE_FIELD",
            COUPLED | ROOMY | {"trains[0].alternatives": RAILWAY["trains"][0]["alternatives"]},
            "trains[0].alternatives",
            "is coupled",
        ),
        (
            "IMPOSSIBLE_PAST",
            UNDER_WAY | {f"{OTHER}[1].sections": ["fast"], f"{OTHER}[1].running": {"min_s": 600}},
            f"{OTHER}[1].sections",
            "'slow' in the train's own calls and 'fast' here",
        ),
        (
            "LIMIT_EXCEEDED",
            {f"sections[{5 + n}]": section("A", "B", id=str(n)) for n in range(40)},
            "sections[19]",
            "42 sections between 'A' and 'B'",
        ),
    ],
)
def test_mistake_is_named_where_it_shows(code, changes, field, advice):
    errors = examined(changes).errors
    assert codes_and_fields(errors) == [(code, field)]
    assert advice in errors[0].message


def test_call_number_of_a_connection_settles_which_visit_of_an_alternative_is_meant():
    assert examined(CONNECTION | {OTHER: calls("ABDBC"), "connections[0].to_call": 1}).errors == ()


@pytest.mark.parametrize(
    ("code", "changes", "field", "advice"),
    [
        ("UNUSABLE_ROUTE", {"trains[0].length_m": 400}, f"{OTHER}[2].station", "only its other routes"),
        (
            "UNUSABLE_ROUTE",
            {
                OTHER: calls("ABD"),
                "demands": [freight("coal", "A", "C", 1, pinned_loads=pinned("G1", 1, 0, 2))],
            },
            "trains[0].alternatives[0]",
            "pinned load of 'coal'",
        ),
        ("UNUSABLE_SECTION", {f"{OWN}[1].sections[1]": "fast"}, f"{OWN}[1].sections[1]", "no running time"),
        ("UNUSABLE_SECTION", {f"{OWN}[1].preferred_section": "fast"}, f"{OWN}[1].preferred_section", "leave"),
        (
            "UNUSABLE_SECTION",
            {"sections[2].wrong_line_s": 90, f"{TIMES}[1].max_s": 600},
            "sections[2].wrong_line_s",
            "no multiple of the time step",
        ),
        ("DOUBTFUL_ALTERNATIVE", {f"{OTHER}[0].departure": ABSENT}, OTHER[:-6], "at any hour"),
        ("DOUBTFUL_ALTERNATIVE", {OTHER: RAILWAY["trains"][0]["calls"]}, OTHER[:-6], "the same calls"),
        ("DOUBTFUL_ALTERNATIVE", {OTHER: calls("AB"), OTHER[:-5] + "cost": 0}, OTHER[:-6], "has no cost"),
        ("RUNNING_AT_FIRST_CALL", {f"{OTHER}[0].running": {"min_s": 60}}, f"{OTHER}[0].running", "no effect"),
        ("ZERO_HEADWAY", {f"{MOVEMENT}.headway_s": 0}, f"{MOVEMENT}.headway_s", "is 0"),
        ("ZERO_HEADWAY", {"sections[2].crossing_headway_s": 0}, "sections[2].crossing_headway_s", "is 0"),
    ],
)
def test_what_is_surely_not_meant_gets_a_warning(code, changes, field, advice):
    _, errors, warnings = examined(changes)
    assert (errors, codes_and_fields(warnings)) == ((), [(code, field)])
    assert advice in warnings[0].message


@pytest.mark.parametrize(("latest_s", "codes"), [(300, []), (240, ["NO_TRAIN_FOR_DEMAND"])])
def test_demand_is_judged_by_the_quickest_parallel_section(latest_s, codes):
    quicker = {f"{TIMES}[4]": run("A", "B", 900), f"{TIMES}[0].min_s": 300}
    found = examined(quicker | {"demands": [freight("coal", "A", "B", 1, arrival=window(None, latest_s))]})
    assert [warning.code for warning in found.warnings] == codes


def test_any_one_bad_value_is_an_error_and_no_crash():
    whole = changed(copy.deepcopy(UNDER_WAY | CONNECTION | TURNAROUND), RAILWAY)
    for field in fields_of(whole):
        assert examine_problem(changed({field: [[]]}, whole), Limits()).errors, field


def test_alternatives_count_as_trains_and_their_calls_as_calls():
    railway = message(RAILWAY)
    assert problem_size_errors(railway, Limits(max_trains=3, max_train_calls=10)) == []
    assert "3 trains and alternatives" in problem_size_errors(railway, Limits(max_trains=2))[0].message
    assert "10 calls" in problem_size_errors(railway, Limits(max_train_calls=9))[0].message


@pytest.mark.parametrize("route", [OWN, OTHER])
def test_sections_that_the_calls_of_a_message_name_count_as_entries(route):
    problem = message(changed({f"{OWN}[1].sections": [], f"{route}[1].sections": [""] * 100}, RAILWAY))
    assert problem_size_errors(problem, Limits(max_other_entries=120)) == []
    assert "120 entries" in problem_size_errors(problem, Limits(max_other_entries=119))[0].message


def test_too_many_pairs_of_routes_are_refused():
    many = {
        f"trains[{index}].alternatives": [{"id": str(n), "calls": calls(route)} for n in range(99)]
        for index, route in enumerate(("ABC", "CBA"))
    }
    errors = examined(many | {"connections": CONNECTION["connections"] * 51}).errors
    assert_only(errors, "LIMIT_EXCEEDED", "trains", "509949", "pairs of routes")


def test_too_many_ways_through_a_junction_are_refused():
    names = [f"S{n}" for n in range(20)]
    conflict = {"first": {"event": "EVENT_ARRIVAL"}, "second": {"event": "EVENT_ARRIVAL"}, "headway_s": 60}
    star = {
        "stations": [{"id": "J", "route_conflicts": [conflict] * 126}, *({"id": name} for name in names)],
        "sections": [section("J", name) for name in names],
        "trains": [train(a + b, [a, "J", b]) for a in names for b in names],
    }
    assert_only(examine_problem(star, Limits()).errors, "LIMIT_EXCEEDED", "stations", "20160000", "conflicts")


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [("sections", ["slow"], "is 'fast'."), ("actual_wrong_line", True, "is false.")],
)
def test_coupled_trains_have_set_off_on_one_line(name, value, words):
    def under_way(own):
        trains = [
            train(each, "AB", A=left(0), B={"sections": ["fast"]} | fields)
            for each, fields in (("x", {}), ("y", own))
        ]
        lines = [
            section("A", "B", id=each, wrong_line_s=0, crossing_headway_s=60) for each in ("fast", "slow")
        ]
        coupling = {"host": "x", "unit": "y", "from_station": "A", "to_station": "B"}
        return network(lines, *trains, couplings=[coupling], now_s=60)

    assert examine_problem(under_way({}), Limits()).errors == ()
    (error,) = examine_problem(under_way({name: value}), Limits()).errors
    assert (error.code, error.field) == ("IMPOSSIBLE_PAST", f"problem.trains[1].calls[1].{name}")
    assert words in error.message
