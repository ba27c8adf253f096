"""What a planner asks first of a timetable, answered alike in the report and in the terminal."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from railweave.formats.times import clock_text, duration_text
from railweave.replanning.differences import Differences
from railweave.timetables.consignments import Consignment, consignments
from railweave.timetables.joins import running_paths
from railweave.timetables.preferred_times import largest_deviations
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import SOLVE_STATUS_OPTIMAL, Result
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import counted, examples, gap, long_duration

_BROKEN = "The timetable breaks rules."


class Answer(NamedTuple):
    """
    Attributes:
        section: The id of the report's section that says more.
    """

    question: str
    short: str
    detail: str
    section: str
    tone: Literal["good", "warn", "bad", ""] = ""


class Answers:
    """The problem's lines must be expanded. With no verdict, the timetable is the result's, and so valid.

    `carried` saves working out the `consignments` again.
    """

    def __init__(
        self,
        problem: Problem,
        timetable: Timetable,
        verdict: CheckResponse | None,
        result: Result | None,
        carried: Sequence[Consignment] | None = None,
    ) -> None:
        self._problem, self._timetable, self._verdict, self._result = problem, timetable, verdict, result
        self._paths = running_paths(timetable)
        self._is_valid = verdict is None or verdict.valid
        if carried is None:
            carried = consignments(problem, timetable, verdict, is_solved=verdict is None)
        self.consignments = carried
        self.deviations = largest_deviations(problem, self._paths)

    @property
    def is_as_solved(self) -> bool:
        """What the search proved says nothing about a timetable or a problem that was edited afterwards."""
        if self._result is None or self._verdict is None:
            return self._result is not None
        if len({self._result.problem_digest, self._verdict.problem_digest} - {""}) > 1:
            return False
        return self._is_valid and math.isclose(self._result.objective, self._verdict.objective, rel_tol=1e-9)

    @property
    def sets(self) -> int | None:
        if self._verdict is not None and self._verdict.explained:
            return self._verdict.sets if self._verdict.HasField("sets") else None
        result = self._result if self._result is not None and self.is_as_solved else Result()
        if result.HasField("circulation"):
            return result.circulation.sets
        return result.sets if result.HasField("sets") else None

    def all(self, differences: Differences | None = None) -> Iterator[Answer]:
        """A question that the problem does not raise is left out."""
        if self._verdict is not None and not self._is_valid:
            count = counted(self._verdict.violation_count, "violation")
            first = "".join(each.message for each in self._verdict.violations[:1])
            yield Answer("Does it keep the rules?", f"No, {count}", first, "violations", "bad")
        yield self._trains(differences)
        if any(each.demand.amount for each in self.consignments):
            yield self._carried()
        if timed := [each for each in self.consignments if each.journeys and each.has_deadline]:
            yield self._deadlines(timed)
        if self.deviations:
            yield self._preferred_times()
        if differences is not None:
            yield _changed(differences)
        yield self.about_sets()
        yield self._proof()

    def _trains(self, differences: Differences | None) -> Answer:
        question, trains = "Do all trains run?", [train.id for train in self._problem.trains]
        cancelled = {path.train for path in self._timetable.paths if path.cancelled}
        idle = [train for train in trains if train not in self._paths]
        # A re-plan's problem no longer lists them.
        withdrawn = [each.train for each in differences.trains if each.is_withdrawn] if differences else []
        groups = {
            "Cancelled": [train for train in idle if train in cancelled],
            "Withdrawn": withdrawn,
            "With no path": [train for train in idle if train not in cancelled],
        }
        if detail := " ".join(f"{title}: {examples(names)}." for title, names in groups.items() if names):
            short = f"No, {len(trains) - len(idle):,} of {len(trains) + len(withdrawn):,}"
            section = "cancelled" if groups["Cancelled"] else "changes" if withdrawn else "violations"
            return Answer(question, short, detail, section, "warn")
        notes = []
        if diverted := [train for train, path in self._paths.items() if path.alternative]:
            notes.append(f"Diverted or turned short: {examples(diverted)}.")
        if self._problem.period_s:
            notes.append(f"They repeat every {duration_text(self._problem.period_s)}.")
        elif self._problem.HasField("now_s") and differences is None:
            notes.append("Any that a re-plan has withdrawn are not counted.")
        short = f"Yes, all {len(trains):,}" if trains[1:] else "Yes" if trains else "There are none"
        return Answer(question, short, " ".join(notes), "trains-section", "good")

    def _carried(self) -> Answer:
        question, totals = "Is everything carried?", []
        for is_freight, noun in ((True, "freight unit"), (False, "passenger")):
            kind = [each for each in self.consignments if each.is_freight == is_freight]
            if amount := sum(each.demand.amount for each in kind):
                totals.append(
                    f"{amount - sum(each.left_behind for each in kind):,} of {counted(amount, noun)}"
                )
        detail = " and ".join(totals) + "."
        if self._problem.HasField("now_s"):
            detail += " What was left behind before a re-plan is not counted."
        if left := [each.demand.id for each in self.consignments if each.left_behind]:
            return Answer(
                question,
                "No",
                f"{detail} Left behind, wholly or in part: {examples(left)}.",
                "left-behind",
                "warn",
            )
        return self._yes(question, detail, _section_of(self.consignments))

    def _yes(self, question: str, detail: str, section: str) -> Answer:
        if self._is_valid:
            return Answer(question, "Yes", detail, section, "good")
        return Answer(question, "Yes, as written", f"{detail} {_BROKEN}", section)

    def _deadlines(self, timed: Sequence[Consignment]) -> Answer:
        is_all = not any(each.left_behind and each.has_deadline for each in self.consignments)
        question = "Are deadlines kept?" if is_all else "Is what is carried in time?"
        spares = sorted((spare_s, each.demand.id) for each in timed for spare_s in each.spares_s)
        if len(spares) < sum(len(each.journeys) for each in timed):
            # Only the verdict on a valid timetable says which repetition a load rides, if it names none.
            why = "railweave check says more." if self._is_valid else _BROKEN
            return Answer(question, "Not known", why, _section_of(timed))
        if late := list(dict.fromkeys(name for spare_s, name in spares if spare_s < 0)):
            detail = f"{examples(late)}, by {'up to ' * (len(late) > 1)}{long_duration(-spares[0][0])}."
            section = _section_of([each for each in timed if each.demand.id == late[0]])
            return Answer(question, f"No, {len(late):,} late", detail, section, "warn")
        detail = f"The closest is '{spares[0][1]}', with {long_duration(spares[0][0])} to spare."
        return self._yes(question, detail, _section_of(timed))

    def _preferred_times(self) -> Answer:
        question, total = "Do trains keep their preferred times?", len(self.deviations)
        if not (moved := [each for each in self.deviations if each.late_s]):
            return Answer(question, "Yes", f"This is asked of {counted(total, 'train')}.", "moved", "good")
        most = moved[0]
        station = next((s.name or s.id for s in self._problem.stations if s.id == most.station), most.station)
        event = f"{'leaves' if most.departs else 'reaches'} {station} at {clock_text(most.time_s)}"
        detail = "The most: " * (len(moved) > 1) + f"{most.train} {event}, {lateness_text(most.late_s)}."
        return Answer(question, f"No, {len(moved):,} of {total:,} moved", detail, "moved", "warn")

    def about_sets(self) -> Answer:
        question, problem = "How many sets does it take?", self._problem
        if self.sets is not None:
            detail = "Each keeps its type and formation, and none runs empty."
            ends = {path.calls[-1].station for path in self._paths.values()}
            if problem.weights.sets and any(
                s.id in ends and not s.min_turnaround_s for s in problem.stations
            ):
                detail += " It turns at once where a station has no min_turnaround_s."
            if problem.weights.sets and any(
                t.HasField("set_cost") and not t.set_cost for t in problem.train_types
            ):
                detail += " Types with a set_cost of 0 are not counted."
            return Answer(question, f"{self.sets:,}", detail, "sets")
        if not self._is_valid:
            why = _BROKEN
        elif not (problem.turnarounds or any(station.min_turnaround_s for station in problem.stations)):
            why = "The problem does not say how long a set takes to turn."
        elif self._verdict is None or not self._verdict.explained:
            why = "railweave fleet says more."
        else:
            why = "Some turn has no stated time or cannot be made. railweave fleet says more."
        return Answer(question, "Not counted", why, "sets")

    def _proof(self) -> Answer:
        question, result = "Is there a better timetable?", self._result
        if result is None:
            return Answer(question, "Not known", "This one comes with no record of a search.", "search")
        if not self.is_as_solved:
            return Answer(
                question, "Not known", "This one or its problem has changed since the search.", "search"
            )
        terms = "at the problem's prices"
        if self._verdict is not None and not result.problem_digest:
            terms += ", unless its rules have changed since"
        if result.status == SOLVE_STATUS_OPTIMAL:
            return Answer(question, "No", f"It is proved that none costs less, {terms}.", "search", "good")
        if result.bound <= 0:
            return Answer(question, "Not known", "The search ended before it had proved anything.", "search")
        share = gap(result.objective, result.bound).replace("<", "")
        detail = f"It is proved that none saves more than {share} of this one's cost, {terms}."
        return Answer(question, f"Perhaps, by up to {share}", detail, "search")


def lateness_text(late_s: int) -> str:
    return f"{long_duration(abs(late_s))} {'late' if late_s > 0 else 'early'}"


def _changed(differences: Differences) -> Answer:
    counts = {"train": len(differences.trains), "demand": len(differences.loads)}
    short = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    return Answer(
        "What has changed?", short or "Nothing", differences.summary(), "changes", "warn" if short else "good"
    )


def _section_of(carried: Sequence[Consignment]) -> str:
    return "freight" if any(each.is_freight for each in carried) else "parties"
