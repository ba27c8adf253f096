"""Re-planning with links, changes of train and a repeating day. A run takes 600 s, and a headway 120 s."""

import random

import pytest

from railweave import Timetable
from railweave.replanning import compare_timetables
from railweave_service.checking import check
from railweave_service.domain.days import WEEKDAYS
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.problem import DAY_S
from railweave_service.domain.timetable import Load
from railweave_service.timetabling.solver import solve
from tests.builders import (
    formation,
    freight,
    line,
    parse_problem,
    path,
    section,
    timetable,
    train,
    train_type,
)
from tests.replanning.test_changes import Replanned, derived, late
from tests.timetabling.generators import for_seeds, small_problem

ANY = SolveOptions(work_limit=0.03, time_limit_s=60, relative_gap=1)
IN_AND_ON = timetable(path("in", "AB", 600, 1200), path("on", "BC", 1500, 2100))
LINKS = {
    "connections": {
        "from_train": "in",
        "to_train": "on",
        "station": "B",
        "min_wait_s": 120,
        "max_wait_s": 300,
    },
    "turnarounds": {"from_train": "in", "to_train": "on", "min_wait_s": 120, "max_wait_s": 300},
}
RELEASE = [{"train": "on", "other_train": "in"}]


def linked(kind):
    return parse_problem(line("ABC", train("in", "AB"), train("on", "BC"), **{kind: [LINKS[kind]]}))


def refusal(*plan, **changes):
    with pytest.raises(InvalidRequestError) as caught:
        derived(*plan, **changes)
    return [(error.code, error.field) for error in caught.value.errors]


@pytest.mark.parametrize("kind", LINKS)
def test_onward_train_waits_for_a_late_one_unless_released_and_never_the_reverse(kind):
    plan = linked(kind), IN_AND_ON
    assert Replanned(*plan, delays=late("in", 600)).trip("on")[0] == 1920
    assert Replanned(*plan, delays=late("in", 600), released_links=RELEASE).changed == {"in"}
    assert Replanned(*plan, delays=late("on", 600)).changed == {"on"}


def test_train_has_not_left_before_its_set_has_come():
    best = Replanned(linked("turnarounds"), IN_AND_ON, now_s=1700, delays=late("in", 600, "A"), pin_all=True)
    assert best.trip("on")[0] == 1920


def test_train_whose_set_is_withdrawn_must_be_withdrawn_or_released():
    plan = linked("turnarounds"), IN_AND_ON
    assert refusal(*plan, withdrawn_trains=["in"]) == [("CONFLICTING_CHANGES", "changes.withdrawn_trains[0]")]
    assert not derived(*plan, withdrawn_trains=["in", "on"]).problem.trains
    assert not Replanned(*plan, withdrawn_trains=["in"], released_links=RELEASE).changed
    assert refusal(*plan, released_links=[{"train": "x"}]) == [("NO_SUCH_LINK", "changes.released_links[0]")]


def test_late_train_leaves_its_series_on_time():
    series = [{"trains": ["1", "2"], "interval_s": 3600}]
    problem = parse_problem(line("AB", train("1", "AB"), train("2", "AB"), series=series))
    published = timetable(path("1", "AB", 0, 600), path("2", "AB", 3600, 4200))
    assert Replanned(problem, published, delays=late("1", 600)).changed == {"1"}


@pytest.mark.parametrize("now_s", [0, 700, 1000])
def test_coupled_trains_are_late_together(now_s):
    coupling = {"host": "host", "unit": "unit", "from_station": "A", "to_station": "B"}
    problem = parse_problem(line("AB", train("host", "AB"), train("unit", "AB"), couplings=[coupling]))
    published = timetable(path("host", "AB", 600, 1200), path("unit", "AB", 600, 1200))
    best = Replanned(problem, published, now_s=now_s, delays=late("unit", 300, "A"), pin_all=True)
    assert best.trip("host") == best.trip("unit") == (900, 1500)


@pytest.mark.parametrize(
    ("now_s", "taker", "leaves_s"), [(700, "on", 2100), (1600, "next", 7200), (1900, "next", 7200)]
)
def test_parcels_on_a_late_train_are_waited_for_or_take_the_next(now_s, taker, leaves_s):
    data = line(
        "ABC",
        *(train(name, route, type="van") for name, route in (("in", "AB"), ("on", "BC"), ("next", "BC"))),
        train_types=[train_type("van", formation("van", freight_units=9))],
        demands=[freight("post", "A", "C", 5)],
        B={"transfer_s": 300},
    )
    paths = (each._replace(formation="van") for each in (*IN_AND_ON.paths, path("next", "BC", 7200, 7800)))
    published = timetable(*paths, Load("post", "in", 5, 0, 1, "j"), Load("post", "on", 5, 0, 1, "j"))
    best = Replanned(parse_problem(data), published, now_s=now_s, delays=late("in", 600, "B"))
    assert {load[:3] for load in best.timetable.loads} == {
        ("post (to B)", "in", 5),
        ("post (from B)", taker, 5),
    }
    assert best.trip(taker)[0] == leaves_s


