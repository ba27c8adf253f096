"""What one solve achieved, and when."""

from typing import Literal

from pydantic import BaseModel, Field

from railweave import Result, SolveStatus, StopReason


class Attempt(BaseModel):
    """It is kept as JSON, without the result."""

    status: str = "unknown"
    stop_reason: str = ""
    killed: Literal["", "time", "memory"] = ""
    error: str = ""
    elapsed_s: float = 0
    # The seconds and objective of each better timetable.
    trace: list[tuple[float, float]] = Field(default_factory=list)
    bound: float | None = None
    memory_mib: int = 0
    # The checker's verdict on the final timetable. None: there was none to check.
    valid: bool | None = None
    trains: int = 0
    calls: int = 0
    loads: int = 0
    cpu_s: float = 0
    threads_at_work: float = 0
    moves: int = 0
    neighbourhoods: int = 0
    result: Result | None = Field(default=None, exclude=True)

    model_config = {"arbitrary_types_allowed": True}

    @property
    def objective(self) -> float | None:
        return self.trace[-1][1] if self.trace else None

    @property
    def first_s(self) -> float | None:
        return self.trace[0][0] if self.trace else None

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return max(0.0, 1 - self.bound / self.objective) if self.objective else 0.0

    def note(self, seconds: float, objective: float | None, bound: float | None) -> None:
        if objective is not None and (self.objective is None or objective < self.objective):
            self.trace.append((seconds, objective))
        if bound is not None:
            self.bound = max(bound, self.bound or 0)

    def finish(self, result: Result, elapsed_s: float) -> None:
        """Takes the final word, which replaces the rounded figures of a solver's log."""
        self.result, self.elapsed_s, self.killed = result, elapsed_s, ""
        self.status = SolveStatus.Name(result.status).removeprefix("SOLVE_STATUS_").lower()
        if result.stop_reason:
            self.stop_reason = StopReason.Name(result.stop_reason).removeprefix("STOP_REASON_").lower()
        if result.HasField("bound") or self.status == "infeasible":
            self.bound = result.bound if result.HasField("bound") else None
        if not result.HasField("timetable"):
            self.trace = []
            return
        above = result.objective * (1 + 1e-6)
        found_s = next((seconds for seconds, objective in self.trace if objective <= above), elapsed_s)
        self.trace = [*(point for point in self.trace if point[1] > above), (found_s, result.objective)]
