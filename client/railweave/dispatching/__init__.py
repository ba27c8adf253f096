"""The messages of DispatchingService, and DISPLIB's files. The calls are methods of `railweave.Client`."""

from typing import TYPE_CHECKING

from railweave._lazy import lazy_names
from railweave.dispatching.v1.dispatch_pb2 import (
    CheckDispatchRequest,
    CheckDispatchResponse,
    DispatchOptions,
    DispatchRequest,
    DispatchResponse,
    DispatchResult,
    DispatchSolution,
    DispatchViolation,
)
from railweave.dispatching.v1.problem_pb2 import (
    DelayCost,
    DispatchProblem,
    Operation,
    OperationGraph,
    ResourceUse,
    Schedule,
    StartEvent,
)

if TYPE_CHECKING:
    from railweave.dispatching.files import read_dispatch_problem, read_schedule, write_schedule
    from railweave.dispatching.occupation import Wait, find_waits
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "railweave.dispatching.files": ["read_dispatch_problem", "read_schedule", "write_schedule"],
            "railweave.dispatching.occupation": ["Wait", "find_waits"],
        },
    )

__all__ = [
    "CheckDispatchRequest",
    "CheckDispatchResponse",
    "DelayCost",
    "DispatchOptions",
    "DispatchProblem",
    "DispatchRequest",
    "DispatchResponse",
    "DispatchResult",
    "DispatchSolution",
    "DispatchViolation",
    "Operation",
    "OperationGraph",
    "ResourceUse",
    "Schedule",
    "StartEvent",
    "Wait",
    "find_waits",
    "read_dispatch_problem",
    "read_schedule",
    "write_schedule",
]
