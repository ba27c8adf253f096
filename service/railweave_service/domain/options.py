"""How to search and when to stop, as in solve.proto."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

from railweave_service.domain.problem import Value, Whole

_PositiveReal = Annotated[float, Field(gt=0, allow_inf_nan=False)]

# Even with no time left, a search gets to look at its initial timetable.
SHORTEST_SEARCH_S = 0.01


class Strategy(StrEnum):
    AUTOMATIC = "STRATEGY_AUTOMATIC"
    EXACT = "STRATEGY_EXACT"
    DECOMPOSITION = "STRATEGY_DECOMPOSITION"


class Planning(StrEnum):
    JOINT = "PLANNING_JOINT"
    PASSENGERS_FIRST = "PLANNING_PASSENGERS_FIRST"


class SolveOptions(Value):
    time_limit_s: _PositiveReal = 30
    relative_gap: Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)] = 0
    threads: Whole = 0
    seed: Whole = 0
    strategy: Strategy = Strategy.AUTOMATIC
    work_limit: _PositiveReal | None = None
    planning: Planning = Planning.JOINT
    prices: bool = False
