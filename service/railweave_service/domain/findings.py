"""Errors and warnings about a request."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from railweave_service.domain.wording import shortened


class Code(StrEnum):
    """The stable names of findings, each under the page that explains it."""

    # docs/validation.md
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
    # docs/service.md
    MALFORMED_MESSAGE = "MALFORMED_MESSAGE"
    MESSAGE_TOO_LARGE = "MESSAGE_TOO_LARGE"
    # docs/replanning.md
    NO_SUCH_LOAD = "NO_SUCH_LOAD"
    NO_SUCH_LINK = "NO_SUCH_LINK"
    CONFLICTING_CHANGES = "CONFLICTING_CHANGES"
    NO_SUCH_ROUTE = "NO_SUCH_ROUTE"
    NO_SUITABLE_TRACK = "NO_SUITABLE_TRACK"
    PUBLISHED_VIOLATIONS = "PUBLISHED_VIOLATIONS"
    LOAD_SET_DOWN = "LOAD_SET_DOWN"
    CONNECTION_LOST = "CONNECTION_LOST"
    UNTIL_FURTHER_NOTICE = "UNTIL_FURTHER_NOTICE"
    LATER_REPETITION = "LATER_REPETITION"
    # docs/capacity.md
    EMPTY_PERIOD = "EMPTY_PERIOD"
    OVERLAPPING_PERIODS = "OVERLAPPING_PERIODS"
    UNUSABLE_TIMETABLE = "UNUSABLE_TIMETABLE"
    SINGLE_TRACK = "SINGLE_TRACK"
    PARALLEL_LINES = "PARALLEL_LINES"
    WRONG_LINE = "WRONG_LINE"
    ROUTE_CONFLICTS = "ROUTE_CONFLICTS"
    PERIOD_CUT_SHORT = "PERIOD_CUT_SHORT"
    TRACK_CLOSURES = "TRACK_CLOSURES"
    # docs/running-times.md
    OUT_OF_ORDER = "OUT_OF_ORDER"
    LINE_NOT_COVERED = "LINE_NOT_COVERED"
    TRAIN_STALLS = "TRAIN_STALLS"
    BRAKES_TOO_WEAK = "BRAKES_TOO_WEAK"
    # docs/train-formation.md
    DUPLICATE_LINE = "DUPLICATE_LINE"
    NOT_A_YARD = "NOT_A_YARD"
    CONFLICTING_HIERARCHY = "CONFLICTING_HIERARCHY"
    INCOMPLETE_HIERARCHY = "INCOMPLETE_HIERARCHY"
    NOT_CONNECTED = "NOT_CONNECTED"
    WAGON_TOO_LARGE = "WAGON_TOO_LARGE"
    DUPLICATE_FLOW = "DUPLICATE_FLOW"
    FREE_TRAINS = "FREE_TRAINS"
    EMPTIES_STRANDED = "EMPTIES_STRANDED"
    NO_DIRECT_TRAINS = "NO_DIRECT_TRAINS"
    NO_LINE = "NO_LINE"
    # docs/dispatching.md
    NO_OPERATIONS = "NO_OPERATIONS"
    UNKNOWN_OPERATION = "UNKNOWN_OPERATION"
    BACKWARD_SUCCESSOR = "BACKWARD_SUCCESSOR"
    SECOND_ENTRY = "SECOND_ENTRY"
    SECOND_EXIT = "SECOND_EXIT"
    UNUSABLE_OPERATION = "UNUSABLE_OPERATION"
    SIMILAR_RESOURCES = "SIMILAR_RESOURCES"
    REPEATED_COST = "REPEATED_COST"
    INVALID_INITIAL_SCHEDULE = "INVALID_INITIAL_SCHEDULE"
    WRONG_OBJECTIVE_VALUE = "WRONG_OBJECTIVE_VALUE"
    # docs/fleet.md
    ZERO_TURNAROUND = "ZERO_TURNAROUND"
    SHORT_TURNAROUND = "SHORT_TURNAROUND"
    OVERLAPPING_STOPS = "OVERLAPPING_STOPS"
    TURN_WITHOUT_STOP = "TURN_WITHOUT_STOP"
    TURN_NOT_WRITTEN = "TURN_NOT_WRITTEN"
    # docs/simulation.md
    ALREADY_HAPPENED = "ALREADY_HAPPENED"
    DELAY_PERSISTS = "DELAY_PERSISTS"

    def at(self, field: str, message: str) -> "Finding":
        """A finding that has no value to show."""
        return Finding(self.value, field, "", message)


@dataclass(frozen=True)
class Finding:
    code: str
    field: str
    value: str
    message: str

    @classmethod
    def of(cls, code: StrEnum, field: str, value: object, message: str) -> "Finding":
        """A finding about any value; None stands for an absent field."""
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


def refused(code: Code, field: str, message: str) -> InvalidRequestError:
    """For an error that shows only once the work has begun."""
    return InvalidRequestError([code.at(field, message)])
