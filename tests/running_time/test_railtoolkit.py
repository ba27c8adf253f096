"""Trains and lines in railtoolkit's formats."""

import json

import pytest
import yaml

from railweave import FileError
from railweave.running_time import read_line, read_rolling_stock
from railweave_service.running_time.dynamics import Dynamics
from railweave_service.running_time.models import RollingStock
from railweave_service.server.conversion.fields import message_data
from tests.running_time.cases import G
from tests.running_time.railtoolkit_files import PATH, TRAIN

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def read(tmp_path):
    def from_text(text, *changes, chosen=None):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "file.yaml").write_text(text, encoding="utf-8")
        if "characteristic" in text:
            return read_line(tmp_path / "file.yaml", path_id=chosen)
        return read_rolling_stock(tmp_path / "file.yaml", train_id=chosen)

    return from_text


def dynamics(stock):
    return Dynamics(RollingStock.model_validate(message_data(stock)))


def resistance_n(stock, speed_kmh):
    return sum(factor * (speed_kmh / 3.6) ** power for power, factor in enumerate(dynamics(stock).davis))


def of_locomotive_n(speed_kmh):
    return G * (2.5 * 60 + 1.2 * 20 + 6 * 80 * ((speed_kmh + 15) / 100) ** 2)


def test_vehicles_add_up_to_a_train(read):
    stock = read(TRAIN)
    assert (stock.name, stock.mass_t, stock.freight_t) == ("Night train", 180, 20)
    assert (stock.length_m, stock.max_speed_kmh) == (90, 140)
    assert stock.rotating_mass_factor == pytest.approx((80 * 1.09 + 80 * 1.04 + 20 * 1.06) / 180)
    assert [dynamics(stock).tractive_force_n(kmh / 3.6) for kmh in (25, 200)] == pytest.approx([220e3, 60e3])


@pytest.mark.parametrize("kmh", [0, 70, 140])
def test_passenger_cars_resist_by_their_mean_coefficients(read, kmh):
    stock = read(TRAIN)
    cars = G * 120 * (1.7 + 0.6 * kmh / 100 + 3.5 * ((kmh + 15) / 100) ** 2)
    assert resistance_n(stock, kmh) == pytest.approx(of_locomotive_n(kmh) + cars)
    assert stock.braking.deceleration_mps2 == 0.375
    stock.freight_t = 0
    assert resistance_n(stock, kmh) == pytest.approx(of_locomotive_n(kmh) + cars * 100 / 120)


@pytest.mark.parametrize("kmh", [0, 70, 140])
def test_freight_wagons_meet_no_wind_and_no_rolling_term(read, kmh):
    stock = read(TRAIN, ("type: passenger", "type: freight"))
    wagons = G * 120 * (1.7 + 3.5 * (kmh / 100) ** 2)
    assert resistance_n(stock, kmh) == pytest.approx(of_locomotive_n(kmh) + wagons)
    assert stock.braking.deceleration_mps2 == 0.225


def test_multiple_units_resist_by_their_empty_mass_and_pull_together(read):
    own = "type: multiple unit\n    load_limit: 15\n    a_braking: -0.6"
    stock = read(TRAIN, ("coach, coach, van]", "loco]"), ("type: traction unit", own))
    assert resistance_n(stock, 100) == pytest.approx(2 * of_locomotive_n(100))
    assert (dynamics(stock).mass_kg, dynamics(stock).tractive_force_n(0)) == (190_000, 480_000)
    assert stock.braking.deceleration_mps2 == 0.6


def test_unit_with_no_table_pulls_a_fifth_of_its_driven_weight(read):
    stock = read(TRAIN, ("id: van\n    vehicle_type: passenger", "id: van\n    vehicle_type: traction unit"))
    assert dynamics(stock).tractive_force_n(25 / 3.6) == pytest.approx(220_000 + 0.2 * 20_000 * G)


def test_path_becomes_a_line_from_rest_to_rest(read):
    line = read(PATH)
    assert [(station.id, station.position_m) for station in line.stations] == [("start", 1000), ("end", 6000)]
    assert [(limit.from_m, limit.speed_kmh) for limit in line.speed_limits] == [(1000, 80), (2000, 120)]
    assert [gradient.slope_permille for gradient in line.gradients] == [0, 8.5]
    assert [(each.name, each.tail) for each in line.markers] == [("signal", False), ("clearing point", True)]


@pytest.mark.parametrize("text", [TRAIN, PATH])
def test_json_means_the_same(read, text):
    assert read(json.dumps(yaml.safe_load(text))) == read(text)


def test_rows_out_of_order_are_sorted_with_a_warning(read):
    with pytest.warns(UserWarning, match="line 10.*sorted"):
        line = read(
            PATH, ("[1000, 80, 0]\n      - [2000, 120, 8.5]", "[2000, 120, 8.5]\n      - [1000, 80, 0]")
        )
    assert line == read(PATH)


def test_one_of_several_trains_is_chosen_by_its_id(read):
    second = ("\nvehicles:", "\n  - {name: Light engine, id: L2, formation: [loco]}\nvehicles:")
    assert read(TRAIN, second, chosen="L2").mass_t == 80
    with pytest.warns(UserWarning, match='the first is used.*"N1", "L2"'):
        assert read(TRAIN, second).mass_t == 180
    with pytest.raises(FileError, match='none has the id "X"'):
        read(TRAIN, chosen="X")


def test_key_of_ones_own_draws_a_warning(read):
    with pytest.warns(UserWarning, match=r"line 13: vehicles\[0\].depot"):
        assert read(TRAIN, ("power_type: electric", "depot: North")).mass_t == 180


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (TRAIN, "air_resistance: 6", "air_resistence: 6", "line 20: .*did you mean air_resistance"),
        (TRAIN, "mass: 80", "mas: 80", "1 error\n.*did you mean mass"),
        (TRAIN, "    mass: 20\n", "", r"vehicles\[2\].mass: is missing"),
        (TRAIN, "mass: 20", "mass: -20", "must be more than 0"),
        (TRAIN, "mass: 20", "mass: .nan", "expected a number"),
        (TRAIN, "mass_traction: 60", "mass_traction: 90", "more than the vehicle's mass"),
        (TRAIN, "coach, van]", "coach, vann]", 'line 8: .*did you mean "van"'),
        (TRAIN, "[loco, ", "[", "no traction unit"),
        (TRAIN, "[loco, coach, coach, van]", "[]", "is empty"),
        (TRAIN, "id: van", "id: coach", "already the id"),
        (TRAIN, "traction unit", "traction-unit", "did you mean traction unit"),
        (TRAIN, "[50, 200000]", "[500, 200000]", "line 24: .*must ascend"),
        (TRAIN, "2022.05", "2024.07", "only version 2022.05"),
        (TRAIN, "speed_limit: 160", "a_braking: 0", "line 17: .*a_braking: is 0"),
        (PATH, "[2000,", "[1000,", "line 11: .*second row at 1,000 m"),
        (PATH, "8.5]", "8,5]", "line 11: .*found 4 values"),
        (PATH, "8.5]", "]", "found 2 values"),
        (PATH, "120", "~", "expected a number"),
        (PATH, "rear", "back", "use front or rear"),
        (PATH, "      - [2000, 120, 8.5]\n      - [6000, 40, -3]\n", "", "two or more rows"),
    ],
)
def test_faults_name_their_place_and_cure(read, text, old, new, words):
    with pytest.raises(FileError, match=words):
        read(text, (old, new))
