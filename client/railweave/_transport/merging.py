"""Joins the streams of the replicas that take a search over into one stream that only improves."""

import copy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from railweave.capacity.v1.remedies_pb2 import Comparison
from railweave.capacity.v1.saturate_pb2 import Saturation
from railweave.dispatching.v1.dispatch_pb2 import DispatchResponse, DispatchResult
from railweave.errors import ServiceError
from railweave.history import History
from railweave.train_formation.v1.planning_pb2 import PlanOutcome, TechnologyComparison
from railweave.v1.solve_pb2 import (
    SOLVE_STATUS_FEASIBLE,
    SOLVE_STATUS_INFEASIBLE,
    SOLVE_STATUS_OPTIMAL,
    SOLVE_STATUS_UNKNOWN,
    STOP_REASON_PROVED,
    STOP_REASON_UNSPECIFIED,
    HistoryPoint,
    Progress,
    Result,
    SearchCounters,
    SolveResponse,
    StopReason,
)
from railweave.v1.validate_pb2 import Finding

Ending = TypeVar("Ending", Result, DispatchResult)


@dataclass(frozen=True)
class SearchKind(Generic[Ending]):
    """What differs between Solve and Dispatch. Their other fields have the same names.

    Attributes:
        answer: The field that holds what is sought.
        beside: The fields that come with it in a solution.
        outdated: Those of a result that say nothing of another answer.
    """

    response: type[Any]
    result: type[Ending]
    answer: str
    beside: tuple[str, ...] = ()
    outdated: tuple[str, ...] = ()

    def result_from(self, best: Any, history: Sequence[HistoryPoint], reason: StopReason.ValueType) -> Ending:
        """The result of a search that ended without one from the service."""
        result = self.result(status=SOLVE_STATUS_UNKNOWN, stop_reason=reason, history=history)
        if best is not None:
            self.adopt(result, best)
            result.bound, result.elapsed_s = best.bound, best.elapsed_s
            result.warnings.extend(best.warnings)
        return result

    def result_before(self, error: ServiceError) -> Ending:
        """The best that a search had found when it failed."""
        return self.result_from(error.best, error.history, STOP_REASON_UNSPECIFIED)

    def adopt(self, result: Any, best: Any) -> None:
        if result.status != SOLVE_STATUS_OPTIMAL:
            result.status = SOLVE_STATUS_FEASIBLE
        result.objective = best.objective
        for name in (self.answer, *self.beside):
            if name == self.answer or best.HasField(name):
                getattr(result, name).CopyFrom(getattr(best, name))
            else:
                result.ClearField(name)
        for name in self.outdated:
            result.ClearField(name)


SOLVE = SearchKind(
    SolveResponse,
    Result,
    "timetable",
    ("objective_parts", "circulation"),
    ("unplaced_trains", "unplaced_demands", "omissions", "passengers"),
)
DISPATCH = SearchKind(DispatchResponse, DispatchResult, "schedule")


def add_warnings(message: Any, warnings: Iterable[Finding]) -> None:
    """Those that it does not have yet."""
    known = {each.SerializeToString() for each in message.warnings}
    message.warnings.extend(each for each in warnings if each.SerializeToString() not in known)


class SolutionMerger:
    """Remembers what the caller has seen, and restates each message in those terms."""

    def __init__(self, kind: SearchKind[Any]) -> None:
        self._kind, self.response = kind, kind.response
        self.best: Any = None
        self._history = History()
        self._earlier_history: list[HistoryPoint] = []
        self._bound = 0.0
        self._solutions = 0
        self._offset_s = 0.0
        self._elapsed_s = 0.0
        self._earlier = SearchCounters()
        self._counters = SearchCounters()

    def begin_attempt(self, request: Any, elapsed_s: float) -> None:
        self._offset_s = max(elapsed_s, self._elapsed_s)
        self._earlier_history = self._history.points()
        # Going on from a solution would take a repeatable search another way. So it does the same work
        # again, which is not counted twice.
        if not request.options.HasField("work_limit"):
            self._earlier.CopyFrom(self._counters)
            if self.best is not None:
                answer = self._kind.answer
                getattr(request, f"initial_{answer}").CopyFrom(getattr(self.best, answer))

    def merge(self, response: Any) -> list[Any]:
        match response.WhichOneof("event"):
            case "solution":
                return self._solution(response)
            case "progress":
                self._progress(response.progress)
            case "result":
                return [*self._last_solution(response.result), self._result(response)]
            case _:
                return []
        return [response]

    def conclude(self, reason: StopReason.ValueType, elapsed_s: float) -> Any:
        result = self._kind.result_from(self.best, (), reason)
        result.elapsed_s = max(elapsed_s, self._elapsed_s)
        result.bound = self._best_bound()
        self._history.note(result, result.elapsed_s)
        result.history.extend(self._history.points())
        result.counters.CopyFrom(self._counters)
        result.counters.solutions = max(result.counters.solutions, self._solutions)
        return result

    def history(self) -> list[HistoryPoint]:
        return self._history.points()

    def _solution(self, response: Any) -> list[Any]:
        solution = response.solution
        if not self._improves(solution.objective):
            self._bound = max(self._bound, solution.bound)
            return []
        # A copy, because the caller may change the message that it is given.
        earlier, self.best = self.best, type(solution)(objective=solution.objective)
        self._restate(solution)
        self.best.CopyFrom(solution)
        if earlier is not None:
            add_warnings(self.best, earlier.warnings)
        self._solutions += 1
        return [response]

    def _last_solution(self, result: Any) -> list[Any]:
        """A result may hold a solution that was not streamed."""
        if not result.HasField(self._kind.answer) or not self._improves(result.objective):
            return []
        names = self._kind.answer, "objective", "bound", "elapsed_s", *self._kind.beside
        return self._solution(self.response(solution={name: getattr(result, name) for name in names}))

    def _progress(self, progress: Progress) -> None:
        if self.best is not None:
            if progress.HasField("objective"):
                progress.objective = min(progress.objective, self.best.objective)
            else:
                progress.objective = self.best.objective
        self._restate(progress)
        self._count(progress.counters)

    def _result(self, response: Any) -> Any:
        result = response.result
        if self.best is not None and (
            not result.HasField(self._kind.answer) or result.objective > self.best.objective
        ):
            self._kind.adopt(result, self.best)
        if self.best is not None:
            # A later replica is not given the caller's own start, so it cannot warn of that.
            add_warnings(result, self.best.warnings)
        has_bound = result.HasField("bound") or self.best is not None
        self._adopt_history(result.history)
        self._restate(result)
        del result.history[:]
        result.history.extend(self._history.points())
        if not has_bound:
            result.ClearField("bound")
        self._count(result.counters)
        return response

    def _adopt_history(self, points: Sequence[HistoryPoint]) -> None:
        """A replica's own history of its attempt also has what a slow reader was not sent."""
        if points:
            self._history = History(self._earlier_history)
            for point in points:
                self._history.note(point, self._offset_s + point.elapsed_s)

    def _improves(self, objective: float) -> bool:
        return self.best is None or objective < self.best.objective

    def _restate(self, message: Any) -> None:
        self._elapsed_s = message.elapsed_s = max(self._elapsed_s, self._offset_s + message.elapsed_s)
        # Every replica's bound holds for the same problem.
        self._bound = max(self._bound, message.bound)
        message.bound = self._best_bound()
        self._history.note(message, message.elapsed_s)

    def _best_bound(self) -> float:
        return self._bound if self.best is None else min(self._bound, self.best.objective)

    def _count(self, counters: SearchCounters) -> None:
        counters.solutions += self._earlier.solutions
        counters.moves += self._earlier.moves
        counters.neighbourhoods += self._earlier.neighbourhoods
        self._counters.CopyFrom(counters)


