"""The requests of CapacityService."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from railweave import capacity as api
from railweave_service.capacity.estimating.estimate import MOST_STATIONS
from railweave_service.capacity.questions import (
    CompressQuestion,
    EstimateQuestion,
    RemediesQuestion,
    SaturateQuestion,
)
from railweave_service.capacity.remedies.roles import Roles, assign_roles
from railweave_service.capacity.saturation.kinds import DEFAULT_NAME, free_names, like, period_warnings
from railweave_service.capacity.validation import missing, period_errors, timetable_errors
from railweave_service.domain.findings import Finding, refuse
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import Limits
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.problem import Problem, Train, Value
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation import Examined, examine_options, examine_problem
from railweave_service.domain.validation.fields import read_fields
from railweave_service.domain.validation.sizes import over_limit, problem_size_errors, timetable_size_errors
from railweave_service.server.conversion.fields import (
    absence_errors,
    message_data,
    own_data,
    unknown_field_errors,
)
from railweave_service.server.conversion.lines import Expanded
from railweave_service.server.conversion.timetables import read_timetable

Question = TypeVar("Question", bound=Value)

_MOST_SEARCH_PERIODS, _MOST_COMPRESSED_PERIODS = 100, 10_000


class Given(NamedTuple):
    """What a request has beside its question. A part that it lacks is empty, or has its defaults."""

    problem: Problem
    timetable: Timetable
    kind: Train | None
    options: SolveOptions
    warnings: tuple[Finding, ...]


def read_estimate_request(
    request: api.EstimateCapacityRequest, limits: Limits
) -> tuple[EstimateQuestion, Given]:
    too_large = over_limit("stations", len(request.stations), MOST_STATIONS, "stations")
    too_large += over_limit("differences_s", len(request.differences_s), MOST_STATIONS - 1, "sections")
    too_large += over_limit("sections", len(request.sections), limits.max_other_entries, "sections")
    refuse(too_large)
    return _read(request, EstimateQuestion, limits, needs_problem=False)


def read_compress_request(request: api.CompressRequest, limits: Limits) -> tuple[CompressQuestion, Given]:
    most = limits.max_other_entries
    refuse(over_limit("line_sections", len(request.line_sections), most, "line sections"))
    stations = sum(len(line.stations) + len(line.sections) for line in request.line_sections)
    too_large = over_limit("line_sections", stations, most, "stations and sections")
    refuse([*too_large, *over_limit("periods", len(request.periods), _MOST_COMPRESSED_PERIODS, "periods")])
    return _read(request, CompressQuestion, limits)


def read_saturate_request(
    request: api.SaturateRequest, limits: Limits
) -> tuple[SaturateQuestion, Train, Given]:
    refuse(over_limit("periods", len(request.periods), _MOST_SEARCH_PERIODS, "periods"))
    question, given = _read(request, SaturateQuestion, limits, kind_field="kind")
    errors = [*period_errors("periods", question.periods), *timetable_errors(given.problem, given.timetable)]
    if given.kind is None:
        errors.append(missing("kind", "Give a train, or the id of one that the added paths are to be like."))
    refuse(errors)
    assert given.kind
    warnings = *given.warnings, *period_warnings(given.problem, given.kind, question.periods)
    return question, given.kind, given._replace(warnings=warnings)


def read_remedies_request(
    request: api.CompareRemediesRequest, limits: Limits
) -> tuple[RemediesQuestion, Roles, Given]:
    refuse(_remedies_size_errors(request, limits))
    question, given = _read(request, RemediesQuestion, limits, kind_field="freight")
    refuse(timetable_errors(given.problem, given.timetable))
    roles = assign_roles(given.problem, given.timetable, given.kind, question)
    warnings = *given.warnings, *period_warnings(given.problem, roles.kind, question.periods)
    return question, roles, given._replace(warnings=warnings)


def _remedies_size_errors(request: api.CompareRemediesRequest, limits: Limits) -> Iterator[Finding]:
    for field in ("periods", "equal_speed_windows", "nights", "remedies"):
        yield from over_limit(field, len(getattr(request, field)), _MOST_SEARCH_PERIODS, "entries")
    for field in ("liners", "passenger_trains", "yielding_trains"):
        yield from over_limit(field, len(getattr(request, field)), limits.max_trains, "trains")
    yield from over_limit("build_at", len(request.build_at), limits.max_other_entries, "stations")


@collector_paused()
def _read(
    request: Any, model: type[Question], limits: Limits, *, kind_field: str = "", needs_problem: bool = True
) -> tuple[Question, Given]:
    kind = getattr(request, kind_field, api.PathKind())
    too_large = problem_size_errors(request.problem, limits)
    too_large += timetable_size_errors("timetable", getattr(request, "timetable", None), limits)
    calls = sum(len(route.calls) for route in (kind.train, *kind.train.alternatives))
    too_large += over_limit(f"{kind_field}.train.calls", calls, limits.max_train_calls, "calls")
    alternatives = len(kind.train.alternatives)
    refuse(
        too_large + over_limit(f"{kind_field}.train.alternatives", alternatives, limits.max_trains, "routes")
    )
    errors = unknown_field_errors(request)
    if needs_problem:
        errors += absence_errors(request, "problem")
    question, field_errors = read_fields(model, own_data(request, model), "")
    errors += field_errors
    options, option_errors = examine_options(
        message_data(getattr(request, "options", api.SearchOptions())), limits
    )
    timetable = read_timetable(request.timetable) if hasattr(request, "timetable") else Timetable()
    loaded = {load.demand for load in timetable.loads}
    examined, train = _examine(Expanded(request.problem, limits), kind, kind_field, loaded)
    refuse([*errors, *option_errors, *examined.errors])
    if kind.HasField("like_train"):
        train = like(examined.problem, kind.like_train, f"{kind_field}.like_train", timetable)
    return question, Given(examined.problem, timetable, train, options, examined.warnings)


def _examine(
    expanded: Expanded, kind: api.PathKind, kind_field: str, loaded: set[str]
) -> tuple[Examined, Train | None]:
    """A kind that is given as a train is judged as one more of the problem's."""
    if not kind.HasField("train"):
        return expanded.examine(loaded), None
    data, limits = message_data(expanded.message), expanded.limits
    trains = data.get("trains", [])
    name = kind.train.id or DEFAULT_NAME
    taken = {train.get("id", "") for train in trains}
    extra = message_data(kind.train) | {"id": next(free_names(name, taken)) if name in taken else name}
    problem, errors, warnings = examine_problem(data | {"trains": [*trains, extra]}, limits, loaded)
    place = f"problem.trains[{len(trains)}]"

    def moved(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
        return expanded.as_written(
            replace(f, field=f.field.replace(place, f"{kind_field}.train", 1)) for f in findings
        )

    without = problem.model_copy(update={"trains": problem.trains[:-1]})
    return Examined(without, moved(errors), moved(warnings)), problem.trains[-1].model_copy(
        update={"id": name}
    )
