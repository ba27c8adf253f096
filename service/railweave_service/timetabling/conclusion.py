"""The status and the stop reason that a best timetable and a bound come to."""

import math
from dataclasses import replace

from railweave_service.domain.outcome import Counters, Outcome, Solution, Status, StopReason, Unplaced
from railweave_service.timetabling.model import is_proved
from railweave_service.timetabling.publisher import capped

# The search stops by its own sum of the costs, which can differ from the checker's by this share.
_ROUNDING = 1e-12


def concluded(
    best: Solution | None,
    bound: float,
    limit: StopReason,
    relative_gap: float,
    counters: Counters,
    unplaced: Unplaced,
) -> Outcome:
    """`limit` is the reason if neither a proof nor the gap is. An infinite bound proves infeasibility."""
    if best is None:
        status, reason = status_and_reason(None, bound, limit, relative_gap, is_optimal=False)
        return Outcome(status, reason, None, bound if bound < math.inf else None, counters, unplaced)
    bound = capped(bound, best.objective)
    if is_optimal := is_proved(best.objective, bound):
        bound = best.objective
    status, reason = status_and_reason(best.objective, bound, limit, relative_gap, is_optimal=is_optimal)
    return Outcome(status, reason, replace(best, bound=bound), bound, counters)


def status_and_reason(
    objective: float | None, bound: float, limit: StopReason, relative_gap: float, *, is_optimal: bool
) -> tuple[Status, StopReason]:
    if objective is None:
        return (Status.INFEASIBLE, StopReason.PROVED) if bound == math.inf else (Status.UNKNOWN, limit)
    if is_optimal:
        return Status.OPTIMAL, StopReason.PROVED
    is_close = objective - bound <= (relative_gap + _ROUNDING) * objective
    return Status.FEASIBLE, StopReason.GAP_LIMIT if is_close else limit
