import pytest

from railweave_service.domain.timetable import Load, ObjectiveParts
from tests.builders import cancelled, formation, freight, line, path, tracks, train, train_type, window
from tests.checking.judging import verdict

DAY = line(
    "AB",
    train("goods", "AB", type="goods", importance=2, departs=window(preferred_s=300)),
    train("local", "BA", A={"arrival": window(preferred_s=1500), "departure": window(preferred_s=1860)}),
    train("spare", "AB", type="goods", importance=9, departs=window(preferred_s=300), cancel_penalty=7000),
    train_types=[train_type("goods", formation("short", cost=1), formation("long", 0, 10, cost=50))],
    demands=[freight("coal", "A", "B", 14, unserved_penalty=2.5)],
)
PLAN = (
    path("goods", "AB", (0, 120), (720, 3000), formation="long"),
    path("local", "BA", 1200, 1800),
    cancelled("spare"),
    Load("coal", "goods", 10, 0, 1),
)


def test_each_part_with_the_default_weights():
    found = verdict(DAY, *PLAN)
    assert found.is_valid
    assert found.parts == ObjectiveParts(
        makespan=0,
        travel_time=2 * 600 + 600,
        deviation=2 * 180 + 300 + 60,
        operating_cost=50,
        cancellation=7000,
        unserved=4 * 2.5,
    )
    assert found.parts.total == 9580


def test_weights_leave_the_penalties_alone():
    weights = {"makespan": 3, "travel_time": 0, "deviation": 0.5, "operating_cost": 10}
    assert verdict(DAY | {"weights": weights}, *PLAN).parts == (3 * 1800, 0, 360, 500, 7000, 10, 0, 0, 0, 0)


def test_weight_that_is_left_out_keeps_its_default():
    assert verdict(DAY | {"weights": {"makespan": 1}}, *PLAN).parts.total == 9580 + 1800


def test_makespan_is_zero_when_nothing_runs():
    data = line("AB", train("T", "AB", cancel_penalty=5), weights={"makespan": 1})
    assert verdict(data, cancelled("T")).parts.total == 5


@pytest.mark.parametrize("event", ["arrival", "departure"])
@pytest.mark.parametrize(("preferred_s", "off_s"), [(0, 600), (630, 30)])
def test_train_pays_for_each_second_early_or_late(event, preferred_s, off_s):
    data = line("AB", train("T", "AB", B={event: window(preferred_s=preferred_s)}))
    assert verdict(data, path("T", "AB", 0, 600)).parts.deviation == off_s


@pytest.mark.parametrize(("track", "price"), [("1", 0), ("2", 45)])
def test_change_of_platform_has_its_own_weight_whatever_the_trains_importance(track, price):
    wishing = train("T", "AB", importance=3, B={"preferred_track": "1"})
    data = line("AB", wishing, B=tracks("1", "2"), weights={"track_change": 45})
    assert verdict(data, path("T", "AB", 0, 600, B=track)).parts.deviation == price
