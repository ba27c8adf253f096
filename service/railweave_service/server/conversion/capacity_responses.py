"""The responses of CapacityService."""

from collections.abc import Sequence
from statistics import fmean

from railweave import capacity as api
from railweave.v1 import solve_pb2
from railweave_service.capacity.compression.occupancy import Occupancy, bottleneck
from railweave_service.capacity.estimating.estimate import Estimate
from railweave_service.capacity.remedies.comparison import RemedyOutcome
from railweave_service.capacity.saturation.search import Saturation
from railweave_service.domain.findings import Finding
from railweave_service.server.conversion.fields import as_fields
from railweave_service.server.conversion.findings import warning_messages
from railweave_service.server.conversion.problems import problem_message
from railweave_service.server.conversion.timetables import write_timetable


def estimate_response(estimate: Estimate, warnings: Sequence[Finding]) -> api.EstimateCapacityResponse:
    response = api.EstimateCapacityResponse(
        headway_s=estimate.headway_s,
        maintenance_s=estimate.maintenance_s,
        max_paths=estimate.max_paths,
        lines=as_fields(estimate.lines),
        warnings=warning_messages([*estimate.warnings, *warnings]),
    )
    if case := estimate.overtaking:
        names = set(api.Overtaking.DESCRIPTOR.fields_by_name) - {"trial"}
        trial = problem_message(estimate.trial) if estimate.trial else None
        response.overtaking.CopyFrom(api.Overtaking(trial=trial, **{n: getattr(case, n) for n in names}))
    return response


def compress_response(
    occupancies: Sequence[Occupancy], violation_count: int, warnings: Sequence[Finding]
) -> api.CompressResponse:
    response = api.CompressResponse(
        bottleneck=bottleneck(occupancies),
        violation_count=violation_count,
        warnings=warning_messages(warnings),
    )
    for occupancy in occupancies:
        message = response.occupancies.add(
            stations=occupancy.line.stations,
            both_directions=occupancy.line.both_directions,
            period=occupancy.period.model_dump(),
            occupied_s=occupancy.occupied_s,
            closed_s=occupancy.closed_s,
            ratio=occupancy.ratio,
            limit=occupancy.limit,
            exceeds_limit=occupancy.ratio > occupancy.limit,
            sections=occupancy.line.section_ids,
            wrong_line_runs=sum(passage.wrong_line_runs for passage, _ in occupancy.passages),
            crossing_trains=occupancy.crossing_trains,
        )
        for train, separation, station, gap_s, only_crosses in occupancy.chain:
            message.critical_chain.add(
                train=train,
                separation=separation.value,
                station=station,
                gap_s=gap_s,
                only_crosses=only_crosses,
            )
        for (_, train, _, first, calls, _), shift_s in occupancy.passages:
            message.paths.add(
                train=train, first_call=first, last_call=first + len(calls) - 1, shift_s=shift_s
            )
        for (section, (start_s, end_s), _, name), shift_s in occupancy.closures:
            message.closures.add(
                section=section, period={"start_s": start_s, "end_s": end_s}, shift_s=shift_s, section_id=name
            )
    return response


def saturation_message(saturation: Saturation) -> api.Saturation:
    message = api.Saturation(
        bound=saturation.bound,
        moved_trains=[api.MovedTrain(train=train, shift_s=shift_s) for train, shift_s in saturation.moves],
        periods=[api.Period(**period.model_dump()) for period in saturation.periods],
    )
    _write_plan(saturation, message)
    return message


def write_outcome(outcome: RemedyOutcome, message: api.RemedyOutcome) -> None:
    message.remedy = api.Remedy.Value(outcome.remedy.value)
    message.status = solve_pb2.SolveStatus.Value(outcome.status.value)
    message.unplaced_trains.extend(outcome.unplaced_trains)
    message.works.extend(api.Work(**work._asdict()) for work in outcome.works)
    if (effects := outcome.effects) is None:
        return
    saturation = effects.saturation
    message.freight_paths = effects.existing_freight + len(saturation.added)
    if saturation.bound is not None:
        message.freight_paths_bound = effects.existing_freight + saturation.bound
    message.liner_journey_time_s = fmean(liner.journey_time_s for liner in effects.liners)
    message.liner_stops = sum(liner.stops for liner in effects.liners)
    message.liners.extend(api.LinerJourney(**liner._asdict()) for liner in effects.liners)
    message.passenger_loss.CopyFrom(api.PassengerLoss(**effects.passenger_loss._asdict()))
    _write_plan(saturation, message)


def _write_plan(saturation: Saturation, message: api.Saturation | api.RemedyOutcome) -> None:
    message.problem.CopyFrom(problem_message(saturation.problem))
    write_timetable(saturation.timetable, message.timetable)
    message.added_trains.extend(saturation.added)
