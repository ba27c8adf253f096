"""How a variation ended, and the figures that variations are compared by."""

from collections import Counter
from dataclasses import dataclass, field
from statistics import fmean

from railweave.errors import FileError, InvalidRequestError, RailweaveError
from railweave.formats.spelling import short_words
from railweave.studies.variations import Variation
from railweave.timetables.joins import carried_units
from railweave.v1.problem_pb2 import DEMAND_KIND_FREIGHT, DEMAND_KIND_PASSENGER, Problem
from railweave.v1.solve_pb2 import Result, SolveStatus


@dataclass(frozen=True)
class Figures:
    """What a timetable achieves. docs/studies.md explains each; one that was not measured is None."""

    last_arrival_s: int | None
    trains_run: int
    trains_cancelled: int
    passengers_carried: int
    passengers_unserved: int
    freight_carried: int
    freight_unserved: int
    mean_train_time_s: float | None = None
    mean_journey_s: float | None = None
    passenger_changes: int | None = None
    sets: int | None = None
    empty_running_s: int | None = None
    within_3_min: float | None = None
    within_5_min: float | None = None
    knock_on_s: float | None = None
    peak_occupancy: float | None = None
    fullest_at_peak: str | None = None
    day_occupancy: float | None = None
    fullest_over_day: str | None = None


@dataclass
class Outcome:
    """How one variation of a study ended.

    Attributes:
        number: Its place in the study, from 1.
        result: None if it was not solved. After an error, the best that had been found, if any.
        figures: None if there is no timetable.
        error: A FileError if the variation could not be made, or what the service raised.
        notes: Why a figure is missing, or is to be doubted.
    """

    number: int
    variation: Variation
    result: Result | None = None
    figures: Figures | None = None
    error: RailweaveError | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.variation.name

    @property
    def status(self) -> str:
        """One of optimal, feasible, infeasible, unknown, invalid, failed and skipped."""
        if self.error is not None:
            return "invalid" if isinstance(self.error, FileError | InvalidRequestError) else "failed"
        if self.result is None:
            return "skipped"
        return short_words(SolveStatus.DESCRIPTOR).get(self.result.status, "unknown")


def figures_of(problem: Problem, result: Result) -> Figures:
    """Those that need no further call."""
    timetable, travel = result.timetable, result.passengers.travel
    running = [path for path in timetable.paths if not path.cancelled]
    times_s = [path.calls[-1].arrival_s - path.calls[0].departure_s for path in running if path.calls]
    kinds = {demand.id: demand.kind for demand in problem.demands}
    carried, wanted = Counter[int](), Counter[int]()
    for name, units in carried_units(timetable.loads).items():
        carried[kinds[name]] += units
    for demand in problem.demands:
        wanted[demand.kind] += demand.amount
    return Figures(
        last_arrival_s=max((path.calls[-1].arrival_s for path in running if path.calls), default=None),
        trains_run=len(running),
        trains_cancelled=len(timetable.paths) - len(running),
        passengers_carried=carried[DEMAND_KIND_PASSENGER],
        passengers_unserved=wanted[DEMAND_KIND_PASSENGER] - carried[DEMAND_KIND_PASSENGER],
        freight_carried=carried[DEMAND_KIND_FREIGHT],
        freight_unserved=wanted[DEMAND_KIND_FREIGHT] - carried[DEMAND_KIND_FREIGHT],
        mean_train_time_s=fmean(times_s) if times_s else None,
        mean_journey_s=travel.mean_journey_s if travel.carried else None,
        passenger_changes=travel.changes if travel.carried else None,
    )
