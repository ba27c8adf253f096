"""What a notebook shows of a problem or an answer: a few lines, where protobuf would print thousands."""

import html
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any

from google.protobuf.message import Message

from railweave.capacity import CompressResponse
from railweave.capacity.words import PlaceNames, period_text
from railweave.formats.times import CLOCK_FIELDS, clock_text, duration_text
from railweave.notebook.columns import FieldColumn, columns_of
from railweave.replanning import Differences, Replan
from railweave.studies import Outcome
from railweave.timetables.joins import running_paths
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.passengers_pb2 import PassengerService
from railweave.v1.problem_pb2 import DEMAND_KIND_FREIGHT, DEMAND_KIND_PASSENGER, Problem
from railweave.v1.simulate_pb2 import SimulateResponse
from railweave.v1.solve_pb2 import Result, Solution
from railweave.v1.timetable_pb2 import Timetable
from railweave.v1.validate_pb2 import ValidateResponse
from railweave.wording import counted, delays, gap, number, printable
from railweave.wording.outcomes import outcome

_MOST_LISTED = 5
_MOST_CHARACTERS = 600
_CELL = "text-align: left; vertical-align: top; white-space: normal"


@dataclass
class Summary:
    """A title over facts. A fact is one line or a list of them, and is left out if it is empty."""

    title: str
    facts: Mapping[str, str | Sequence[str]] = field(default_factory=dict)

    def text(self) -> str:
        facts = (f"  {label}: " + "\n    ".join(lines) for label, lines in self._rows())
        return "\n".join([_shown(self.title), *facts])

    def html(self) -> str:
        rows = "".join(
            f'<tr><th style="{_CELL}">{html.escape(label)}</th>'
            f'<td style="{_CELL}; overflow-wrap: anywhere">{"<br>".join(map(html.escape, lines))}</td></tr>'
            for label, lines in self._rows()
        )
        # The classes keep a notebook from setting what stands between two dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><strong>{html.escape(_shown(self.title))}</strong>'
            f'<table style="margin: 0.4em 0; table-layout: auto">{rows}</table></div>'
        )

    def _rows(self) -> Iterator[tuple[str, list[str]]]:
        for label, fact in self.facts.items():
            if fact:
                yield label, [_shown(line) for line in ([fact] if isinstance(fact, str) else _few(fact))]


@singledispatch
def summary_of(answer: Any) -> Summary:
    """Of an answer with no words of its own: its values, and the size of each of its lists."""
    is_streamed = isinstance(answer, Message) and "event" in answer.DESCRIPTOR.oneofs_by_name
    if is_streamed and (event := answer.WhichOneof("event")):
        return summary_of(getattr(answer, event))
    title = re.sub("(?<=[a-z])(?=[A-Z])", " ", type(answer).__name__.removesuffix("Response")).capitalize()
    return Summary(title, _facts(answer))


@summary_of.register
def _problem(problem: Problem) -> Summary:
    single = sum(section.single_track for section in problem.sections)
    optional = sum(train.HasField("cancel_penalty") for train in problem.trains)
    links = {noun: len(getattr(problem, f"{noun}s")) for noun in ("connection", "turnaround", "coupling")}
    horizon = problem.horizon
    facts = {
        "About": " ".join(problem.description.split()),
        "Stations": _named(station.name or station.id for station in problem.stations),
        "Sections": f"{len(problem.sections):,}" + f", of which {single:,} single track" * bool(single),
        "Lines": _named(line.id for line in problem.lines),
        "Other trains" if problem.lines else "Trains": _named(train.id for train in problem.trains),
        "May be cancelled": counted(optional, "train") * bool(optional),
        "Passengers": _demand(problem, DEMAND_KIND_PASSENGER),
        "Freight units": _demand(problem, DEMAND_KIND_FREIGHT),
        "Links": ", ".join(counted(count, noun) for noun, count in links.items() if count),
        "Horizon": f"{clock_text(horizon.start_s)} to {clock_text(horizon.end_s)}" * bool(horizon.end_s),
        "Repeats every": duration_text(problem.period_s) * (problem.period_s > 0),
        "Now": clock_text(problem.now_s) * problem.HasField("now_s"),
    }
    return Summary(f"Problem: {problem.name}" if problem.name else "Problem", facts)


@summary_of.register
def _timetable(timetable: Timetable) -> Summary:
    paths = running_paths(timetable).values()
    first_s = min((path.calls[0].departure_s for path in paths), default=0)
    last_s = max((path.calls[-1].arrival_s for path in paths), default=0)
    demands = {load.demand for load in timetable.loads}
    facts = {
        "Trains that run": f"{len(paths):,} of {len(timetable.paths):,}",
        "Cancelled": _named(path.train for path in timetable.paths if path.cancelled),
        "Running": f"from {clock_text(first_s)} to {clock_text(last_s)}" * bool(paths),
        "Loads": f"{len(timetable.loads):,}, for {counted(len(demands), 'demand')}" * bool(demands),
    }
    return Summary("Timetable", facts)


@summary_of.register
def _solution(solution: Solution) -> Summary:
    search = f"bound {number(solution.bound)}, gap {gap(solution.objective, solution.bound)}"
    facts = {"Objective": f"{number(solution.objective)}, {search}, after {solution.elapsed_s:.1f} s"}
    return Summary("Solution", {**_timetable(solution.timetable).facts, **facts})


