"""Other routes in a re-plan. The line is A-B-C-D-E-F, and X and Y each lie on a way round from B to E."""

from itertools import pairwise

import pytest

from railweave_service.domain.problem import DAY_S
from railweave_service.domain.timetable import Load
from tests.builders import (
    PASSES,
    alternative,
    formation,
    network,
    parse_problem,
    passengers,
    path,
    timetable,
    tracks,
    train,
    train_type,
)
from tests.replanning.test_changes import Replanned, between, derived, late
from tests.replanning.test_links import refusal

RUNS_S = dict.fromkeys(map("".join, pairwise("ABCDEF")), 600) | {"BX": 900, "XE": 900, "BY": 1200, "YE": 1200}
TIMES = [{"from_station": a, "to_station": b, "min_s": s, "max_s": s} for (a, b), s in RUNS_S.items()]
BY_X = alternative("by X", "ABXEF", run_s=None, X=PASSES)
DIRECT = path("T", "ABCDEF", 600, (1200, 1260), 1860, 2460, (3060, 3120), 3720, formation="car")
ROUND = path("T", "ABXEF", 600, (1200, 1260), 2160, (3060, 3120), 3720, formation="car")
SHUT = between("C", "D", end_s=9000)


def plan(*alternatives, published=DIRECT, loads=(), others=(), stops=None, **fields):
    calls = {"C": PASSES, "D": PASSES} if stops is None else stops
    own = train("T", "ABCDEF", None, type="any", alternatives=list(alternatives), **calls)
    types = [train_type("any", formation("car", seats=100), running_times=TIMES)]
    problem = parse_problem(network(RUNS_S, own, *others, train_types=types, **fields))
    return problem, timetable(published, *loads)


def route(best, name="T"):
    return "".join(call.station for call in best.paths[name].calls)


def test_train_takes_its_alternative_round_a_closure_and_leaves_no_stop_early():
    quick = alternative("by X", "ABXEF", X=PASSES)
    best = Replanned(*plan(quick), closures=SHUT)
    assert (route(best), best.stay("T", "E")[0] < 3000, best.stay("T", "E")[1]) == ("ABXEF", True, 3120)


def test_diversion_that_keeps_time_costs_only_its_price():
    assert Replanned(*plan(BY_X), closures=SHUT).objective == 600
    assert Replanned(*plan(BY_X | {"cost": 5000}), closures=SHUT).objective == 5000


@pytest.mark.parametrize("weight", [0, 3])
def test_price_of_a_diversion_does_not_depend_on_the_weight_of_costs(weight):
    assert Replanned(*plan(BY_X, weights={"operating_cost": weight}), closures=SHUT).objective == 600


def test_late_train_pays_as_much_for_its_lateness_on_a_route_with_fewer_stations():
    changes = {"delays": late("T", 7200), "prices": {"diversion": 1}}
    waiting = Replanned(*plan(BY_X), **changes)
    diverted = Replanned(*plan(BY_X), **changes, closures=between("C", "D", end_s=DAY_S))
    assert (route(waiting), route(diverted)) == ("ABCDEF", "ABXEF")
    assert diverted.objective == waiting.objective + 1


def test_short_wait_is_cheaper_than_a_diversion():
    assert route(Replanned(*plan(BY_X), closures=between("B", "C", end_s=1320))) == "ABCDEF"


@pytest.mark.parametrize(("now_s", "taken"), [(900, "ABXEF"), (1250, "ABXEF"), (1300, "ABCDEF")])
def test_train_under_way_is_diverted_until_it_has_left_the_junction(now_s, taken):
    assert route(Replanned(*plan(BY_X), now_s=now_s, closures=between("D", "E", end_s=9000))) == taken


def test_train_is_not_diverted_from_a_track_that_does_not_lead_there():
    standing = DIRECT._replace(calls=tuple(c._replace(track="1" * (c.station == "B")) for c in DIRECT.calls))
    case = plan(BY_X, published=standing, B=tracks({"id": "1", "toward": ["C"]}, "2"))
    assert route(Replanned(*case, now_s=900, closures=SHUT)) == "ABXEF"
    assert route(Replanned(*case, now_s=1250, closures=SHUT)) == "ABCDEF"


def test_train_published_on_an_alternative_keeps_it_and_may_go_back_to_its_own_calls():
    case = plan(BY_X | {"cost": 50}, published=ROUND._replace(alternative="by X"))
    assert (route(best := Replanned(*case)), best.objective) == ("ABXEF", 0)
    back = Replanned(*case, closures=between("X", "E", end_s=9000))
    assert (route(back), back.paths["T"].alternative) == ("ABCDEF", "original")


def test_replan_of_a_diversion_counts_from_the_diverted_path():
    one = Replanned(*plan(BY_X), closures=SHUT)
    two = Replanned(one.problem, one.timetable, now_s=1500, delays=late("T", 60, "E"))
    assert (route(two), two.trip("T")[1], two.objective) == ("ABXEF", 3780, 3 * 60)


