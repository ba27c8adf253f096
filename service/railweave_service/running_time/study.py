"""The study of Feng, Jie, Liu and Xu, for any passenger train and line."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import product
from typing import NamedTuple

from railweave_service.domain.findings import refuse
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.running_time.integrator import StepBudget
from railweave_service.running_time.models import MAX_CASES, RunRequest, StudyRequest
from railweave_service.running_time.simulation import simulate

_PASSENGER_KM = 10_000
# At a constant speed, the last fifth of the top speed saves 20% of the time. Under half of that is little.
_LITTLE_GAIN = 0.1


class Case(NamedTuple):
    sets: int
    target_speed_kmh: float
    utilisation: float
    running_time_s: float
    traction_energy_kwh: float
    passenger_km: float
    hours_per_10k_passenger_km: float
    kwh_per_10k_passenger_km: float


class Claim(NamedTuple):
    code: str
    statement: str
    holds: bool
    evidence: str


class Study(NamedTuple):
    cases: Sequence[Case]
    claims: Sequence[Claim]


def study(request: StudyRequest) -> Study:
    top_kmh = request.rolling_stock.max_speed_kmh
    assert top_kmh is not None
    sets = sorted(set(request.sets)) or [1, 2]
    speeds = sorted(set(request.target_speeds_kmh)) or [top_kmh * tenths / 10 for tenths in range(4, 11)]
    utilisations = sorted(set(request.utilisations)) or [tenths / 10 for tenths in range(2, 11)]
    refuse(over_limit("", len(sets) * len(speeds) * len(utilisations), MAX_CASES, "cases"))
    case = cache(partial(_case, request, StepBudget()))
    return Study([case(*each) for each in product(sets, speeds, utilisations)], list(_claims(case, top_kmh)))


def _case(request: StudyRequest, budget: StepBudget, sets: int, speed_kmh: float, utilisation: float) -> Case:
    passengers = utilisation * request.rolling_stock.seats
    one = RunRequest.model_construct(
        rolling_stock=request.rolling_stock.model_copy(update={"sets": sets, "passengers": passengers}),
        line=request.line,
        mass_model=request.mass_model,
        target_speed_kmh=speed_kmh,
        omit_profile=True,
    )
    # Laying the line out is work too, even where it lies beyond the stations.
    budget.start_run()
    budget.spend(
        sum(map(len, (one.line.speed_limits, one.line.gradients, one.line.curves, one.line.markers)))
    )
    budget.spend(len(one.rolling_stock.traction.effort))
    run = simulate(one, budget)
    passenger_km = sets * passengers * run.distance_m / 1000
    time_s, kwh, scale = run.running_time_s, run.traction_energy_kwh, _PASSENGER_KM / passenger_km
    return Case(sets, speed_kmh, utilisation, time_s, kwh, passenger_km, scale * time_s / 3600, scale * kwh)


def _claims(case: Callable[[int, float, float], Case], top_kmh: float) -> Iterator[Claim]:
    hours = {share: case(1, top_kmh, share).hours_per_10k_passenger_km for share in (0.4, 0.6, 0.8, 1.0)}
    steepening = (hours[0.4] - hours[0.6]) / (hours[0.8] - hours[1.0])
    yield Claim(
        "LOW_UTILISATION",
        "The hours climb steeply below 60% utilisation.",
        steepening > 2,
        f"Going from 60% to 40% adds {steepening:.1f} times as many as from 100% to 80%. "
        "We call over 2 steep.",
    )
    full, slower, double = case(1, top_kmh, 1.0), case(1, top_kmh * 8 / 10, 1.0), case(2, top_kmh, 0.6)
    time_change, energy_change = _changes(slower, full)
    speeds = f"Going from {slower.target_speed_kmh:g} to {top_kmh:g} km/h"
    yield Claim(
        "SPEED_GAINS_LITTLE",
        "Speed above 80% of the top gains little.",
        -time_change < _LITTLE_GAIN,
        f"{speeds} saves {abs(time_change):.1%} of the hours. We call under {_LITTLE_GAIN:.0%} little.",
    )
    yield Claim(
        "SPEED_COSTS_ENERGY",
        "Speed above 80% of the top costs much energy.",
        energy_change > abs(time_change),
        f"{speeds} changes the energy by {energy_change:+.1%}. We call more than the time saved much.",
    )
    time_change, energy_change = _changes(full, double)
    yield Claim(
        "DOUBLE_SET",
        "A double set at 60% beats a single set at 100%.",
        time_change < 0,
        f"For a passenger-km, the hours change by {time_change:+.1%} and the energy by {energy_change:+.1%}. "
        "The paper judges by the hours.",
    )


def _changes(base: Case, other: Case) -> tuple[float, float]:
    """As shares. A train that only rolls downhill uses no energy."""
    kwh = base.kwh_per_10k_passenger_km
    return (
        other.hours_per_10k_passenger_km / base.hours_per_10k_passenger_km - 1,
        other.kwh_per_10k_passenger_km / kwh - 1 if kwh else 0.0,
    )
