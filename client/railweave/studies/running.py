"""A study as a batch, with the measuring of each timetable. The clients and the command share it."""

from collections import Counter
from collections.abc import Awaitable, Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

from railweave._transport.batch import Event, is_last
from railweave._transport.connection import BaseClient
from railweave._transport.merging import SOLVE
from railweave._transport.retry import Deadline
from railweave.capacity.v1.compress_pb2 import CompressRequest
from railweave.capacity.words import PlaceNames, period_text
from railweave.errors import FileError, InvalidRequestError, RailweaveError, ServiceError, UnavailableError
from railweave.lines import expand
from railweave.studies.measures import KEY, Measures
from railweave.studies.outcomes import Outcome, figures_of
from railweave.studies.reading import study_of
from railweave.studies.variations import Study, measures_of, recipe_of
from railweave.v1.fleet_pb2 import FleetRequest
from railweave.v1.problem_pb2 import Problem
from railweave.v1.simulate_pb2 import SimulateRequest
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.validate_pb2 import Finding

StudyLike = Study | Mapping[str, Any]
OnOutcome = Callable[[Outcome], object]
_Figures = dict[str, Any]
# As CompressRequest.peak_limit has it.
_LONGEST_PEAK_S = 4 * 3600
_AT_PEAK, _OVER_DAY = ("peak_occupancy", "fullest_at_peak"), ("day_occupancy", "fullest_over_day")


class Measurer:
    """Has the service measure a variation's timetable: sets, punctuality and capacity used."""

    def __init__(self, client: BaseClient, timeout_s: float | None = None) -> None:
        self._client, self._deadline = client, Deadline(timeout_s)

    async def __call__(
        self, measures: Measures, problem: Problem, outcome: Outcome, is_stopped: Callable[[], bool]
    ) -> None:
        """Adds to the outcome's figures. One that cannot be had gets a note, and costs no other."""
        assert outcome.result is not None and outcome.figures is not None
        ways: dict[str, Callable[[Any, list[str]], Awaitable[_Figures]]] = {
            "sets": self._sets,
            "punctuality": self._punctuality,
            "capacity": self._capacity,
        }
        for name, way in ways.items():
            if is_stopped() or (request := deepcopy(getattr(measures, name))) is None:
                continue
            request.problem.CopyFrom(problem)
            request.timetable.CopyFrom(outcome.result.timetable)
            try:
                outcome.figures = replace(outcome.figures, **await way(request, outcome.notes))
            except ServiceError as error:
                reason = error.findings[0].message if error.findings else error.message
                outcome.notes.append(f"The {name} could not be measured: {reason}")
                outcome.error = outcome.error or _fault_of_settings(name, error)
                if isinstance(error, UnavailableError):
                    return
            except ValueError:
                # Closing the client ends a study with what is done.
                if not self._client._closed:
                    raise

    async def _sets(self, request: FleetRequest, notes: list[str]) -> _Figures:
        answer = await self._client._call(self._client._timetables.Fleet, request, self._deadline.left_s())
        if not answer.HasField("sets"):
            notes.append("No number of sets is enough, as they do not end where the next duties begin.")
            return {}
        if any(each.code == "ZERO_TURNAROUND" for each in answer.warnings):
            notes.append("Sets turn in no time, unless a station or the study gives a min_turnaround.")
        return {"sets": answer.sets, "empty_running_s": answer.empty_s}

    async def _punctuality(self, request: SimulateRequest, _: list[str]) -> _Figures:
        answer = await self._client._call(self._client._timetables.Simulate, request, self._deadline.left_s())
        if not answer.trains:
            return {}
        return {
            name: getattr(answer.figures, name).mean
            for name in ("within_3_min", "within_5_min", "knock_on_s")
        }

    async def _capacity(self, request: CompressRequest, _: list[str]) -> _Figures:
        days = Counter(day for train in expand(request.problem).trains for day in train.days)
        if days and not request.day:
            request.day = max(sorted(days), key=days.__getitem__)
        answer = await self._client._call(self._client._capacity.Compress, request, self._deadline.left_s())
        names, figures = PlaceNames(request.problem), _Figures()
        # A peak and a day do not compare, and a variation may have no peak that is free of closures.
        for each in answer.occupancies:
            is_peak = each.period.end_s - each.period.start_s <= _LONGEST_PEAK_S
            ratio, place = _AT_PEAK if is_peak else _OVER_DAY
            if each.ratio > figures.get(ratio, -1):
                figures |= {ratio: each.ratio, place: f"{names.line(each)}, {period_text(each.period)}"}
        return figures


def _fault_of_settings(name: str, error: ServiceError) -> InvalidRequestError | None:
    """A measure that does not suit a problem is nobody's mistake, but a wrong setting is."""
    findings = [
        Finding(code=each.code, field=f"{KEY}.{name}.{each.field}", value=each.value, message=each.message)
        for each in error.findings
        if not each.field.startswith(("problem", "timetable")) and each.code != "LIMIT_EXCEEDED"
    ]
    return InvalidRequestError(findings[0].message, findings=findings) if findings else None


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

    async def note(self, index: int, event: Event, measure: Measurer) -> None:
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
