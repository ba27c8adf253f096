"""Errors and warnings about a request."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from railweave_service.domain.wording import shortened


class Code(StrEnum):
    """The stable names of findings; docs/validation.md explains each."""

    UNKNOWN_FIELD = "UNKNOWN_FIELD"
    UNKNOWN_ENUM_VALUE = "UNKNOWN_ENUM_VALUE"
    WRONG_TYPE = "WRONG_TYPE"
    MISSING_FIELD = "MISSING_FIELD"
    MISSING_HEADWAY = "MISSING_HEADWAY"
    NEGATIVE_NUMBER = "NEGATIVE_NUMBER"
    NOT_POSITIVE = "NOT_POSITIVE"
    NOT_FINITE = "NOT_FINITE"
    NUMBER_TOO_SMALL = "NUMBER_TOO_SMALL"
    NUMBER_TOO_LARGE = "NUMBER_TOO_LARGE"
    TIME_OVERFLOW = "TIME_OVERFLOW"
    OBJECTIVE_OVERFLOW = "OBJECTIVE_OVERFLOW"
    EMPTY_ID = "EMPTY_ID"
    DUPLICATE_ID = "DUPLICATE_ID"
    DUPLICATE_SECTION = "DUPLICATE_SECTION"
    DUPLICATE_RUNNING_TIME = "DUPLICATE_RUNNING_TIME"
    UNKNOWN_STATION = "UNKNOWN_STATION"
    UNKNOWN_TRAIN_TYPE = "UNKNOWN_TRAIN_TYPE"
    UNKNOWN_TRAIN = "UNKNOWN_TRAIN"
    UNKNOWN_TRACK = "UNKNOWN_TRACK"
    UNKNOWN_FORMATION = "UNKNOWN_FORMATION"
    UNKNOWN_SECTION = "UNKNOWN_SECTION"
    MISMATCHED_SECTION = "MISMATCHED_SECTION"
    IMPOSSIBLE_MOVEMENT = "IMPOSSIBLE_MOVEMENT"
    TRAIN_TOO_LONG = "TRAIN_TOO_LONG"
    SAME_STATION = "SAME_STATION"
    TOO_FEW_CALLS = "TOO_FEW_CALLS"
    NO_SECTION = "NO_SECTION"
    MISSING_RUNNING_TIME = "MISSING_RUNNING_TIME"
    RUNNING_TIME_OFF_STEP = "RUNNING_TIME_OFF_STEP"
    EMPTY_HORIZON = "EMPTY_HORIZON"
    EMPTY_CLOSURE = "EMPTY_CLOSURE"
    REVERSED_WINDOW = "REVERSED_WINDOW"
    TIME_FALLS_BACK = "TIME_FALLS_BACK"
    REVERSED_RANGE = "REVERSED_RANGE"
    PREFERRED_TIME_IN_DEMAND = "PREFERRED_TIME_IN_DEMAND"
    TRAIN_ON_BOTH_SIDES = "TRAIN_ON_BOTH_SIDES"
    IMPOSSIBLE_ACTUAL_TIME = "IMPOSSIBLE_ACTUAL_TIME"
    IMPOSSIBLE_LOAD = "IMPOSSIBLE_LOAD"
    SAME_TRAIN = "SAME_TRAIN"
    TOO_FEW_TRAINS = "TOO_FEW_TRAINS"
    NO_SUCH_CALL = "NO_SUCH_CALL"
    AMBIGUOUS_CALL = "AMBIGUOUS_CALL"
    LINK_WITHOUT_STOP = "LINK_WITHOUT_STOP"
    MISMATCHED_TRAINS = "MISMATCHED_TRAINS"
    MISMATCHED_DAYS = "MISMATCHED_DAYS"
    OVERLAPPING_LINKS = "OVERLAPPING_LINKS"
    TURNAROUND_CIRCLE = "TURNAROUND_CIRCLE"
    UNBALANCED_SETS = "UNBALANCED_SETS"
    IMPOSSIBLE_PAST = "IMPOSSIBLE_PAST"
    PERIOD_OFF_STEP = "PERIOD_OFF_STEP"
    NOT_AN_END = "NOT_AN_END"
    INAPPLICABLE_FIELD = "INAPPLICABLE_FIELD"
    CONFLICTING_FIELDS = "CONFLICTING_FIELDS"
    TOO_FEW_STATIONS = "TOO_FEW_STATIONS"
    LIMIT_EXCEEDED = "LIMIT_EXCEEDED"
    ZERO_HEADWAY = "ZERO_HEADWAY"
    NO_TRAIN_FOR_DEMAND = "NO_TRAIN_FOR_DEMAND"
    RUNNING_AT_FIRST_CALL = "RUNNING_AT_FIRST_CALL"
    UNUSABLE_SECTION = "UNUSABLE_SECTION"
    UNUSABLE_ROUTE = "UNUSABLE_ROUTE"
    DOUBTFUL_ALTERNATIVE = "DOUBTFUL_ALTERNATIVE"
    OBJECTIVE_MAY_ROUND = "OBJECTIVE_MAY_ROUND"
    MORE_FINDINGS = "MORE_FINDINGS"


@dataclass(frozen=True)
class Finding:
    code: str
    field: str
    value: str
    message: str

    @classmethod
    def of(cls, code: StrEnum, field: str, value: object, message: str) -> "Finding":
        """A finding about any value; None stands for an absent field. A capability may have its own codes."""
        return cls(code.value, field, "" if value is None else shortened(str(value)), message)


class InvalidRequestError(Exception):
    """A request is refused. `errors` holds every reason."""

    def __init__(self, errors: Iterable[Finding]) -> None:
        self.errors: tuple[Finding, ...] = tuple(errors)
        # The errors are the one argument, so that the exception can be pickled between processes.
        super().__init__(self.errors)

    def __str__(self) -> str:
        shown = [f"{error.field}: {error.message}" for error in self.errors[:5]]
        hidden = len(self.errors) - len(shown)
        return "\n".join([*shown, f"and {hidden:,} more"] if hidden else shown)


def refuse(errors: Iterable[Finding]) -> None:
    """Raises InvalidRequestError if there are any."""
    if found := tuple(errors):
        raise InvalidRequestError(found)
