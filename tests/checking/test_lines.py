"""R22 and R23: parallel sections, and the wrong line."""

import random
from itertools import combinations

import pytest

from tests.builders import closure, left, network, over, path, section, train, train_type
from tests.checking.judging import assert_breaks, assert_valid, verdict

COUPLED = [{"host": "x", "unit": "y", "from_station": "A", "to_station": "B"}]


def four_tracks(*trains, fast=None, slow=None, **fields):
    sections = section("A", "B", id="fast", **fast or {}), section("B", "A", id="slow", **slow or {})
    return network(sections, *trains, **fields)


def run(name, start_s, end_s, on="", route="AB", wrong_line=False):
    return over(path(name, route, start_s, end_s), on, wrong_line)


def test_trains_overtake_on_the_move_only_on_another_section():
    data = four_tracks(train("x", "AB", 1200), train("y", "AB"))
    assert_valid(data, run("x", 0, 1200, "slow"), run("y", 60, 660, "fast"))
    paths = run("x", 0, 1200, "slow"), run("y", 300, 900, "slow")
    assert_breaks("R6", "at 00:20 on section 'slow', and 'y' overtakes it", data, *paths, section="slow")


def test_each_section_has_its_own_headways():
    data = four_tracks(train("x", "AB"), train("y", "AB"), slow={"arrival_headway_s": 180})
    assert_valid(data, run("x", 0, 600, "fast"), run("y", 120, 720, "fast"))
    paths = run("x", 0, 600, "slow"), run("y", 120, 720, "slow")
    assert_breaks("R6", "from 'A' on section 'slow' at 00:10", data, *paths, section="slow")


def test_each_section_has_its_own_crossings():
    single = {"single_track": True}
    data = four_tracks(train("x", "AB"), train("y", "BA"), fast=single, slow=single)
    assert_valid(data, run("x", 0, 600, "fast"), run("y", 0, 600, "slow", "BA"))
    paths = run("x", 0, 600, "fast"), run("y", 660, 1260, "fast", "BA")
    assert_breaks("R7", "on section 'fast', on single track, and 'y' sets off", data, *paths, section="fast")


def test_each_section_has_its_own_closures():
    data = four_tracks(train("x", "AB"), fast={"closures": [closure(0, 60)]})
    assert_valid(data, run("x", 0, 600, "slow"))
    assert_breaks("R8", "on section 'fast', but the", data, run("x", 0, 600, "fast"), section="fast")


def test_an_order_holds_on_each_section():
    data = four_tracks(train("x", "AB"), train("y", "AB"), orders=[{"before": ["y"], "after": ["x"]}])
    assert_valid(data, run("x", 0, 600, "fast"), run("y", 120, 720, "slow"))
    paths = run("x", 0, 600, "fast"), run("y", 120, 720, "fast")
    assert_breaks("R13", "on section 'fast', and 'x'", data, *paths, section="fast")


def typed(*times):
    rows = [
        {"from_station": a, "to_station": b, "section": on, "min_s": s, "max_s": s} for a, b, on, s in times
    ]
    return {"train_types": [train_type("unit", running_times=rows)]}


def test_a_running_time_for_the_section_comes_first_even_in_reverse():
    data = four_tracks(
        train("x", "AB", None, type="unit"), **typed(("A", "B", "", 600), ("B", "A", "fast", 480))
    )
    assert_valid(data, run("x", 0, 480, "fast"))
    assert_valid(data, run("x", 0, 600, "slow"))
    assert_breaks("R5", "on section 'slow', in 8 min", data, run("x", 0, 480, "slow"), section="slow")
    assert_breaks("R5", "at most 8 min", data, run("x", 0, 600, "fast"))


def test_a_running_time_may_name_the_only_section():
    only = [section("A", "B", id="only")]
    data = network(only, train("x", "AB", None, type="unit"), **typed(("A", "B", "only", 480)))
    assert_valid(data, run("x", 0, 480))
    assert_breaks("R5", "at most 8 min", data, run("x", 0, 600), section="")


def test_a_section_needs_naming_only_where_there_is_a_choice():
    assert_breaks(
        "R22", "names no section; it needs one of the 2", four_tracks(train("x", "AB")), run("x", 0, 600)
    )
    bound = four_tracks(train("x", "AB", B={"sections": ["slow"]}), train("y", "AB"))
    assert_valid(bound, run("x", 0, 600), run("y", 0, 600, "fast"))
    assert_breaks("R6", "'slow'", bound, run("x", 0, 600), run("y", 0, 600, "slow"))
    assert_valid(network([section("A", "B", id="only")], train("x", "AB")), run("x", 0, 600, "only"))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (network(["AB"], train("x", "AB")), "no section of that id joins the two"),
        (network([section("A", "B", id=name) for name in "12"], train("x", "AB")), "no section of that id"),
        (four_tracks(train("x", "AB", B={"sections": ["slow"]})), "which its call does not allow"),
        (
            four_tracks(train("x", "AB", None, type="unit"), **typed(("A", "B", "slow", 600))),
            "no running time",
        ),
        (four_tracks(train("x", "AB", A=left(0), B={"sections": ["slow"]}), now_s=60), "set off on 'slow'"),
    ],
)
def test_a_section_that_the_run_cannot_use(data, words):
    assert_breaks("R22", words, data, run("x", 0, 600, "fast"), section="fast", stations=("A", "B"))


