"""How a search ended, and what a violation lacks, in words."""

from railweave.dispatching import DispatchResult
from railweave.formats.times import duration_text
from railweave.v1 import solve_pb2
from railweave.v1.check_pb2 import Violation
from railweave.v1.solve_pb2 import Result
from railweave.wording import counted, gap, number

_STATUSES = {
    solve_pb2.SOLVE_STATUS_OPTIMAL: "Optimal",
    solve_pb2.SOLVE_STATUS_FEASIBLE: "Feasible",
    solve_pb2.SOLVE_STATUS_INFEASIBLE: "Infeasible",
}
_ENDINGS = {
    solve_pb2.STOP_REASON_PROVED: "Proved",
    solve_pb2.STOP_REASON_TIME_LIMIT: "Reached the time limit",
    solve_pb2.STOP_REASON_GAP_LIMIT: "Reached the gap",
    solve_pb2.STOP_REASON_DEADLINE: "Reached the call's deadline",
    solve_pb2.STOP_REASON_CANCELLED: "Interrupted",
    solve_pb2.STOP_REASON_DRAINING: "The service shut down",
    solve_pb2.STOP_REASON_MEMORY_LIMIT: "Reached the service's memory limit",
    solve_pb2.STOP_REASON_KILLED: "The service ended an overrunning search",
    solve_pb2.STOP_REASON_WORK_LIMIT: "Reached the work limit",
    solve_pb2.STOP_REASON_EXHAUSTED: "Had nothing left to try",
}


def outcome(result: Result | DispatchResult, sought: str = "timetable") -> str:
    """The status, a colon, and the rest."""
    if result.status == solve_pb2.SOLVE_STATUS_OPTIMAL:
        facts = f"objective {number(result.objective)}"
    elif any(field.name == sought for field, _ in result.ListFields()):
        bound = f"bound {number(result.bound)}, gap {gap(result.objective, result.bound)}"
        facts = f"objective {number(result.objective)}, {bound}"
    elif result.status == solve_pb2.SOLVE_STATUS_INFEASIBLE:
        facts = f"no {sought} keeps all the rules"
    else:
        facts = "none was found, but one may exist"
    status = _STATUSES.get(result.status, f"No {sought}")
    return f"{status}: {facts}. {ending(result.stop_reason, result.elapsed_s)}"


def ending(reason: solve_pb2.StopReason.ValueType, elapsed_s: float) -> str:
    return f"{_ENDINGS.get(reason, 'Stopped')} after {elapsed_s:.1f} s."


def missing_text(violation: Violation) -> str:
    """Such as "90 s" or "12 seats". Empty if the rule is about no figure."""
    if violation.missing_s:
        return duration_text(violation.missing_s)
    return counted(violation.missing_amount, violation.unit) if violation.missing_amount else ""
