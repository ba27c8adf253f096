"""Each mistake gives one error, with its place."""

from math import inf, nan

import pytest

from railweave_service.running_time import integrator
from tests.running_time.cases import effort, errors, line, train

_CURVE = {"from_m": 0, "to_m": 100, "radius_m": 500}


@pytest.mark.parametrize(
    ("fields", "code", "field", "words"),
    [
        ({"mass_t": nan}, "NOT_FINITE", "mass_t", "finite"),
        ({"mass_t": 380_000}, "NUMBER_TOO_LARGE", "mass_t", "at most 100,000"),
        ({"mass_t": 0}, "NUMBER_TOO_SMALL", "mass_t", "at least 0.1"),
        ({"freight_t": -1}, "NEGATIVE_NUMBER", "freight_t", "0 or more"),
        ({"sets": 0}, "NUMBER_TOO_SMALL", "sets", "at least 1"),
        ({"traction": {"power_kw": 900}}, "MISSING_FIELD", "traction.starting_force_kn", "effort table"),
        (
            {"traction": {"power_kw": inf, "starting_force_kn": 9}},
            "NOT_FINITE",
            "traction.power_kw",
            "finite",
        ),
        ({"traction": {"power_kw": 9, **effort((0, 9))}}, "CONFLICTING_FIELDS", "traction.power_kw", "both"),
        ({"traction": effort((9, 9), (9, 8))}, "OUT_OF_ORDER", "traction.effort[1].speed_kmh", "ascend"),
        (
            {"traction": {"effort": [{"speed_kmh": 0}]}},
            "MISSING_FIELD",
            "traction.effort[0].force_kn",
            "a number",
        ),
        ({"braking": {}}, "MISSING_FIELD", "braking.deceleration_mps2", "or force_kn"),
        ({"braking": {"force_kn": -5}}, "NUMBER_TOO_SMALL", "braking.force_kn", "at least"),
        (
            {"braking": {"force_kn": 5, "deceleration_mps2": 1}},
            "CONFLICTING_FIELDS",
            "braking.force_kn",
            "one",
        ),
    ],
)
def test_bad_train(fields, code, field, words):
    (error,) = errors(train(**fields))
    assert (error.code, error.field) == (code, f"rolling_stock.{field}")
    assert words in error.message


@pytest.mark.parametrize("name", ["mass_t", "length_m", "traction", "resistance", "braking"])
def test_nothing_that_a_train_needs_is_assumed(name):
    (error,) = errors({key: value for key, value in train().items() if key != name})
    assert (error.code, error.field) == ("MISSING_FIELD", f"rolling_stock.{name}")
    assert "station" not in error.message


@pytest.mark.parametrize(
    ("track", "code", "field"),
    [
        (line(0), "TOO_FEW_STATIONS", "stations"),
        (line(5000, 0), "OUT_OF_ORDER", "stations[1].position_m"),
        (line(0, 0.5), "OUT_OF_ORDER", "stations[1].position_m"),
        (line(0, nan, 900), "NOT_FINITE", "stations[1].position_m"),
        (line(stations=[{"id": "A", "position_m": x} for x in (0, 9)]), "DUPLICATE_ID", "stations[1].id"),
        (line(limits=[]), "MISSING_FIELD", "speed_limits"),
        (line(limits=[(100, 80)]), "LINE_NOT_COVERED", "speed_limits[0].from_m"),
        (line(limits=[(0, 0)]), "NUMBER_TOO_SMALL", "speed_limits[0].speed_kmh"),
        (line(slopes=[(100, 5)]), "LINE_NOT_COVERED", "gradients[0].from_m"),
        (line(slopes=[(0, 5), (0, 6)]), "OUT_OF_ORDER", "gradients[1].from_m"),
        (line(curves=[{**_CURVE, "to_m": 0}]), "OUT_OF_ORDER", "curves[0].to_m"),
        (line(curves=[_CURVE, {**_CURVE, "from_m": 50}]), "OUT_OF_ORDER", "curves[1].from_m"),
    ],
)
def test_bad_line(track, code, field):
    # A message cannot tell an empty list from none.
    (error,) = errors(track={key: value for key, value in track.items() if value})
    assert (error.code, error.field) == (code, f"line.{field}")


def test_all_errors_come_together():
    found = errors(train(mass_t=-1), line(0), target_speed_kmh=nan)
    assert {error.field for error in found} == {"rolling_stock.mass_t", "line.stations", "target_speed_kmh"}


def test_run_past_its_steps_is_refused(monkeypatch):
    monkeypatch.setattr(integrator, "MAX_RUN_STEPS", 5)
    assert [error.code for error in errors()] == ["LIMIT_EXCEEDED"]
