"""The simulation against a plain integration, against TrainRuns.jl, and against what must always hold."""

import os
import random
from itertools import pairwise
from math import sqrt
from pathlib import Path

import pytest

from benchmarks.baselines.time_steps import integrate
from benchmarks.running_time import own_cases, row, trainruns_cases
from railweave_service.running_time.dynamics import Dynamics
from railweave_service.running_time.models import MassModel
from railweave_service.running_time.simulation import simulate
from tests.running_time.cases import POINT, SPREAD, random_case, request, run

OUTSIDE_DATA = os.environ.get("RAILWEAVE_OUTSIDE_DATA", "")


@pytest.mark.parametrize("seed", range(20))
def test_random_run_matches_steps_of_a_hundredth_of_a_second(seed):
    one = request(*random_case(random.Random(seed)), mass_model=(POINT, SPREAD)[seed % 2])
    ours, plain = simulate(one), integrate(one)
    assert ours.running_time_s == pytest.approx(plain.time_s, rel=3e-4)
    assert ours.traction_energy_kwh == pytest.approx(plain.energy_kwh, rel=3e-3)


def test_no_part_of_a_random_train_is_ever_over_a_limit():
    for seed in range(150):
        stock, track = random_case(random.Random(seed))
        reverse = bool(seed % 2)
        result = run(stock, track, reverse=reverse)
        starts = [-1e9, *(limit["from_m"] for limit in track["speed_limits"][1:]), 1e9]
        for point in result.profile:
            low = point.position_m - (0 if reverse else result.length_m)
            for (start, end), limit in zip(pairwise(starts), track["speed_limits"], strict=True):
                if start <= low + result.length_m and low <= end:
                    assert point.speed_kmh <= limit["speed_kmh"] + 1e-6, seed
        assert all(before.time_s <= after.time_s for before, after in pairwise(result.profile)), seed
        assert all(station.speed_kmh < 1e-3 for station in result.stations), seed


def test_reverse_run_is_the_run_over_the_mirrored_line():
    for seed in range(20):
        stock, track = random_case(random.Random(seed))

        def mirrored(entries, key, sign):
            ends = [*(entry["from_m"] for entry in entries[1:]), 5000]
            return [{"from_m": -end, key: sign * e[key]} for e, end in zip(entries, ends, strict=True)][::-1]

        mirror = {
            "stations": [{**each, "position_m": -each["position_m"]} for each in track["stations"][::-1]],
            "speed_limits": mirrored(track["speed_limits"], "speed_kmh", 1),
            "gradients": mirrored(track["gradients"], "slope_permille", -1),
            "curves": [{**c, "from_m": -c["to_m"], "to_m": -c["from_m"]} for c in track["curves"][::-1]],
        }
        assert run(stock, track, reverse=True).running_time_s == pytest.approx(
            run(stock, mirror).running_time_s
        )


@pytest.mark.skipif(not OUTSIDE_DATA, reason="RAILWEAVE_OUTSIDE_DATA is not set")
def test_times_are_within_the_step_error_of_trainruns():
    cases = list(trainruns_cases(Path(OUTSIDE_DATA, "trainruns")))
    times = [simulate(case.request(MassModel.POINT)).running_time_s for case in cases]
    assert times == pytest.approx([case.reference_s for case in cases], rel=0.006)


@pytest.mark.skipif(not OUTSIDE_DATA, reason="RAILWEAVE_OUTSIDE_DATA is not set")
@pytest.mark.parametrize("name", ["freight, const", "local, const"])
def test_our_forces_in_steps_of_20_m_give_the_times_of_trainruns(name):
    case = next(case for case in trainruns_cases(Path(OUTSIDE_DATA, "trainruns")) if case.name == name)
    stock, left_m = case.request(MassModel.POINT).rolling_stock, case.line.stations[-1].position_m
    motoring, braking, top = (
        Dynamics(stock).motoring(),
        stock.braking.deceleration_mps2,
        stock.max_speed_kmh / 3.6,
    )
    speed = time_s = 0
    while True:
        gain, until_braking_m = motoring(speed, 0), left_m - speed**2 / 2 / braking
        if (step_m := min(20, (top**2 - speed**2) / 2 / gain, until_braking_m / (1 + gain / braking))) < 1e-6:
            break
        faster = sqrt(speed**2 + 2 * gain * step_m)
        speed, time_s, left_m = faster, time_s + 2 * step_m / (speed + faster), left_m - step_m
    assert time_s + until_braking_m / speed + speed / braking == pytest.approx(case.reference_s, abs=0.02)


def test_benchmark_reports_the_deviation_from_its_baseline():
    cells = row(next(own_cases()), MassModel.DISTRIBUTED, 1)
    assert cells[:2] == ("Regional, Moor line", "distributed")
    assert abs(float(cells[4].removesuffix("%"))) < 0.1
