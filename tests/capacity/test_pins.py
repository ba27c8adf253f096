"""Capacity with fixed platforms, formations and loads, with preferred tracks, and with a past."""

import random

import pytest

from railweave import InvalidRequestError
from railweave_service.capacity.questions import RemediesQuestion, Remedy
from railweave_service.capacity.remedies.comparison import compare_remedies
from railweave_service.capacity.remedies.roles import assign_roles
from railweave_service.capacity.saturation import search
from railweave_service.capacity.saturation.existing import running_paths
from railweave_service.capacity.saturation.path_kinds import like
from railweave_service.domain.outcome import StopReason
from railweave_service.domain.problem import Train
from railweave_service.domain.timetable import Load
from tests.builders import formation, freight, line, parse_problem, timetable, tracks, train, train_type
from tests.capacity.lines import AMPLE, one_train, period, timed
from tests.capacity.test_links import is_valid_as_a_file
from tests.capacity.test_saturation import counts, loops_case, random_case, saturated

HALT = {"min_dwell_s": 180}
GOODS = [train_type("goods", formation("long", freight_units=9, cost=2), formation("short", cost=1))]


def tracks_at_b(found):
    return [path.calls[1].track for path in found.timetable.paths]


@pytest.mark.parametrize(("wish", "added"), [({}, 10), ({"track": "2"}, 4), ({"preferred_track": "2"}, 10)])
def test_paths_pinned_to_one_platform_are_fewer_but_those_that_prefer_it_are_not(wish, added):
    kind = train("extra", "ABC", B=HALT | wish)
    found = saturated(line("ABC", B=tracks("1", "2", "3")), kind=kind, periods=[(0, 20)])
    assert counts(found) == (added, added, StopReason.PROVED)
    assert (set(tracks_at_b(found)) == {"2"}) == ("track" in wish)


@pytest.mark.parametrize(
    ("wish", "added", "track"), [({"track": "1"}, 0, "1"), ({"preferred_track": "1"}, 1, "2")]
)
def test_existing_train_leaves_its_platform_to_a_path_only_if_it_is_not_pinned(wish, added, track):
    data = line("ABC", train("T", "ABC", B=wish), B=tracks("1", "2"))
    kind = train("extra", "ABC", B={"track": "1"})
    found = saturated(data, timed("T", "ABC", 0, (10, 40), 50, B="1"), kind=kind, periods=[(5, 6)])
    assert (len(found.added), tracks_at_b(found)[0]) == (added, track)


def test_pinned_formations_and_loads_are_kept():
    coal = freight("coal", "A", "B", 5, pinned_loads=[{"train": "T", "amount": 5, "alight_call": 1}])
    data = line("AB", train("T", "AB", type="goods", formation="long"), train_types=GOODS, demands=[coal])
    given = timed("T", "AB", 0, 10, formation="long"), Load("coal", "T", 5, 0, 1)
    found = saturated(data, *given, kind=train("extra", "AB", type="goods", formation="long"), max_shift_s=60)
    assert [path.formation for path in found.timetable.paths] == ["long"] * 5
    assert found.timetable.loads == given[1:]


def test_every_remedy_keeps_pinned_tracks():
    liner = train("liner", "ABC", type="goods", formation="long", B={"track": "2"})
    problem = parse_problem(line("ABC", liner, train_types=GOODS, B=tracks("1", "2")))
    given = timetable(timed("liner", "ABC", 0, (10, 12), 22, B="2", formation="long"))
    question = RemediesQuestion(liners=["liner"], remedies=list(Remedy), periods=[period(0, 8)])
    kind = Train.model_validate(liner | {"id": "extra"})
    roles = assign_roles(problem, given, kind, question)
    outcomes, _ = compare_remedies(problem, given, roles, question, AMPLE)
    assert len(outcomes) == len(Remedy)
    for outcome in outcomes:
        found = outcome.effects.saturation
        assert found.added and set(tracks_at_b(found)) == {"2"} and is_valid_as_a_file(found)


def with_pins(problem, given, rng):
    """Pins some tracks as the timetable has them, and prefers others at random."""
    data, paths = problem.model_dump(mode="json"), running_paths(given)
    listed = {station.id: [track.id for track in station.tracks] for station in problem.stations}
    for each in data["trains"]:
        for index, call in enumerate(each["calls"]):
            call["preferred_track"] = rng.choice(["", *listed[call["station"]]])
            if each["id"] in paths and rng.random() < 0.5:
                call["track"] = paths[each["id"]].calls[index].track
    return parse_problem(data)


@pytest.mark.parametrize("case", [loops_case, lambda seed: random_case(seed, with_links=True)])
@pytest.mark.parametrize("seed", range(8))
def test_bound_with_pins_is_never_below_what_the_solver_proves_without_it(case, seed, monkeypatch):
    problem, given, _, question = case(seed)
    problem = with_pins(problem, given, rng := random.Random(seed))
    bounds, real = [], search.most_paths
    monkeypatch.setattr(search, "most_paths", lambda *arguments: bounds.append(real(*arguments)))
    kind = like(problem, rng.choice(problem.trains).id, "kind")
    found = search.saturate(problem, given, kind, question, AMPLE)
    assert found.stop_reason in (StopReason.PROVED, StopReason.EXHAUSTED)
    assert bounds[0] is None or len(found.added) <= bounds[0]
    assert is_valid_as_a_file(found)


def test_day_that_has_begun_gets_only_the_formulas(client):
    problem, given = one_train()
    problem.now_s = 60
    problem.trains[0].calls[0].actual_arrival_s = problem.trains[0].calls[0].actual_departure_s = 0
    problem.train_types.add(id="slow", running_times=[{"from_station": "A", "to_station": "B", "min_s": 600}])
    assert client.estimate_capacity(problem, stations=["A", "B"], slow_type="slow").max_paths == 720
    asked = (
        (client.compress, {}),
        (client.saturate, {"kind": "T"}),
        (client.compare_remedies, {"liners": ["T"]}),
    )
    for method, keywords in asked:
        with pytest.raises(InvalidRequestError) as caught:
            method(problem, given, **keywords)
        (error,) = caught.value.findings
        assert (error.code, error.field) == ("INAPPLICABLE_FIELD", "problem.now_s")
