"""The methods of all services, and the two that are made of several calls.

Those two read files' forms and compare timetables, so they load what they need when they are first called.
"""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Unpack

from railweave._methods.capacity import CapacityMethods
from railweave._methods.dispatching import DispatchingMethods
from railweave._methods.kinds import answering
from railweave._methods.running_time import RunningTimeMethods
from railweave._methods.timetabling import SolveKeywords, TimetablingMethods, solve_request, with_replan_limit
from railweave._methods.train_formation import TrainFormationMethods
from railweave._requests import TimetableLike, request_of
from railweave._transport.batch import DEFAULT_CONCURRENCY
from railweave._transport.retry import Deadline
from railweave.v1.problem_pb2 import Problem
from railweave.v1.replan_pb2 import Changes, DeriveReplanRequest
from railweave.v1.solve_pb2 import (
    Solution,
    SolveOptions,
    SolveRequest,
)

if TYPE_CHECKING:
    import railweave.replanning
    import railweave.studies
    import railweave.studies.running
else:
    # The package loads these when `typing.get_type_hints` asks for them.
    railweave = sys.modules["railweave"]


class AllMethods(
    TimetablingMethods, DispatchingMethods, CapacityMethods, RunningTimeMethods, TrainFormationMethods
):
    @answering
    async def replan(
        self,
        problem: Problem,
        timetable: TimetableLike,
        changes: Changes,
        *,
        options: SolveOptions | None = None,
        on_interim: Callable[[Solution], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[SolveKeywords],
    ) -> "railweave.replanning.Replan":
        """`derive_replan`, and then `solve`, by default for 5 s. `timeout_s` is for both together."""
        from railweave.replanning.differences import replan_of

        deadline, keywords = Deadline(timeout_s), with_replan_limit(keywords, options)
        request = request_of(DeriveReplanRequest(), {}, problem=problem, timetable=timetable, changes=changes)
        derived = await self._call(self._timetables.DeriveReplan, request, deadline.left_s())
        search = self._search(
            solve_request(derived.problem, derived.initial_timetable, options, **keywords), deadline.left_s()
        )
        return replan_of(request.timetable, derived, await search.result(on_interim))

    @answering
    async def study(
        self,
        problem: Problem | SolveRequest,
        study: "railweave.studies.running.StudyLike",
        *,
        concurrency: int = DEFAULT_CONCURRENCY,
        options: SolveOptions | None = None,
        on_outcome: Callable[["railweave.studies.Outcome"], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[SolveKeywords],
    ) -> list["railweave.studies.Outcome"]:
        """Solve each variation of a problem as `solve_many` does, and measure it. The outcomes are in order.

        Args:
            study: What `read_study` gives, or dicts and lists in the form of a study's file.
            on_outcome: Called as each variation ends, so that an interrupted study loses nothing.
        """
        from railweave.studies.running import Measurer, StudyRun

        ended: list[railweave.studies.Outcome] = []
        run = StudyRun(solve_request(problem, None, options, **keywords), study, ended.append)
        measurer = Measurer(self, timeout_s)
        batch = self._batch(map(solve_request, run.requests()), concurrency, timeout_s)
        try:
            while True:
                if news := await batch.read():
                    await run.note(*news, measurer)
                while ended and on_outcome is not None:
                    await self._runtime.notify(on_outcome, ended.pop(0))
                if not news:
                    return run.outcomes
        finally:
            batch.cancel()
