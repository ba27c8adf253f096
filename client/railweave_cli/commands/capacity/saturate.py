"""railweave capacity saturate"""

from collections.abc import Iterator
from typing import Unpack

import click
from rich.text import Text

from railweave import write_problem
from railweave._methods.capacity import SaturateKeywords
from railweave.capacity import Saturation
from railweave.capacity.words import minutes, period_text, sections_text
from railweave.v1.solve_pb2 import STOP_REASON_EXHAUSTED
from railweave.v1.timetable_pb2 import Path
from railweave.wording import counted
from railweave.wording.outcomes import ending
from railweave_cli.command import Command
from railweave_cli.commands.capacity.inputs import KindFlags, kind_flags, periods_flag, read_inputs
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.failures import Exit
from railweave_cli.flags import (
    duration_flag,
    file_argument,
    force_flag,
    full_flag,
    out_problem_flag,
    problem_argument,
    search_flags,
)
from railweave_cli.outputs import draw, not_written, write
from railweave_cli.search import InterimSearch
from railweave_cli.session import Session, session_flags
from railweave_cli.terminal import plain
from railweave_cli.values import whole
from railweave_cli.views.layout import clock_for, heading, rest, table

_MOST_ROWS = 30


@click.command(cls=Command)
@problem_argument
@file_argument("RESULT", required=False)
@kind_flags
@periods_flag(
    "--period", "periods", "When they may depart, such as 6:00-9:00.", "24 hours from the horizon's start"
)
@duration_flag("--max-shift", "How far existing trains may move. Default: 0.")
@click.option("--max-paths", metavar="N", type=whole, help="Add no more than this. Default: 1000.")
@search_flags()
@out_problem_flag("Write the problem with the added trains.")
@force_flag
@delivery_flags(Saturation, "the timetable with the added paths")
@full_flag("every added path and every moved train")
@session_flags
def saturate(
    problem_file: str,
    result_file: str | None,
    kind: KindFlags,
    out_problem: str | None,
    delivery: Delivery,
    full: bool,
    session: Session,
    **keywords: Unpack[SaturateKeywords],
) -> Exit:
    """Fit as many more paths of one kind as possible.

    RESULT is a valid timetable of PROBLEM; a problem with no trains needs none. What --out writes serves as
    the RESULT of --out-problem. Ctrl-C stops the search and keeps the best so far.
    """
    if kind.like is None and kind.type is None:
        raise click.UsageError("Say what to add: --like TRAIN, or --type with --from and --to.")
    search = InterimSearch(session, Saturation(), _tally)
    with session:
        problem, timetable = read_inputs(session, problem_file, result_file)
        paths, client = kind.chosen(problem, timetable) or "", session.client
        answer = search.run(
            lambda: client.saturate(problem, timetable, kind=paths, on_interim=search.hear, **keywords)
        )
    has_timetable = answer.HasField("timetable")
    lines, companion = _lines(answer, None if full else _MOST_ROWS), None
    if out_problem is not None:
        companion = answer.problem, out_problem
    delivery.deliver(answer, lines, session.sources, save=has_timetable, companion=companion)
    if has_timetable:
        if delivery.out is None:
            write(out_problem, lambda path: write_problem(answer.problem, path))
        _draw(delivery.plot, answer)
    else:
        not_written("There is no timetable", delivery.out, out_problem, delivery.plot)
    return search.status(has_answer=has_timetable)


def _draw(plot: str | None, answer: Saturation) -> None:
    if plot:
        from railweave.capacity.plots import render_timetable

        draw(plot, lambda kind: render_timetable(answer.problem, answer.timetable, answer.added_trains, kind))


def _tally(answer: Saturation) -> str:
    count = len(answer.added_trains)
    found = f"{counted(count, 'more path')} {'fits' if count == 1 else 'fit'}"
    if not answer.HasField("bound"):
        return f"{found}; no bound is known"
    return (
        f"{found}, and no more can" if answer.bound == count else f"{found}; at most {answer.bound:,} could"
    )


def _lines(answer: Saturation, most: int | None) -> Iterator[Text]:
    end = ending(answer.stop_reason, answer.elapsed_s)
    if not answer.HasField("timetable"):
        yield Text.assemble(("No answer", "bold yellow"), f": the search had not begun. {end}")
        return
    yield plain(f"Departures {', '.join(map(period_text, answer.periods))}", "bold")
    yield from _added_lines(answer, most)
    if moved := answer.moved_trains:
        yield from heading(f"Moved: {counted(len(moved), 'train')}")
        shifts = [(m.train, minutes(abs(m.shift_s)), "later" if m.shift_s > 0 else "earlier") for m in moved]
        yield from table(("Train", "By up to", ""), shifts[:most], right=(1,))
        yield from rest(len(moved), most)
    yield Text()
    yield Text.assemble((_tally(answer), "bold green"), f". {end}")
    if answer.stop_reason == STOP_REASON_EXHAUSTED:
        yield plain("No more were tried, because of --max-paths or the service's limits.", "dim")


def _way(path: Path) -> str:
    sections = sections_text([call.section for call in path.calls if call.section])
    wrong_line = "wrong line" * any(call.wrong_line for call in path.calls)
    return "; ".join(filter(None, (path.alternative, sections, wrong_line)))


def _added_lines(answer: Saturation, most: int | None) -> Iterator[Text]:
    paths = {path.train: path.calls for path in answer.timetable.paths}
    ways = {path.train: _way(path) for path in answer.timetable.paths}
    has_ways = any(ways[name] for name in answer.added_trains[:most])
    ends = {
        name: (paths[name][0].departure_s, paths[name][-1].arrival_s) for name in answer.added_trains[:most]
    }
    clock = clock_for(time_s for pair in ends.values() for time_s in pair)
    rows = [
        (
            name,
            clock(start_s),
            clock(end_s),
            minutes(end_s - start_s),
            str(sum(call.stops for call in paths[name][1:-1])),
            *[ways[name]] * has_ways,
        )
        for name, (start_s, end_s) in ends.items()
    ]
    if rows:
        yield from table(("Added", "Dep.", "Arr.", "Takes", "Stops", *["Way"] * has_ways), rows, right=(3, 4))
        yield from rest(len(answer.added_trains), most)
