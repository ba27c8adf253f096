"""An outcome's explanation, into its Result."""

from dataclasses import asdict

from railweave.v1.explanation_pb2 import Conflict
from railweave.v1.solve_pb2 import Result
from railweave_service.domain.outcome import Outcome
from railweave_service.server.conversion.prices import write_prices
from railweave_service.server.conversion.timetables import write_timetable


def write_explanation(outcome: Outcome, result: Result) -> None:
    if conflict := outcome.conflict:
        result.conflict.CopyFrom(Conflict(**asdict(conflict)))
    for relaxation, message in (
        (outcome.relaxation, result.relaxation),
        (outcome.infrastructure_relaxation, result.infrastructure_relaxation),
    ):
        if relaxation:
            message.message = relaxation.message
            for change in relaxation.changes:
                message.changes.add(**vars(change))
            write_timetable(relaxation.timetable, message.timetable)
    for omission in outcome.omissions:
        result.omissions.add(**asdict(omission) | {"reason": omission.reason.value})
    if outcome.prices:
        write_prices(outcome.prices, result.prices)
