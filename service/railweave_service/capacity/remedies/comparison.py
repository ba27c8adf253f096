"""Takes the remedies in turn: plans the existing trains again, and then fills what is left with freight."""

import threading
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from railweave_service.capacity.as_run import as_run
from railweave_service.capacity.questions import Period, RemediesQuestion, Remedy, SaturateQuestion
from railweave_service.capacity.remedies.roles import Roles
from railweave_service.capacity.remedies.variants import Variants
from railweave_service.capacity.remedies.works import BuildingWork, Railway, rebuilt
from railweave_service.capacity.saturation.existing import bare_timetable, running_paths
from railweave_service.capacity.saturation.path_kinds import without_formation
from railweave_service.capacity.saturation.search import Saturation, saturate
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.options import SHORTEST_SEARCH_S, SolveOptions
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.domain.problem import MAX_INT32, DemandKind, Problem, Train
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.timetabling import solver

Paths = Mapping[str, Path]
# Of a remedy's time. What one search leaves unused goes to those after it.
_PLANNING_SHARE = 0.5
_MOVING = Remedy.EQUAL_SPEEDS, Remedy.FREIGHT_AT_NIGHT, Remedy.LATER_START, Remedy.LINER_PRIORITY


class LinerJourney(NamedTuple):
    train: str
    departure_s: int
    journey_time_s: int
    stops: int
    later_s: int


class PassengerLoss(NamedTuple):
    delayed_trains: int
    delay_s: int
    max_delay_s: int
    extra_stops: int
    person_delay_s: float | None


@dataclass(frozen=True)
class Effects:
    saturation: Saturation
    existing_freight: int
    liners: tuple[LinerJourney, ...]
    passenger_loss: PassengerLoss


@dataclass(frozen=True)
class RemedyOutcome:
    remedy: Remedy
    status: Status
    effects: Effects | None
    unplaced_trains: tuple[str, ...] = ()
    works: tuple[BuildingWork, ...] = ()

    @property
    def stop_reason(self) -> StopReason | None:
        """None if the planning was cut short."""
        if self.effects is None:
            return StopReason.PROVED if self.status is Status.INFEASIBLE else None
        return self.effects.saturation.stop_reason if self.status is Status.OPTIMAL else None


