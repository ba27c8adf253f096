"""The methods of CapacityService."""

from dataclasses import replace
from statistics import fmean

from google.protobuf.message import Message

from railweave import capacity as api
from railweave_service.capacity.compression import occupancy
from railweave_service.capacity.estimating.estimate import estimate
from railweave_service.capacity.questions import (
    CompressQuestion,
    EstimateQuestion,
    RemediesQuestion,
    SaturateQuestion,
)
from railweave_service.capacity.remedies import comparison
from railweave_service.capacity.remedies.roles import assign_roles
from railweave_service.capacity.saturation import search as saturation
from railweave_service.capacity.saturation.path_kinds import DEFAULT_NAME, free_names, like, period_warnings
from railweave_service.capacity.validation import (
    check_periods,
    missing,
    timetable_errors,
    track_closure_warnings,
)
from railweave_service.checking import Checker
from railweave_service.domain.findings import Finding, refuse
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import Limits
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.domain.problem import Problem, Train
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation import examine_problem
from railweave_service.domain.validation.collector import Collector
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.server.conversion.fields import message_data
from railweave_service.server.conversion.reading import RequestReader
from railweave_service.server.conversion.writing import message_of
from railweave_service.server.jobs import harness
from railweave_service.server.streaming.events import Finished


@harness.query
def estimate_capacity(request: api.EstimateCapacityRequest, limits: Limits) -> api.EstimateCapacityResponse:
    reader = RequestReader(request, limits, required=())
    question = reader.question(EstimateQuestion)
    problem = reader.problem(reader.expanded())
    reader.refuse()
    found = estimate(question, problem if request.HasField("problem") else None)
    return message_of(
        api.EstimateCapacityResponse,
        found,
        overtaking=found.overtaking and message_of(api.Overtaking, found.overtaking, trial=found.trial),
        warnings=[*found.warnings, *reader.warnings()],
    )


@harness.query
def compress(request: api.CompressRequest, limits: Limits) -> api.CompressResponse:
    most = limits.max_other_entries
    # More line sections than this are refused by their number alone.
    rows = request.line_sections if len(request.line_sections) <= most else ()
    names = sum(len(row.stations) + len(row.sections) for row in rows)
    reader = RequestReader(
        request, limits, too_large=over_limit("line_sections", names, most, "stations and sections")
    )
    question = reader.question(CompressQuestion)
    problem, timetable = reader.problem_and_timetable()
    reader.refuse()
    occupancies = occupancy.compress(problem, timetable, question, limits)
    return message_of(
        api.CompressResponse,
        occupancies=map(_occupancy_message, occupancies),
        bottleneck=occupancy.bottleneck(occupancies),
        violation_count=Checker(problem).check(timetable, max_violations=0).violation_count,
        warnings=[*reader.warnings(), *track_closure_warnings(problem)],
    )


@harness.solve
def saturate(request: api.SaturateRequest, search: harness.Search) -> Finished:
    reader = RequestReader(
        request, search.limits, too_large=_kind_size_errors(request.kind, "kind", search.limits)
    )
    question = reader.question(SaturateQuestion)
    problem, timetable, kind = _read_with_kind(reader, request.kind, "kind")
    check_periods(found := Collector(), "periods", question.periods)
    found.add(timetable_errors(problem, timetable))
    if kind is None:
        found.add([missing("kind", "Give a train, or the id of one that the added paths are to be like.")])
    found.refuse()
    assert kind
    warnings = [*reader.warnings(), *period_warnings(problem, kind, question.periods)]
    best = saturation.saturate(
        problem,
        timetable,
        kind,
        question,
        search.accept(problem, reader.options, warnings),
        limits=search.limits,
        listener=lambda best: search.send_interim(_saturation_message(best)),
        stop=search.stop,
    )
    assert best.stop_reason
    return _finished(search, _saturation_message(best), best.stop_reason)


@harness.solve
def compare_remedies(request: api.CompareRemediesRequest, search: harness.Search) -> Finished:
    too_large = _kind_size_errors(request.freight, "freight", search.limits)
    reader = RequestReader(request, search.limits, too_large=too_large)
    question = reader.question(RemediesQuestion)
    problem, timetable, kind = _read_with_kind(reader, request.freight, "freight")
    refuse(timetable_errors(problem, timetable))
    roles = assign_roles(problem, timetable, kind, question)
    warnings = [*reader.warnings(), *period_warnings(problem, roles.kind, question.periods)]
    options, so_far = search.accept(problem, reader.options, warnings), api.Comparison()

    def report(outcome: comparison.RemedyOutcome) -> None:
        so_far.outcomes.append(_remedy_message(outcome))
        search.send_interim(so_far)

    _, reason = comparison.compare_remedies(
        problem, timetable, roles, question, options, limits=search.limits, listener=report, stop=search.stop
    )
    return _finished(search, so_far, reason)


