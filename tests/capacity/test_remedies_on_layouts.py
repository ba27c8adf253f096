"""Remedies with junctions, short loops, parallel lines and alternatives, worked out on paper.

Headways are 2 minutes and runs take 10, unless a test says otherwise.
"""

from railweave_service.capacity.questions import (
    RemediesQuestion,
    Remedy,
)
from railweave_service.capacity.remedies.comparison import compare_remedies
from railweave_service.capacity.remedies.roles import assign_roles
from tests.builders import (
    MAY_STOP,
    PASSES,
    line,
    parse_problem,
    timetable,
    train,
)
from tests.capacity.layouts import (
    BRANCH,
    CARS,
    CROSSING,
    DIVERTED,
    FAST,
    LOOP,
    TRIANGLE,
    flat_junction,
    four_tracks,
    on,
    with_alternative,
)
from tests.capacity.lines import AMPLE, period, refused, timed
from tests.capacity.test_links import is_valid_as_a_file


def remedied(data, *given, **asked):
    problem, present = parse_problem(data), timetable(*given)
    question = RemediesQuestion(**{"liners": ["liner"], "periods": [period(0, 10)]} | asked)
    roles = assign_roles(problem, present, None, question)
    outcomes, _ = compare_remedies(problem, present, roles, question, AMPLE)
    assert all(is_valid_as_a_file(each.effects.saturation) for each in outcomes if each.effects)
    return {outcome.remedy: outcome for outcome in outcomes}


def gains(outcome):
    return len(outcome.effects.saturation.added), outcome.effects.liners[0].journey_time_s / 60


def test_flyover_frees_the_paths_that_a_crossing_train_took():
    data = line("WJEN", BRANCH, train("liner", "EJW", J=PASSES), **flat_junction())
    found = remedied(data, CROSSING, timed("liner", "EJW", 0, 10, 20))
    assert list(found)[-2:] == [Remedy.LINER_PRIORITY, Remedy.FLYOVER]
    assert (gains(found[Remedy.NONE]), gains(found[Remedy.FLYOVER])) == ((0, 20), (4, 20))
    assert found[Remedy.FLYOVER].works == (("J", "", "", 0),)


def test_longer_loop_lets_a_long_path_be_overtaken():
    data = line("ABC", FAST, train("liner", "ABC", type="goods", B=MAY_STOP), B=LOOP, train_types=CARS)
    given = (
        timed("fast", "ABC", 9, 14, 19, B="main"),
        timed("liner", "ABC", 30, 40, 50, B="main", formation="long"),
    )
    found = remedied(data, *given, remedies=[Remedy.LONGER_LOOPS])
    assert [gains(each)[0] for each in found.values()] == [0, 1]
    assert found[Remedy.LONGER_LOOPS].works == (("B", "", "loop", 700),)
    assert (
        remedied(data, *given, remedies=[Remedy.LONGER_LOOPS], build_at=["A"])[Remedy.LONGER_LOOPS].works
        == ()
    )
    assert refused(lambda: remedied(data, *given, build_at=["X"])) == [("UNKNOWN_STATION", "build_at[0]")]


def test_extra_tracks_let_the_express_overtake_on_the_move():
    data = line("ABC", train("liner", "ABC", B=MAY_STOP), FAST, B=LOOP)
    given = timed("liner", "ABC", 2, (12, 16), 26, B="loop"), timed("fast", "ABC", 9, 14, 19, B="main")
    found = remedied(data, *given, remedies=[Remedy.EXTRA_TRACKS])
    built = found[Remedy.EXTRA_TRACKS]
    assert (gains(found[Remedy.NONE]), gains(built)[1], built.effects.passenger_loss.delay_s) == (
        (0, 24),
        20,
        0,
    )
    # Four more on the new line. On the old one, one can wait in the loop for the express.
    assert gains(built)[0] == 5
    assert [work.id for work in built.works] == ["new A-B", "new B-C", "new to C", "new to A"]


def test_equal_speeds_slow_only_the_trains_that_share_a_line_with_the_freight():
    trains = train("liner", "AB", B={"sections": ["slow AB"]}), train("x1", "AB", 300), train("x2", "AB", 300)
    given = (
        timed("liner", "AB", 0, 10),
        on(timed("x1", "AB", 20, 25), "fast"),
        on(timed("x2", "AB", 30, 35), "slow"),
    )
    found = remedied(line("AB", *trains, sections=four_tracks("AB")), *given, remedies=[Remedy.EQUAL_SPEEDS])
    assert found[Remedy.EQUAL_SPEEDS].effects.passenger_loss[:2] == (1, 300)


def test_remedies_keep_a_diverted_train_of_a_series_on_its_route():
    trains = train("liner", "AB"), *(with_alternative(name, "AB", "ACB") for name in "TU")
    data = line("ABC", *trains, sections=TRIANGLE, series=[{"trains": ["T", "U"], "interval_s": 1800}])
    given = timed("liner", "AB", 0, 10), DIVERTED, timed("U", "AB", 33, 43)
    found = remedied(data, *given, remedies=[Remedy.LATER_START])
    assert found[Remedy.LATER_START].effects.saturation.timetable.paths[1].calls == DIVERTED.calls
