"""railweave capacity remedies"""

import os
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Unpack

import click
from rich.text import Text

from railweave import write_json
from railweave._methods.capacity import RemediesKeywords
from railweave._requests import enum_words
from railweave.capacity import Comparison, Remedy, RemedyOutcome
from railweave.capacity.words import PlaceNames, minutes, no_plan, remedy_name
from railweave.formats.drafts import together
from railweave.formats.saving import retire
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import SOLVE_STATUS_OPTIMAL
from railweave.wording.outcomes import ending
from railweave_cli.claims import claim
from railweave_cli.command import Command
from railweave_cli.commands.capacity.inputs import KindFlags, kind_flags, periods_flag, read_inputs
from railweave_cli.corridor import corridors_of, station_id
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.failures import Exit
from railweave_cli.file_types import FOLDER, RESULT, JsonOutput
from railweave_cli.flags import duration_flag, problem_argument, repeated_flag, result_argument, search_flags
from railweave_cli.outputs import draw, not_written, wrote
from railweave_cli.search import InterimSearch
from railweave_cli.session import Session, session_flags
from railweave_cli.terminal import plain
from railweave_cli.views.layout import heading, remark, table

_WORDS = enum_words(Remedy.DESCRIPTOR)
_BUILDING = Remedy.REMEDY_LONGER_LOOPS, Remedy.REMEDY_FLYOVER, Remedy.REMEDY_EXTRA_TRACKS
_MOST_UNPLACED = _MOST_WORKS = 5


@click.command(cls=Command)
@problem_argument
@result_argument
@repeated_flag(
    "--liner", "liners", metavar="NAME", required=True, help="A freight train or type to keep moving."
)
@repeated_flag(
    "--passenger-train",
    "passenger_trains",
    metavar="NAME",
    help="A passenger train or type.",
    default="all that are not freight",
)
@repeated_flag(
    "--remedy",
    "remedies",
    type=click.Choice(_WORDS),
    help="Try this one.",
    default="all that apply but extra-tracks",
)
@kind_flags
@periods_flag("--period", "periods", "When they may depart, such as 6:00-9:00.", "24 hours")
@periods_flag(
    "--equal-speeds", "equal_speed_windows", "When speeds are made equal.", "the hour after each liner leaves"
)
@periods_flag("--night", "nights", "When it is night.", "22:00 to 6:00")
@duration_flag("--max-later-start", "How much later a liner may start. Default: 1h.")
@repeated_flag(
    "--yielding",
    "yielding_trains",
    metavar="NAME",
    help="A train or type that gives way to the liners.",
    default="all",
)
@duration_flag("--max-delay", "How late a train that gives way may be. Default: 30min.")
@repeated_flag(
    "--build-at",
    metavar="STATION",
    help="A remedy may build here, and between two such.",
    default="the whole corridor",
)
@search_flags()
@click.option("--out-dir", metavar="FOLDER", type=FOLDER, help="Write each remedy's problem and timetable.")
@delivery_flags(Comparison, "the comparison")
@session_flags
def remedies(
    problem_file: str,
    result_file: str,
    liners: tuple[str, ...],
    kind: KindFlags,
    out_dir: str | None,
    delivery: Delivery,
    session: Session,
    **keywords: Unpack[RemediesKeywords],
) -> Exit:
    """Compare ways to keep freight liners moving.

    RESULT is a valid timetable of PROBLEM. Each remedy plans it again, and then adds as many freight paths as
    fit: by default, like the first liner. The remedies share the time limit. Ctrl-C stops the search and
    keeps those that are done.
    """
    if out_dir is not None:
        for word in _WORDS:
            for name, held in zip(_files(out_dir, word), (JsonOutput(Problem), RESULT), strict=True):
                claim(name, held, "--out-dir")
    search = InterimSearch(
        session, Comparison(), lambda so_far: f"Done: {remedy_name(so_far.outcomes[-1].remedy)}"
    )
    with session:
        problem, timetable = read_inputs(session, problem_file, result_file)
        keywords["freight"], client = kind.chosen(problem, timetable), session.client
        corridors = corridors_of(problem, timetable)
        keywords["build_at"] = [
            station_id(corridors, name, "--build-at") for name in keywords["build_at"] or ()
        ]
        answer = search.run(
            lambda: client.compare_remedies(
                problem, timetable, liners=liners, on_interim=search.hear, **keywords
            )
        )
    delivery.deliver(answer, _lines(answer, PlaceNames(problem)), session.sources, save=bool(answer.outcomes))
    if out_dir is not None:
        _save(answer, out_dir)
    if not answer.outcomes:
        not_written("No remedy is done", delivery.out, delivery.plot)
    elif delivery.plot:
        from railweave.capacity.plots import render_remedies

        draw(delivery.plot, lambda form: render_remedies(answer, problem.name, form))
    return search.status(has_answer=bool(answer.outcomes))


def _files(folder: str, word: str) -> list[str]:
    return [os.path.join(folder, f"{word}.{part}.json") for part in ("problem", "timetable")]


def _save(answer: Comparison, folder: str) -> None:
    words = {number: word for word, number in _WORDS.items()}
    tried = [(each, _files(folder, words[each.remedy])) for each in answer.outcomes if each.remedy in words]
    planned = [(outcome, names) for outcome, names in tried if outcome.HasField("timetable")]
    failed = [Path(name) for outcome, names in tried if not outcome.HasField("timetable") for name in names]
    with together():
        for outcome, (problem_file, timetable_file) in planned:
            write_json(outcome.timetable, timetable_file)
            write_json(outcome.problem, problem_file)
        # Among the new files, those of a remedy that has no plan this time would pass for new.
        retire(folder, list(filter(Path.is_file, failed)) if planned else [])
    wrote(*(", ".join(names) for _, names in planned))


def _lines(answer: Comparison, stations: PlaceNames) -> Iterator[Text]:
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
        if outcome.remedy in _BUILDING:
            works = "; ".join(map(stations.work, outcome.works[:_MOST_WORKS])) or "there is nothing to build"
            more = f"; and {len(outcome.works) - _MOST_WORKS:,} more" * (len(outcome.works) > _MOST_WORKS)
            yield plain(f"{remedy_name(outcome.remedy)}: {works}{more}.")
        if not outcome.HasField("timetable"):
            trains = outcome.unplaced_trains
            names = ", ".join(trains[:_MOST_UNPLACED]) + ", ..." * (len(trains) > _MOST_UNPLACED)
            unplaced = f"; the best attempt left out {names}" if trains else ""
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
