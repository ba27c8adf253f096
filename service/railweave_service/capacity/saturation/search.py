"""Offers the solver as many copies of a train as could fit, each at a price for leaving it out."""

import dataclasses
import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from railweave_service.capacity.as_run import as_run
from railweave_service.capacity.questions import Period, SaturateQuestion
from railweave_service.capacity.saturation.bound import most_paths
from railweave_service.capacity.saturation.crowds import tightest, total
from railweave_service.capacity.saturation.existing import (
    bare_problem,
    bare_timetable,
    departing,
    held,
    loaded_trains,
    running_paths,
    with_load_times,
    with_own_tracks,
)
from railweave_service.capacity.saturation.path_kinds import (
    departure_periods,
    formation_of,
    free_names,
    without_formation,
)
from railweave_service.capacity.saturation.reachable_steps import Surroundings
from railweave_service.checking import Checker
from railweave_service.domain.days import with_days_named
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.options import SHORTEST_SEARCH_S, SolveOptions
from railweave_service.domain.outcome import Listener, Outcome, Progress, Solution, Status, StopReason
from railweave_service.domain.problem import Problem, Train, Weights
from railweave_service.domain.repetitions import with_published_links
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.timetabling import solver
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.instance import busiest_days

# While paths are counted, the objective is the number left out and nothing else, so its bound is a count too.
_COUNTING = Weights(travel_time=0, operating_cost=0, deviation=0, track_change=0)
# Afterwards needless waits and shifts go. No existing train gains by moving to shorten its own journey.
_SETTLING = Weights(travel_time=1, deviation=2)
_SETTLING_SHARE, _SETTLING_S, _SETTLING_S_PER_TRAIN = 0.15, 0.2, 0.01
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Saturation:
    """The timetable has passed the checker. `moves` has each moved train's greatest change."""

    problem: Problem
    timetable: Timetable
    periods: tuple[Period, ...]
    added: tuple[str, ...] = ()
    moves: tuple[tuple[str, int], ...] = ()
    bound: int | None = None
    stop_reason: StopReason | None = None


