"""The findings that only running times have. docs/running-times.md explains each."""

from enum import StrEnum

from railweave_service.domain.findings import Finding, InvalidRequestError


class RunningTimeCode(StrEnum):
    OUT_OF_ORDER = "OUT_OF_ORDER"
    LINE_NOT_COVERED = "LINE_NOT_COVERED"
    TRAIN_STALLS = "TRAIN_STALLS"
    BRAKES_TOO_WEAK = "BRAKES_TOO_WEAK"


def refused(code: StrEnum, field: str, message: str) -> InvalidRequestError:
    return InvalidRequestError([Finding.of(code, field, None, message)])
