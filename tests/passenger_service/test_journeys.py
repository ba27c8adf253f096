"""Journey times, the connections that are made, and loads."""

import pytest

from railweave_service.domain.timetable import Load
from railweave_service.passenger_service import assessment, interchanges
from railweave_service.server.conversion.timetabling_responses import passengers_message
from tests.builders import alternative, freight, passengers, path
from tests.passenger_service.railways import DAY, HOUR, WEEKEND, WORKDAYS, railway, run, service_of

RUNS = run("in", "AH", 480, 500), run("on", "HB", 506, 536), run("slow", "AB", 480, 560)
# The second leg is listed first.
THROUGH = Load("d", "on", 60, 0, 1, "j"), Load("d", "in", 60, 0, 1, "j")


def test_relation_sums_its_demands_and_counts_a_journey_once():
    demands = passengers("d", "A", "B", 90, unserved_penalty=1), passengers("e", "A", "B", 20)
    service = service_of(*railway(RUNS, *demands), *THROUGH, Load("e", "slow", 20, 0, 1))
    assert service.travel == (110, 80, 20, 60, 62 * 60, 56 * 60, 80 * 60, 6 * 60)
    assert service.relations == [("A", "B", service.travel, ("H",))]
    (hub,) = service.interchanges
    assert (hub.station, hub.passengers, hub.mean_wait_s) == ("H", 60, 360)
    assert hub.made == [(("in", 1, 500 * 60, "on", 0, 360), 60, 120)]
    assert [(load.train, *load.on_board) for load in service.loads] == [("in", 60), ("on", 60), ("slow", 20)]


def test_freight_is_no_passenger():
    data, paths = railway(RUNS, freight("d", "A", "B", 60), passengers("none", "A", "B", 0))
    assert service_of(data, paths, *THROUGH) is None
    data["demands"][1]["amount"] = 5
    service = service_of(data, paths, *THROUGH, Load("none", "slow", 5, 0, 1))
    assert (service.travel.carried, service.interchanges, service.loads[0].on_board) == (5, [], (0,))


@pytest.mark.parametrize(("periods_later", "wait"), [(None, 15), (2, 75)])
def test_change_across_the_end_of_the_period_takes_the_repetition(periods_later, wait):
    runs = run("in", "AH", 30, 50), run("on", "HB", 5, 35)
    onward = THROUGH[0]._replace(periods_later=periods_later)
    service = service_of(*railway(runs, passengers("d", "A", "B", 60), period_s=HOUR), onward, THROUGH[1])
    assert service.travel.mean_journey_s == (50 + wait) * 60
    assert service.interchanges[0].made[0].trains.wait_s == wait * 60


def test_journey_on_an_alternative_goes_by_its_calls():
    data, paths = railway(RUNS, passengers("d", "A", "C", 60))
    data["trains"][1]["alternatives"] = [alternative("round", "BHC")]
    round_ = path("on", "BHC", 0, (30_000, 30_360), 31_000, formation="single")._replace(alternative="round")
    onward = THROUGH[0]._replace(board_call=1, alight_call=2)
    service = service_of(data, (paths[0], round_, paths[2]), onward, THROUGH[1])
    assert (service.travel.mean_journey_s, service.loads[1].on_board) == (31_000 - 480 * 60, (0, 60))


def test_load_differs_by_day_and_the_night_trains_day_is_its_own():
    # After midnight, Monday's passengers ride on Sunday's train.
    early = {"departure": {"latest_s": 2 * HOUR}}
    demands = (
        passengers("d", "A", "B", 150, days=WORKDAYS, **early),
        passengers("e", "A", "B", 9, days=WEEKEND),
    )
    data, paths = railway([run("night", "AB", 1500, 1530)], *demands, period_s=DAY)
    service = service_of(data, paths, Load("d", "night", 150, 0, 1), Load("e", "night", 9, 0, 1))
    by_day = {day: load.on_board[0] for load in service.loads for day in load.days}
    assert [by_day[day] for day in range(7)] == [150, 150, 150, 150, 0, 9, 159]
    assert list(passengers_message(service).loads[0].days) == [1, 2, 3, 4]


def test_lists_are_cut_and_the_figures_are_not(monkeypatch):
    monkeypatch.setattr(assessment, "MOST_RELATIONS", 1)
    monkeypatch.setattr(interchanges, "MOST_MADE", 1)
    demands = passengers("d", "A", "B", 60), passengers("e", "A", "C", 70)
    loads = Load("e", "in", 70, 0, 1, "k"), Load("e", "branch", 70, 0, 1, "k")
    service = service_of(*railway([*RUNS, run("branch", "HC", 510, 520)], *demands), *THROUGH, *loads)
    assert ([each.destination for each in service.relations], service.relation_count) == (["C"], 2)
    (hub,) = service.interchanges
    assert ([each.passengers for each in hub.made], hub.made_count, hub.passengers) == ([70], 2, 130)


def test_long_ids_do_not_swell_the_message():
    name = "x" * 200_000
    runs = [run(name, "AH", 480, 500), *(run(f"on{n}", "HB", 499, 530) for n in range(50))]
    message = passengers_message(
        service_of(*railway(runs, passengers("d", "A", "H", 1)), Load("d", name, 1, 0, 1))
    )
    assert message.ByteSize() < 2**21
    assert 0 < len(message.interchanges[0].missed) < message.interchanges[0].missed_count == 50
