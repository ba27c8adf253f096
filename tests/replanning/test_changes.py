"""Each kind of change, derived and solved to its proof. A run takes 600 s and every headway is 120 s."""

import random

import pytest

from railweave_service.checking import check
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status
from railweave_service.domain.timetable import Load
from railweave_service.replanning.changes import Changes
from railweave_service.replanning.derivation import derive_replan
from railweave_service.timetabling.explaining import solve_and_explain
from railweave_service.timetabling.solver import solve
from tests.builders import (
    PASSES,
    at,
    cancelled,
    formation,
    line,
    parse_problem,
    passengers,
    path,
    timetable,
    tracks,
    train,
    train_type,
    window,
)
from tests.situations import Optimum
from tests.timetabling.generators import for_seeds, small_problem
from tests.timetabling.solving import corridor_case

AMPLE = SolveOptions(work_limit=20, time_limit_s=150)
STARTS_S = {"first": 0, "second": 900, "third": 1800, "evening": 36_000}
LINE = parse_problem(
    line(
        "ABC",
        *(train(name, "ABC", type="local", departs=at(start_s)) for name, start_s in STARTS_S.items()),
        train("spare", "ABC", type="local", cancel_penalty=0),
        B={**tracks("1", "2"), "min_dwell_s": 60},
        train_types=[train_type("local", formation("car", seats=100))],
        demands=[
            passengers("early", "A", "C", 50, departure=window(0, 60)),
            passengers("party", "A", "C", 80, departure=window(0, 900), unserved_penalty=1),
        ],
    )
)
PUBLISHED = timetable(
    *(
        path(name, "ABC", s, (s + 600, s + 660), s + 1260, formation="car", B="1")
        for name, s in STARTS_S.items()
    ),
    cancelled("spare"),
    Load("early", "first", 50, 0, 2),
    Load("party", "second", 70, 0, 2),
)


def derived(problem=LINE, published=PUBLISHED, **changes):
    return derive_replan(problem, published, Changes.model_validate(changes))


class Replanned(Optimum):
    def __init__(self, problem=LINE, published=PUBLISHED, **changes):
        self.problem, start, self.warnings, self.superseded = derived(problem, published, **changes)
        outcome = solve(self.problem, AMPLE, initial=start)
        assert outcome.status is Status.OPTIMAL
        super().__init__(outcome.best)
        self.timetable = outcome.best.timetable
        self.changed = {each.train for each in self.timetable.paths if each not in published.paths}


def late(name, delay_s, station=""):
    return [{"train": name, "delay_s": delay_s, "station": station}]


def between(start, end, **fields):
    return [{"from_station": start, "to_station": end, **fields}]


def test_nothing_changes_when_nothing_has_happened():
    best = Replanned(now_s=1000)
    assert (best.changed, best.objective, set(best.timetable.loads)) == (set(), 0, set(PUBLISHED.loads))
    assert "spare" not in best.paths


def with_supplements():
    times = [{"from_station": a, "to_station": b, "min_s": 480, "supplement_s": 120} for a, b in ("AB", "BC")]
    trains = [train(name, "ABC", None, type="local", departs=at(s), B=PASSES) for name, s in STARTS_S.items()]
    paths = [path(name, "ABC", s, s + 600, s + 1200) for name, s in STARTS_S.items()]
    return parse_problem(
        line("ABC", *trains, train_types=[train_type("local", running_times=times)])
    ), timetable(*paths)


@pytest.mark.parametrize("now_s", [0, 1000], ids=["before it leaves", "under way"])
def test_late_train_makes_up_time_from_its_supplement_and_the_others_keep_theirs(now_s):
    best = Replanned(*with_supplements(), now_s=now_s, delays=late("second", 180, "A"))
    assert (best.changed, best.trip("second")) == ({"second"}, (1080, 2100))


def test_added_train_is_planned_with_its_supplement():
    extra = train("extra", "ABC", None, type="local", departs=at(18_000), B=PASSES)
    assert Replanned(*with_supplements(), added_trains=[extra]).trip("extra") == (18_000, 19_200)