def saturate(
    problem: Problem,
    timetable: Timetable,
    kind: Train,
    question: SaturateQuestion,
    options: SolveOptions,
    *,
    limits: Limits = DEFAULT_LIMITS,
    listener: Callable[[Saturation], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> Saturation:
    """The timetable must be valid, and the kind a sound train of the problem. Setting `stop` cancels."""
    return _Search(problem, timetable, kind, question, options, listener, stop or threading.Event()).run(
        limits
    )


class _StopOr(threading.Event):
    """Reads as set once the caller's stop is, or the condition holds. The solver only ever asks."""

    def __init__(self, stop: threading.Event, condition: Callable[[], bool]) -> None:
        super().__init__()
        self._stop, self._condition = stop, condition

    def is_set(self) -> bool:
        return self._stop.is_set() or self._condition()


class _Search:
    def __init__(
        self,
        problem: Problem,
        timetable: Timetable,
        kind: Train,
        question: SaturateQuestion,
        options: SolveOptions,
        listener: Callable[[Saturation], None],
        stop: threading.Event,
    ) -> None:
        self._ends_at = time.monotonic() + options.time_limit_s
        self._problem, self._timetable, self._kind, self._question = problem, timetable, kind, question
        self._options, self._listener, self._stop = options, listener, stop
        routed, named = as_run(problem, timetable)
        self._given = running_paths(named)
        self._taken = {train.id for train in problem.trains}
        self._timed = with_load_times(with_published_links(routed, named), named)
        self._loaded = loaded_trains(self._timed, named)
        self._best = Saturation(problem, timetable, departure_periods(problem, kind, question.periods))
        # The paths of the best timetable, under the names that they have in the search.
        self._paths = self._given
        self._candidates: list[Train] = []
        self._most = 0
        self._solver_bounds_all = False

    def run(self, limits: Limits) -> Saturation:
        self._listener(self._best)
        existing = self._existing(preferring=False)
        self._offer_candidates(existing, limits)
        self._listener(self._best)
        is_exhausted = True
        if self._candidates:
            trains = len(existing) + len(self._candidates)
            settling_s = _SETTLING_S + _SETTLING_S_PER_TRAIN * trains
            settling_s = min(settling_s, _SETTLING_SHARE * self._options.time_limit_s)
            seconds = self._ends_at - time.monotonic() - settling_s
            # Each period has candidates up to the cap, so together they can pass it.
            at_cap = _StopOr(self._stop, lambda: len(self._best.added) == self._most < len(self._candidates))
            outcome = self._solve([*existing, *self._candidates], _COUNTING, seconds, self._hear, at_cap)
            self._hear(outcome.best)
            is_exhausted = outcome.status is Status.OPTIMAL
            self._settle(min(settling_s, self._ends_at - time.monotonic()))
        return dataclasses.replace(self._best, stop_reason=self._reason(is_exhausted))

    def _existing(self, *, preferring: bool) -> list[Train]:
        step_s = self._problem.time_step_s
        shift_s = self._question.max_shift_s // step_s * step_s
        preferring = preferring and shift_s > 0
        return [held(t, self._given[t.id], shift_s, shift_s, preferring=preferring) for t in self._loaded]

    def _offer_candidates(self, existing: Sequence[Train], limits: Limits) -> None:
        problem, kinds = self._problem, self._kinds(existing)
        instance = compile_problem(bare_problem(self._timed, [*existing, *kinds], _COUNTING))
        days = instance.trains[len(existing)].days
        by_day = [
            Surroundings(instance, len(existing), days, day)
            for day in busiest_days(train.days & days for train in instance.trains)
        ]
        bounds = [
            tightest(
                most_paths(each, [instance.trains[t] for t in instance.routes_of(kind)]) for each in by_day
            )
            for kind in range(len(existing), len(existing) + len(kinds))
        ]
        spare_calls = limits.max_train_calls - sum(map(_call_count, problem.trains))
        room = max(0, min(limits.max_trains - len(problem.trains), spare_calls // _call_count(self._kind)))
        self._most = min(self._question.max_paths, room)
        share = min(self._most, -(-room // len(kinds)))
        counts = [share if bound is None else min(bound, share) for bound in bounds]
        names = free_names("candidate", self._taken)
        self._candidates = [
            kind.model_copy(update={"id": next(names), "cancel_penalty": 1, "importance": 1})
            for kind, count in zip(kinds, counts, strict=True)
            for _ in range(count)
        ]
        # If some of a period's candidates must stay out, more would not help; unless they displace another's.
        self._solver_bounds_all = len(kinds) == 1 or counts == bounds
        self._best = dataclasses.replace(self._best, bound=total(bounds))

    def _kinds(self, existing: Sequence[Train]) -> list[Train]:
        """The kind, once for each period.

        A period's last second would force the search into seconds. Its last step on the grid that holds all
        other times does as well: rounding every time of a valid timetable down to that grid keeps it valid.
        """
        bare, names = without_formation(self._problem, self._kind), free_names("kind", self._taken)
        kinds = [(bare.model_copy(update={"id": next(names)}), period) for period in self._best.periods]
        starts = [departing(kind, period.start_s, None) for kind, period in kinds]
        grid_s = compile_problem(bare_problem(self._timed, [*existing, *starts], _COUNTING)).step_s
        return [departing(kind, p.start_s, (p.end_s - 1) // grid_s * grid_s) for kind, p in kinds]

    def _solve(
        self,
        trains: Sequence[Train],
        weights: Weights,
        seconds: float,
        listener: Listener | None,
        stop: threading.Event,
    ) -> Outcome:
        problem = bare_problem(self._timed, trains, weights)
        options = self._options.model_copy(update={"time_limit_s": max(seconds, SHORTEST_SEARCH_S)})
        initial = bare_timetable(problem, self._paths)
        self._instance = compile_problem(problem, initial)
        return solver.solve(problem, options, initial=initial, listener=listener, stop=stop)

    def _hear(self, news: Solution | Progress | None) -> None:
        before = self._best
        if isinstance(news, Solution) and len(running_paths(news.timetable)) > len(self._paths):
            self._take(news.timetable)
        if news and self._solver_bounds_all and (left_out := math.ceil(news.bound - _ROUNDING)) > 0:
            bound = len(self._candidates) - left_out
            if self._best.bound is None or bound < self._best.bound:
                self._best = dataclasses.replace(self._best, bound=bound)
        if self._best.bound is not None and len(self._best.added) > self._best.bound:
            raise solver.InvalidTimetableError(f"More paths fit than the bound of {self._best.bound}.")
        if self._best is not before:
            self._listener(self._best)

    def _settle(self, seconds: float) -> None:
        if self._best.added and seconds > SHORTEST_SEARCH_S and not self._stop.is_set():
            added = [train.model_copy(update={"cancel_penalty": None}) for train in self._chosen(self._paths)]
            outcome = self._solve(
                [*self._existing(preferring=True), *added], _SETTLING, seconds, None, self._stop
            )
            if outcome.best:
                self._take(outcome.best.timetable)

    def _chosen(self, paths: dict[str, Path]) -> list[Train]:
        placed = [train for train in self._candidates if train.id in paths]
        return sorted(placed, key=lambda train: paths[train.id].calls[0].departure_s)[: self._most]

    def _take(self, found: Timetable) -> None:
        """Puts the search's times into the caller's own problem and timetable, and has those checked."""
        problem, kind, given = self._problem, self._kind, self._given
        paths = running_paths(with_own_tracks(self._instance, found, given))
        formation = formation_of(problem, kind)
        chosen = list(zip(self._chosen(paths), free_names(kind.id, self._taken), strict=False))
        added = [paths[train.id]._replace(train=name, formation=formation) for train, name in chosen]
        kept = [
            old if old.cancelled else old._replace(calls=paths[old.train].calls)
            for old in self._timetable.paths
        ]
        trains = (
            kind.model_copy(update={"id": name, "calls": train.calls, "alternatives": train.alternatives})
            for train, name in chosen
        )
        demands = with_days_named(problem, problem.demands)
        extended = problem.model_copy(update={"trains": (*problem.trains, *trains), "demands": demands})
        timetable = Timetable((*kept, *added), self._timetable.loads)
        verdict = Checker(extended).check(timetable, max_violations=1)
        if not verdict.is_valid:
            raise solver.InvalidTimetableError(verdict.violations[0].message)
        shifts = ((name, _greatest_shift_s(old, paths[name])) for name, old in given.items())
        self._paths = paths
        self._best = dataclasses.replace(
            self._best,
            problem=extended,
            timetable=timetable,
            added=tuple(path.train for path in added),
            moves=tuple(shift for shift in shifts if shift[1]),
        )

    def _reason(self, is_exhausted: bool) -> StopReason:
        if len(self._best.added) == self._best.bound:
            return StopReason.PROVED
        if is_exhausted or len(self._best.added) == self._most:
            return StopReason.EXHAUSTED
        return StopReason.CANCELLED if self._stop.is_set() else StopReason.TIME_LIMIT


def _call_count(train: Train) -> int:
    return len(train.calls) + sum(len(each.calls) for each in train.alternatives)


def _greatest_shift_s(old: Path, new: Path) -> int:
    pairs = list(zip(old.calls, new.calls, strict=True))
    arrivals = [after.arrival_s - before.arrival_s for before, after in pairs]
    return max(*arrivals, *(after.departure_s - before.departure_s for before, after in pairs), key=abs)
