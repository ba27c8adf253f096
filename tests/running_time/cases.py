"""Trains and lines as data in the shape of protobuf JSON.

The plain train weighs 100 t and meets no resistance. It gains 1 m/s² and brakes at 0.5 m/s², and the
plain line allows 20 m/s. So a start takes 20 s and 200 m, and a stop 40 s and 400 m.
"""

from pathlib import Path

import pytest

from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.validation.collector import Collector
from railweave_service.running_time.models import RunRequest
from railweave_service.running_time.simulation import simulate
from railweave_service.running_time.validation import check_request

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples/running-time"
G = 9.80665
POINT, SPREAD = "MASS_MODEL_POINT", "MASS_MODEL_DISTRIBUTED"


def effort(*points):
    return {"effort": [{"speed_kmh": speed, "force_kn": force} for speed, force in points]}


def train(**fields):
    forces = {"traction": effort((0, 100)), "resistance": {}, "braking": {"deceleration_mps2": 0.5}}
    return {"mass_t": 100, "length_m": 100, **forces, **fields}


def line(*positions, limits=((0, 72),), slopes=(), passes="", **fields):
    """Its stations are A, B and so on."""
    stations = [
        {"id": name, "position_m": position, "stop": "STOP_NEVER" if name in passes else "STOP_REQUIRED"}
        for name, position in zip("ABCDEFGH", positions or (0, 5000), strict=False)
    ]
    return {
        "stations": stations,
        "speed_limits": [{"from_m": start, "speed_kmh": speed} for start, speed in limits],
        "gradients": [{"from_m": start, "slope_permille": slope} for start, slope in slopes],
        **fields,
    }


def request(stock=None, track=None, model=RunRequest, **fields):
    found = Collector()
    read = found.read(model, {"rolling_stock": stock or train(), "line": track or line(), **fields})
    check_request(found, read)
    found.refuse()
    return read


def run(stock=None, track=None, **fields):
    return simulate(request(stock, track, **fields))


def errors(*arguments, call=run, **fields):
    with pytest.raises(InvalidRequestError) as refusal:
        call(*arguments, **fields)
    return refusal.value.errors


def random_case(chance):
    """A train and a hilly line of a few kilometres that it can manage."""
    mass = chance.uniform(60, 1500)
    force = mass * chance.uniform(0.3, 1)
    speeds = sorted(chance.sample(range(20, 160), 3))
    stock = train(
        mass_t=mass,
        length_m=chance.uniform(20, 700),
        rotating_mass_factor=chance.uniform(1, 1.15),
        seats=chance.randrange(int(mass)),
        sets=chance.choice([1, 1, 2]),
        traction=chance.choice(
            [
                {"starting_force_kn": force, "power_kw": force * chance.uniform(6, 25)},
                effort((0, force), *((speed, force * chance.uniform(15, 20) / speed) for speed in speeds)),
            ]
        ),
        resistance={"per_weight": {"a": 1.5, "b": 0.01}, "newtons": {"c": 0.6}, "per_load": {"a": 1}},
        braking={
            **chance.choice([{"deceleration_mps2": chance.uniform(0.2, 1)}, {"force_kn": mass * 0.5}]),
            "safety_factor": chance.choice([1, 0.7]),
        },
    )

    def places(most):
        return sorted(chance.sample(range(50, 5000, 50), chance.randint(1, most)))

    track = line(
        0,
        *places(3),
        5000,
        limits=[(start, chance.choice([40, 60, 100, 160])) for start in (0, *places(6))],
        slopes=[(start, chance.uniform(-20, 20)) for start in (0, *places(10))],
        curves=[{"from_m": start, "to_m": start + 50, "radius_m": 300} for start in places(4)],
    )
    return stock, track