@summary_of.register
def _result(result: Result) -> Summary:
    status, _, search = outcome(result).partition(": ")
    unplaced = *result.unplaced_trains, *(each.demand for each in result.unplaced_demands)
    facts = {
        **(_timetable(result.timetable).facts if result.HasField("timetable") else {}),
        "Passengers": _passengers(result.passengers),
        "Left behind": [f"{each.amount:,} of {each.demand}" for each in result.omissions if each.demand],
        "Late": "some freight misses its due time" * bool(result.objective_parts.lateness),
        "Sets": f"{result.circulation.sets:,}" * result.HasField("circulation"),
        "Why": result.conflict.message or _messages(result.omissions),
        "What would help": result.relaxation.message,
        "On the railway": result.infrastructure_relaxation.message,
        "Not placed": "" if result.HasField("conflict") else _named(unplaced),
        "Search": search[:1].upper() + search[1:],
        "Warnings": _messages(result.warnings),
    }
    return Summary(f"Result: {status.lower()}", facts)


@summary_of.register
def _verdict(verdict: CheckResponse) -> Summary:
    facts = {
        "Violations": [f"{each.rule}: {each.message}" for each in verdict.violations],
        "Passengers": _passengers(verdict.passengers),
        "Sets": f"{verdict.sets:,}" * verdict.HasField("sets"),
        "Objective": number(verdict.objective) * verdict.valid,
        "Warnings": _messages(verdict.warnings),
    }
    found = f"not valid, with {counted(verdict.violation_count, 'violation')}"
    return Summary(f"Verdict: {'valid' if verdict.valid else found}", facts)


@summary_of.register
def _replan(replan: Replan) -> Summary:
    solved = _result(replan.result)
    facts = {
        "Changes": replan.differences.summary() if replan.differences else "",
        **solved.facts,
        "Warnings": _messages((*replan.warnings, *replan.result.warnings)),
    }
    return Summary(solved.title.replace("Result", "Re-plan"), facts)


@summary_of.register
def _differences(differences: Differences) -> Summary:
    changed = _named(change.train for change in differences.trains)
    return Summary("Differences", {"In all": differences.summary(), "Trains that differ": changed})


@summary_of.register
def _outcome(ended: Outcome) -> Summary:
    facts = {**(_facts(ended.figures) if ended.figures else {}), "Error": str(ended.error or "").splitlines()}
    return Summary(f"{ended.name}: {ended.status}", {**facts, "Notes": ended.notes})


@summary_of.register
def _validation(found: ValidateResponse) -> Summary:
    facts = {
        label: [f"{each.field}: {each.message}" for each in findings]
        for label, findings in (("Errors", found.errors), ("Warnings", found.warnings))
    }
    return Summary(f"Validation: {'refused' if found.errors else 'no errors'}", facts)


@summary_of.register
def _simulation(answer: SimulateResponse) -> Summary:
    facts = {
        "Assumed": delays.assumptions(answer, str),
        **{row.title: row.value for row in delays.figure_rows(answer)},
        "Improvement": delays.improvement_text(answer) if answer.HasField("improvement") else "",
    }
    return Summary("Delays", {**facts, "Warnings": _messages(answer.warnings)})


@summary_of.register
def _compression(answer: CompressResponse) -> Summary:
    facts = _facts(answer)
    if answer.HasField("bottleneck"):
        worst = answer.occupancies[answer.bottleneck]
        place = f"{PlaceNames(Problem()).line(worst)}, {period_text(worst.period)}"
        facts["Bottleneck"] = f"{place}: {worst.ratio:.0%} is used, and the limit is {worst.limit:.0%}"
    return Summary("Capacity used", facts)


@summary_of.register(Mapping)
def _tables(frames: Mapping[str, Any]) -> Summary:
    filled = {name: frame for name, frame in frames.items() if len(frame)}
    facts = {name: f"{counted(len(each), 'row')}: {', '.join(each.columns)}" for name, each in filled.items()}
    return Summary("Tables", {**facts, "Empty": ", ".join(name for name in frames if name not in filled)})


def _facts(record: object) -> dict[str, str | Sequence[str]]:
    """As protobuf does, it leaves out what is 0."""
    kind: type = type(record)
    values = ((column, column.read(record)) for column in columns_of(kind))
    return {
        column.name.replace("_", " ").capitalize(): _fact(column, value)
        for column, value in values
        if value or value is False
    }


def _fact(column: FieldColumn, value: Any) -> str | Sequence[str]:
    if not column.is_list:
        return _value(column, value)
    if not column.is_table:
        return ", ".join(_few([_value(column, each) for each in value]))
    if any(inner.name == "message" for inner in columns_of(column.kind)):
        return _messages(value)
    return counted(len(value), "row") * bool(value)


def _value(column: FieldColumn, value: Any) -> str:
    if column.is_seconds and f"{column.name.rpartition('_')[2]}_s" in CLOCK_FIELDS:
        return clock_text(round(value))
    if column.is_seconds:
        return duration_text(round(value)) if value >= 60 else f"{value:.3g} s"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value) if isinstance(value, int | float) else str(value)


def _demand(problem: Problem, kind: int) -> str:
    amounts = [demand.amount for demand in problem.demands if demand.kind == kind]
    return f"{sum(amounts):,}, in {counted(len(amounts), 'demand')}" * bool(amounts)


def _passengers(service: PassengerService) -> str:
    travel = service.travel
    return f"{travel.carried:,} of {travel.passengers:,} are carried" * bool(travel.passengers)


def _messages(entries: Iterable[Any]) -> list[str]:
    return [each.message for each in entries]


def _named(names: Iterable[str]) -> str:
    """How many there are, and the first."""
    listed = list(names)
    return f"{len(listed):,} ({', '.join(_few(listed))})" * bool(listed)


def _few(entries: Sequence[str]) -> Sequence[str]:
    more = len(entries) - _MOST_LISTED
    return [*entries[:_MOST_LISTED], f"and {more:,} more"] if more > 1 else entries


def _shown(text: str) -> str:
    return printable(text if len(text) <= _MOST_CHARACTERS else text[:_MOST_CHARACTERS] + "…")
