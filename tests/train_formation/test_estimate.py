"""The estimate of Masek et al."""

import json
import math
import random

import pytest
from pytest import approx

from railweave import InvalidRequestError
from railweave_service.train_formation.estimate import Region, estimate
from tests.cli.commands import run
from tests.train_formation.networks import faults

WORKED = {"area_km2": 49_000, "wagons_per_day": 4000, "wagons_per_train": 25, "speed_kmh": 60}
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in WORKED.items()]


def test_worked_region_is_best_served_by_three_main_yards(real):
    answer = json.loads(
        run("train-formation", "estimate", *FLAGS, "--shape-factor", 0.4, "--json", real).stdout
    )
    assert (answer["main_yards"], answer["lost_hours"]) == (3, approx(2.154, abs=5e-4))
    assert answer["first_estimate"] == approx(2.4955, abs=5e-5)
    assert answer["minimum_at"] == approx(2.708, abs=5e-4)
    assert "sorting_tracks" not in answer


def test_each_of_three_main_yards_among_twelve_needs_five_tracks(real, tmp_path):
    outcome = run("train-formation", "estimate", *FLAGS, "--yards", 12, "--plot", "curve.svg", real)
    assert "3 main yards: a wagon loses 2.154 h. Each needs 5 sorting tracks" in outcome.stdout
    assert "Best with 3 main yards" in (tmp_path / "curve.svg").read_text()


def test_no_more_main_yards_than_there_are_yards():
    found = estimate(Region(**WORKED, yards=2))
    assert (found.best.main_yards, found.minimum_at, len(found.curve)) == (2, 2, 2)


@pytest.mark.parametrize("seed", range(40))
def test_best_number_is_that_of_trying_them_all(seed):
    draw = random.Random(seed)
    p, n, m, v, q = (10 ** draw.uniform(*powers) for powers in ((0, 7), (0, 6), (0, 2), (1, 2), (-1, 1)))

    def loss(x):
        return 2 * q * math.sqrt(p / x) / v + 24 * m * x * (x - 1) / (2 * n)

    found = estimate(Region(area_km2=p, wagons_per_day=n, wagons_per_train=m, speed_kmh=v, shape_factor=q))
    assert found.best.main_yards == min(range(1, 2000), key=loss)
    assert found.first_estimate == approx((q**2 * n**2 * p / (576 * m**2 * v**2)) ** 0.2)
    assert [point.lost_hours for point in found.curve] == approx([loss(point[0]) for point in found.curve])
    assert loss(found.minimum_at) <= min(loss(max(1, found.minimum_at * share)) for share in (0.999, 1.001))


def test_impossible_region_is_refused_by_its_flags(client, real):
    with pytest.raises(InvalidRequestError) as refusal:
        client.estimate_main_yards(**WORKED | {"area_km2": 0, "speed_kmh": math.nan}, yards=0)
    assert faults(refusal) == [
        ("MISSING_FIELD", "area_km2"),
        ("NOT_FINITE", "speed_kmh"),
        ("NOT_POSITIVE", "yards"),
    ]
    outcome = run("train-formation", "estimate", *FLAGS, "--wagons-per-day=-4", real)
    assert (outcome.exit_code, outcome.stderr[:24]) == (2, "error: --wagons-per-day:")