def compare_remedies(
    problem: Problem,
    timetable: Timetable,
    roles: Roles,
    question: RemediesQuestion,
    options: SolveOptions,
    *,
    limits: Limits = DEFAULT_LIMITS,
    listener: Callable[[RemedyOutcome], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> tuple[list[RemedyOutcome], StopReason]:
    """The timetable must be valid. The listener hears of each remedy as it is done. `stop` cancels."""
    ends_at, stop = time.monotonic() + options.time_limit_s, stop or threading.Event()
    study = _Study(problem, timetable, roles, question, options, limits, stop)
    remedies = list(dict.fromkeys((Remedy.NONE, *(question.remedies or study.usual_remedies()))))
    outcomes: list[RemedyOutcome] = []
    for done, remedy in enumerate(remedies):
        left_s = ends_at - time.monotonic()
        if outcomes and (stop.is_set() or left_s <= 0):
            break
        outcomes.append(study.outcome(remedy, left_s / (len(remedies) - done)))
        listener(outcomes[-1])
    reasons = {outcome.stop_reason for outcome in outcomes}
    if len(outcomes) == len(remedies) and reasons <= {StopReason.PROVED, StopReason.EXHAUSTED}:
        return outcomes, StopReason.EXHAUSTED if StopReason.EXHAUSTED in reasons else StopReason.PROVED
    return outcomes, StopReason.CANCELLED if stop.is_set() else StopReason.TIME_LIMIT


class _Study:
    def __init__(
        self,
        problem: Problem,
        timetable: Timetable,
        roles: Roles,
        question: RemediesQuestion,
        options: SolveOptions,
        limits: Limits,
        stop: threading.Event,
    ) -> None:
        self._roles, self._question = roles, question
        self._options, self._limits, self._stop = options, limits, stop
        # A remedy's problem has no formations.
        self._railway = Railway(*as_run(problem, timetable), without_formation(problem, roles.kind))

    def usual_remedies(self) -> list[Remedy]:
        return [
            *_MOVING,
            *(each for each in (Remedy.LONGER_LOOPS, Remedy.FLYOVER) if self._under(each).works),
        ]

    def outcome(self, remedy: Remedy, seconds: float) -> RemedyOutcome:
        ends_at = time.monotonic() + seconds
        network, given, kind, works = self._under(remedy)
        variants = Variants(network, given, replace(self._roles, kind=kind), self._question)
        problem, present = variants.problem(remedy), running_paths(given)
        timetable, status = bare_timetable(problem, present), Status.OPTIMAL
        if remedy is not Remedy.NONE:
            options = self._for(seconds * _PLANNING_SHARE)
            planned = solver.solve(
                problem, options, initial=timetable, listener=lambda _: None, stop=self._stop
            )
            if planned.best is None:
                return RemedyOutcome(remedy, planned.status, None, planned.unplaced.trains, works)
            timetable, status = planned.best.timetable, planned.status
        paths, periods = running_paths(timetable), variants.periods(remedy)
        effects = Effects(
            self._saturated(problem, timetable, kind, periods, ends_at - time.monotonic()),
            len(variants.freight_on_corridor()),
            tuple(_liner_journey(present[liner], paths[liner]) for liner in self._roles.liners),
            passenger_loss(network, given, self._roles.passenger, paths),
        )
        return RemedyOutcome(remedy, status, effects, works=works)

    def _under(self, remedy: Remedy) -> Railway:
        return rebuilt(self._railway, remedy, self._roles.liners, self._question.build_at)

    def _saturated(
        self, problem: Problem, timetable: Timetable, kind: Train, periods: tuple[Period, ...], seconds: float
    ) -> Saturation:
        if not periods:
            return Saturation(problem, timetable, (), bound=0, stop_reason=StopReason.PROVED)
        question, options = SaturateQuestion(periods=periods, max_paths=MAX_INT32), self._for(seconds)
        return saturate(problem, timetable, kind, question, options, limits=self._limits, stop=self._stop)

    def _for(self, seconds: float) -> SolveOptions:
        return self._options.model_copy(update={"time_limit_s": max(seconds, SHORTEST_SEARCH_S)})


def _liner_journey(before: Path, after: Path) -> LinerJourney:
    start_s, stops = after.calls[0].departure_s, sum(call.stops for call in after.calls[1:-1])
    later_s = start_s - before.calls[0].departure_s
    return LinerJourney(after.train, start_s, after.calls[-1].arrival_s - start_s, stops, later_s)


def passenger_loss(
    problem: Problem, present: Timetable, trains: Collection[str], after: Paths
) -> PassengerLoss:
    before = {path.train: path for path in present.paths}

    def delay_s(train: str, call: int) -> int:
        return max(0, after[train].calls[call].arrival_s - before[train].calls[call].arrival_s)

    delays_s = [late_s for train in trains if (late_s := delay_s(train, -1))]
    calls = (pair for train in trains for pair in zip(before[train].calls, after[train].calls, strict=True))
    # Their changes are kept, so only the delay at the destination is theirs.
    ends = {
        demand.id: demand.destination for demand in problem.demands if demand.kind is DemandKind.PASSENGER
    }
    rides = [
        load.amount * delay_s(load.train, load.alight_call)
        for load in present.loads
        if before[load.train].calls[load.alight_call].station == ends.get(load.demand)
    ]
    return PassengerLoss(
        delayed_trains=len(delays_s),
        delay_s=sum(delays_s),
        max_delay_s=max(delays_s, default=0),
        extra_stops=sum(new.stops and not old.stops for old, new in calls),
        person_delay_s=float(sum(rides)) if rides else None,
    )
