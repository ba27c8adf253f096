"""Capacity with a repeating day, links between trains, express freight and the rules of stations."""

import pytest

from railweave_service.capacity.compression.occupancy import compress
from railweave_service.capacity.compression.precedence import Inseparables
from railweave_service.capacity.estimating.estimate import estimate
from railweave_service.capacity.questions import (
    CompressQuestion,
    EstimateQuestion,
    Period,
    RemediesQuestion,
    Remedy,
)
from railweave_service.capacity.remedies.comparison import compare_remedies
from railweave_service.capacity.remedies.roles import assign_roles
from railweave_service.capacity.saturation import search
from railweave_service.capacity.saturation.existing import running_paths
from railweave_service.capacity.validation import track_closure_warnings
from railweave_service.checking import check
from railweave_service.domain.limits import Limits
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.domain.problem import DAY_S, Train
from railweave_service.domain.subsets import with_traffic
from railweave_service.domain.timetable import Load
from tests.builders import (
    formation,
    freight,
    line,
    parse_problem,
    section,
    timetable,
    tracks,
    train,
    train_type,
)
from tests.capacity.layouts import closure
from tests.capacity.lines import AMPLE, period, timed
from tests.capacity.test_compression import chain, compressed, entering, entries
from tests.capacity.test_saturation import counts, random_case, saturated
from tests.timetabling.generators import for_seeds

COUPLED = [{"host": "host", "unit": "unit", "from_station": "A", "to_station": "B"}]
ONE_TRAIN = [section("A", "B", single_track=True, one_train_at_a_time=True)]


def minutes(occupancies):
    return [each.occupied_s / 60 for each in occupancies]


def test_section_for_one_train_is_occupied_for_each_whole_run():
    (found,) = compressed("AB", timed("1", "AB", 0, 10), timed("2", "AB", 20, 30), sections=ONE_TRAIN)
    assert chain(found) == [("1", 12, "CROSSING", "A"), ("2", 12, "CROSSING", "A")]


def test_coupled_trains_are_compressed_as_one_path():
    paths = timed("host", "AB", 5, 15), timed("unit", "AB", 5, 15), timed("other", "AB", 30, 40)
    (found,) = compressed("AB", *paths, couplings=COUPLED)
    assert (minutes([found]), entries(found)) == ([4], [0, 0, 2])


def test_set_that_turns_at_once_needs_no_crossing_headway():
    paths, turn = (
        (timed("out", "AB", 0, 10), timed("back", "BA", 10, 20)),
        {"from_train": "out", "to_train": "back"},
    )
    assert minutes(compressed("AB", *paths, single_track=True, turnarounds=[turn])) == [22]


@pytest.mark.parametrize(("single_track", "occupied"), [(False, [30, 2]), (True, [30])])
def test_closure_of_one_direction_does_not_hold_up_the_other(single_track, occupied):
    shut = section("A", "B", single_track=single_track, closures=[closure(15, 35, toward="B")])
    paths = timed("up", "AB", 0, 10), timed("down", "BA", 20, 30)
    found = compressed("AB", *paths, sections=[shut])
    assert minutes(found) == occupied


def test_train_past_midnight_counts_in_the_first_hour_of_a_repeating_day():
    paths = timed("late", "AB", 1470, 1480), timed("early", "AB", 10, 20)
    day, hour = compressed("AB", *paths, periods=[], period_s=DAY_S)
    assert (day.period, hour.period, minutes([day, hour])) == (period(0, 1440), period(0, 60), [4, 4])
    assert entries(hour) == [0, 2]


def test_hourly_timetable_fills_each_hour_of_a_longer_period():
    shut = section("A", "B", closures=[closure(90, 100)])
    fields = {"period_s": 3600, "horizon": {"end_s": 7200}, "sections": [shut]}
    (found,) = compressed("AB", timed("1", "AB", 0, 10), periods=[period(0, 180)], **fields)
    assert (len(found.passages), found.closed_s, minutes([found])) == (3, 1800, [60])


def test_formulas_count_the_closures_of_their_direction_in_each_repetition():
    shut = section("A", "B", closures=[closure(1500, 1560), closure(300, 400, toward="A")])
    slow = train_type("slow", running_times=[{"from_station": "A", "to_station": "B", "min_s": 600}])
    problem = parse_problem(line("AB", sections=[shut], train_types=[slow], period_s=DAY_S))
    assert estimate(EstimateQuestion(stations=("A", "B"), slow_type="slow"), problem).maintenance_s == 3600


def test_closed_station_track_is_named():
    problem = parse_problem(line("AB", B=tracks("1", {"id": "2", "closures": [closure(0, 60)]})))
    assert [each.field for each in track_closure_warnings(problem)] == [
        "problem.stations[1].tracks[1].closures"
    ]


def test_hour_that_repeats_holds_thirty_paths_however_long_the_period_asked_for():
    data = line("AB", train("T", "AB"), period_s=3600, horizon={"end_s": 4 * 3600})
    for asked in ([], [(0, 120)]):
        assert counts(saturated(data, timed("T", "AB", 70, 80), periods=asked)) == (29, 29, StopReason.PROVED)


def test_section_for_one_train_takes_a_path_each_twelve_minutes():
    assert counts(saturated(line("AB", sections=ONE_TRAIN), periods=[(0, 60)])) == (5, 5, StopReason.PROVED)


