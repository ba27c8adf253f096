"""A checked kernel must itself be able to fail. `make check-kernel` runs this."""

import pytest

from railweave_service.timetabling.jit.compiling import IS_CHECKED
from railweave_service.timetabling.plan import empty_plan
from railweave_service.timetabling.search.context import lone_annealer
from tests.builders import (
    alternative,
    arrival,
    at,
    conflict,
    formation,
    line,
    parse_problem,
    passengers,
    tracks,
    train,
    train_type,
)
from tests.timetabling.solving import prepared, work

pytestmark = pytest.mark.skipif(not IS_CHECKED, reason="needs NUMBA_BOUNDSCHECK=1")
TRAINS = [train(name, "AB", departs=at(3600 * n), type="coach") for n, name in enumerate("abc")]
COACH = train_type("coach", formation("coach", seats=10))
DATA = line("AB", *TRAINS, train_types=[COACH], demands=[passengers("walkers", "A", "B", 5)])


def with_two_trains(data):
    instance, _ = prepared(parse_problem(data))
    annealer = lone_annealer(instance)
    annealer.adopt(empty_plan(instance))
    annealer.insert([0, 1], work())
    return annealer


@pytest.mark.parametrize(
    ("array", "field", "value", "error", "words"),
    [
        ("trains", "path_cost", 1, AssertionError, "cost is out of date"),
        ("entries", "end", 10**6, AssertionError, "out of order"),
        ("entries", "start", 7, AssertionError, "use is out of date"),
        ("demands", "amount", 6, AssertionError, "do not add up"),
        ("state", "absent_trains", 2, AssertionError, "miscounted"),
        ("entries", "train", 99, IndexError, "out of bounds"),
    ],
)
def test_damage_to_a_world_is_found_after_the_next_move(array, field, value, error, words):
    annealer = with_two_trains(DATA)
    getattr(annealer._world, array)[field][0] = value
    with pytest.raises(error, match=words):
        annealer.insert([2], work())


@pytest.mark.parametrize(
    ("array", "field", "index", "value", "words"),
    [
        ("trains", "current", 3, 3, "two current routes"),
        ("trains", "path_limit", 3, 100, "limits its set"),
        ("trains", "length", 0, 401, "too short"),
        ("calls", "first_line", 0, 1, "another's line"),
        ("calls", "movements", (1, 0), -1, "each use once"),
        ("lanes", "first_entry", 1, 1, "outgrown"),
    ],
)
def test_damage_to_routes_lengths_lines_and_junctions_is_found(array, field, index, value, words):
    first = TRAINS[0] | {"alternatives": [alternative("dear", "AB", 100)]}
    station = tracks({"id": "1", "length_m": 400}) | {
        "route_conflicts": [conflict(arrival("A"), arrival("A"))]
    }
    annealer = with_two_trains(line("AB", first, *TRAINS[1:], train_types=[COACH], B=station))
    getattr(annealer._world, array)[field][index] = value
    with pytest.raises(AssertionError, match=words):
        annealer.insert([2], work())
