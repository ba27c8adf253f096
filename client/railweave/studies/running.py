"""A study as a batch. It does no I/O, so the clients and the command share it."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from railweave._transport.batch import Event, is_last
from railweave._transport.solutions import SOLVE
from railweave.errors import FileError, RailweaveError, ServiceError
from railweave.studies.outcomes import Outcome, figures_of
from railweave.studies.reading import study_of
from railweave.studies.variations import Study, recipe_of
from railweave.v1.solve_pb2 import STOP_REASON_UNSPECIFIED, SolveRequest

StudyLike = Study | Mapping[str, Any]
OnOutcome = Callable[[Outcome], object]


class StudyRun:
    """Give `requests()` to a batch, and each of the batch's events to `note`."""

    def __init__(self, base: SolveRequest, study: StudyLike, on_outcome: OnOutcome | None = None) -> None:
        variations = (study if isinstance(study, Study) else study_of(study)).variations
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
        """Start no more."""
        self._stopped = True

    def outcome_at(self, index: int) -> Outcome:
        """That of the batch's problem with this index."""
        return self._started[index]

    def note(self, index: int, event: Event) -> None:
        if not is_last(event):
            return
        outcome, problem = self._started[index], self._solving.pop(index).problem
        if isinstance(event, RailweaveError):
            outcome.error = event
            if isinstance(event, ServiceError) and event.best is not None:
                outcome.result = SOLVE.result_from(event.best, event.history, STOP_REASON_UNSPECIFIED)
        else:
            outcome.result = event.result
        if outcome.result is not None and outcome.result.HasField("timetable"):
            outcome.figures = figures_of(problem, outcome.result.timetable)
        self._on_outcome(outcome)