def test_routes_are_found_from_the_network_only_if_that_is_allowed():
    assert route(Replanned(*plan(), closures=SHUT)) == "ABCDEF"
    assert route(Replanned(*plan(), closures=SHUT, allow_diversions=True)) == "ABXEF"
    both = [*SHUT, *between("B", "X", end_s=9000)]
    assert route(Replanned(*plan(), closures=both, allow_diversions=True)) == "ABYEF"


def test_no_route_is_sought_for_a_train_that_meets_no_closure():
    later = between("C", "D", start_s=20_000, end_s=30_000)
    assert derived(*plan(), closures=later, allow_diversions=True).problem.trains[0].alternatives == ()


def test_route_whose_exact_time_misses_the_time_step_is_passed_over():
    problem, published = plan()
    (kind,) = problem.train_types
    times = tuple(
        each.model_copy(update={"min_s": 910, "max_s": 910}) if each.to_station == "X" else each
        for each in kind.running_times
    )
    problem = problem.model_copy(update={"train_types": (kind.model_copy(update={"running_times": times}),)})
    assert route(Replanned(problem, published, closures=SHUT, allow_diversions=True)) == "ABYEF"


def test_pinned_train_has_no_other_route():
    assert derived(*plan(BY_X), pin_all=True).problem.trains[0].alternatives == ()


def stopping(*loads, **fields):
    times = 600, (1200, 1260), (1860, 1860), 2460, (3060, 3120), 3720
    published = path("T", "ABCDEF", *times, formation="car")
    return plan(BY_X, published=published, stops={"D": PASSES}, loads=loads, **fields)


def test_stop_that_a_diversion_misses_has_its_price():
    changes = {"closures": SHUT, "prices": {"diversion": 0, "missed_stop": 700}}
    # The two events at C and the pass at D have two places on the diversion, and the third counts 600.
    assert Replanned(*stopping(), **changes).objective == 700 + 600


def test_search_does_not_divert_a_train_past_the_stop_of_those_aboard_but_a_dispatcher_may():
    case = stopping(Load("locals", "T", 40, 0, 2), demands=[passengers("locals", "A", "C", 40)])
    assert route(Replanned(*case, now_s=700, closures=SHUT)) == "ABCDEF"
    best = Replanned(*case, now_s=700, diversions=[{"train": "T", "alternative": "by X"}])
    assert (route(best), best.loads) == ("ABXEF", {("locals (to B)", "T"): 40})
    assert [warning.code for warning in best.warnings] == ["LOAD_SET_DOWN"]


def test_load_for_a_stop_beyond_the_diversion_stays_aboard():
    case = stopping(Load("through", "T", 40, 0, 5), demands=[passengers("through", "A", "F", 40)])
    best = Replanned(*case, now_s=700, diversions=[{"train": "T", "via": ["Y"]}])
    assert best.timetable.loads == (Load("through", "T", 40, 0, 4),)


def test_train_is_sent_via_the_named_station_however_slow_that_is():
    best = Replanned(*plan(BY_X), diversions=[{"train": "T", "via": ["Y", "E"]}])
    assert (route(best), best.stay("T", "B"), best.trip("T")[1]) == ("ABYEF", (1200, 1260), 4260)


def test_delay_at_a_station_that_a_diversion_leaves_out_goes_with_the_train():
    best = Replanned(*stopping(), delays=late("T", 900, "C"), diversions=[{"train": "T", "via": ["Y"]}])
    assert best.stay("T", "E")[0] == 3060 + 900


def test_repetition_has_its_alternatives_at_its_own_times():
    timed = alternative("by X", "ABXEF", run_s=None, departs={"earliest_s": 600}, X=PASSES)
    shut = between("C", "D", start_s=DAY_S, end_s=DAY_S + 9000)
    best = Replanned(*plan(timed, period_s=DAY_S), now_s=DAY_S, closures=shut)
    assert (route(best, "T (+1)"), best.trip("T (+1)"), best.objective) == ("ABXEF", (87_000, 90_120), 600)


@pytest.mark.parametrize(
    ("change", "now_s", "code", "field"),
    [
        ({}, 0, "MISSING_FIELD", ""),
        ({"alternative": "by X", "via": ["X"]}, 0, "CONFLICTING_FIELDS", ""),
        ({"alternative": "by Z"}, 0, "NO_SUCH_ROUTE", ".alternative"),
        ({"alternative": "by X"}, 1300, "ALREADY_HAPPENED", ".alternative"),
        ({"via": ["Z"]}, 0, "UNKNOWN_STATION", ".via[0]"),
        ({"via": ["C"]}, 0, "NO_SUCH_ROUTE", ".via"),
        ({"via": ["X", "Y"]}, 0, "NO_SUCH_ROUTE", ".via"),
        ({"via": ["X"]}, 1300, "NO_SUCH_ROUTE", ".via"),
        ({"via": ["X"] * 21}, 0, "LIMIT_EXCEEDED", ".via"),
    ],
)
def test_diversion_that_cannot_be_is_refused_at_its_field(change, now_s, code, field):
    found = refusal(*plan(BY_X), now_s=now_s, diversions=[{"train": "T", **change}])
    assert found == [(code, f"changes.diversions[0]{field}")]
