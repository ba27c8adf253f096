"""Why there is no timetable, why one leaves something out, and what more room would save."""

from dataclasses import dataclass
from enum import StrEnum

from railweave_service.domain.timetable import Timetable


@dataclass(frozen=True)
class StatedRequirement:
    kind: str
    fields: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class Conflict:
    message: str
    requirements: tuple[StatedRequirement, ...]
    minimal: bool
    trains: tuple[str, ...]
    demands: tuple[str, ...]


@dataclass(frozen=True)
class FieldChange:
    field: str
    value: float | None
    previous: float | None
    message: str


@dataclass(frozen=True)
class Relaxation:
    message: str
    changes: tuple[FieldChange, ...]
    timetable: Timetable


class OmissionReason(StrEnum):
    UNKNOWN = "OMISSION_REASON_UNSPECIFIED"
    CANNOT_RUN = "OMISSION_REASON_CANNOT_RUN"
    TOO_DEAR = "OMISSION_REASON_TOO_DEAR"
    NO_PATH = "OMISSION_REASON_NO_PATH"
    NO_TRAIN = "OMISSION_REASON_NO_TRAIN"
    TRAINS_CANCELLED = "OMISSION_REASON_TRAINS_CANCELLED"
    OUTSIDE_WINDOWS = "OMISSION_REASON_OUTSIDE_WINDOWS"
    NO_STOP = "OMISSION_REASON_NO_STOP"
    FULL = "OMISSION_REASON_FULL"
    NO_TIME_TO_HANDLE = "OMISSION_REASON_NO_TIME_TO_HANDLE"
    NO_OBSTACLE = "OMISSION_REASON_NO_OBSTACLE"
    NEEDED_TRAIN_CANCELLED = "OMISSION_REASON_NEEDED_TRAIN_CANCELLED"
    LINK_NOT_KEPT = "OMISSION_REASON_LINK_NOT_KEPT"
    NOT_READY = "OMISSION_REASON_NOT_READY"
    DUE_TOO_EARLY = "OMISSION_REASON_DUE_TOO_EARLY"
    TOO_LARGE = "OMISSION_REASON_TOO_LARGE"
    NO_CONNECTION = "OMISSION_REASON_NO_CONNECTION"
    NOT_HANDLED = "OMISSION_REASON_NOT_HANDLED"
    SEVERAL = "OMISSION_REASON_SEVERAL"
    OTHER = "OMISSION_REASON_OTHER"
    TRACK_TOO_SHORT = "OMISSION_REASON_TRACK_TOO_SHORT"


@dataclass(frozen=True)
class Omission:
    """Of a train or of a demand."""

    train: str | None = None
    demand: str | None = None
    amount: int = 0
    reason: OmissionReason = OmissionReason.UNKNOWN
    message: str = "No way to take it in, and no reason, was found in time."
    other_trains: tuple[str, ...] = ()
    obstacles: tuple[StatedRequirement, ...] = ()
    extra_cost: float | None = None


class PriceKind(StrEnum):
    HEADWAY = "PRICE_KIND_HEADWAY"
    CROSSING_HEADWAY = "PRICE_KIND_CROSSING_HEADWAY"
    HEADWAY_RULES = "PRICE_KIND_HEADWAY_RULES"
    JUNCTION_HEADWAY = "PRICE_KIND_JUNCTION_HEADWAY"
    TRACK = "PRICE_KIND_TRACK"
    FREIGHT_SPACE = "PRICE_KIND_FREIGHT_SPACE"


@dataclass(frozen=True)
class Price:
    kind: PriceKind
    field: str
    message: str
    variation: str
    # None if it was not priced in time.
    saving: float | None = None
    proved: bool = False


@dataclass(frozen=True)
class Prices:
    changes: tuple[Price, ...] = ()
    noise: float = 0.0