def test_train_waits_for_a_closure_at_a_station_and_does_not_crawl_toward_it():
    runs = {"running": {"min_s": 600}}
    goods = train("goods", "ABCD", departs=at(0), B=runs | PASSES, C=runs | {"stop": "STOP_OPTIONAL"}, D=runs)
    problem, published = (
        parse_problem(line("ABCD", goods)),
        timetable(path("goods", "ABCD", 0, 600, 1200, 1800)),
    )
    best = Replanned(problem, published, now_s=60, closures=between("C", "D", end_s=9000))
    assert (best.stay("goods", "B"), best.stay("goods", "C")) == ((600, 600), (1200, 9000))


def test_late_train_holds_up_the_one_behind_and_no_other():
    best = Replanned(now_s=300, delays=late("first", 1150))
    assert (best.stay("first", "B"), best.call("second", "B").arrival_s) == ((1800, 1860), 1920)
    assert (best.changed, best.trip("first")[0]) == ({"first", "second"}, 0)


def test_train_that_should_have_left_is_still_standing_and_is_overtaken():
    best = Replanned(now_s=900, delays=late("first", 1500, "B"))
    assert (best.stay("first", "B"), best.call("second", "B").track) == ((600, 2160), "2")
    assert best.trip("second") == (900, 2160)


def test_delay_that_lies_in_the_past_becomes_actual_times():
    best = Replanned(now_s=900, delays=late("first", 120, "A"))
    assert [call.actual_departure_s for call in best.problem.trains[0].calls] == [120, 780, None]


def test_report_replaces_the_published_time_and_track():
    best = Replanned(now_s=800, reports=[{"train": "first", "station": "B", "arrival_s": 790, "track": "2"}])
    assert (best.stay("first", "B"), best.call("first", "B").track) == ((780, 840), "2")


def test_closure_lets_the_train_inside_finish_and_holds_the_next():
    best = Replanned(now_s=720, closures=between("C", "B", end_s=2100))
    assert (best.changed, best.stay("second", "B")[1]) == ({"second"}, 2100)


def test_slower_running_spares_the_run_under_way_and_those_after_its_end():
    best = Replanned(now_s=300, slowdowns=between("B", "A", extra_s=100, end_s=1700))
    assert (best.changed, best.trip("second")) == ({"second"}, (900, 2280))


def test_passengers_of_a_withdrawn_train_take_the_next_one_within_their_grace():
    best = Replanned(now_s=60, withdrawn_trains=["second"])
    assert (best.changed, best.loads) == (set(), {("early", "first"): 50, ("party", "third"): 70})
    strict = Replanned(now_s=60, withdrawn_trains=["second"], demand_grace_s=0, prices={"unserved": 7})
    assert strict.objective == 70 * 7


def test_train_is_cancelled_only_if_that_has_a_price_below_its_delay():
    changes = {"now_s": 60, "delays": late("third", 7200, "A")}
    assert not Replanned(**changes).paths["third"].cancelled
    assert Replanned(**changes, prices={"cancellation": 1000}).paths["third"].cancelled


@pytest.mark.parametrize(
    "pin",
    [
        {"pinned_trains": ["third"]},
        {"pin_from_s": 1800},
        {"pinned_times": [{"train": "third", "station": "A"}]},
    ],
)
def test_late_train_gives_way_to_a_pinned_one(pin):
    changes = {"now_s": 60, "delays": late("second", 840, "A")}
    assert "third" in Replanned(**changes).changed
    assert Replanned(**changes, **pin).changed == {"second"}


def test_train_waits_for_a_pinned_track():
    changes = {"now_s": 900, "delays": late("first", 1500, "B")}
    best = Replanned(**changes, pinned_tracks=[{"train": "second", "station": "B"}])
    assert (best.call("second", "B").track, best.call("second", "B").arrival_s) == ("1", 2280)


def test_pinned_load_keeps_its_train_from_being_cancelled():
    changes = {"now_s": 60, "delays": late("second", 3000, "A"), "prices": {"cancellation": 10}}
    assert Replanned(**changes).loads["party", "third"] == 70
    assert Replanned(**changes, pinned_loads=[{"demand": "party"}]).loads["party", "second"] == 70


