"""The integrator: the fastest way along a line under a ceiling of speed.

The state is the kinetic energy per kilogram, v²/2, as a function of position. Its slope is the acceleration,
so steps end exactly where the line changes, and a stretch on the ceiling needs no steps at all.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum
from math import inf, sqrt
from typing import NamedTuple

from railweave_service.domain.findings import Code, refused

# The first bounds a request's memory, and the second its time.
MAX_RUN_STEPS = 1_000_000
MAX_REQUEST_STEPS = 5_000_000
# The most that the change of acceleration within a step may alter its mean speed, as a share of it.
_TOLERANCE = 2e-4
_MAX_SPEED_CHANGE_MPS = 3.0
_ON_CEILING = 1e-7
_SHORTEST_STEP_M = 1e-6
_STANDSTILL_MPS = 0.01
_NO_ACCELERATION_MPS2 = 1e-6
_AT_TURN = 1e-5
_SAME_DRAG_N = 1e-3
_BISECTIONS = 40

Acceleration = Callable[[float, float], float]
"""From a speed in m/s and the line's resistance in N, to m/s²."""


class StepBudget:
    """Counts a request's steps of integration."""

    def __init__(self) -> None:
        self._spent = 0
        self.start_run()

    def start_run(self) -> None:
        self._most = min(self._spent + MAX_RUN_STEPS, MAX_REQUEST_STEPS)

    def spend(self, steps: int) -> None:
        self._spent += steps
        if self._spent > self._most:
            message = (
                f"This takes more than the limit of {MAX_RUN_STEPS:,} steps for a run or "
                f"{MAX_REQUEST_STEPS:,} for a request. Split the line, or ask for fewer runs."
            )
            raise refused(Code.LIMIT_EXCEEDED, "line", message)


class DrivingPhase(StrEnum):
    MOTORING = "DRIVING_PHASE_MOTORING"
    CRUISING = "DRIVING_PHASE_CRUISING"
    BRAKING = "DRIVING_PHASE_BRAKING"
    STANDING = "DRIVING_PHASE_STANDING"


class Piece(NamedTuple):
    """A stretch over which kinetic energy and the line's resistance both change linearly."""

    start_m: float
    end_m: float
    start_energy: float
    end_energy: float
    start_drag_n: float
    end_drag_n: float
    phase: DrivingPhase
    # The fall in acceleration over the piece, which refines its duration.
    easing_mps2: float = 0.0

    def energy_at(self, position_m: float) -> float:
        share = (position_m - self.start_m) / (self.end_m - self.start_m)
        return self.start_energy + (self.end_energy - self.start_energy) * share

    def drag_at(self, position_m: float) -> float:
        share = (position_m - self.start_m) / (self.end_m - self.start_m)
        return self.start_drag_n + (self.end_drag_n - self.start_drag_n) * share

    def part(self, start_m: float, end_m: float) -> "Piece":
        if start_m == self.start_m and end_m == self.end_m:
            return self
        energies = max(self.energy_at(start_m), 0.0), max(self.energy_at(end_m), 0.0)
        easing = self.easing_mps2 * (end_m - start_m) / (self.end_m - self.start_m)
        return Piece(
            start_m, end_m, *energies, self.drag_at(start_m), self.drag_at(end_m), self.phase, easing
        )

    @property
    def duration_s(self) -> float:
        # The root of: length = mean of the end speeds x t + easing x t² / 12.
        length = self.end_m - self.start_m
        mean = (sqrt(2 * self.start_energy) + sqrt(2 * self.end_energy)) / 2
        return 2 * length / (mean + sqrt(max(mean * mean + self.easing_mps2 * length / 3, 0.0)))


class Standstill(Exception):
    """The speed fell to zero before the end."""

    def __init__(self, position_m: float, drag_n: float) -> None:
        self.position_m = position_m
        self.drag_n = drag_n


def backwards(pieces: list[Piece]) -> list[Piece]:
    """The same pieces for a sweep from the far end. Positions change sign, and a second call undoes it."""
    return [
        Piece(-end, -start, end_energy, start_energy, end_drag, start_drag, phase, easing)
        for start, end, start_energy, end_energy, start_drag, end_drag, phase, easing in reversed(pieces)
    ]


def sweep(
    ceiling: Iterable[Piece],
    energy: float,
    acceleration: Acceleration,
    phase: DrivingPhase,
    budget: StepBudget,
    turns: Sequence[float] = (),
) -> list[Piece]:
    """Gain speed from `energy` wherever the ceiling leaves room, and follow the ceiling elsewhere.

    `turns` are the ascending energies at which the force has a peak or a trough, which no step may jump.
    """
    pieces: list[Piece] = []
    for piece in ceiling:
        budget.spend(1)
        position = piece.start_m
        while position < piece.end_m:
            top = piece.energy_at(position)
            if energy >= top * (1 - _ON_CEILING):
                held_to = _holdable_until(piece, position, top, acceleration)
                energy = top
                if held_to > position:
                    pieces.append(piece.part(position, held_to))
                    position, energy = held_to, pieces[-1].end_energy
            if position < piece.end_m:
                _run_free(piece, position, energy, acceleration, phase, budget, turns, pieces)
                position, energy = pieces[-1].end_m, pieces[-1].end_energy
    return pieces


