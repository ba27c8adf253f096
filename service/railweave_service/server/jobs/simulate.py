"""The method Simulate of TimetableService."""

from railweave.v1.simulate_pb2 import DelayFigures, SimulateRequest, SimulateResponse
from railweave_service.domain.limits import Limits
from railweave_service.server.conversion.reading import RequestReader
from railweave_service.server.conversion.writing import message_of
from railweave_service.server.jobs import harness
from railweave_service.simulation.answering import answer
from railweave_service.simulation.figures import Findings
from railweave_service.simulation.question import Question


@harness.query
def simulate(request: SimulateRequest, limits: Limits) -> SimulateResponse:
    reader = RequestReader(request, limits)
    question = reader.question(Question)
    problem, timetable = reader.problem_and_timetable()
    reader.refuse()
    found, before, improvement, warnings = answer(problem, timetable, question, limits)
    return message_of(
        SimulateResponse,
        found,
        arrival_delay_s=found.figures.arrival_delay_s.mean,
        figures=_figures(found),
        disturbances=question.drawn,
        improvement=improvement and improvement._asdict() | {"before": _figures(before)},
        warnings=[*warnings, *reader.warnings()],
    )


def _figures(found: Findings) -> DelayFigures:
    return message_of(DelayFigures, found.figures, within_minutes=found.within_minutes)
