"""Joins the streams of a solve's replicas into one that only improves."""

from collections.abc import Sequence

from railweave._history import History
from railweave.v1.solve_pb2 import (
    SOLVE_STATUS_FEASIBLE,
    SOLVE_STATUS_OPTIMAL,
    SOLVE_STATUS_UNKNOWN,
    HistoryPoint,
    Progress,
    Result,
    SearchCounters,
    Solution,
    SolveRequest,
    SolveResponse,
    StopReason,
)


def result_from(
    best: Solution | None, history: Sequence[HistoryPoint], reason: StopReason.ValueType
) -> Result:
    """The Result of a solve that ended without one from the service."""
    result = Result(status=SOLVE_STATUS_UNKNOWN, stop_reason=reason, history=history)
    if best is not None:
        _adopt(result, best)
        result.bound, result.elapsed_s = best.bound, best.elapsed_s
    return result


def _adopt(result: Result, best: Solution) -> None:
    if result.status != SOLVE_STATUS_OPTIMAL:
        result.status = SOLVE_STATUS_FEASIBLE
    result.timetable.CopyFrom(best.timetable)
    result.objective = best.objective
    result.objective_parts.CopyFrom(best.objective_parts)
    result.ClearField("unplaced_trains")
    result.ClearField("unplaced_demands")
    result.ClearField("omissions")


class SolutionMerger:
    """Remembers what the caller has seen, and restates each message in those terms."""

    response = SolveResponse

    def __init__(self) -> None:
        self.best: Solution | None = None
        self._history = History()
        self._earlier_history: list[HistoryPoint] = []
        self._bound = 0.0
        self._solutions = 0
        self._offset_s = 0.0
        self._elapsed_s = 0.0
        self._earlier = SearchCounters()
        self._counters = SearchCounters()

    def begin_attempt(self, request: SolveRequest, elapsed_s: float) -> None:
        self._offset_s = max(elapsed_s, self._elapsed_s)
        self._earlier_history = self._history.points()
        # Going on from a timetable would take a repeatable search another way. So it does the same work
        # again, which is not counted twice.
        if not request.options.HasField("work_limit"):
            self._earlier.CopyFrom(self._counters)
            if self.best is not None:
                request.initial_timetable.CopyFrom(self.best.timetable)

    def merge(self, response: SolveResponse) -> list[SolveResponse]:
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

    def conclude(self, reason: StopReason.ValueType, elapsed_s: float) -> Result:
        result = result_from(self.best, (), reason)
        result.elapsed_s = max(elapsed_s, self._elapsed_s)
        result.bound = self._best_bound()
        self._history.note(result, result.elapsed_s)
        result.history.extend(self._history.points())
        result.counters.CopyFrom(self._counters)
        result.counters.solutions = max(result.counters.solutions, self._solutions)
        return result

    def history(self) -> list[HistoryPoint]:
        return self._history.points()

    def _solution(self, response: SolveResponse) -> list[SolveResponse]:
        solution = response.solution
        if not self._improves(solution.objective):
            self._bound = max(self._bound, solution.bound)
            return []
        # A copy, because the caller may change the message that it is given.
        self.best = Solution(objective=solution.objective)
        self._restate(solution)
        self.best.CopyFrom(solution)
        self._solutions += 1
        return [response]

    def _last_solution(self, result: Result) -> list[SolveResponse]:
        """A Result may hold a timetable that was not streamed."""
        if not result.HasField("timetable") or not self._improves(result.objective):
            return []
        solution = Solution(
            timetable=result.timetable,
            objective=result.objective,
            bound=result.bound,
            elapsed_s=result.elapsed_s,
            objective_parts=result.objective_parts,
        )
        return self._solution(SolveResponse(solution=solution))

    def _progress(self, progress: Progress) -> None:
        if self.best is not None:
            if progress.HasField("objective"):
                progress.objective = min(progress.objective, self.best.objective)
            else:
                progress.objective = self.best.objective
        self._restate(progress)
        self._count(progress.counters)

    def _result(self, response: SolveResponse) -> SolveResponse:
        result = response.result
        if self.best is not None and (
            not result.HasField("timetable") or result.objective > self.best.objective
        ):
            _adopt(result, self.best)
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

    def _restate(self, message: Solution | Progress | Result) -> None:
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
