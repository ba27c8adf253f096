"""From a method's arguments to its request. Every method follows the same rules:

- A keyword is a field of the request, or of its `options`. None leaves the field as it is.
- An enum's value may be a word, and a few messages have a shorter form: see `_SHORT_FORMS`.

Words and periods are spelt as in files. Their readers are loaded only for a caller who uses them.
"""

import copy
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from google.protobuf.descriptor import EnumDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from railweave._arguments import AnyMessage, as_message
from railweave.capacity.v1.common_pb2 import Period
from railweave.capacity.v1.compress_pb2 import LineSection
from railweave.capacity.v1.remedies_pb2 import RemedyOutcome
from railweave.capacity.v1.saturate_pb2 import PathKind, Saturation
from railweave.dispatching.v1.dispatch_pb2 import DispatchResult, DispatchSolution
from railweave.dispatching.v1.problem_pb2 import Schedule
from railweave.train_formation.v1.plan_pb2 import TrainFormationPlan
from railweave.train_formation.v1.planning_pb2 import EvaluateTrainFormationResponse, PlanOutcome
from railweave.v1.explanation_pb2 import Relaxation
from railweave.v1.problem_pb2 import Train
from railweave.v1.solve_pb2 import Result, Solution
from railweave.v1.timetable_pb2 import Timetable

# Whatever holds a timetable, a schedule or a plan can stand for it.
TimetableLike = Timetable | Solution | Result | Relaxation | Saturation | RemedyOutcome
ScheduleLike = Schedule | DispatchSolution | DispatchResult
PlanLike = TrainFormationPlan | PlanOutcome | EvaluateTrainFormationResponse
# A message, a start and an end in seconds, or text such as "6:00-9:00".
PeriodLike = Period | tuple[int, int] | str
# A message, a train to copy, or the id of one of the problem's trains.
KindLike = PathKind | Train | str


def request_of(start: AnyMessage, keywords: Mapping[str, Any], /, **arguments: Any) -> AnyMessage:
    """A copy of `start` with the method's own arguments, and then its caller's further keywords."""
    request: Any = copy.deepcopy(start)
    fields = start.DESCRIPTOR.fields_by_name
    options = list(request.options.DESCRIPTOR.fields_by_name) if "options" in fields else []
    known = [name for name in (*fields, *options) if name not in arguments]
    if (given := arguments.pop("options", None)) is not None:
        request.options.MergeFrom(_converted("options", fields["options"], given))
    for name in keywords:
        if name not in known:
            raise TypeError(f"{name!r} is no field of a {type(start).__name__}; there are {', '.join(known)}")
    for name, value in {**arguments, **keywords}.items():
        set_field(request.options if name in options else request, name, value)
    return request  # type: ignore[no-any-return]


def set_field(message: Any, name: str, value: Any) -> None:
    if value is None:
        return
    converted = _converted(name, message.DESCRIPTOR.fields_by_name[name], value)
    if isinstance(converted, Message):
        # The way below would encode and decode a large problem twice.
        getattr(message, name).CopyFrom(converted)
        getattr(message, name).SetInParent()
        return
    try:
        part = type(message)(**{name: converted})
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name} is {reprlib.repr(value)}: {error}") from None
    message.ClearField(name)
    message.MergeFrom(part)


def enum_words(enum: EnumDescriptor) -> dict[str, int]:
    """The values by their words: "later-start" for REMEDY_LATER_START."""
    from railweave.formats.spelling import short_words

    return {word.replace("_", "-"): number for number, word in short_words(enum).items() if number}


def _converted(name: str, field: Any, value: Any) -> Any:
    try:
        if field.is_repeated:
            return [_single(field, item) for item in _listed(value)]
        return _single(field, value)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None


def _single(field: Any, value: Any) -> Any:
    if field.enum_type and isinstance(value, str):
        from railweave.formats.spelling import known_words

        words = known_words(field.enum_type)
        if (number := words.get(value.lower(), words.get(value.lower().replace("-", "_")))) is None:
            raise ValueError(f"{value!r} is unknown; use one of {', '.join(enum_words(field.enum_type))}")
        return number
    if field.message_type is None:
        return value
    kind: Any = GetMessageClass(field.message_type)
    if kind in _SHORT_FORMS and not isinstance(value, kind | Mapping):
        return _SHORT_FORMS[kind](value)
    return as_message(value, kind)


def _listed(value: Any) -> Iterable[Any]:
    # Text can be iterated too, and each letter would be an entry.
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise TypeError(f"expected a list, found {reprlib.repr(value)}; put it in [ ]")
    return value


def _period(value: Any) -> Period:
    from railweave.formats.times import parse_period

    ends = parse_period(value.strip()) if isinstance(value, str) else value
    if not isinstance(ends, Sequence) or len(ends) != 2:
        raise ValueError(f'expected a period such as "6:00-9:00" or (21600, 32400), found {value!r}')
    return Period(start_s=ends[0], end_s=ends[1])


def _path_kind(value: Any) -> PathKind:
    return PathKind(like_train=value) if isinstance(value, str) else PathKind(train=as_message(value, Train))


_SHORT_FORMS: dict[type[Message], Callable[[Any], Message]] = {
    LineSection: lambda value: LineSection(stations=_listed(value)),
    PathKind: _path_kind,
    Period: _period,
}
