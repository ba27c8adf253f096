"""A study as a batch. It makes no call itself, so the clients and the command share it."""

from collections.abc import Awaitable, Callable, Iterator, Mapping
from typing import Any

from railweave._transport.batch import Event, is_last
from railweave._transport.merging import SOLVE
from railweave.errors import FileError, RailweaveError, ServiceError
from railweave.studies.measures import Measures
from railweave.studies.outcomes import Outcome, figures_of
from railweave.studies.reading import study_of
from railweave.studies.variations import Study, measures_of, recipe_of
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import SolveRequest

StudyLike = Study | Mapping[str, Any]
OnOutcome = Callable[[Outcome], object]
Measure = Callable[[Measures, Problem, Outcome, Callable[[], bool]], Awaitable[None]]


class StudyRun:
    """Give `requests()` to a batch, and each of the batch's events to `note`."""

    def __init__(self, base: SolveRequest, study: StudyLike, on_outcome: OnOutcome | None = None) -> None:
        plan = study if isinstance(study, Study) else study_of(study)
        variations, self._measures = plan.variations, measures_of(plan)
        self.outcomes = [Outcome(number, variation) for number, variation in enumerate(variations, 1)]
        self._base = base
        self._on_outcome = on_outcome or (lambda outcome: None)
        self._started: list[Outcome] = []
        self._solving: dict[int, SolveRequest] = {}
        self._stopped = False

    def requests(self) -> Iterator[SolveRequest]:
        """Each is made only when the batch has room, so that a long study holds few problems at once."""
        for outcome in self.outcomes:
            if self._stopped:
                return
            try:
                request = recipe_of(outcome.variation).request(self._base)
            except FileError as error:
                outcome.error = error
                self._on_outcome(outcome)
                continue
            self._solving[len(self._started)] = request
            self._started.append(outcome)
            yield request

    def stop(self) -> None:
        """Start no more, and measure no more."""
        self._stopped = True

    def outcome_at(self, index: int) -> Outcome:
        """That of the batch's problem with this index."""
        return self._started[index]

    async def note(self, index: int, event: Event, measure: Measure) -> None:
        if not is_last(event):
            return
        outcome, problem = self._started[index], self._solving.pop(index).problem
        if isinstance(event, RailweaveError):
            outcome.error = event
            if isinstance(event, ServiceError) and event.best is not None:
                outcome.result = SOLVE.result_before(event)
        else:
            outcome.result = event.result
        if outcome.result is not None and outcome.result.HasField("timetable"):
            outcome.figures = figures_of(problem, outcome.result)
            if outcome.error is None:
                await measure(self._measures, problem, outcome, lambda: self._stopped)
        self._on_outcome(outcome)
