"""railweave capacity remedies"""

import os
import sys
from collections.abc import Iterator
from statistics import fmean
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.capacity import RemediesKeywords
from railweave._outcomes import ending
from railweave._requests import enum_words
from railweave.capacity import Comparison, Remedy, RemedyOutcome
from railweave.capacity.words import minutes, no_plan, remedy_name
from railweave.cli import terminal
from railweave.cli.commands.capacity.flags import Kind, kind_flags, periods_flag
from railweave.cli.commands.capacity.inputs import Session
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.failures import show_warnings
from railweave.cli.flags import FILE, duration, output_flags, search_flags
from railweave.cli.outputs import wrote
from railweave.cli.session import Search
from railweave.cli.terminal import plain
from railweave.cli.views.layout import heading, remark, table
from railweave.errors import FileError
from railweave.formats import to_json, write_json
from railweave.v1.solve_pb2 import SOLVE_STATUS_OPTIMAL

_WORDS = enum_words(Remedy.DESCRIPTOR)
_MOST_UNPLACED = 5


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=FILE)
@click.argument("result_file", metavar="RESULT", type=FILE)
@click.option("--liner", "liners", metavar="NAME", multiple=True, required=True, help="A train or a type.")
@click.option(
    "--passenger-train",
    "passenger_trains",
    metavar="NAME",
    multiple=True,
    help="A passenger train or type. Default: all that are not freight.",
)
@click.option("--remedy", "remedies", type=click.Choice(_WORDS), multiple=True, help="Default: all.")
@kind_flags
@periods_flag("--period", "periods", "When added freight may depart. Default: 24 hours.")
@periods_flag("--equal-speeds", "equal_speed_windows", "Default: the hour after each liner leaves.")
@periods_flag("--night", "nights", "Default: 22:00 to 6:00.")
@click.option(
    "--max-later-start", "max_later_start_s", metavar="TIME", type=duration, help="For a liner. Default: 1h."
)
@click.option(
    "--yielding",
    "yielding_trains",
    metavar="NAME",
    multiple=True,
    help="A train or type that gives way to the liners. Default: all.",
)
@click.option(
    "--max-delay", "max_delay_s", metavar="TIME", type=duration, help="For giving way. Default: 30min."
)
@search_flags
@click.option("--out-dir", metavar="FOLDER", type=FILE, help="Write each remedy's problem and timetable.")
@output_flags
@connection_flags
def remedies(
    problem_file: str,
    result_file: str,
    liners: tuple[str, ...],
    kind: Kind,
    out_dir: str | None,
    plot: str | None,
    as_json: bool,
    connection: Connection,
    **keywords: Unpack[RemediesKeywords],
) -> None:
    """Compare ways to keep freight liners moving.

    RESULT is a valid timetable of PROBLEM. Each remedy plans it again, and then adds as many freight paths as
    fit: by default, like the first liner. The flags for trains and periods may be repeated.
    """
    session = Session(connection, problem_file, result_file, plot)
    if out_dir is not None:
        _make_folder(out_dir)
        session.check_outputs([name for word in _WORDS for name in _files(out_dir, word)])
    search = Search(session, Comparison(), lambda so_far: f"Done: {remedy_name(so_far.outcomes[-1].remedy)}")
    with session.connected():
        problem, timetable, client = session.problem, session.timetable, connection.client()
        keywords["freight"] = kind.chosen(problem, timetable)
        search.run(
            lambda hear: client.compare_remedies(
                problem, timetable, liners=liners, on_interim=hear, **keywords
            )
        )
    answer = search.answer
    if out_dir is not None:
        _save(answer, out_dir)
    if as_json:
        terminal.write_line(to_json(answer))
    else:
        terminal.show(_lines(answer))
        show_warnings(answer.warnings, session.sources)
    if plot and answer.outcomes:
        from railweave.capacity.plots import render_remedies

        session.draw(lambda form: render_remedies(answer, problem.name, form))
    sys.exit(search.status(bool(answer.outcomes)))


def _make_folder(folder: str) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise FileError(folder, f"cannot be used as a folder: {error.strerror}") from None


def _files(folder: str, word: str) -> list[str]:
    return [os.path.join(folder, f"{word}.{part}.json") for part in ("problem", "timetable")]


def _save(answer: Comparison, folder: str) -> None:
    words = {number: word for word, number in _WORDS.items()}
    for outcome in answer.outcomes:
        if outcome.HasField("timetable") and outcome.remedy in words:
            names = _files(folder, words[outcome.remedy])
            write_json(outcome.problem, names[0])
            write_json(outcome.timetable, names[1])
            wrote(" and ".join(names))


def _lines(answer: Comparison) -> Iterator[Text]:
    if planned := [outcome for outcome in answer.outcomes if outcome.HasField("timetable")]:
        yield plain("Freight", "bold")
        header = "Remedy", "Paths", "At most", "Liner journey", "Liner stops", "Start moved"
        yield from table(header, list(map(_freight, planned)), right=range(1, 6))
        yield remark("Journeys and starts are the liners' mean; their stops are in all.")
        yield from heading("What passengers lose")
        header = "Remedy", "Trains late", "In all", "At most", "Extra stops", "Person-hours"
        yield from table(header, list(map(_passengers, planned)), right=range(1, 6))
        yield Text()
    for outcome in answer.outcomes:
        if not outcome.HasField("timetable"):
            trains = outcome.unplaced_trains
            names = ", ".join(trains[:_MOST_UNPLACED]) + ", ..." * (len(trains) > _MOST_UNPLACED)
            unplaced = f"; could not place {names}" if trains else ""
            yield plain(f"{remedy_name(outcome.remedy)}: {no_plan(outcome)}{unplaced}.", "yellow")
        elif outcome.status != SOLVE_STATUS_OPTIMAL:
            yield plain(f"{remedy_name(outcome.remedy)}: more time may give a better plan.", "yellow")
    yield plain(ending(answer.stop_reason, answer.elapsed_s))


def _freight(outcome: RemedyOutcome) -> tuple[str, ...]:
    return (
        remedy_name(outcome.remedy),
        f"{outcome.freight_paths:,}",
        f"{outcome.freight_paths_bound:,}" if outcome.HasField("freight_paths_bound") else "",
        minutes(outcome.liner_journey_time_s),
        f"{outcome.liner_stops:,}",
        minutes(fmean(abs(liner.later_s) for liner in outcome.liners)),
    )


def _passengers(outcome: RemedyOutcome) -> tuple[str, ...]:
    loss = outcome.passenger_loss
    return (
        remedy_name(outcome.remedy),
        f"{loss.delayed_trains:,}",
        minutes(loss.delay_s),
        minutes(loss.max_delay_s),
        f"{loss.extra_stops:,}",
        f"{loss.person_delay_s / 3600:,.1f}" if loss.HasField("person_delay_s") else "",
    )
