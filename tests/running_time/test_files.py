"""Trains and lines in our own form."""

import pytest

from railweave import FileError, read_problem, write_json
from railweave.running_time import read_line, read_rolling_stock
from tests.running_time.cases import EXAMPLES


@pytest.fixture
def saved(tmp_path):
    def save(text, name="file.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("text", "field", "value"),
    [
        ("mass: 380 t", "mass_t", 380),
        ("mass: 380000kg", "mass_t", 380),
        ("mass_t: 380", "mass_t", 380),
        ("massT: 380 Tonnes", "mass_t", 380),
        ("length: 0.2007 km", "length_m", 200.7),
        ("length: 100\u00a0ft", "length_m", 30.48),
        ("max_speed: 125 mph", "max_speed_kmh", 201.168),
        ("max_speed: 50 m/s", "max_speed_kmh", 180),
        ("passenger_mass: 0.075 t", "passenger_mass_kg", 75),
        ("rotating_mass_factor: 1.060", "rotating_mass_factor", 1.06),
    ],
)
def test_units_as_people_write_them(saved, text, field, value):
    assert getattr(read_rolling_stock(saved(text)), field) == value


def test_forces_take_their_units(saved):
    text = "traction: {power: 5.6 MW, starting_force: 300000 N}\nbraking: {deceleration: 0.5 m/s\u00b2}"
    stock = read_rolling_stock(saved(text))
    assert (stock.traction.power_kw, stock.traction.starting_force_kn) == (5600, 300)
    assert stock.braking.deceleration_mps2 == 0.5


@pytest.mark.parametrize("position", ["12500 m", "12.500 km", "km 12.5", "12+500", "K12+500"])
@pytest.mark.parametrize("slope", ["-12.5 \u2030", "\u221212.5 per mille", "-1.25%", "-1 in 80", "-1:80"])
def test_positions_and_slopes(saved, position, slope):
    (gradient,) = read_line(saved(f"gradients: [[{position}, {slope}]]")).gradients
    assert (gradient.from_m, gradient.slope_permille) == (12500, -12.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name: x\nmas: 380 t", 'line 2: mas: RollingStock has no field "mas"; did you mean mass?'),
        ("mass: 380", "has no unit; write one, as in 380 t"),
        ("mass: 380 km", "expected a mass such as 380 t"),
        ("mass: 380 tons", "expected a mass such as 380 t"),
        ("mass: 1.200 t", "write 1.2 or 1200"),
        ("mass: 1,200 t", "write decimals with a point"),
        ("mass: .inf", "expected a mass"),
        (f"mass: {'9' * 400} t", "too large"),
        ("mass: 1 t\nmass_t: 1", "more than once"),
        ("traction:\n  effort:\n  - [0, 300]", "line 3: traction.effort[0].force"),
        ("traction: {effort: [[2,5 km/h, 3 kN]]}", "expected [speed, force], found 3 values"),
        ("speed_limits: []", "holds a line, where a train is expected"),
        ("trains: []\nsections: []", "holds a timetabling problem"),
    ],
)
def test_faults_name_their_place_and_cure(saved, text, words):
    with pytest.raises(FileError) as refusal:
        read_rolling_stock(saved(text))
    assert words in str(refusal.value)


@pytest.mark.parametrize(("read", "name"), [(read_rolling_stock, "freight.yaml"), (read_line, "line.yaml")])
def test_json_reads_back(tmp_path, read, name):
    message = read(EXAMPLES / name)
    write_json(message, tmp_path / "copy.json")
    assert read(tmp_path / "copy.json") == message


def test_a_problems_lengths_take_units_too(saved):
    assert read_problem(saved("sections: [{length: 8.2 km}]")).sections[0].length_m == 8200