def test_coupled_trains_take_one_path_and_one_track():
    data = line("AB", train("host", "AB"), train("unit", "AB"), couplings=COUPLED, B=tracks("1", "2"))
    given = (timed(name, "AB", 4, 14, B="2") for name in ("host", "unit"))
    found = saturated(data, *given)
    assert counts(found) == (4, 4, StopReason.PROVED)
    assert [path.calls[1].track for path in found.timetable.paths[:2]] == ["2", "2"]


@pytest.mark.parametrize(("times", "added"), [({}, 1), ({"ready_s": 0, "due_s": 720}, 0)])
def test_shifted_train_keeps_the_ready_and_due_times_of_its_parcels(times, added):
    data = line(
        "AB",
        train("T", "AB", type="van"),
        train_types=[train_type("van", formation("van", freight_units=9))],
        demands=[freight("post", "A", "B", 1, **times)],
        A={"load_s_per_unit": 60},
        B={"unload_s_per_unit": 60},
    )
    given = timed("T", "AB", (0, 1), (11, 12), formation="van"), Load("post", "T", 1, 0, 1)
    assert len(saturated(data, *given, periods=[(0, 1)], max_shift_s=120).added) == added


def liners_compared(remedy):
    """The express overtakes the first of two hourly liners."""
    liners = (train(name, "ABC", type="goods", B={"stop": "STOP_OPTIONAL"}) for name in ("L1", "L2"))
    series = [{"trains": ["L1", "L2"], "interval_s": 3600}]
    express = train("express", "ABC", 300, B={"stop": "STOP_NEVER"})
    problem = parse_problem(line("ABC", *liners, express, train_types=[train_type("goods")], series=series))
    given = timetable(
        timed("L1", "ABC", 780, (790, 794), 804),
        timed("L2", "ABC", 840, (850, 854), 864),
        timed("express", "ABC", 787, 792, 797),
    )
    question = RemediesQuestion(liners=["goods"], remedies=[remedy], periods=[period(0, 2)])
    roles = assign_roles(problem, given, None, question)
    return compare_remedies(problem, given, roles, question, AMPLE)[0][-1].effects.liners


def test_series_of_liners_starts_later_as_a_whole_but_parts_for_the_night():
    assert [liner.later_s for liner in liners_compared(Remedy.LATER_START)] == [540, 540]
    assert [liner.departure_s // 3600 for liner in liners_compared(Remedy.FREIGHT_AT_NIGHT)] == [5, 22]


def is_valid_as_a_file(saturation):
    problem = parse_problem(saturation.problem.model_dump(mode="json"))
    return check(problem, saturation.timetable).violations == ()


@for_seeds(25, repeating=4, infrastructure=12)
def test_saturation_is_valid_and_within_its_bound(seed, monkeypatch):
    problem, given, kind, question = random_case(seed, with_links=True)
    bounds, real = [], search.most_paths
    monkeypatch.setattr(search, "most_paths", lambda *arguments: bounds.append(real(*arguments)))
    found = search.saturate(problem, given, kind, question, AMPLE)
    assert found.stop_reason in (StopReason.PROVED, StopReason.EXHAUSTED)
    assert bounds[0] is None or len(found.added) <= bounds[0]
    assert is_valid_as_a_file(found)


@for_seeds(25, infrastructure=10)
def test_compressed_trains_keep_the_rules_of_their_section(seed):
    problem, given, _, _ = random_case(seed, with_links=True)
    rows = [
        {"stations": (each.from_station, each.to_station), "sections": [each.id] * bool(each.id)}
        for each in problem.sections
    ]
    whole = period(0, 10**5) if problem.period_s is None else Period(end_s=problem.period_s)
    for found in compress(problem, given, CompressQuestion(line_sections=rows, periods=[whole])):
        runs = {f"{p.train}/{p.first_call}": (p, shift_s) for p, shift_s in found.passages}
        paths = [entering(p, p.entry_s + by_s, p.first_call) for p, by_s in runs.values()]
        types = {name: passage.type for name, (passage, _) in runs.items()}
        trains = (
            Train(
                id=p.train,
                type=types[p.train],
                calls=[{"station": c.station, "running": {}} for c in p.calls],
            )
            for p in paths
        )
        alone = with_traffic(problem, trains, ()).model_copy(update={"period_s": None})
        # Closures do not stay in place, so only the runs' own flags may say who is on the wrong line.
        opened = tuple(each.model_copy(update={"closures": ()}) for each in alone.sections)
        for violation in check(alone.model_copy(update={"sections": opened}), timetable(*paths)).violations:
            if violation.rule in ("R6", "R7"):
                assert Inseparables(problem).are_one(*(runs[name][0].train for name in violation.trains))


@for_seeds(8, infrastructure=3)
def test_each_remedy_gives_a_valid_timetable_or_a_proof(seed):
    problem, given, _, asked = random_case(seed, with_links=True)
    if not (running := list(running_paths(given))):
        return
    question = RemediesQuestion(
        liners=running[:1], remedies=list(Remedy), periods=asked.periods, nights=asked.periods, max_delay_s=60
    )
    roles, limits = assign_roles(problem, given, None, question), Limits(max_trains=len(running) + 2)
    outcomes, _ = compare_remedies(problem, given, roles, question, AMPLE, limits=limits)
    assert len(outcomes) == len(Remedy)
    for outcome in outcomes:
        assert (
            is_valid_as_a_file(outcome.effects.saturation)
            if outcome.effects
            else outcome.status is Status.INFEASIBLE
        )
