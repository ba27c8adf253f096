"""Where calls are."""

import math
from dataclasses import dataclass

from railweave_service.domain.problem import HANDLING_TOLERANCE_S


@dataclass(frozen=True, slots=True)
class StationSpec:
    # Resources with the same separations, in the problem's order. Each holds one train at a time.
    tracks: range
    load_s_per_unit: float
    unload_s_per_unit: float
    sequential_handling: bool
    # The resource that its conflicting movements use. Its separations have only a `clearing`.
    junction: int | None = None

    def handling_steps(self, loaded: int, unloaded: int, step_s: int) -> int:
        times = loaded * self.load_s_per_unit, unloaded * self.unload_s_per_unit
        seconds = sum(times) if self.sequential_handling else max(times)
        return max(0, math.ceil((seconds - HANDLING_TOLERANCE_S) / step_s))