def _kind_size_errors(kind: api.PathKind, field: str, limits: Limits) -> list[Finding]:
    alternatives = kind.train.alternatives
    calls = len(kind.train.calls) + sum(len(route.calls) for route in alternatives)
    return [
        *over_limit(f"{field}.train.calls", calls, limits.max_train_calls, "calls"),
        *over_limit(f"{field}.train.alternatives", len(alternatives), limits.max_trains, "routes"),
    ]


@collector_paused()
def _read_with_kind(
    reader: RequestReader, kind: api.PathKind, field: str
) -> tuple[Problem, Timetable, Train | None]:
    """Raises InvalidRequestError. A kind that is given as a train is judged as one more of the problem's."""
    if not kind.HasField("train"):
        problem, timetable = reader.problem_and_timetable()
        reader.refuse()
        is_named = kind.HasField("like_train")
        return (
            problem,
            timetable,
            like(problem, kind.like_train, f"{field}.like_train", timetable) if is_named else None,
        )
    expanded, timetable = reader.expanded(), reader.timetable()
    data, loaded = message_data(expanded.message), {load.demand for load in timetable.loads}
    trains = data.get("trains", [])
    name = kind.train.id or DEFAULT_NAME
    taken = {train.get("id", "") for train in trains}
    extra = message_data(kind.train) | {"id": next(free_names(name, taken)) if name in taken else name}
    problem, errors, warnings = examine_problem(data | {"trains": [*trains, extra]}, expanded.limits, loaded)
    place = f"problem.trains[{len(trains)}]"

    def moved(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
        return expanded.as_written(
            replace(f, field=f.field.replace(place, f"{field}.train", 1)) for f in findings
        )

    reader.add(moved(errors), moved(warnings))
    reader.refuse()
    without = problem.model_copy(update={"trains": problem.trains[:-1]})
    return without, timetable, problem.trains[-1].model_copy(update={"id": name})


def _occupancy_message(found: occupancy.LineOccupancy) -> api.Occupancy:
    message = message_of(
        api.Occupancy,
        found,
        stations=found.line.stations,
        sections=found.line.section_ids,
        both_directions=found.line.both_directions,
        exceeds_limit=found.ratio > found.limit,
        wrong_line_runs=sum(passage.wrong_line_runs for passage, _ in found.passages),
        critical_chain=found.chain,
        closures=(),
    )
    for (_, train, _, first, calls, _), shift_s in found.passages:
        message.paths.add(train=train, first_call=first, last_call=first + len(calls) - 1, shift_s=shift_s)
    for (section, (start_s, end_s), _, name), shift_s in found.closures:
        period = {"start_s": start_s, "end_s": end_s}
        message.closures.add(section=section, period=period, shift_s=shift_s, section_id=name)
    return message


def _saturation_message(found: saturation.Saturation) -> api.Saturation:
    moves = [{"train": train, "shift_s": shift_s} for train, shift_s in found.moves]
    # The server says why the search ended.
    return message_of(api.Saturation, found, added_trains=found.added, moved_trains=moves, stop_reason=None)


def _remedy_message(outcome: comparison.RemedyOutcome) -> api.RemedyOutcome:
    if (effects := outcome.effects) is None:
        return message_of(api.RemedyOutcome, outcome)
    plan = effects.saturation
    return message_of(
        api.RemedyOutcome,
        outcome,
        freight_paths=effects.existing_freight + len(plan.added),
        freight_paths_bound=None if plan.bound is None else effects.existing_freight + plan.bound,
        liner_journey_time_s=fmean(liner.journey_time_s for liner in effects.liners),
        liner_stops=sum(liner.stops for liner in effects.liners),
        liners=effects.liners,
        passenger_loss=effects.passenger_loss,
        problem=plan.problem,
        timetable=plan.timetable,
        added_trains=plan.added,
    )


def _finished(search: harness.Search, answer: Message, reason: StopReason) -> Finished:
    return search.finished(answer, Status.OPTIMAL if reason is StopReason.PROVED else Status.FEASIBLE, reason)