def test_extra_stops_let_a_train_wait_where_it_was_to_pass():
    problem = parse_problem(line("ABC", train("express", "ABC", B=PASSES)))
    case = problem, timetable(path("express", "ABC", 600, 1200, 1800))
    closure = between("B", "C", end_s=3000)
    assert Replanned(*case, closures=closure).trip("express") == (2400, 3600)
    assert Replanned(*case, closures=closure, allow_extra_stops=True).stay("express", "B") == (1200, 3000)


def test_extra_train_takes_the_nearest_gap_in_a_fixed_timetable():
    goods = train("goods", "ABC", run_s=900, departs=window(preferred_s=900), B=PASSES)
    best = Replanned(pin_all=True, added_trains=[goods])
    assert (best.changed, best.trip("goods")) == ({"goods"}, (1020, 2820))


def test_replan_of_a_replan_keeps_the_first_one_s_past_and_closure():
    one = Replanned(
        now_s=300, delays=late("first", 300), closures=between("A", "B", start_s=1800, end_s=3000)
    )
    two = Replanned(one.problem, one.timetable, now_s=1000, delays=late("second", 300))
    assert (two.changed, two.stay("first", "B"), two.trip("third")[0]) == ({"second"}, (900, 960), 3000)
    with pytest.raises(InvalidRequestError, match="has this as happened"):
        derived(two.problem, two.timetable, delays=late("first", 60, "B"))


def test_pins_of_an_earlier_replan_can_be_released():
    fixed = Replanned(pin_all=True)
    changes = {"now_s": 900, "delays": late("first", 1500, "B")}
    assert Replanned(fixed.problem, fixed.timetable, **changes).call("second", "B").track == "1"
    freed = Replanned(fixed.problem, fixed.timetable, **changes, release_pins=True)
    assert freed.call("second", "B").track == "2"


@pytest.mark.parametrize(
    ("changes", "kinds"),
    [
        ({"pinned_trains": ["third"], "closures": between("A", "B", end_s=2000)}, {"window", "closure"}),
        (
            {
                "delays": late("first", 1500, "B"),
                "pinned_times": [{"train": "second", "station": "B"}],
                "pinned_tracks": [{"train": "second", "station": "B"}],
            },
            {"window", "pinned_track", "tracks"},
        ),
    ],
)
def test_pin_that_cannot_hold_is_explained(changes, kinds):
    outcome = solve_and_explain(derived(now_s=900, **changes).problem, AMPLE)
    assert outcome.status is Status.INFEASIBLE
    assert kinds <= {requirement.kind for requirement in outcome.conflict.requirements}
    assert outcome.relaxation.changes


def test_units_left_behind_get_their_reason():
    problem = derived(now_s=60, withdrawn_trains=["second"], delays=late("third", 9000, "A")).problem
    (omission,) = solve_and_explain(problem, AMPLE).omissions
    assert (omission.demand, omission.amount, omission.reason.name) == ("party", 70, "OUTSIDE_WINDOWS")


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        ({"delays": late("frist", 60)}, "UNKNOWN_TRAIN", "delays[0].train"),
        ({"delays": late("spare", 60)}, "CONFLICTING_CHANGES", "delays[0].train"),
        ({"delays": late("first", 60, "D")}, "NO_SUCH_CALL", "delays[0].station"),
        ({"delays": late("first", 60), "now_s": 5000}, "ALREADY_HAPPENED", "delays[0].train"),
        ({"delays": late("first", 2**31 - 100)}, "TIME_OVERFLOW", "delays[0].delay_s"),
        (
            {"delays": late("third", 60), "pinned_trains": ["third"]},
            "CONFLICTING_CHANGES",
            "pinned_trains[0]",
        ),
        ({"withdrawn_trains": ["first"], "now_s": 5000}, "ALREADY_HAPPENED", "withdrawn_trains[0]"),
        ({"closures": between("A", "C", end_s=900)}, "NO_SECTION", "closures[0].to_station"),
        ({"closures": between("A", "B", end_s=60)}, "EMPTY_CLOSURE", "closures[0].end_s"),
        ({"slowdowns": between("A", "Z", extra_s=60)}, "UNKNOWN_STATION", "slowdowns[0].to_station"),
        ({"pinned_loads": [{"train": "third"}]}, "NO_SUCH_LOAD", "pinned_loads[0]"),
        ({"added_trains": [train("third", "AB")]}, "DUPLICATE_ID", "added_trains[0].id"),
        ({"added_trains": [train("new", "AC")]}, "NO_SECTION", "added_trains[0].calls[1].station"),
        ({"pinned_tracks": [{"train": "third", "station": "A"}]}, "UNKNOWN_TRACK", "pinned_tracks[0].track"),
        (
            {"pinned_times": [{"train": "third", "station": "A", "departure_s": 0}]},
            "CONFLICTING_CHANGES",
            "pinned_times[0].departure_s",
        ),
        (
            {"reports": [{"train": "first", "station": "B", "arrival_s": 600}]},
            "IMPOSSIBLE_ACTUAL_TIME",
            "reports[0].arrival_s",
        ),
    ],
)
def test_change_that_cannot_be_is_refused_at_its_field(changes, code, field):
    with pytest.raises(InvalidRequestError) as refusal:
        derived(**{"now_s": 300, **changes})
    assert [(error.code, error.field) for error in refusal.value.errors] == [(code, f"changes.{field}")]


