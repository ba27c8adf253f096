"""The fastest way from one station to another, or the reason why there is none."""

from bisect import bisect_left, bisect_right
from math import sqrt

from railweave_service.domain.findings import Code, InvalidRequestError, refused
from railweave_service.domain.wording import quoted
from railweave_service.running_time.course import Course
from railweave_service.running_time.integrator import (
    Acceleration,
    DrivingPhase,
    Piece,
    Standstill,
    StepBudget,
    backwards,
    balancing_speed,
    sweep,
)


def drive(
    course: Course, origin: int, destination: int, budget: StepBudget, *, from_rest: bool, to_rest: bool
) -> list[Piece]:
    """Sweeps backwards for the braking curves, and then forwards under them."""
    train = course.train
    ceiling = _braked(course, course.ceiling(origin, destination), to_rest, budget)
    first, motoring = ceiling[0], train.motoring()
    energy = 0.0 if from_rest else _entering_energy(first, motoring)
    if not energy and train.tractive_force_n(0) <= train.starting_resistance_n + first.start_drag_n:
        raise _stall(course, first.start_m, first.start_drag_n, train.starting_resistance_n, "cannot start")
    try:
        return sweep(ceiling, energy, motoring, DrivingPhase.MOTORING, budget, train.turns)
    except Standstill as halt:
        raise _stall(course, halt.position_m, halt.drag_n, train.davis[0], "stalls") from None


def _braked(course: Course, ceiling: list[Piece], to_rest: bool, budget: StepBudget) -> list[Piece]:
    train, pieces = course.train, backwards(ceiling)
    share = train.safety_factor
    try:
        # With no safety factor, the sweep for the stop serves the limits too.
        if share < 1 or not to_rest:
            pieces = sweep(pieces, pieces[0].start_energy, train.braking(share), DrivingPhase.BRAKING, budget)
        if to_rest:
            share = 1
            pieces = sweep(pieces, 0.0, train.braking(share), DrivingPhase.BRAKING, budget)
    except Standstill as halt:
        counted = f", of which the safety factor counts {share:.0%}," if share < 1 else ""
        message = (
            f"The brakes{counted} cannot hold the train {_place(course, -halt.position_m)}, on a fall of "
            f"{-halt.drag_n / train.permille_n:.3g} per mille. It needs stronger brakes or less load."
        )
        raise refused(Code.BRAKES_TOO_WEAK, _gradient_field(course, -halt.position_m), message) from None
    return backwards(pieces)


def _entering_energy(piece: Piece, motoring: Acceleration) -> float:
    """That of the highest speed that is allowed at the piece's start, and that the train can hold there."""
    allowed = sqrt(2 * piece.start_energy)
    if motoring(allowed, piece.start_drag_n) >= 0:
        return piece.start_energy
    return balancing_speed(motoring, piece.start_drag_n, 0.0, allowed) ** 2 / 2


def _stall(course: Course, position_m: float, drag_n: float, own_n: float, verb: str) -> InvalidRequestError:
    train = course.train
    if (force_n := train.tractive_force_n(0)) <= own_n:
        message = (
            f"The train {verb} {_place(course, position_m)}. Even on level track it would pull "
            f"{force_n / 1000:,.1f} kN at rest against {own_n / 1000:,.1f} kN of its own resistance, with a "
            f"mass of {train.mass_kg / 1000:,.1f} t. Check those figures and their units."
        )
        return refused(Code.TRAIN_STALLS, "rolling_stock", message)
    message = (
        f"The train {verb} {_place(course, position_m)}. Gradient and curves come to "
        f"{drag_n / train.permille_n:.3g} per mille there, so at rest it pulls "
        f"{force_n / 1000:,.1f} kN against {(drag_n + own_n) / 1000:,.1f} kN. "
        "It needs more traction or less load."
    )
    return refused(Code.TRAIN_STALLS, _gradient_field(course, position_m), message)


def _place(course: Course, position_m: float) -> str:
    km = f"km {course.sign * position_m / 1000 + 0.0:.3f}"
    index = bisect_right(course.positions, position_m) - 1
    before = quoted(course.stations[index].id)
    if index == len(course.stations) - 1:
        return f"at {before}, {km}"
    after = quoted(course.stations[index + 1].id)
    if position_m == course.positions[index]:
        return f"at {before}, {km}, facing {after}"
    return f"at {km}, on the way from {before} to {after}"


def _gradient_field(course: Course, position_m: float) -> str:
    """The gradient under the head, or the train itself on a level line."""
    if not (starts := [gradient.from_m for gradient in course.line.gradients]):
        return "rolling_stock"
    find = bisect_right if course.sign > 0 else bisect_left
    return f"line.gradients[{max(find(starts, course.sign * position_m) - 1, 0)}]"
