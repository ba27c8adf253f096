"""How a solve ended. The verdict comes last, where it stays on the screen below a long timetable."""

from collections import Counter
from collections.abc import Iterator, Sequence

from rich.text import Text

from railweave.dispatching import DispatchResult
from railweave.formats.places import Origin
from railweave.lines import expand
from railweave.v1 import solve_pb2
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import ObjectiveParts
from railweave.wording import counted, number, station_names
from railweave.wording.answers import Answers
from railweave.wording.outcomes import outcome
from railweave_cli.failures import Exit
from railweave_cli.terminal import plain
from railweave_cli.views.explanation import infeasibility_lines, omission_lines
from railweave_cli.views.layout import heading, remark, rest, table, wrapped
from railweave_cli.views.passengers import passenger_lines
from railweave_cli.views.timetable import TimetableView

_MOST_UNPLACED = _MOST_TURNAROUNDS = 40
_STYLES = {
    solve_pb2.SOLVE_STATUS_OPTIMAL: "bold green",
    solve_pb2.SOLVE_STATUS_FEASIBLE: "bold green",
    solve_pb2.SOLVE_STATUS_INFEASIBLE: "bold red",
}
_RELAX = "wider windows, or a cancel_penalty or unserved_penalty."
# For a search that ended with no timetable and no proof.
_ADVICE = {
    solve_pb2.STOP_REASON_TIME_LIMIT: f"Try a longer --time-limit, {_RELAX}",
    solve_pb2.STOP_REASON_WORK_LIMIT: f"Try a higher --work-limit, {_RELAX}",
    solve_pb2.STOP_REASON_EXHAUSTED: f"Try the default --strategy and --planning, {_RELAX}",
}
_TALLIES = {
    Exit.DONE: "solved",
    Exit.REJECTED: "infeasible",
    Exit.NO_TIMETABLE: "with no timetable",
    Exit.BAD_INPUT: "with bad input",
    Exit.SERVICE_FAILED: "failed",
}
_TONES = {"good": "bold green", "warn": "bold yellow", "bad": "bold red", "": "bold"}


def result_lines(
    problem: Problem, result: Result, *, full: bool, origin: Origin | None = None, offer_relaxed: bool = True
) -> Iterator[Text]:
    problem = expand(problem)
    if problem.name:
        yield plain(problem.name, "bold underline")
    if result.HasField("timetable"):
        yield from TimetableView(problem, result.timetable, full=full).lines()
        yield from passenger_lines(problem, result.timetable, result.passengers, full=full)
        yield from omission_lines(result, full=full)
        yield from _sets(result, full=full)
        yield from answer_lines(Answers(problem, result.timetable, None, result))
        yield from objective_lines(result.objective, result.objective_parts)
    else:
        # What one attempt could not place says little beside a reason.
        if full or not result.HasField("conflict"):
            yield from _unplaced(problem, result, full)
        yield from infeasibility_lines(result, origin, full=full, offer_relaxed=offer_relaxed)
    yield Text()
    yield outcome_line(result)
    if not result.HasField("timetable") and result.stop_reason in _ADVICE:
        yield plain(_ADVICE[result.stop_reason], "dim")


def objective_lines(objective: float, parts: ObjectiveParts) -> Iterator[Text]:
    yield from heading(f"Objective: {number(objective)}")
    if rows := [(field.name.replace("_", " "), number(value)) for field, value in parts.ListFields()]:
        yield from table((), rows, right=(1,))


def batch_summary(statuses: Sequence[Exit]) -> Text:
    tally = Counter(statuses)
    parts = ", ".join(f"{tally[status]} {words}" for status, words in _TALLIES.items() if tally[status])
    return plain(f"{counted(len(statuses), 'problem')}: {parts}.", "bold")


def outcome_line(result: Result | DispatchResult, sought: str = "timetable") -> Text:
    status, colon, rest = outcome(result, sought).partition(":")
    return Text.assemble((status, _STYLES.get(result.status, "bold yellow")), colon, rest)


def _sets(result: Result, *, full: bool) -> Iterator[Text]:
    if not result.HasField("circulation"):
        return
    yield from heading(f"Sets: {result.circulation.sets:,}")
    turnarounds, most = result.circulation.turnarounds, None if full else _MOST_TURNAROUNDS
    if turnarounds:
        yield from wrapped([f"{each.from_train} forms {each.to_train}" for each in turnarounds[:most]])
        yield from rest(len(turnarounds), most)
        yield remark("No track is kept for a set between these trains.")


def _unplaced(problem: Problem, result: Result, full: bool) -> Iterator[Text]:
    most = None if full else _MOST_UNPLACED
    if trains := result.unplaced_trains:
        total = counted(len(problem.trains), "train")
        yield from heading(f"Not placed by the best attempt: {len(trains):,} of {total}")
        yield from wrapped(trains[:most])
        yield from rest(len(trains), most)
    if unplaced := result.unplaced_demands:
        yield from heading(f"Not carried by the best attempt: {counted(len(unplaced), 'demand')}")
        demands = {demand.id: demand for demand in problem.demands}
        pairs = [(entry.amount, demands[entry.demand]) for entry in unplaced[:most]]
        names = station_names(problem)
        rows = [(d.id, f"{n:,} of {d.amount:,}", names[d.origin], names[d.destination]) for n, d in pairs]
        yield from table(("Demand", "Amount", "From", "To"), rows, right=(1,))
        yield from rest(len(unplaced), most)
    if trains or unplaced:
        yield remark("These are not shown to be the cause: another attempt might leave out others.")


def answer_lines(answers: Answers) -> Iterator[Text]:
    """What a planner asks first of a timetable."""
    yield from heading("In short")
    given = list(answers.all())
    rows = table((), [(each.question, plain(each.short, _TONES[each.tone])) for each in given])
    for answer, row in zip(given, rows, strict=True):
        yield row
        # The first violation is in the list that follows.
        if answer.detail and answer.tone != "bad":
            yield remark(f"  {answer.detail}")
