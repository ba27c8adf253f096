"""One run over a whole line: its times, its energy and its profile."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import sqrt
from typing import NamedTuple

from railweave_service.domain.problem import Stop
from railweave_service.running_time.course import Course
from railweave_service.running_time.driving import drive
from railweave_service.running_time.dynamics import KMH_PER_MPS, Dynamics
from railweave_service.running_time.integrator import DrivingPhase, Piece, StepBudget
from railweave_service.running_time.models import RunRequest

_JOULES_PER_KWH = 3.6e6


class StationTime(NamedTuple):
    station: str
    position_m: float
    arrival_s: float
    departure_s: float
    stops: bool
    speed_kmh: float
    traction_energy_kwh: float


class MarkerTime(NamedTuple):
    name: str
    position_m: float
    time_s: float | None
    speed_kmh: float | None


class ProfilePoint(NamedTuple):
    position_m: float
    time_s: float
    speed_kmh: float
    limit_kmh: float
    height_m: float
    traction_energy_kwh: float
    phase: DrivingPhase


class SimulatedRun(NamedTuple):
    running_time_s: float
    journey_time_s: float
    distance_m: float
    traction_energy_kwh: float
    braking_energy_kwh: float
    top_speed_kmh: float
    mass_t: float
    length_m: float
    stations: Sequence[StationTime]
    markers: Sequence[MarkerTime]
    profile: Sequence[ProfilePoint]


class _State(NamedTuple):
    """The train at a position of the course, and what it does next."""

    position_m: float
    time_s: float
    speed_kmh: float
    traction_kwh: float
    phase: DrivingPhase


def simulate(request: RunRequest, budget: StepBudget | None = None) -> SimulatedRun:
    """Raises InvalidRequestError if the train cannot make the run."""
    stock, line = request.rolling_stock, request.line
    course = Course(stock, line, request.mass_model, request.target_speed_kmh, reverse=request.reverse)
    states: list[_State] = []
    running_s = dwell_s = traction_kwh = braking_kwh = 0.0
    for pieces, wait_s in _legs(course, budget or StepBudget()):
        if wait_s:
            states.append(
                _State(pieces[0].start_m, running_s + dwell_s, 0.0, traction_kwh, DrivingPhase.STANDING)
            )
            dwell_s += wait_s
        for piece in pieces:
            speed_kmh = _speed_kmh(piece.start_energy)
            states.append(_State(piece.start_m, running_s + dwell_s, speed_kmh, traction_kwh, piece.phase))
            running_s += piece.duration_s
            pulled_j, braked_j = _work(piece, course.train)
            traction_kwh += pulled_j / _JOULES_PER_KWH
            braking_kwh += braked_j / _JOULES_PER_KWH
    states.append(
        _State(piece.end_m, running_s + dwell_s, _speed_kmh(piece.end_energy), traction_kwh, piece.phase)
    )
    reaching = {state.position_m: state for state in reversed(states)}
    return SimulatedRun(
        running_time_s=running_s,
        journey_time_s=running_s + dwell_s,
        distance_m=course.positions[-1] - course.positions[0],
        traction_energy_kwh=traction_kwh,
        braking_energy_kwh=braking_kwh,
        top_speed_kmh=max(state.speed_kmh for state in states),
        mass_t=course.train.mass_kg / 1000,
        length_m=course.train.length_m,
        stations=list(_station_times(course, reaching)),
        markers=list(_marker_times(course, reaching)),
        profile=[] if request.omit_profile else _profile(course, states),
    )


def _legs(course: Course, budget: StepBudget) -> Iterator[tuple[list[Piece], float]]:
    """From each stop to the next, with the dwell before it."""
    budget.start_run()
    stops = [station.stop is Stop.REQUIRED for station in course.stations]
    ends = sorted({0, len(stops) - 1, *(index for index, stop in enumerate(stops) if stop)})
    for origin, destination in pairwise(ends):
        pieces = drive(
            course, origin, destination, budget, from_rest=stops[origin], to_rest=stops[destination]
        )
        yield pieces, course.stations[origin].dwell_s if origin else 0.0


def _speed_kmh(energy: float) -> float:
    # The doubles' rounding must not put a train that holds a limit above it.
    return round(sqrt(2 * energy) * KMH_PER_MPS, 9)


def _work(piece: Piece, train: Dynamics) -> tuple[float, float]:
    """What the traction and the brakes do over a piece, in joules."""
    start_m, end_m, start_energy, end_energy, start_drag, end_drag, _, _ = piece
    (a, b, c), length = train.davis, end_m - start_m
    first, last = sqrt(2 * start_energy), sqrt(2 * end_energy)
    # Over the distance, where the squared speed is linear.
    mean_speed = 2 * (first * first + first * last + last * last) / (3 * (first + last))
    mean_resistance = a + b * mean_speed + c * (start_energy + end_energy) + (start_drag + end_drag) / 2
    net = train.inertia_kg * (end_energy - start_energy) + mean_resistance * length
    # The force changes over the piece, and may change its sign on the way.
    swing = abs(end_drag - start_drag + (last - first) * (b + c * (first + last))) * length / 2
    if abs(net) >= swing:
        return (net, 0.0) if net > 0 else (0.0, -net)
    pulled = (swing + net) ** 2 / (4 * swing)
    return pulled, pulled - net


def _station_times(course: Course, reaching: dict[float, _State]) -> Iterator[StationTime]:
    for station, position in zip(course.stations, course.positions, strict=True):
        _, arrival_s, speed_kmh, kwh, phase = reaching[position]
        departure_s = arrival_s + station.dwell_s * (phase is DrivingPhase.STANDING)
        stops = station.stop is Stop.REQUIRED
        yield StationTime(station.id, station.position_m, arrival_s, departure_s, stops, speed_kmh, kwh)


def _marker_times(course: Course, reaching: dict[float, _State]) -> Iterator[MarkerTime]:
    for marker, position in zip(course.line.markers, course.marker_positions, strict=True):
        state = reaching.get(position)
        passing = (state.time_s, state.speed_kmh) if state else (None, None)
        yield MarkerTime(marker.name, marker.position_m, *passing)


def _profile(course: Course, states: Sequence[_State]) -> list[ProfilePoint]:
    sign, limit_at, rise_to = course.sign, course.limits.at, course.slopes.integral
    base = rise_to(course.positions[0])
    return [
        ProfilePoint(sign * x, time_s, speed_kmh, limit_at(x), (rise_to(x) - base) / 1000, kwh, phase)
        for x, time_s, speed_kmh, kwh, phase in states
    ]
