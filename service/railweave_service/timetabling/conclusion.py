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
        if bound == math.inf:
            return Outcome(Status.INFEASIBLE, StopReason.PROVED, None, None, counters, unplaced)
        return Outcome(Status.UNKNOWN, limit, None, bound, counters, unplaced)
    status, reason, bound = Status.FEASIBLE, limit, capped(bound, best.objective)
    if is_proved(best.objective, bound):
        status, reason, bound = Status.OPTIMAL, StopReason.PROVED, best.objective
    elif best.objective - bound <= (relative_gap + _ROUNDING) * best.objective:
        reason = StopReason.GAP_LIMIT
    return Outcome(status, reason, replace(best, bound=bound), bound, counters)
