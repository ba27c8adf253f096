"""The parts of a stop in situations that a planner knows."""

from railweave import CheckResponse
from railweave_service.checking import check
from railweave_service.domain.timetable import Load
from railweave_service.fleet.planning import sets_as_stated
from railweave_service.server.conversion import timetabling_responses
from railweave_service.waiting import explain_waits, stops, traffic
from tests.builders import (
    PASSES,
    formation,
    freight,
    line,
    network,
    parse_problem,
    path,
    timetable,
    train,
    train_type,
    window,
)

DWELL = {"min_dwell_s": 120}
VAN = train_type("van", formation("van", freight_units=10))
SLOW = path("Slow", "ABC", 0, (600, 1020), 1620)


def waiting(data, *parts):
    problem, made = parse_problem(data), timetable(*parts)
    assert check(problem, made).violations == ()
    return explain_waits(problem, made)


def parts(name, data, *paths):
    """Each as its minutes, its cause and the train or the demand that it waits for."""
    return [
        ((end_s - start_s) / 60, reason.cause.name, reason.other_train or reason.demand)
        for own, _, start_s, end_s, reason in waiting(data, *paths).waits
        if own == name
    ]


def test_crossing_on_single_track_follows_the_least_dwell():
    data = line("ABC", train("Slow", "ABC"), train("Up", "CB"), single_track=True, B=DWELL)
    assert parts("Slow", data, SLOW, path("Up", "CB", 300, 900)) == [(2, "DWELL", ""), (5, "CROSSING", "Up")]


def test_opposing_train_holds_nothing_on_double_track_or_on_another_day():
    up, free = path("Up", "CB", 300, 900), [(7, "NOTHING", "")]
    assert parts("Slow", line("ABC", train("Slow", "ABC"), train("Up", "CB")), SLOW, up) == free
    trains = train("Slow", "ABC", days=["WEEKDAY_MONDAY"]), train("Up", "CB", days=["WEEKDAY_FRIDAY"])
    assert parts("Slow", line("ABC", *trains, single_track=True, period_s=86_400), SLOW, up) == free


def test_crossing_with_an_earlier_repetition():
    data = line("ABC", train("Slow", "ABC"), train("Up", "CB"), single_track=True, period_s=3600)
    assert parts("Slow", data, SLOW, path("Up", "CB", 7500, 8100)) == [(7, "CROSSING", "Up")]


def test_train_that_comes_from_behind_overtakes_and_one_that_starts_here_is_followed():
    data = line("ABC", train("Slow", "ABC"), train("Fast", "ABC", 300, B=PASSES))
    assert parts("Slow", data, SLOW, path("Fast", "ABC", 600, 900, 1200)) == [(7, "OVERTAKING", "Fast")]
    data = line("ABC", train("Slow", "ABC"), train("Fast", "BC", 300))
    assert parts("Slow", data, SLOW, path("Fast", "BC", 900, 1200)) == [(7, "HEADWAY", "Fast")]


def test_time_in_which_it_could_have_gone_ahead_is_put_down_to_an_order_or_to_nothing():
    trains, other = (train("Slow", "ABC"), train("Other", "BC")), path("Other", "BC", 900, 1500)
    assert parts("Slow", line("ABC", *trains), SLOW, other) == [(4, "NOTHING", ""), (3, "HEADWAY", "Other")]
    ordered = line("ABC", *trains, orders=[{"before": ["Other"], "after": ["Slow"]}])
    assert parts("Slow", ordered, SLOW, other) == [(5, "ORDER", "Other"), (2, "HEADWAY", "Other")]


def test_connection_then_preferred_departure():
    link = {"from_train": "Up", "to_train": "Slow", "station": "B", "min_wait_s": 180}
    slow = train("Slow", "ABC", B={"departure": window(preferred_s=960)})
    data = line("ABC", slow, train("Up", "CB"), connections=[link])
    expected = [(4, "CONNECTION", "Up"), (2, "PREFERRED", ""), (1, "NOTHING", "")]
    assert parts("Slow", data, SLOW, path("Up", "CB", 60, 660)) == expected


def test_series_is_named_only_where_nothing_else_holds():
    series = [{"trains": ["Slow", "Next"], "interval_s": 3600}]
    slow = train("Slow", "ABC", B={"departure": window(900)})
    later = path("Next", "ABC", 3600, (4200, 4620), 5220)
    data = line("ABC", slow, train("Next", "ABC"), series=series)
    assert parts("Slow", data, SLOW, later) == [(5, "EARLIEST", ""), (2, "SERIES", "Next")]


