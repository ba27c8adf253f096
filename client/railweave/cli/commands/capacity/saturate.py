"""railweave capacity saturate"""

import sys
from collections.abc import Iterator
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.capacity import SaturateKeywords
from railweave._outcomes import ending
from railweave._words import counted
from railweave.capacity import Saturation
from railweave.capacity.words import minutes, period_text
from railweave.cli import terminal
from railweave.cli.commands.capacity.flags import Kind, kind_flags, periods_flag
from railweave.cli.commands.capacity.inputs import Session
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.failures import show_warnings
from railweave.cli.flags import FILE, duration, output_flags, search_flags, whole
from railweave.cli.outputs import wrote
from railweave.cli.session import Search
from railweave.cli.terminal import plain
from railweave.cli.views.layout import heading, remark, table
from railweave.formats import to_json, write_json
from railweave.formats.times import clock_text
from railweave.v1.solve_pb2 import STOP_REASON_EXHAUSTED

_MOST_ROWS = 30


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=FILE)
@click.argument("result_file", metavar="[RESULT]", type=FILE, required=False)
@kind_flags
@periods_flag("--period", "periods", "When they may depart. Default: 24 hours from the horizon's start.")
@click.option(
    "--max-shift", "max_shift_s", metavar="TIME", type=duration, help="How far existing trains may move."
)
@click.option("--max-paths", metavar="N", type=whole, help="Add no more than this. Default: 1000.")
@search_flags
@click.option("--out", metavar="FILE.json", type=FILE, help="Write the answer, with the whole timetable.")
@click.option(
    "--out-problem", metavar="FILE.json", type=FILE, help="Write the problem with the added trains."
)
@click.option("--full", is_flag=True, help="Show every added path and every moved train.")
@output_flags
@connection_flags
def saturate(
    problem_file: str,
    result_file: str | None,
    kind: Kind,
    out: str | None,
    out_problem: str | None,
    full: bool,
    plot: str | None,
    as_json: bool,
    connection: Connection,
    **keywords: Unpack[SaturateKeywords],
) -> None:
    """Fit as many more paths of one kind as possible.

    RESULT is a valid timetable of PROBLEM; a problem with no trains needs none. Ctrl-C stops the search and
    keeps the best so far.
    """
    session = Session(connection, problem_file, result_file, plot, out, out_problem)
    if kind.like is None and kind.type is None:
        raise click.UsageError("Say what to add: --like TRAIN, or --type with --from and --to.")
    search = Search(session, Saturation(), _tally)
    with session.connected():
        problem, timetable, client = session.problem, session.timetable, connection.client()
        paths = kind.chosen(problem, timetable) or ""
        search.run(lambda hear: client.saturate(problem, timetable, kind=paths, on_interim=hear, **keywords))
    answer = search.answer
    has_timetable = answer.HasField("timetable")
    for name, message in ((out, answer), (out_problem, answer.problem)):
        if name and has_timetable:
            write_json(message, name)
            wrote(name)
    if as_json:
        terminal.write_line(to_json(answer))
    else:
        terminal.show(_lines(answer, None if full else _MOST_ROWS))
        show_warnings(answer.warnings, session.sources)
    if plot and has_timetable:
        from railweave.capacity.plots import render_timetable

        session.draw(
            lambda form: render_timetable(answer.problem, answer.timetable, answer.added_trains, form)
        )
    sys.exit(search.status(has_timetable))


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
    paths = {path.train: path.calls for path in answer.timetable.paths}
    rows = []
    for name in answer.added_trains[:most]:
        start_s, end_s = paths[name][0].departure_s, paths[name][-1].arrival_s
        stops = sum(call.stops for call in paths[name][1:-1])
        rows.append((name, clock_text(start_s), clock_text(end_s), minutes(end_s - start_s), str(stops)))
    if rows:
        yield from table(("Added", "Departs", "Arrives", "Journey", "Stops"), rows, right=(3, 4))
    if moved := answer.moved_trains:
        yield from heading(f"Moved: {counted(len(moved), 'train')}")
        shifts = [(m.train, minutes(abs(m.shift_s)), "later" if m.shift_s > 0 else "earlier") for m in moved]
        yield from table(("Train", "By up to", ""), shifts[:most], right=(1,))
    if most and max(len(answer.added_trains), len(moved)) > most:
        yield remark(f"These are the first {most}; --full shows all.")
    yield Text()
    yield Text.assemble((_tally(answer), "bold green"), f". {end}")
    if answer.stop_reason == STOP_REASON_EXHAUSTED:
        yield plain("No more were tried, because of --max-paths or the service's limits.", "dim")