def _saturation(answer: Saturation) -> tuple[float, ...]:
    return answer.HasField("timetable"), len(answer.added_trains)


def _remedies(answer: Comparison) -> tuple[float, ...]:
    settled = sum(o.HasField("timetable") or o.status == SOLVE_STATUS_INFEASIBLE for o in answer.outcomes)
    return settled, len(answer.outcomes), sum(outcome.freight_paths for outcome in answer.outcomes)


def _plans(*outcomes: PlanOutcome) -> tuple[float, ...]:
    settled = sum(o.HasField("plan") or o.status == SOLVE_STATUS_INFEASIBLE for o in outcomes)
    return settled, -sum(o.plan.costs.total for o in outcomes), sum(o.bound for o in outcomes)


# How good an answer is. Higher is better.
_RANKS: dict[type[Any], Callable[[Any], tuple[float, ...]]] = {
    Saturation: _saturation,
    Comparison: _remedies,
    PlanOutcome: _plans,
    TechnologyComparison: lambda answer: _plans(answer.continuous, answer.night_jump),
}


class InterimMerger:
    """For a search that cannot go on from an answer, so that each replica starts it afresh.

    It holds a replica's answers back until they are as good as the best of those before it.
    Each answer stays whole, as one replica gave it, so that its figures agree with each other.
    """

    def __init__(self, response: type[Any]) -> None:
        self.response = response
        self.best: Any = None
        self._answer = type(response().result)
        self._rank = _RANKS[self._answer]
        self._catching_up = False
        self._offset_s = 0.0
        self._elapsed_s = 0.0

    def begin_attempt(self, request: Any, elapsed_s: float) -> None:
        self._offset_s = max(elapsed_s, self._elapsed_s)
        self._catching_up = self.best is not None

    def merge(self, response: Any) -> list[Any]:
        if (event := response.WhichOneof("event")) is None:
            return []
        message = getattr(response, event)
        self._elapsed_s = message.elapsed_s = max(self._elapsed_s, self._offset_s + message.elapsed_s)
        if event == "progress":
            return [response]
        if not self._is_behind(message):
            if event == "interim" or self._rank(message) > self._rank(self._answer()):
                # A copy, because the caller may change the message that it is given.
                self.best, self._catching_up = copy.deepcopy(message), False
            return [response]
        if event == "interim":
            return []
        result = self.conclude(message.stop_reason, message.elapsed_s)
        result.warnings.extend(message.warnings)
        return [self.response(result=result)]

    def conclude(self, reason: StopReason.ValueType, elapsed_s: float) -> Any:
        result = self._answer() if self.best is None else copy.deepcopy(self.best)
        result.stop_reason, result.elapsed_s = reason, max(elapsed_s, self._elapsed_s)
        result.ClearField("warnings")
        if isinstance(result, PlanOutcome) and self.best is None:
            result.status = SOLVE_STATUS_UNKNOWN
        return result

    def history(self) -> list[HistoryPoint]:
        return []

    def _is_behind(self, answer: Any) -> bool:
        # A proof speaks of the answer that it comes with.
        is_proved = answer.stop_reason == STOP_REASON_PROVED
        return self._catching_up and not is_proved and self._rank(answer) < self._rank(self.best)
