"""Joins the streams of a search that cannot go on from an answer, so that each replica starts it afresh."""

import copy
from collections.abc import Callable
from typing import Any

from railweave.capacity.v1.remedies_pb2 import Comparison
from railweave.capacity.v1.saturate_pb2 import Saturation
from railweave.train_formation.v1.planning_pb2 import PlanOutcome, TechnologyComparison
from railweave.v1.solve_pb2 import (
    SOLVE_STATUS_INFEASIBLE,
    SOLVE_STATUS_UNKNOWN,
    STOP_REASON_PROVED,
    HistoryPoint,
    StopReason,
)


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
    """Holds a replica's answers back until they are as good as the best of those before it.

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
