"""The messages of CapacityService. The calls are methods of `railweave.Client`."""

from railweave.capacity.v1.common_pb2 import Period, SearchOptions
from railweave.capacity.v1.compress_pb2 import (
    ChainLink,
    CompressRequest,
    CompressResponse,
    LineKind,
    LineSection,
    Occupancy,
    Separation,
    ShiftedClosure,
    ShiftedPath,
)
from railweave.capacity.v1.estimate_pb2 import (
    EstimateCapacityRequest,
    EstimateCapacityResponse,
    LineEstimate,
    Overtaking,
)
from railweave.capacity.v1.remedies_pb2 import (
    CompareRemediesRequest,
    CompareRemediesResponse,
    Comparison,
    LinerJourney,
    PassengerLoss,
    Remedy,
    RemedyOutcome,
    Work,
)
from railweave.capacity.v1.saturate_pb2 import (
    MovedTrain,
    PathKind,
    SaturateRequest,
    SaturateResponse,
    Saturation,
)

__all__ = [
    "ChainLink",
    "CompareRemediesRequest",
    "CompareRemediesResponse",
    "Comparison",
    "CompressRequest",
    "CompressResponse",
    "EstimateCapacityRequest",
    "EstimateCapacityResponse",
    "LineEstimate",
    "LineKind",
    "LineSection",
    "LinerJourney",
    "MovedTrain",
    "Occupancy",
    "Overtaking",
    "PassengerLoss",
    "PathKind",
    "Period",
    "Remedy",
    "RemedyOutcome",
    "SaturateRequest",
    "SaturateResponse",
    "Saturation",
    "SearchOptions",
    "Separation",
    "ShiftedClosure",
    "ShiftedPath",
    "Work",
]