def _holdable_until(piece: Piece, position: float, energy: float, acceleration: Acceleration) -> float:
    needed = (piece.end_energy - piece.start_energy) / (piece.end_m - piece.start_m)
    spare = acceleration(sqrt(2 * max(energy, 0.0)), piece.drag_at(position)) - needed
    if spare < -_NO_ACCELERATION_MPS2:
        return position
    spare_at_end = acceleration(sqrt(2 * piece.end_energy), piece.end_drag_n) - needed
    if spare_at_end >= -_NO_ACCELERATION_MPS2:
        return piece.end_m
    return position + (piece.end_m - position) * max(spare, 0.0) / (spare - spare_at_end)


def _distance_to_turn(turns: Sequence[float], energy: float, slope: float) -> float:
    index = (
        bisect_left(turns, energy * (1 + _AT_TURN))
        if slope > 0
        else bisect_left(turns, energy * (1 - _AT_TURN)) - 1
    )
    return (turns[index] - energy) / slope if 0 <= index < len(turns) else inf


def balancing_speed(acceleration: Acceleration, drag_n: float, low: float, high: float) -> float:
    """Where the forces cancel, between a speed at which the train gains and one at which it loses."""
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if acceleration(middle, drag_n) >= 0 else (low, middle)
    return low


def _run_free(
    piece: Piece,
    position: float,
    energy: float,
    acceleration: Acceleration,
    phase: DrivingPhase,
    budget: StepBudget,
    turns: Sequence[float],
    pieces: list[Piece],
) -> None:
    """Add Runge-Kutta steps (Bogacki-Shampine) until they meet the ceiling or the end of its piece."""
    start, end, first_top, last_top, first_drag, last_drag, _, _ = piece
    top_slope = (last_top - first_top) / (end - start)
    drag_slope = (last_drag - first_drag) / (end - start)
    drag = first_drag + drag_slope * (position - start)
    speed = sqrt(2 * energy)
    first = acceleration(speed, drag)
    step = end - position
    while True:
        budget.spend(1)
        if speed < _STANDSTILL_MPS and first < _NO_ACCELERATION_MPS2:
            raise Standstill(position, drag)
        if first > 0:
            step = min(step, _MAX_SPEED_CHANGE_MPS * (speed + _MAX_SPEED_CHANGE_MPS / 2) / first)
        elif first < 0:
            step = min(step, min(_MAX_SPEED_CHANGE_MPS * speed, energy / 2) / -first)
        if turns and first:
            step = min(step, _distance_to_turn(turns, energy, first))
        reached = position + max(step, _SHORTEST_STEP_M)
        if reached > end - _SHORTEST_STEP_M:
            reached = end
        step = reached - position

        second = acceleration(sqrt(abs(2 * energy + step * first)), drag + drag_slope * step / 2)
        third = acceleration(sqrt(abs(2 * energy + 1.5 * step * second)), drag + drag_slope * step * 0.75)
        new_energy = max(energy + step * (2 * first + 3 * second + 4 * third) / 9, 0.0)
        new_speed, new_drag = sqrt(2 * new_energy), drag + drag_slope * step
        if speed + new_speed == 0:
            raise Standstill(position, drag)
        last = acceleration(new_speed, new_drag)

        change = max(abs(second - first), abs(third - first), abs(last - first))
        error = change * step / (3 * _TOLERANCE * (speed + new_speed) ** 2)
        top = max(first_top + top_slope * (reached - start), 0.0)
        if step > 10 * _SHORTEST_STEP_M:
            if error > 1:
                step *= max(0.1, 0.8 / sqrt(error))
                continue
            if new_energy > top * (1 + _ON_CEILING):
                room = max(first_top + top_slope * (position - start) - energy, 0.0)
                shorter = step * max(room / (room + new_energy - top), 0.01)
                if shorter < step - 2 * _SHORTEST_STEP_M:
                    step = shorter
                    continue

        # Where the effort falls steeply, steps would swing about the balancing speed all along the line.
        # Under a constant drag a train never crosses that speed, so it settles there.
        if abs(last_drag - first_drag) < _SAME_DRAG_N and min(first * second, first * last) < 0:
            beyond = sqrt(abs(2 * energy + step * first)) if first * second < 0 else new_speed
            held = balancing_speed(acceleration, drag, *sorted((speed, beyond))) ** 2 / 2
            if (beyond - speed) * first > 0 and 0 < held < top * (1 - _ON_CEILING):
                pieces.append(Piece(position, reached, energy, held, drag, new_drag, phase))
                until = end if last_top >= held else min(reached + (held - top) / top_slope, end)
                if until > reached:
                    pieces.append(Piece(reached, until, held, held, new_drag, piece.drag_at(until), phase))
                return

        pieces.append(
            Piece(position, reached, energy, min(new_energy, top), drag, new_drag, phase, first - last)
        )
        if reached == end or new_energy >= top * (1 - _ON_CEILING):
            return
        position, energy, speed, drag, first = reached, new_energy, new_speed, new_drag, last
        step *= 0.8 / sqrt(max(error, 0.04))