def test_a_run_may_take_any_section_that_its_call_lists():
    assert_valid(four_tracks(train("x", "AB", B={"sections": ["slow", "fast"]})), run("x", 0, 600, "fast"))


def test_a_run_on_no_known_section_is_judged_no_further():
    found = verdict(four_tracks(train("x", "AB"), train("y", "AB")), run("x", 0, 60), run("y", 0, 60))
    assert [each.rule for each in found.violations] == ["R22", "R22"]


def test_only_the_runs_with_a_choice_name_their_sections():
    data = network([*four_tracks()["sections"], "BC"], train("x", "ABC"), train("y", "BC"))
    through = over(path("x", "ABC", 0, (600, 600), 1200), "fast")
    assert_breaks("R6", "from 'B' for 'C' at 00:10", data, through, path("y", "BC", 660, 1260), section="")


def test_no_run_ends_at_the_first_call():
    data, plain = network([section("A", "B", id="only")], train("x", "AB")), path("x", "AB", 0, 600)
    assert_breaks("R22", "starts at 'A'", data, over(plain, "only", call=0))
    assert_breaks("R23", "starts at 'A'", data, over(plain, wrong_line=True, call=0))


def test_a_run_off_its_preferred_section_costs_a_track_change():
    data = four_tracks(train("x", "AB", B={"preferred_section": "slow"}), weights={"track_change": 7})
    assert [verdict(data, run("x", 0, 600, on)).parts.deviation for on in ("slow", "fast", "?")] == [0, 7, 7]


def test_coupled_trains_take_one_section():
    data = four_tracks(train("x", "AB"), train("y", "AB"), couplings=COUPLED)
    assert_valid(data, run("x", 0, 600, "slow"), run("y", 0, 600, "slow"))
    paths = run("x", 0, 600, "slow"), run("y", 0, 600, "fast")
    assert_breaks("R19", "'x' comes to 'B' on section 'slow', and 'y' on 'fast'", data, *paths)


def test_trains_may_come_to_join_on_different_sections():
    coupling = {"host": "x", "unit": "y", "from_station": "B", "to_station": "C"}
    data = network(
        [*four_tracks()["sections"], "BC"], train("x", "ABC"), train("y", "ABC"), couplings=[coupling]
    )
    assert_valid(
        data,
        *(over(path(name, "ABC", 0, (600, 600), 1200), on) for name, on in (("x", "fast"), ("y", "slow"))),
    )


@pytest.mark.parametrize(("one", "other"), ["xy", "yx"])
def test_coupled_trains_do_not_differ_by_a_section_that_one_leaves_unsaid(one, other):
    trains = train("x", "AB"), train("y", "AB")
    only = network([section("A", "B", id="only")], *trains, couplings=COUPLED)
    assert_valid(only, run(one, 0, 600, "only"), run(other, 0, 600))
    data = four_tracks(*trains, couplings=COUPLED)
    assert_breaks("R22", "names no section", data, run(one, 0, 600, "fast"), run(other, 0, 600))


def one_track_shut(*trains, also=(), **fields):
    """Toward B, from 01:00 to 02:00."""
    closures = [closure(3600, 7200, "B"), *also]
    shut = section("A", "B", wrong_line_s=120, crossing_headway_s=180, closures=closures)
    return network([shut], *trains, **fields)


@pytest.mark.parametrize("is_marked", [False, True])
def test_a_run_that_overlaps_the_closure_takes_longer(is_marked):
    data = one_track_shut(train("x", "AB"))
    assert_valid(data, run("x", 2940, 3660, wrong_line=is_marked))
    assert_valid(data, run("x", 7140, 7860, wrong_line=is_marked))
    words = "on the wrong line, in 11 min; it needs at least 12 min"
    assert_breaks("R5", words, data, run("x", 3600, 4260, wrong_line=is_marked))
    assert_breaks("R5", "at most 12 min", data, run("x", 3600, 4380, wrong_line=is_marked))


def test_the_wrong_line_is_only_for_a_run_whose_own_track_is_closed():
    data = one_track_shut(train("x", "AB"))
    assert_valid(data, run("x", 3000, 3600))
    assert_valid(data, run("x", 7200, 7800))
    assert_breaks("R23", "meets no closure toward 'B'", data, run("x", 2880, 3600, wrong_line=True))
    marked = run("x", 0, 720, route="BA", wrong_line=True)
    assert_breaks("R23", "meets no closure toward 'A'", one_track_shut(train("x", "BA")), marked)
    plain = network(["AB"], train("x", "AB"))
    assert_breaks("R23", "which the section does not allow", plain, run("x", 0, 600, wrong_line=True))


@pytest.mark.parametrize("toward", ["A", None])
def test_the_other_track_must_be_open(toward):
    data = one_track_shut(train("x", "AB"), also=[closure(4320, 4380, toward)])
    assert_valid(data, run("x", 3600, 4320))
    assert_breaks("R8", "wrong line, but that track is closed too, from 01:12", data, run("x", 3660, 4380))