def test_timetable_of_another_problem_is_refused_and_one_with_a_clash_is_mended():
    with pytest.raises(InvalidRequestError, match="Give the problem that this timetable was made for"):
        derived(published=PUBLISHED._replace(paths=PUBLISHED.paths[1:]))
    twins = parse_problem(line("AB", train("one", "AB"), train("two", "AB")))
    clashing = timetable(path("one", "AB", 0, 600), path("two", "AB", 60, 660))
    assert [warning.code for warning in derived(twins, clashing).warnings] == ["PUBLISHED_VIOLATIONS"]
    assert Replanned(twins, clashing).trip("two") == (120, 720)


@for_seeds(12)
def test_any_timetable_answers_its_own_replan_at_any_time(seed):
    while not (best := solve(problem := small_problem(seed, may_have_past=False), AMPLE).best):
        seed += 1
    rng = random.Random(seed)
    now_s = rng.randint(problem.horizon.start_s, problem.horizon.end_s)
    replan = derived(problem, best.timetable, now_s=now_s, pin_all=rng.random() < 0.3)
    verdict = check(replan.problem, replan.start)
    assert (verdict.violations, verdict.parts.deviation, verdict.parts.unserved) == ((), 0, 0)


@pytest.mark.parametrize(("name", "far_s"), [("mixed-single-050", 6 * 3600), ("express-050", 3 * 3600)])
def test_trouble_on_a_busy_line_leaves_the_past_and_far_trains_and_their_loads_alone(name, far_s):
    problem = parse_problem(corridor_case(name))
    published = solve(problem, SolveOptions(work_limit=0.3, time_limit_s=150)).best.timetable
    running = sorted(
        (each for each in published.paths if each.calls), key=lambda each: each.calls[0].departure_s
    )
    victim = running[len(running) // 4]
    start, end = victim.calls[1:3]
    now_s = start.departure_s
    far = {each.train for each in running if each.calls[0].departure_s > now_s + far_s}
    assert far
    closure = between(start.station, end.station, end_s=now_s + 1800)
    for trouble in ({"delays": late(victim.train, 1200)}, {"closures": closure}):
        replan = derived(problem, published, now_s=now_s, **trouble)
        new = solve(replan.problem, SolveOptions(work_limit=0.3, time_limit_s=150), initial=replan.start).best
        assert victim not in new.timetable.paths
        assert settled(new.timetable, now_s, far) == settled(published, now_s, far)


def settled(plan, now_s, far):
    past = {
        (each.train, index, time_s, call.track)
        for each in plan.paths
        for index, call in enumerate(each.calls)
        for time_s in (call.arrival_s, call.departure_s)
        if time_s < now_s
    }
    return past, {each for each in (*plan.paths, *plan.loads) if each.train in far}
