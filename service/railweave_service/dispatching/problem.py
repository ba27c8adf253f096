"""A dispatching problem and a schedule's events, as in dispatching/v1/problem.proto."""

from collections.abc import Sequence
from typing import NamedTuple


class Operation(NamedTuple):
    start_lb: int
    start_ub: int | None
    min_duration: int
    # Each resource's name and release time.
    resources: Sequence[tuple[str, int]]
    successors: Sequence[int]


class DelayCost(NamedTuple):
    train: int
    operation: int
    threshold: int
    coeff: int
    increment: int


class Problem(NamedTuple):
    trains: Sequence[Sequence[Operation]]
    objective: Sequence[DelayCost]


class Event(NamedTuple):
    time: int
    train: int
    operation: int
