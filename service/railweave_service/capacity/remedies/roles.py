"""Which train is a liner, which carries passengers, and which gives way."""

from collections.abc import Sequence
from dataclasses import dataclass

from railweave_service.capacity.questions import RemediesQuestion
from railweave_service.capacity.saturation.existing import running_paths
from railweave_service.capacity.saturation.path_kinds import like
from railweave_service.capacity.validation import check_periods, missing
from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.days import has_days
from railweave_service.domain.findings import Code, Finding, refuse
from railweave_service.domain.problem import Problem, Train
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.collector import Collector, Ids
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.sequential import Stages


@dataclass(frozen=True)
class Roles:
    """Of the running trains. `kind` is that of the freight paths to add."""

    kind: Train
    liners: tuple[str, ...]
    passenger: frozenset[str]
    yielding: frozenset[str]


def assign_roles(
    problem: Problem, timetable: Timetable, kind: Train | None, question: RemediesQuestion
) -> Roles:
    """The timetable must be valid. Raises InvalidRequestError."""
    _validate(problem, question)
    running = running_paths(timetable)

    def named(entries: Sequence[str]) -> list[str]:
        ids = {train.id for train in problem.trains}.intersection(entries)
        types = set(entries) - ids
        return [t.id for t in problem.trains if t.id in running and (t.id in ids or t.type in types)]

    liners = named(question.liners)
    if not liners:
        refuse([missing("liners", "Name a train that runs in the timetable, or its type.")])
    for field in ("passenger_trains", "yielding_trains"):
        if both := sorted(set(liners).intersection(named(getattr(question, field)))):
            message = f"{quoted(both[0])} is a liner. Keep it in one of the lists."
            refuse([Finding.of(Code.CONFLICTING_FIELDS, field, None, message)])
    kind = kind or like(problem, liners[0], "liners", timetable)
    corridor = {call.station for route in routes_of(kind).values() for call in route.calls}
    found = Collector()
    known = Ids(found, Code.UNKNOWN_STATION, corridor, "{} is not in the freight paths' route.")
    known.refer_to_each("build_at", question.build_at)
    found.refuse()
    others = running.keys() - liners
    freight = Stages(problem).freight_trains | {
        t.id for t in problem.trains if t.type and t.type == kind.type
    }
    return Roles(
        kind,
        tuple(liners),
        frozenset(named(question.passenger_trains) if question.passenger_trains else others - freight),
        frozenset(named(question.yielding_trains) if question.yielding_trains else others),
    )


def _validate(problem: Problem, question: RemediesQuestion) -> None:
    found = Collector()
    if has_days(problem):
        message = (
            "Remedies are compared for a timetable that is the same every day. "
            "Give one day's trains and demands, without their days."
        )
        found.error(Code.INAPPLICABLE_FIELD, "problem.trains", None, message)
    ids = {train.id for train in problem.trains} | {kind.id for kind in problem.train_types}
    known = Ids(found, Code.UNKNOWN_TRAIN, ids, "{} is not in problem.trains or problem.train_types.")
    for field in ("liners", "passenger_trains", "yielding_trains"):
        known.refer_to_each(field, getattr(question, field))
    for field in ("periods", "equal_speed_windows", "nights"):
        check_periods(found, field, getattr(question, field))
    found.refuse()