def nightly(**fields):
    problem = parse_problem(line("AB", train("late", "AB"), train("early", "BA"), period_s=DAY_S, **fields))
    return problem, timetable(path("late", "AB", DAY_S - 300, DAY_S + 300), path("early", "BA", 600, 1200))


def test_late_night_train_holds_up_the_next_mornings_on_single_track():
    best = Replanned(*nightly(single_track=True), now_s=80_000, delays=late("late", 300))
    assert (best.trip("late")[1], best.trip("early (+1)")[0]) == (DAY_S + 600, DAY_S + 720)


@pytest.mark.parametrize("periods_later", [1, None])
def test_set_of_last_nights_train_forms_this_mornings(periods_later):
    turn = {"from_train": "late", "to_train": "early", "min_wait_s": 300, "periods_later": periods_later}
    assert Replanned(*nightly(turnarounds=[turn]), delays=late("late (-1)", 600)).trip("early")[0] == 1200


def test_morning_train_waits_for_the_connection_that_it_was_published_to_make():
    link = {"from_train": "late", "to_train": "early", "station": "B", "min_wait_s": 300}
    best = Replanned(*nightly(connections=[link]), now_s=80_000, delays=late("late", 600))
    assert best.trip("early (+1)")[0] == DAY_S + 1200


@pytest.mark.parametrize("periods_later", [1, None])
def test_next_mornings_train_waits_for_the_parcels_that_it_was_to_take_on(periods_later):
    data = line(
        "ABC",
        train("late", "AB", type="van"),
        train("early", "BC", type="van"),
        train_types=[train_type("van", formation("van", freight_units=9))],
        demands=[freight("post", "A", "C", 5, ready_s=80_000, due_s=DAY_S + 3600)],
        B={"transfer_s": 300},
        period_s=DAY_S,
    )
    published = timetable(
        path("late", "AB", DAY_S - 900, DAY_S - 300, formation="van"),
        path("early", "BC", 600, 1200, formation="van"),
        Load("post", "late", 5, 0, 1, "j"),
        Load("post", "early", 5, 0, 1, "j", periods_later),
    )
    best = Replanned(parse_problem(data), published, now_s=DAY_S - 600, delays=late("late", 900, "B"))
    assert ("post (from B)", "early (+1)", 5) in {load[:3] for load in best.timetable.loads}
    assert best.trip("early (+1)")[0] == DAY_S + 900


def test_set_that_came_before_midnight_has_had_part_of_its_wait():
    turn = {"from_train": "late", "to_train": "early", "min_wait_s": 1200, "periods_later": 1}
    problem, _ = nightly(turnarounds=[turn])
    published = timetable(path("late", "AB", DAY_S - 1200, DAY_S - 600), path("early", "BA", 600, 1200))
    assert Replanned(problem, published, now_s=60).objective == 0


def test_late_night_train_waits_for_the_next_mornings_closure():
    shut = [section("A", "B", closures=[{"start_s": 360, "end_s": 540}])]
    assert (
        Replanned(*nightly(sections=shut), now_s=80_000, delays=late("late", 300)).trip("late")[0]
        == DAY_S + 540
    )


@for_seeds(25, repeating=6, infrastructure=12)
def test_linked_timetable_answers_its_own_replan_and_a_delay_gives_a_valid_one(seed):
    while not (best := solve(problem := small_problem(seed, True, may_have_past=False), ANY).best):
        seed += 1
    rng, day = random.Random(seed), WEEKDAYS[seed % len(WEEKDAYS)]
    on_day = {each.id for each in problem.trains if day in (each.days or WEEKDAYS)}
    running = [each for each in best.timetable.paths if each.calls and each.train in on_day]
    now_s = rng.randint(problem.horizon.start_s, problem.horizon.end_s)
    replan = derived(problem, best.timetable, now_s=now_s, day=day, pin_all=rng.random() < 0.3)
    verdict = check(replan.problem, replan.start)
    assert (verdict.violations, verdict.parts.deviation, verdict.parts.unserved) == ((), 0, 0)
    if running:
        victim = rng.choice(running)
        now_s = rng.randint(victim.calls[0].arrival_s, victim.calls[-1].departure_s)
        delay = late(victim.train, rng.randint(1, 8) * problem.time_step_s, victim.calls[0].station)
        replan = derived(problem, best.timetable, now_s=now_s, day=day, delays=[delay[0] | {"visit": 1}])
        if found := solve(replan.problem, ANY, initial=replan.start).best:
            assert check(replan.problem, found.timetable).violations == ()


def test_freight_that_no_longer_changes_trains_is_not_left_behind():
    legs = [{"demand": "post", "train": name, "amount": 5, "journey": "j"} for name in ("in", "on")]
    direct = {"demand": "post", "train": "through", "amount": 3}
    (change,) = compare_timetables(Timetable(loads=legs), Timetable(loads=[direct])).loads
    assert change.left_behind == 2