def test_a_closure_of_both_tracks_sends_no_train_to_the_other():
    data = one_track_shut(train("x", "AB"), also=[closure(0, 60)])
    assert_breaks("R8", "at 00:10, but the section is closed", data, run("x", 0, 600))


def test_opposing_trains_cross_only_if_one_is_on_the_wrong_line():
    data, wrong = one_track_shut(train("x", "AB"), train("y", "BA")), run("x", 3600, 4320)
    assert_valid(data, run("x", 3000, 3600), run("y", 3300, 3900, route="BA"))
    assert_valid(data, wrong, run("y", 4500, 5100, route="BA"))
    assert_valid(data, wrong, run("y", 2820, 3420, route="BA"))
    assert_breaks("R7", "on the wrong line, and 'y' sets off", data, wrong, run("y", 4440, 5040, route="BA"))
    words = "'x' sets off the other way at 01:00 on the wrong line; it must wait until 3 min"
    assert_breaks("R7", words, data, wrong, run("y", 2880, 3480, route="BA"))


def test_only_the_pairs_with_a_run_on_the_wrong_line_are_counted():
    data = one_track_shut(*(train(name, "AB") for name in "wx"), *(train(name, "BA") for name in "yz"))
    opposing = run("y", 3060, 3660, route="BA"), run("z", 3180, 3780, route="BA")
    found = verdict(data, run("w", 3000, 3600), run("x", 3120, 3840), *opposing)
    assert ([each.trains for each in found.violations], found.violation_count) == (
        [("y", "x"), ("x", "z")],
        2,
    )


@pytest.mark.parametrize("seed", range(6))
def test_every_crossing_with_a_run_on_the_wrong_line_is_listed(seed):
    rng, runs = random.Random(seed), []
    for index in range(16):
        route, start_s = rng.choice(("AB", "BA")), 60 * rng.randint(30, 70)
        is_wrong = route == "AB" and start_s > 3000
        runs.append((start_s, start_s + 600 + 120 * is_wrong, f"t{index}", route, is_wrong))
    expected = {
        (one[2], other[2])
        for one, other in combinations(sorted(runs), 2)
        if one[3] != other[3] and (one[4] or other[4]) and other[0] < one[1] + 180
    }
    data = one_track_shut(*(train(name, route) for _, _, name, route, _ in runs))
    found = verdict(
        data, *(run(name, start_s, end_s, route=route) for start_s, end_s, name, route, _ in runs)
    )
    assert {each.trains for each in found.violations if each.rule == "R7"} == expected
    assert found.violation_count == len(found.violations)


def test_the_wrong_line_of_a_parallel_section_is_named():
    shut = {"wrong_line_s": 120, "crossing_headway_s": 60, "closures": [closure(0, 60, "B")]}
    data = four_tracks(train("x", "AB"), train("y", "BA"), fast=shut)
    assert_valid(data, run("x", 0, 720, "fast"), run("y", 60, 660, "slow", "BA"))
    paths = run("x", 0, 720, "fast"), run("y", 60, 660, "fast", "BA")
    assert_breaks("R7", "on the wrong line of section 'fast', and 'y'", data, *paths, section="fast")


def test_a_mark_that_the_section_does_not_allow_moves_no_run_to_the_other_track():
    sections = [section("A", "B", closures=[closure(0, 600, "A")])]
    for fields, now in (({}, {}), ({"A": left(0)}, {"now_s": 60})):
        data = network(sections, train("x", "AB", **fields), **now)
        assert_breaks("R23", "does not allow", data, run("x", 0, 600, wrong_line=True))


def test_trains_keep_their_order_across_the_two_tracks():
    data = one_track_shut(train("x", "AB"), train("y", "AB"))
    assert_valid(data, run("x", 7080, 7800), run("y", 7320, 7920))
    assert_breaks("R6", "the headway is 2 min", data, run("x", 7080, 7800), run("y", 7260, 7860))


def test_the_wrong_line_repeats_with_its_closure():
    data = one_track_shut(train("x", "AB"), train("y", "BA"), period_s=10_800)
    assert_valid(data, run("x", 14_400, 15_120), run("y", 4500, 5100, route="BA"))
    paths = run("x", 14_400, 15_120), run("y", 4440, 5040, route="BA")
    assert_breaks("R7", "'y' is the one that runs one period later", data, *paths)


def test_of_a_run_that_has_begun_the_problem_says_which_track_it_is_on():
    def under_way(is_wrong):
        begun = train("x", "AB", A=left(3540), B={"actual_wrong_line": is_wrong})
        return one_track_shut(begun, train("y", "BA"), now_s=3600)

    opposing = run("y", 3600, 4200, route="BA")
    assert_valid(under_way(False), run("x", 3540, 4140), opposing)
    assert_breaks("R7", "wrong line", under_way(True), run("x", 3540, 4260), opposing)
    assert_breaks("R5", "12 min", under_way(True), run("x", 3540, 4200), run("y", 4380, 4980, route="BA"))
