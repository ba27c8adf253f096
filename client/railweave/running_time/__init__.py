"""The messages of RunningTimeService, and their files. The calls are methods of `railweave.Client`."""

from typing import TYPE_CHECKING

from railweave._lazy import lazy_names
from railweave.running_time.v1.derivation_pb2 import (
    DeriveTrainTypeRequest,
    DeriveTrainTypeResponse,
    SectionTimes,
)
from railweave.running_time.v1.line_pb2 import Curve, Gradient, Line, LineStation, Marker, SpeedLimit
from railweave.running_time.v1.rolling_stock_pb2 import (
    Braking,
    Davis,
    EffortPoint,
    Resistance,
    RollingStock,
    Traction,
)
from railweave.running_time.v1.run_pb2 import (
    DrivingPhase,
    MarkerTime,
    MassModel,
    ProfilePoint,
    SimulateRunRequest,
    SimulateRunResponse,
    StationTime,
)
from railweave.running_time.v1.study_pb2 import (
    PaperClaim,
    StudyCase,
    StudyEfficiencyRequest,
    StudyEfficiencyResponse,
)

if TYPE_CHECKING:
    from railweave.running_time.files import paper_cases, read_line, read_rolling_stock
else:
    __getattr__, __dir__ = lazy_names(
        __name__, {"railweave.running_time.files": ["paper_cases", "read_line", "read_rolling_stock"]}
    )

__all__ = [
    "Braking",
    "Curve",
    "Davis",
    "DeriveTrainTypeRequest",
    "DeriveTrainTypeResponse",
    "DrivingPhase",
    "EffortPoint",
    "Gradient",
    "Line",
    "LineStation",
    "Marker",
    "MarkerTime",
    "MassModel",
    "PaperClaim",
    "ProfilePoint",
    "Resistance",
    "RollingStock",
    "SectionTimes",
    "SimulateRunRequest",
    "SimulateRunResponse",
    "SpeedLimit",
    "StationTime",
    "StudyCase",
    "StudyEfficiencyRequest",
    "StudyEfficiencyResponse",
    "Traction",
    "paper_cases",
    "read_line",
    "read_rolling_stock",
]
