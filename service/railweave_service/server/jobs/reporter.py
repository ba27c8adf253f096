"""Carries a search's news to the server on a thread of its own, so that the search never waits."""

import dataclasses
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, Protocol, Self, TypeVar

from railweave.v1.solve_pb2 import Result
from railweave_service.domain.outcome import Outcome, Progress, Solution, Unplaced
from railweave_service.domain.timetable import Timetable
from railweave_service.passenger_service import PassengerService
from railweave_service.server.conversion import timetabling_responses as responses
from railweave_service.server.streaming.events import Finished, Found, Progressed
from railweave_service.server.workers.child import Assignment


class _Priced(Protocol):
    @property
    def objective(self) -> float: ...


Best = TypeVar("Best", bound=_Priced)


class Reporter(Generic[Best]):
    """Sends only the newest solution and progress. Leaving the context sends what is left."""

    def __init__(self, assignment: Assignment, serialise: Callable[[Best], Found]) -> None:
        self._assignment, self._serialise = assignment, serialise
        self._news = threading.Condition()
        self._solution: Best | None = None
        self._progress: Progress | None = None
        self._is_over = False
        self._sent_solution: Best | None = None
        self._sent_unplaced = Unplaced()

    def __enter__(self) -> Self:
        self._sender = ThreadPoolExecutor(1, "reporter").submit(self._keep_sending)
        # A search whose news cannot be sent is of no use. The cause is raised on leaving.
        self._sender.add_done_callback(lambda _: self._assignment.stop.set())
        return self

    def __exit__(self, *_: object) -> None:
        with self._news:
            self._is_over = True
            self._news.notify()
        self._sender.result()

    def listen(self, event: Best | Progress) -> None:
        with self._news:
            if isinstance(event, Progress):
                self._progress = event
            else:
                self._solution = event
            self._news.notify()

    def _keep_sending(self) -> None:
        is_over = False
        while not is_over:
            with self._news:
                self._news.wait_for(lambda: self._solution or self._progress or self._is_over)
                solution, progress, is_over = self._solution, self._progress, self._is_over
                self._solution = self._progress = None
            if solution:
                self._send_solution(solution)
            if progress:
                self._send_progress(progress)

    def _send_solution(self, solution: Best) -> None:
        if self._sent_solution is None or solution.objective < self._sent_solution.objective:
            self._assignment.send(self._serialise(solution))
            self._sent_solution = solution

    def _send_progress(self, progress: Progress) -> None:
        unplaced = (
            None if progress.unplaced == self._sent_unplaced else _serialise_unplaced(progress.unplaced)
        )
        self._sent_unplaced = progress.unplaced
        self._assignment.send(
            Progressed(responses.progress_message(progress, 0).SerializeToString(), unplaced)
        )


class TimetableReporter(Reporter[Solution]):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment, _found)

    def finish(
        self, outcome: Outcome, passengers: PassengerService | None, sets: int | None, problem_digest: str
    ) -> Finished:
        best, timetable = outcome.best, None
        if best:
            self._send_solution(best)
            # The search may have tidied the timetable without changing its cost.
            if self._sent_solution and best.timetable is not self._sent_solution.timetable:
                timetable = _found(best).body
            best = dataclasses.replace(best, timetable=Timetable())
        summary = responses.result_message(
            dataclasses.replace(outcome, best=best, unplaced=Unplaced()), 0, (), passengers
        )
        summary.ClearField("timetable")
        summary.MergeFrom(Result(sets=sets, problem_digest=problem_digest))
        return Finished(timetable, summary.SerializeToString(), _serialise_unplaced(outcome.unplaced))


def _found(solution: Solution) -> Found:
    message = responses.solution_message(solution, 0)
    timetable = message.timetable.SerializeToString()
    message.ClearField("timetable")
    return Found(timetable, message.SerializeToString())


def _serialise_unplaced(unplaced: Unplaced) -> bytes:
    return responses.unplaced_message(unplaced).SerializeToString()