def test_freight_is_handled_and_waited_for():
    demands = [freight("in", "A", "B", 2), freight("out", "B", "C", 3, ready_s=780)]
    rates = {"load_s_per_unit": 50, "unload_s_per_unit": 60}
    data = line("ABC", train("Slow", "ABC", type="van"), B=rates, train_types=[VAN], demands=demands)
    made = SLOW._replace(formation="van"), Load("in", "Slow", 2, 0, 1), Load("out", "Slow", 3, 1, 2)
    assert parts("Slow", data, *made) == [(3, "HANDLING", ""), (3, "DEMAND", "out"), (1, "NOTHING", "")]
    assert waiting(data, *made).load_times == [(0, 0, 720), (0, 840, 1620)]


def test_wait_of_a_formed_train_begins_as_its_set_arrives():
    turn = {"from_train": "Down", "to_train": "Up", "min_wait_s": 300}
    data = line("AB", train("Down", "AB"), train("Up", "BA", departs=window(1020)), turnarounds=[turn])
    paths = path("Down", "AB", 0, 600), path("Up", "BA", 1200, 1800)
    assert parts("Up", data, *paths) == [(5, "TURNAROUND", "Down"), (2, "EARLIEST", ""), (3, "NOTHING", "")]


def test_set_that_arrived_before_32_bits_begin_has_waits_that_fit_in_a_response():
    turn = {"from_train": "Down", "to_train": "Up", "min_wait_s": 2**31 - 1}
    data = line("AB", train("Down", "AB"), train("Up", "BA"), turnarounds=[turn], period_s=2_592_000)
    found = waiting(data, path("Down", "AB", 0, 600), path("Up", "BA", 1200, 1800))
    assert min(wait.start_s for wait in found.waits) == -(2**31)


def test_long_ids_cannot_swell_the_waits_of_a_response(monkeypatch):
    monkeypatch.setattr(timetabling_responses, "_LETTERS_IN_WAITS", len("Slow"))
    found, response = waiting(line("ABC", train("Slow", "ABC"), B=DWELL), SLOW), CheckResponse()
    timetabling_responses.add_explanation(response, found, None)
    assert (len(found.waits), len(response.waits), response.waits_incomplete) == (2, 1, True)


def test_too_many_pairs_leave_out_whole_stops_and_say_so(monkeypatch):
    monkeypatch.setattr(stops, "_MOST_EFFORT", 0)
    later = path("Next", "ABC", 3600, (4200, 4620), 5220)
    found = waiting(line("ABC", train("Slow", "ABC"), train("Next", "ABC"), B=DWELL), SLOW, later)
    assert ({wait.train for wait in found.waits}, found.waits_incomplete) == ({"Slow"}, True)


def test_one_stop_with_too_much_traffic_is_left_out_and_said_to_be(monkeypatch):
    monkeypatch.setattr(traffic, "_UTMOST_EFFORT", 0)
    later = path("Next", "ABC", 3600, (4200, 4620), 5220)
    found = waiting(line("ABC", train("Slow", "ABC"), train("Next", "ABC"), B=DWELL), SLOW, later)
    assert found.waits_incomplete and ("Next", 1) not in {(wait.train, wait.call) for wait in found.waits}


def test_sets_are_counted_only_with_a_stated_time_for_each_turn():
    trains = train("Down", "AB"), train("Up", "BA"), train("Again", "AB")
    made = timetable(path("Down", "AB", 0, 600), path("Up", "BA", 900, 1500), path("Again", "AB", 1800, 2400))

    def sets(**turns_s):
        stations = {station: {"min_turnaround_s": turn_s} for station, turn_s in turns_s.items()}
        return sets_as_stated(parse_problem(line("AB", *trains, **stations)), made)

    assert (sets(), sets(B=300), sets(A=300, B=300), sets(A=300, B=360)) == (None, None, 1, 2)


def test_host_waits_for_its_unit_and_neither_for_the_other_after_that():
    coupling = {"host": "Slow", "unit": "Unit", "from_station": "B", "to_station": "C"}
    data = network(
        ["AB", "BC", "XB"], train("Slow", "ABC"), train("Unit", "XBC"), B=DWELL, couplings=[coupling]
    )
    unit = path("Unit", "XBC", 240, (840, 1020), 1620)
    assert parts("Slow", data, SLOW, unit) == [(2, "DWELL", ""), (4, "COUPLING", "Unit"), (1, "NOTHING", "")]
    assert parts("Unit", data, SLOW, unit) == [(2, "DWELL", ""), (1, "NOTHING", "")]
